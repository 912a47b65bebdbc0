"""The API for releases."""

from dataclasses import asdict

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from causalmodels.api.exchange import DestinationSerializer, ImportedSerializer
from causalmodels.models import Recomputation, Release, Result
from causalmodels.selectors.releases import compare_results, releases
from causalmodels.services.modules import copy_module
from causalmodels.services.releases import create_release, request_recomputation
from dtbase.core import limits
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import Creates, Strict, TrackedSerializer, VisibleRelatedField, id_filters


class RecomputationSerializer(serializers.ModelSerializer[Recomputation]):
    class Meta:
        model = Recomputation
        fields = ("created_at", "software", "compared", "differing")


class ReleaseSerializer(TrackedSerializer):
    """`result` is the model's current result, literature or site-updated, as the reviewer saw it."""

    released_by = serializers.CharField(source="released_by.username", read_only=True)
    kind = serializers.CharField(
        source="result.kind", read_only=True, help_text="`official` for literature, or `site` for site-updated."
    )
    corrections = serializers.ListField(
        source="result.corrections",
        child=serializers.CharField(),
        read_only=True,
        help_text="What has been corrected in DT-BASE since it was computed.",
    )
    unaccepted = UnacceptedField()
    recomputations = RecomputationSerializer(many=True, read_only=True)

    class Meta:
        model = Release
        fields = (
            *("id", "model", "name", "notes", "result", "kind", "released_by", "created_at"),
            *("recomputations", "unaccepted", "corrections"),
        )

    version = reason = None  # type: ignore[assignment]


class CompareSerializer(Strict):
    result = VisibleRelatedField(
        queryset=Result.objects.defer("inputs"), help_text="Another release's result, or any other of the same model."
    )


class CopySerializer(DestinationSerializer):
    branch = serializers.CharField(
        required=False, max_length=limits.NAME, help_text="A factor's name: copy only it and all that leads to it."
    )


class ReleaseViewSet(Creates, Marked):
    queryset = releases().prefetch_related("recomputations")
    serializer_class = ReleaseSerializer
    filterset_class = id_filters(model="model_id")
    create_service = create_release

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def recompute(self, request: Request, pk: str) -> Response:
        """Have the worker compute it again from its frozen inputs. The outcome joins `recomputations`."""
        request_recomputation(self.get_object(), actor=self.request.user)
        return Response(status=202)

    @extend_schema(parameters=[CompareSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def compare(self, request: Request, pk: str) -> Response:
        """What changed from this release to another result, and what that did to the target."""
        release = self.get_object()
        found = compare_results(release.result, self.read(CompareSerializer, request.query_params)["result"])
        changes = [asdict(change) for change in found.changes]
        return Response({"old": found.old.target, "new": found.new.target, "ratio": found.ratio, "changes": changes})

    @extend_schema(request=CopySerializer, responses={201: ImportedSerializer})
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, pk: str) -> Response:
        """Copy it, or a branch of it, into a new or an existing model."""
        copied = copy_module(self.get_object(), actor=self.request.user, **self.read(CopySerializer))
        return Response(ImportedSerializer(copied).data, 201)

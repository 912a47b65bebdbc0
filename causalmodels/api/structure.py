"""The API for models and factors."""

import json
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from causalmodels.api.exchange import ExportSerializer, ImportedSerializer, ImportSerializer
from causalmodels.api.results import OutlookSerializer
from causalmodels.models import CausalModel, Factor, Kind
from causalmodels.selectors.export import export_model, export_name, unaccepted_count
from causalmodels.selectors.links import live_factors
from causalmodels.selectors.results import outlook
from causalmodels.services import causal_models, factors, inputs
from causalmodels.services.files import import_file
from dtbase.core import limits
from dtbase.core.acceptance import marks
from dtbase.core.api.base import Creates, Removes, Strict, TrackedSerializer, id_filters
from dtbase.core.pages import download

_MOST_WARNINGS = 20  # so that the header stays within what clients accept


class CausalModelSerializer(TrackedSerializer):
    class Meta:
        model = CausalModel
        fields = ("id", "project", "name", "description", "target", "aggregation", "example", "version", "reason")


class KindSerializer(Strict):
    kind = serializers.ChoiceField(Kind.choices, default=Kind.OFFICIAL)


class ModelViewSet(Creates, Removes):
    queryset = CausalModel.objects.filter(removed=False)
    serializer_class = CausalModelSerializer
    filterset_class = id_filters(project="project_id")
    create_service = causal_models.create_model
    update_service = causal_models.update_model
    fixed_fields = ("project",)

    @extend_schema(parameters=[KindSerializer], responses=OutlookSerializer)
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        """The latest result. Trust it only while `state` is "current". Without site data, kind "site" has none."""
        shown = outlook(self.get_object(), **self.read(KindSerializer, request.query_params))
        return Response(OutlookSerializer(shown).data)

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def compute(self, request: Request, pk: str) -> Response:
        """Queue the computation again, after a job has failed."""
        inputs.compute_again(self.get_object(), actor=self.request.user)
        return Response(status=202)

    @extend_schema(request=ImportSerializer, responses={200: ImportedSerializer, 201: ImportedSerializer})
    @action(detail=False, methods=["post"], url_path="import", parser_classes=[parsers.MultiPartParser])
    def import_(self, request: Request) -> Response:
        """Import an evidence sheet, a model file, or an XDSL, BIF, XMLBIF, NET or DSC network: all or nothing."""
        values = self.read(ImportSerializer, self.request.data.dict())
        file = values.pop("file")
        answer: dict[str, Any] = ImportedSerializer(
            import_file(file.read(), file.name, actor=self.request.user, **values)
        ).data
        return Response({**answer, "model": None}) if values["dry_run"] else Response(answer, 201)

    @extend_schema(parameters=[ExportSerializer], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def export(self, request: Request, pk: str) -> Any:
        """The model as a file. The header `DTBase-Warnings` is a JSON list of what the format leaves out."""
        model = self.get_object()
        options = self.read(ExportSerializer, request.query_params.dict())
        chosen = options.pop("format")
        written = export_model(model, chosen, **options)
        response = download(written.data, export_name(model, chosen, options["site"]))
        response[marks.HEADER] = str(unaccepted_count(model, options["site"]))
        response["DTBase-Warnings"] = json.dumps([warning[:300] for warning in written.warnings[:_MOST_WARNINGS]])
        return response


class FactorSerializer(TrackedSerializer):
    class Meta:
        model = Factor
        fields = (
            *("id", "model", "name", "label", "definition", "states", "keywords", "synonyms", "exclusions"),
            *("prior", "leak", "table", "table_causes", "level", "soteria", "sadt", "version", "reason"),
        )
        read_only_fields = ("table_causes",)


class SadtSerializer(Strict):
    """A factor's name for each role that is wanted."""

    input = serializers.CharField(required=False, max_length=limits.NAME)
    resource = serializers.CharField(required=False, max_length=limits.NAME)
    control = serializers.CharField(required=False, max_length=limits.NAME)
    personnel = serializers.CharField(required=False, max_length=limits.NAME)


class FactorViewSet(Creates, Removes):
    queryset = live_factors()
    serializer_class = FactorSerializer
    filterset_class = id_filters(model="model_id")
    create_service = factors.create_factor
    update_service = factors.update_factor
    fixed_fields = ("model",)

    @extend_schema(request=SadtSerializer, responses={201: FactorSerializer(many=True)}, filters=False)
    @action(detail=True, methods=["post"], url_path="sadt-causes", pagination_class=None)
    def sadt_causes(self, request: Request, pk: str) -> Response:
        """Give an activity its causes, each with a draft link. Answers with those causes."""
        links = factors.add_sadt_causes(self.get_object(), actor=self.request.user, **self.read(SadtSerializer))
        return Response(FactorSerializer([link.cause for link in links], many=True).data, 201)

"""The API for the figure of record."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.routers import BaseRouter

from dtbase.core.acceptance.api import UnacceptedField
from dtbase.core.api.base import Creates, TrackedSerializer, VisibleViewSet, id_filters
from dtbase.core.models import Project
from hra.changes.selectors import name_of
from hra.record import selectors
from hra.record.comparing import Comparison, Figure, comparisons
from hra.record.models import Adoption
from hra.record.services import adopt


class AdoptionSerializer(TrackedSerializer):
    """`release` is a project's release."""

    adopted_by = serializers.CharField(source="adopted_by.username", read_only=True)

    class Meta:
        model = Adoption
        fields = ("id", "project", "release", "comment", "adopted_by", "created_at")
        read_only_fields = ("project",)
        extra_kwargs: dict[str, Any] = {"release": {"validators": []}}  # the service says it in plain words

    version = reason = None  # type: ignore[assignment]


class AdoptionViewSet(Creates):
    """An adoption takes effect once its release has a report."""

    queryset = selectors.adoptions()
    serializer_class = AdoptionSerializer
    filterset_class = id_filters(project="project_id")
    create_service = adopt


class ComparedFigureSerializer(serializers.Serializer[Any]):
    result = serializers.SerializerMethodField(help_text="Its name under `explanations/`.")
    name = serializers.CharField()
    unit = serializers.CharField()
    basis = serializers.CharField(help_text="Of a model's figure: literature or site-updated.")
    value = serializers.FloatField()
    p05 = serializers.FloatField(source="interval.p05", allow_null=True)
    p95 = serializers.FloatField(source="interval.p95", allow_null=True)
    incomplete = serializers.BooleanField()

    def get_result(self, figure: Figure) -> str:
        return name_of(figure.result)


class RecordComparisonSerializer(serializers.Serializer[Any]):
    model = serializers.IntegerField(source="model.pk", allow_null=True, help_text="Null for the risk.")
    record = ComparedFigureSerializer(source="before", allow_null=True)
    current = ComparedFigureSerializer(allow_null=True)
    state = serializers.CharField(source="status.state", help_text="Of the current figure: current, behind or failed.")
    problem = serializers.CharField()
    unaccepted = UnacceptedField(source="current.result")


class FigureOfRecordSerializer(serializers.Serializer[Any]):
    project = serializers.IntegerField(source="pk")
    adoption = serializers.SerializerMethodField()
    figures = serializers.SerializerMethodField()

    @extend_schema_field(AdoptionSerializer(allow_null=True))
    def get_adoption(self, project: Project) -> Any:
        record = selectors.record_of(project.pk)
        return AdoptionSerializer(record).data if record else None

    @extend_schema_field(RecordComparisonSerializer(many=True))
    def get_figures(self, project: Project) -> Any:
        record = selectors.record_of(project.pk)
        found: list[Comparison] = comparisons(project.pk, record.release if record else None)
        return RecordComparisonSerializer(found, many=True).data


class RecordViewSet(VisibleViewSet):
    """Each project's figure of record beside its current one, by the project's id."""

    queryset = Project.objects.order_by("pk")
    serializer_class = FigureOfRecordSerializer


def register(router: BaseRouter) -> None:
    router.register("adoptions", AdoptionViewSet)
    router.register("figures-of-record", RecordViewSet, basename="figure-of-record")

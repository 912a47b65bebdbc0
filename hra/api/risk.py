"""The API for ties and for the risk."""

from typing import Any

from django.http import HttpResponse
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from causalmodels.models import Factor, Release
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import IdFilter, Strict, TrackedSerializer, VisibleRelatedField, VisibleViewSet, id_filters
from dtbase.core.api.review import REVIEW_FIELDS, ReviewedViewSet
from dtbase.core.models import Project
from dtbase.core.pages import download
from hra.joint.export import DISTRIBUTIONS
from hra.joint.levels import check_thresholds, level_chances
from hra.joint.measures import spread
from hra.models.risk import Basis, EventTie, FactorTie, RiskResult
from hra.selectors.risk import Report, ranking_for, risk_outlook, waiting
from hra.selectors.risk_questions import FORMS, ask, exported
from hra.selectors.ties import pointing_at, source_of
from hra.services import ties
from hra.services.risk import compute_again

_SHARED = ("rationale", *REVIEW_FIELDS, "approved", "removed", "version", "reason")


def _approved_field() -> serializers.JSONField:
    explanation = "The values that count, as last approved. The other fields hold a change while it waits."
    return serializers.JSONField(source="approval.evidence", read_only=True, allow_null=True, help_text=explanation)


class _PointsAt(IdFilter):
    """Finds a tie by what it names as approved, and also by what a change that waits names."""

    def filter(self, qs: Any, value: int | None) -> Any:
        return qs if value is None else qs.filter(pointing_at(self.field_name, [value]))


class _FactorTieFilters(FilterSet):
    project, hfe, factor = IdFilter("project_id"), IdFilter("hfe_id"), _PointsAt("factor")


class _EventTieFilters(FilterSet):
    project, hfe = IdFilter("project_id"), _PointsAt("hfe")


class FactorTieSerializer(TrackedSerializer):
    """For SPAR-H, give `lower` and `upper`; `levels` default to nominal and its neighbours. Phoenix takes none."""

    method = serializers.CharField(help_text="spar-h or phoenix.")
    approved = _approved_field()

    class Meta:
        model = FactorTie
        fields = (
            "id",
            "project",
            "hfe",
            "method",
            "input",
            "factor",
            "basis",
            "release",
            "lower",
            "upper",
            "levels",
            *_SHARED,
        )
        read_only_fields = ("project", "removed", *REVIEW_FIELDS)


class EventTieSerializer(TrackedSerializer):
    method = serializers.CharField(help_text="spar-h, phoenix or sacada.")
    approved = _approved_field()

    class Meta:
        model = EventTie
        fields = ("id", "project", "event", "hfe", "method", *_SHARED)
        read_only_fields = ("project", "removed", *REVIEW_FIELDS)


class MeasureSerializer(Strict):
    factor = VisibleRelatedField(queryset=Factor.objects.all())
    site = serializers.BooleanField(default=False, help_text="From the site-updated result.")
    release = VisibleRelatedField(queryset=Release.objects.all(), required=False)
    lower = serializers.FloatField(required=False)
    upper = serializers.FloatField(required=False)


class FactorTieViewSet(ReviewedViewSet):
    queryset = FactorTie.objects.filter(removed=False).select_related("approval")
    serializer_class = FactorTieSerializer
    filterset_class = _FactorTieFilters
    create_service = ties.create_factor_tie
    fixed_fields = ("hfe", "method", "input")

    @extend_schema(request=MeasureSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """A factor's distribution, and the probabilities below, between and above two thresholds. Nothing is saved."""
        asked = self.read(MeasureSerializer)
        factor, release = asked["factor"], asked.get("release")
        basis = Basis.RELEASE if release else Basis.SITE if asked["site"] else Basis.LITERATURE
        source = source_of(factor.model, basis, release)
        values, levels = source.measure(factor), []
        if "lower" in asked or "upper" in asked:
            check_thresholds(asked.get("lower"), asked.get("upper"))
            levels = level_chances(values, asked["lower"], asked["upper"], ("below", "between", "above"))
        return Response({"state": source.state, "measure": spread(values), "levels": levels})


class EventTieViewSet(ReviewedViewSet):
    queryset = EventTie.objects.filter(removed=False).select_related("approval")
    serializer_class = EventTieSerializer
    filterset_class = _EventTieFilters
    create_service = ties.create_event_tie
    fixed_fields = ("event",)


class RiskResultSerializer(serializers.ModelSerializer[RiskResult]):
    unaccepted = UnacceptedField()

    class Meta:
        model = RiskResult
        fields = ("id", "project", "created_at", "software", "digest", "data", "trace", "unaccepted")


class RiskQuestionSerializer(Strict):
    observe = serializers.DictField(child=serializers.CharField(), default=dict, help_text="States by factor id.")
    fix = serializers.DictField(child=serializers.CharField(), default=dict, help_text="States by factor id.")


class RiskExportSerializer(Strict):
    form = serializers.CharField(default="csv", help_text=f"One of {', '.join(FORMS)}.")
    distribution = serializers.ChoiceField(
        DISTRIBUTIONS, default="histogram", help_text="Of each HEP in MEF. Tools differ in how they read a histogram."
    )


class RiskResultViewSet(Marked):
    queryset = RiskResult.objects.defer("inputs")
    serializer_class = RiskResultSerializer
    filterset_class = id_filters(project="project_id")

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def importance(self, request: Request, pk: str) -> Response:
        """The rankings and largest cut sets. `data` is null until the worker has been there, or with a `problem`."""
        found = ranking_for(self.get_object())
        return Response({"data": found and found.data, "problem": found.problem if found else ""})

    @extend_schema(request=RiskQuestionSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=True, methods=["post"], url_path="what-if")
    def what_if(self, request: Request, pk: str) -> Response:
        """The HEPs and figures with some factors observed or fixed. Nothing is saved."""
        return Response(ask(Report(self.get_object()), **self.read(RiskQuestionSerializer)))

    @extend_schema(
        parameters=[RiskExportSerializer], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY}
    )
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponse:
        """The HEPs as CSV or MEF, the whole plant model with them, or the result's inputs."""
        report = Report(self.get_object())
        return download(*exported(report, **self.read(RiskExportSerializer, request.query_params)))


class RiskStandingSerializer(serializers.Serializer[Any]):
    project = serializers.IntegerField()
    state = serializers.CharField(help_text="current, behind (a job will follow) or failed.")
    problem = serializers.CharField()
    result = RiskResultSerializer(allow_null=True)
    waiting = serializers.ListField(child=serializers.CharField(), help_text="What does not count until approved.")
    corrections = serializers.ListField(child=serializers.CharField(), help_text="What has been corrected since.")

    def to_representation(self, project: Project) -> Any:
        risk = risk_outlook(project.pk)
        shown = {"project": project.pk, "state": risk.state, "problem": risk.problem}
        shown["corrections"] = risk.status.corrections
        unapproved = [text for text, _ in waiting(project.pk, risk.report)]
        return super().to_representation({**shown, "result": risk.report and risk.report.result, "waiting": unapproved})


class RiskViewSet(VisibleViewSet):
    """Each project's current risk, by the project's id."""

    queryset = Project.objects.order_by("pk")
    serializer_class = RiskStandingSerializer

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def recompute(self, request: Request, pk: str) -> Response:
        """After a job has failed."""
        compute_again(self.get_object(), actor=self.request.user)
        return Response(status=202)


def register(router: BaseRouter) -> None:
    router.register("factor-ties", FactorTieViewSet)
    router.register("event-ties", EventTieViewSet)
    router.register("risk", RiskViewSet, basename="project-risk")
    router.register("risk-results", RiskResultViewSet)

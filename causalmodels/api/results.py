"""The API for results, their tables and analyses, and what-if questions."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from causalmodels.engine.point import factor_table
from causalmodels.engine.site import updated_rows
from causalmodels.models import Analysis, Result, Scenario
from causalmodels.selectors.results import Numbers
from causalmodels.selectors.whatif import ask
from causalmodels.services import scenarios
from causalmodels.spec import ModelSpec
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import Creates, Removes, Strict, TrackedSerializer, id_filters


class ResultSerializer(serializers.ModelSerializer[Result]):
    """`target`, `marginals`, `links` and `importance` are as `dtbase quantify --json` prints them."""

    target = serializers.JSONField(source="data.target")
    marginals = serializers.JSONField(source="data.marginals")
    links = serializers.JSONField(source="data.links")
    importance = serializers.JSONField(source="data.importance")
    defaults = serializers.JSONField(source="data.defaults")
    warnings = serializers.SerializerMethodField()
    unaccepted = UnacceptedField()

    class Meta:
        model = Result
        fields = (
            *("id", "model", "kind", "created_at", "digest", "software", "options", "cross_check"),
            *("target", "marginals", "links", "importance", "defaults", "warnings", "trace", "unaccepted"),
        )

    def get_warnings(self, result: Result) -> list[str]:
        return Numbers(result).warnings


class AnalysisSerializer(serializers.ModelSerializer[Analysis]):
    """The four parts are null where `problem` says why."""

    uncertainty = serializers.JSONField(source="data.uncertainty", allow_null=True)
    importance = serializers.JSONField(source="data.importance", allow_null=True)
    sensitivity = serializers.JSONField(source="data.sensitivity", allow_null=True)
    left_out = serializers.JSONField(source="data.left_out", allow_null=True)
    notes = serializers.JSONField(source="data.notes", allow_null=True)

    class Meta:
        model = Analysis
        fields = (
            *("digest", "software", "samples", "seed", "problem"),
            *("uncertainty", "importance", "sensitivity", "left_out", "notes"),
        )


class OutlookSerializer(serializers.Serializer[Any]):
    state = serializers.ChoiceField(["current", "behind", "failed"])
    problem = serializers.CharField(help_text="Why there is no result.")
    corrections = serializers.ListField(
        source="status.corrections",
        child=serializers.CharField(),
        help_text="What has been corrected in DT-BASE since it was computed.",
    )
    result = ResultSerializer(source="numbers.result", allow_null=True)
    analysis = AnalysisSerializer(source="numbers.analysis", allow_null=True, help_text="Follows the result.")


class TableQuerySerializer(Strict):
    factor = serializers.IntegerField()
    offset = serializers.IntegerField(default=0, min_value=0)
    limit = serializers.IntegerField(default=100, min_value=1, max_value=1000)


class QuestionSerializer(Strict):
    observe = serializers.DictField(child=serializers.CharField(), default=dict, help_text="A state by factor id.")
    fix = serializers.DictField(child=serializers.CharField(), default=dict, help_text="A state by factor id.")


class ResultViewSet(Marked):
    """Every result from approved links that a model has had, literature or site-updated, and its latest preview."""

    queryset = Result.objects.defer("inputs")
    serializer_class = ResultSerializer
    filterset_class = id_filters(model="model_id")

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def inputs(self, request: Request, pk: str) -> Response:
        """The model file that was quantified."""
        return Response(self.get_object().inputs)

    @extend_schema(responses=AnalysisSerializer)
    @action(detail=True)
    def analysis(self, request: Request, pk: str) -> Response:
        """Uncertainty, importance intervals, Sobol indices, and the effect of leaving out each reference."""
        if analysis := Numbers(self.get_object()).analysis:
            return Response(AnalysisSerializer(analysis).data)
        raise NotFound("This result has no analysis. The worker adds one to the latest and to released results.")

    @extend_schema(parameters=[TableQuerySerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def table(self, request: Request, pk: str) -> Response:
        """Rows of a factor's conditional table, the last cause changing fastest."""
        return Response(asdict(factor_table(*self._rows_asked())))

    @extend_schema(parameters=[TableQuerySerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True, url_path="site-rows")
    def site_rows(self, request: Request, pk: str) -> Response:
        """For rows of a factor's table: the literature's value, the counts, the update and the records' share."""
        spec, name, offset, limit = self._rows_asked()
        rows = updated_rows(spec, name)
        return Response({"factor": name, "total_rows": len(rows), "rows": list(map(asdict, rows[offset:][:limit]))})

    def _rows_asked(self) -> tuple[ModelSpec, str, int, int]:
        numbers = Numbers(self.get_object())
        query = self.read(TableQuerySerializer, self.request.query_params)
        if (name := numbers.name_of(query["factor"])) is None:
            raise NotFound("This result has no such factor.")
        return numbers.spec, name, query["offset"], query["limit"]

    @extend_schema(request=QuestionSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=True, methods=["post"], url_path="what-if")
    def what_if(self, request: Request, pk: str) -> Response:
        """All marginals, with some factors observed or fixed. Stores nothing; takes a scenario's two fields."""
        return Response(asdict(ask(self.get_object(), **self.read(QuestionSerializer))))


class ScenarioSerializer(TrackedSerializer):
    class Meta:
        model = Scenario
        fields = ("id", "model", "name", "observe", "fix", "version", "reason")


class ScenarioViewSet(Creates, Removes):
    queryset = Scenario.objects.filter(removed=False, model__removed=False)
    serializer_class = ScenarioSerializer
    filterset_class = id_filters(model="model_id")
    create_service = scenarios.create_scenario
    update_service = scenarios.update_scenario
    fixed_fields = ("model",)

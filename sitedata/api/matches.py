"""The API for mentions, decisions and the accuracy of keywords. Keywords themselves are fields of a factor."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from causalmodels.models import CausalModel, Factor
from dtbase.core import access
from dtbase.core.api.base import Creates, Removes, TrackedSerializer, id_filters
from dtbase.core.api.protocol import Pagination
from dtbase.core.database import snapshot
from sitedata.api import _match_shapes as shapes
from sitedata.forms.matches import DECISIONS, SelectionForm
from sitedata.models.matches import CodeMap, Decision
from sitedata.selectors.accuracy import assess, codes_in_use
from sitedata.selectors.keywords import saved_cautions, suggest_keywords, try_keywords
from sitedata.selectors.matches import counts, mining_state
from sitedata.selectors.mentioning import readings, select
from sitedata.selectors.records import code_columns, record_count, require_reading, sources_of
from sitedata.services.code_maps import create_code_map, update_code_map
from sitedata.services.decisions import decide, update_decision
from sitedata.services.mining import mine_again

_ID = OpenApiParameter("id", int, OpenApiParameter.PATH)
_SELECTION = [
    *(OpenApiParameter(name, int, many=True) for name in ("with", "without", "source")),
    *(OpenApiParameter(name, str, description="YYYY-MM-DD, included.") for name in ("from", "to")),
    OpenApiParameter("label", str, description="A record's id in its source."),
    OpenApiParameter("words", str, description="A phrase. Needs the permission to read narratives."),
    OpenApiParameter("factor", int, description="The factor that `hit`, `decision`, `coded` and `sampled` are about."),
    OpenApiParameter("decision", str, enum=[name for name, _ in DECISIONS if name]),
    *(OpenApiParameter(name, str, enum=["yes", "no"]) for name in ("hit", "coded", "sampled")),
    *(OpenApiParameter(name, int) for name in ("page", "page_size")),
]


@extend_schema(parameters=[_ID])
class ModelMentionsViewSet(viewsets.ViewSet):
    request: Any

    @extend_schema(responses=shapes.MentionsSerializer)
    @action(detail=False)
    def mentions(self, request: Request, pk: str) -> Response:
        """How many records of each source mention each factor."""
        model = access.find(CausalModel, request.user, int(pk))
        with snapshot():
            factors = list(model.factor_set.filter(removed=False).defer("table"))
            sources = [
                {"source": each, "synthetic": each.synthetic, "records": record_count(each)}
                | {"factors": counts(model, factors, each)}
                for each in sources_of(model.project_id)
            ]
            return Response(shapes.MentionsSerializer({**asdict(mining_state(model)), "sources": sources}).data)

    @extend_schema(request=None, responses={202: None})
    @action(detail=False, methods=["post"], url_path="mine-again")
    def again(self, request: Request, pk: str) -> Response:
        """Go on after a failure."""
        mine_again(access.find(CausalModel, request.user, int(pk)), actor=self.request.user)
        return Response(status=202)

    @extend_schema(parameters=_SELECTION, responses=shapes.ReadingsSerializer)
    @action(detail=False)
    def records(self, request: Request, pk: str) -> Response:
        """The records behind a count, newest first. 400 while a factor that it needs is being searched for."""
        model, user = access.find(CausalModel, request.user, int(pk)), self.request.user
        found = select(model, SelectionForm(request.query_params, model).selection(), user=user)
        paging = Pagination()
        listed: Any = found.ids
        ids = list(map(int, paging.paginate_queryset(listed, request) or ()))
        answer = paging.get_paginated_response(
            shapes.ReadingSerializer(readings(model, ids, user=user), many=True).data
        )
        answer.data["unsearched"] = found.unsearched
        return answer


@extend_schema(parameters=[_ID])
class FactorMentionsViewSet(viewsets.ViewSet):
    request: Any

    def _read(self, pk: str, shape: Any = shapes.InSourceSerializer) -> tuple[Factor, dict[str, Any]]:
        factor = access.find(Factor, self.request.user, int(pk))
        data = self.request.data if self.request.method == "POST" else self.request.query_params
        bound = shape(data=data, context={"request": self.request})
        bound.is_valid(raise_exception=True)
        if bound.validated_data["source"].project_id != factor.project_id:
            raise ValidationError({"source": "The factor's project has no such source."})
        return factor, bound.validated_data

    @extend_schema(parameters=[shapes.InSourceSerializer], responses=shapes.KeywordAssessmentSerializer)
    @action(detail=False)
    def accuracy(self, request: Request, pk: str) -> Response:
        """Precision and recall of its keywords, by the random sample and by cause codes."""
        factor, values = self._read(pk)
        return Response(shapes.KeywordAssessmentSerializer(assess([factor], values["source"])[factor.pk]).data)

    @extend_schema(responses=shapes.KeywordCautionsSerializer)
    @action(detail=False, url_path="keyword-cautions")
    def cautions(self, request: Request, pk: str) -> Response:
        """What in its saved keywords will not work as it was most likely meant."""
        return Response({"cautions": saved_cautions(access.find(Factor, self.request.user, int(pk)))})

    @extend_schema(request=shapes.KeywordsToTrySerializer, responses=shapes.KeywordTrialSerializer)
    @action(detail=False, methods=["post"], url_path="try-keywords")
    def trial(self, request: Request, pk: str) -> Response:
        """What these would hit. Nothing is saved. Needs the permission to read narratives."""
        factor, values = self._read(pk, shapes.KeywordsToTrySerializer)
        return Response(shapes.KeywordTrialSerializer(try_keywords(factor, user=self.request.user, **values)).data)

    @extend_schema(parameters=[shapes.InSourceSerializer], responses=shapes.KeywordAdviceSerializer)
    @action(detail=False, url_path="keyword-suggestions")
    def suggestions(self, request: Request, pk: str) -> Response:
        """Needs the permission to read narratives."""
        factor, values = self._read(pk)
        return Response(shapes.KeywordAdviceSerializer(suggest_keywords(factor, user=self.request.user, **values)).data)

    @extend_schema(parameters=[shapes.InSourceSerializer], responses=shapes.CodeInUseSerializer(many=True))
    @action(detail=False, url_path="cause-codes")
    def codes(self, request: Request, pk: str) -> Response:
        """The source's commonest codes, to choose from. Needs the permission to read narratives."""
        source, user = self._read(pk)[1]["source"], self.request.user
        require_reading(user, source.project_id)
        found = ((column, *each) for column in code_columns(source) for each in codes_in_use(source, column, user=user))
        return Response([{"column": column, "code": code, "records": records} for column, code, records in found])


class MatchDecisionSerializer(TrackedSerializer):
    class Meta:
        model = Decision
        fields = ("id", "factor", "source", "key", "record", "mentioned", "sampled", "removed", "version", "reason")
        read_only_fields = ("factor", "source", "key", "record", "sampled")


class DecisionViewSet(Removes):
    """Whether a record mentions a factor, whatever the keywords say."""

    queryset = Decision.objects.all()
    serializer_class = MatchDecisionSerializer
    filterset_class = id_filters(model="model_id", factor="factor_id", source="source_id")
    update_service = update_decision

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(queryset.filter(removed=False) if self.action == "list" else queryset)

    @extend_schema(request=shapes.NewDecisionSerializer, responses={201: MatchDecisionSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(decide(actor=self.request.user, **self.read(shapes.NewDecisionSerializer)), 201)


class CodeMapSerializer(TrackedSerializer):
    codes = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = CodeMap
        fields = ("id", "factor", "source", "column", "codes", "uncoded_count", "version", "reason")


class CodeMapViewSet(Creates, Removes):
    """The cause codes of a source that stand for a factor."""

    queryset = CodeMap.objects.filter(removed=False)
    serializer_class = CodeMapSerializer
    filterset_class = id_filters(model="model_id", factor="factor_id", source="source_id")
    fixed_fields = ("factor", "source")
    create_service = create_code_map
    update_service = update_code_map


def register(router: BaseRouter) -> None:
    router.register(r"models/(?P<pk>[0-9]{1,18})", ModelMentionsViewSet, basename="model-mentions")
    router.register(r"factors/(?P<pk>[0-9]{1,18})", FactorMentionsViewSet, basename="factor-mentions")
    router.register("match-decisions", DecisionViewSet, basename="match-decision")
    router.register("code-maps", CodeMapViewSet, basename="code-map")

"""The API that says why a figure moved."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from dtbase.core import limits
from dtbase.core.api.base import Strict, VisibleRelatedField, VisibleViewSet, id_filters
from dtbase.core.models import Project
from hra.changes.models import StoredExplanation
from hra.changes.selectors import identity_of, named, state_of
from hra.changes.services import explanation_between

_NAMES = "risk-result:ID, project-release:ID, or for a causal model result:ID or release:ID."


class ComparisonSerializer(Strict):
    project = VisibleRelatedField(queryset=Project.objects.all())
    before = serializers.CharField(max_length=limits.NAME, help_text=_NAMES)
    after = serializers.CharField(max_length=limits.NAME, help_text=_NAMES)
    figure = serializers.CharField(
        default="", allow_blank=True, max_length=limits.TEXT, help_text="A figure's key; by default the risk measure."
    )


class ExplanationSerializer(serializers.ModelSerializer[StoredExplanation]):
    state = serializers.SerializerMethodField(help_text="working, ready or failed.")
    problem = serializers.SerializerMethodField()
    data = serializers.JSONField(allow_null=True, help_text="As `dtbase compare --json` prints it.")  # type: ignore[assignment]

    class Meta:
        model = StoredExplanation
        fields = ("id", "project", "of", "before", "after", "figure", "state", "problem", "data")

    def get_state(self, stored: StoredExplanation) -> str:
        return state_of(stored)[0]

    def get_problem(self, stored: StoredExplanation) -> str:
        return state_of(stored)[1]


class ExplanationViewSet(VisibleViewSet):
    """Why a figure differs between two results: each change, who made it, and its effect."""

    queryset = StoredExplanation.objects.all()
    serializer_class = ExplanationSerializer
    filterset_class = id_filters(project="project_id")

    @extend_schema(request=ComparisonSerializer, responses={200: ExplanationSerializer, 202: ExplanationSerializer})
    def create(self, request: Request) -> Response:
        """Ask for an explanation. The answer is 202 while the worker is at it: ask again, or read it by its id."""
        asked: dict[str, Any] = self.read(ComparisonSerializer)
        before, after = (named(asked["project"].pk, asked[side]) for side in ("before", "after"))
        answer = explanation_between(before, after, figure=asked["figure"])
        stored = StoredExplanation.objects.get(**identity_of(answer.before, answer.after, answer.figure))
        return self.answer(stored, 200 if answer.state == "ready" else 202)


def register(router: BaseRouter) -> None:
    router.register("explanations", ExplanationViewSet)

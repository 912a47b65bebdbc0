"""The routes that every `Reviewed` kind of object has."""

from collections.abc import Callable
from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from dtbase.core import limits, review
from dtbase.core.api.base import Creates, Strict, Updates, VersionSerializer, removal_schema
from dtbase.core.models import Verdict

REVIEW_FIELDS = ("status", "retiring", "approval")  # for a serializer's `read_only_fields`
_AT_ONCE = 1_000


class ReviewStepSerializer(Strict):
    version = serializers.IntegerField(help_text="The version that you saw.")
    comment = serializers.CharField(required=False, allow_blank=True, max_length=limits.TEXT)


class SeenObjectSerializer(Strict):
    id = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    version = serializers.IntegerField(help_text="The version that you saw.")


class ReviewManySerializer(Strict):
    step = serializers.CharField(help_text="submit, approve or return.")
    objects = SeenObjectSerializer(many=True, max_length=_AT_ONCE)  # type: ignore[call-arg]
    comment = serializers.CharField(required=False, allow_blank=True, max_length=limits.TEXT)

    def validate_step(self, step: str) -> str:
        if step not in review.ACTIONS:
            raise serializers.ValidationError("This is submit, approve or return.")
        return step


class VerdictSerializer(serializers.ModelSerializer[Verdict]):
    reviewer = serializers.CharField(source="reviewer.username")
    decision = serializers.CharField(help_text="“approved” or “returned”.")

    class Meta:
        model = Verdict
        fields = ("id", "object_version", "reviewer", "time", "decision", "comment", "own_evidence", "evidence")


class ReviewedViewSet(Creates, Updates):
    """A subclass names its `create_service`."""

    update_service: ClassVar[Callable[..., Any]] = review.revise

    @removal_schema
    @extend_schema(responses={202: None, 204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """What was ever approved answers 202: it goes on counting until its removal is approved."""
        obj, values = self.get_object(), self.read(VersionSerializer, request.query_params)
        obj = type(self).update_service(obj, actor=request.user, removed=True, **values)
        return Response(status=204 if obj.removed else 202)

    @extend_schema(request=VersionSerializer)
    @action(detail=True, methods=["post"])
    def keep(self, request: Request, pk: str) -> Response:
        """Take back a request to remove it."""
        obj, values = self.get_object(), self.read(VersionSerializer)
        return self.answer(type(self).update_service(obj, actor=request.user, removed=False, **values))

    @extend_schema(request=ReviewStepSerializer)
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        """Submit it for review."""
        return self._step("submit")

    @extend_schema(request=ReviewStepSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approve it at the version seen."""
        return self._step("approve")

    @extend_schema(request=ReviewStepSerializer)
    @action(detail=True, methods=["post"], url_path="return")
    def return_(self, request: Request, pk: str) -> Response:
        """Return it with a comment."""
        return self._step("return")

    @extend_schema(request=ReviewManySerializer, responses={204: None}, filters=False)
    @action(detail=False, methods=["post"], url_path="review")
    def review_many(self, request: Request) -> Response:
        """Submit, approve or return many, each at the version seen: all or none."""
        values = self.read(ReviewManySerializer)
        wanted = values.pop("objects")
        found = self.get_queryset().in_bulk([each["id"] for each in wanted])
        if missing := [each["id"] for each in wanted if each["id"] not in found]:
            raise serializers.ValidationError({"objects": [f"There is none with the id {missing[0]}."]})
        seen = [(found[each["id"]], each["version"]) for each in wanted]
        review.review_many(values.pop("step"), actor=self.request.user, objects=seen, **values)
        return Response(status=204)

    @extend_schema(responses=VerdictSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def reviews(self, request: Request, pk: str) -> Response:
        """The decisions on it, newest first, each with the values that the reviewer saw."""
        return Response(VerdictSerializer(review.verdicts(self.get_object()), many=True).data)

    def _step(self, name: str) -> Response:
        obj, values = self.get_object(), self.read(ReviewStepSerializer)
        return self.answer(review.ACTIONS[name](obj, actor=self.request.user, **values))

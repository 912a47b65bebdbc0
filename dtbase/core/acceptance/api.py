"""The API for inputs that wait for acceptance, and the marks that every result carries."""

from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from dtbase.core import limits
from dtbase.core.acceptance import marks, selectors, services
from dtbase.core.api.base import IdFilter, Strict, VisibleRelatedField, VisibleViewSet
from dtbase.core.models import InputChange, Project

_AT_ONCE = 50_000
_NAMED = 100


class InputChangeSerializer(serializers.ModelSerializer[InputChange]):
    actor = serializers.CharField(source="actor.username", allow_null=True)
    reviewer = serializers.CharField(source="reviewer.username", allow_null=True)
    state = serializers.CharField(help_text="waiting, accepted, sent back, or replaced by a further edit.")
    models = serializers.ListField(
        source="topics", child=serializers.IntegerField(), help_text="The models that read it. Empty for all."
    )
    self_accepted = serializers.BooleanField()

    class Meta:
        model = InputChange
        fields = (
            *("id", "project", "input", "kind", "object_id", "what", "group", "reach", "models"),
            *("old", "new", "old_text", "new_text", "existing", "actor", "reason", "made_at", "sent_back_in"),
            *("state", "ended_at", "reviewer", "comment", "self_accepted"),
        )


class InputChangeFilter(django_filters.FilterSet):
    project = IdFilter("project_id")
    state = django_filters.ChoiceFilter(choices=InputChange.State.choices)
    waiting = django_filters.ChoiceFilter(choices=[("review", "for the caller's acceptance")], method="for_caller")

    def for_caller(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(pk__in=selectors.for_acceptance_by(self.request.user))


class ExistingInputsSerializer(Strict):
    project = VisibleRelatedField(queryset=Project.objects.all())
    comment = serializers.CharField(required=False, allow_blank=True, max_length=limits.TEXT)


class InputDecisionSerializer(ExistingInputsSerializer):
    inputs = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1),
        max_length=_AT_ONCE,
        help_text="The ids of waiting changes. An id names one exact value.",
    )


class AcceptedSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()


class SentBackSerializer(serializers.Serializer[Any]):
    undone = serializers.IntegerField()
    not_undone = serializers.ListField(child=serializers.CharField(), help_text="Why each of the others still counts.")


class InputChangeViewSet(VisibleViewSet):
    """Each value that an input without approval has had, and what a reviewer made of it."""

    queryset = InputChange.objects.select_related("actor", "reviewer")
    serializer_class = InputChangeSerializer
    filterset_class = InputChangeFilter

    @extend_schema(request=InputDecisionSerializer, responses=AcceptedSerializer)
    @action(detail=False, methods=["post"])
    def accept(self, request: Request) -> Response:
        """Accept waiting changes: all or none."""
        return Response({"accepted": services.accept(actor=self.request.user, **self.read(InputDecisionSerializer))})

    @extend_schema(request=ExistingInputsSerializer, responses=AcceptedSerializer)
    @action(detail=False, methods=["post"], url_path="accept-existing")
    def accept_existing(self, request: Request) -> Response:
        """Accept all values from before an upgrade that nobody has edited since."""
        values = self.read(ExistingInputsSerializer)
        return Response({"accepted": services.accept_existing(actor=self.request.user, **values)})

    @extend_schema(request=InputDecisionSerializer, responses=SentBackSerializer)
    @action(detail=False, methods=["post"], url_path="send-back")
    def send_back(self, request: Request) -> Response:
        """Put the accepted values back. A change that the caller may not undo waits for its author."""
        sent = services.send_back(actor=self.request.user, **self.read(InputDecisionSerializer))
        return Response(SentBackSerializer(sent).data)


class UnacceptedSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    notice = serializers.CharField()
    inputs = serializers.ListField(
        child=serializers.IntegerField(), help_text=f"The ids of the first {_NAMED}, under `input-changes/`."
    )


@extend_schema_field(UnacceptedSerializer)
class UnacceptedField(serializers.Field[Any, Any, Any, Any]):
    """Add it as `unaccepted` to the serializer of a kind of result that is registered in `marks`."""

    def __init__(self, source: str = "*") -> None:
        help_text = "The inputs behind it that no reviewer has accepted."
        super().__init__(source=source, read_only=True, allow_null=source != "*", help_text=help_text)

    def to_representation(self, result: Any) -> dict[str, Any]:
        ids = list(marks.behind(result).values_list("pk", flat=True))
        return {"count": len(ids), "notice": marks.notice(len(ids)), "inputs": ids[:_NAMED]}


class Marked(VisibleViewSet):
    """Every answer about one such result, be it a table, a what-if or a file, counts them in a header."""

    _result: Any = None

    def get_object(self) -> Any:
        self._result = super().get_object()
        return self._result

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if self._result is not None and response.status_code == 200:
            response[marks.HEADER] = str(marks.behind(self._result).count())
        return super().finalize_response(request, response, *args, **kwargs)

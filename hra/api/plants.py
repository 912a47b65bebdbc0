"""The API for plant models. Its numbers are the plant's own, before any tie."""

from dataclasses import asdict
from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from dtbase.core import jobs, limits
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import Removes, Strict, TrackedSerializer, VisibleRelatedField, id_filters
from dtbase.core.models import Project
from dtbase.core.pages import download
from dtbase.core.problems import InputError
from hra.logic import outline
from hra.logic.convergence import decades
from hra.logic.model import HISTOGRAM_READINGS
from hra.models.plants import Plant, PlantCutSets, PlantFigure, PlantResult
from hra.selectors import plant_figures, plants
from hra.selectors.plant_ties import tied_or_not, ties_in
from hra.services.plants import cancel_solving, solve_again, update_plant, upload_plant


class PlantResultSerializer(serializers.ModelSerializer[PlantResult]):
    class Meta:
        model = PlantResult
        fields = (
            *("digest", "software", "created_at", "mission_time", "histograms", "end_states", "counts", "warnings"),
            *("format", "cutoff", "cutoff_of_files", "kept", "unsolved"),
        )


class PlantSerializer(TrackedSerializer):
    result = PlantResultSerializer(read_only=True, allow_null=True)
    behind = serializers.BooleanField(read_only=True, help_text="`result` is missing, or is for earlier settings.")
    unaccepted = UnacceptedField()

    class Meta:
        model = Plant
        read_only_fields = ("project", "number", "example", "created_at")
        fields = (
            *("id", *read_only_fields, "description", "mission_time", "histograms", "cutoff", "end_states"),
            *("measure", "measure_name", "measure_unit", "result", "behind", "unaccepted"),
            *("removed", "version", "reason"),
        )


@extend_schema_field(OpenApiTypes.BINARY)
class _File(serializers.FileField):
    pass


class PlantUploadSerializer(Strict):
    project = VisibleRelatedField(queryset=Project.objects.all())
    files = serializers.ListField(child=_File(allow_empty_file=True), help_text="Repeat it for each file.")
    description = serializers.CharField(required=False, allow_blank=True, max_length=limits.TITLE)
    mission_time = serializers.FloatField(required=False, help_text="In hours. By default the last version's, or 8760.")
    histograms = serializers.ChoiceField(
        list(HISTOGRAM_READINGS.items()), required=False, allow_blank=True, help_text="By default the last version's."
    )
    cutoff = serializers.FloatField(
        required=False,
        allow_null=True,
        help_text="0 is exact, and empty the default for the kind of files. Left out, it is the last version's.",
    )


class PlantStatusSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(help_text="working, refused, cancelled or ready.")
    fraction = serializers.FloatField()
    problems = serializers.ListField(child=serializers.CharField(), help_text="Each with its file and line.")
    for_ties = serializers.BooleanField(help_text="It is solved again only because more events are tied.")
    in_use = serializers.BooleanField()
    files = serializers.JSONField(help_text="The name, size and SHA-256 digest of each.")


class PlantFigureSerializer(serializers.ModelSerializer[PlantFigure]):
    unit = serializers.CharField()
    exact = serializers.FloatField(allow_null=True, help_text="The exact value, where it could be found.")
    not_converged = serializers.SerializerMethodField(help_text="Why a value by cut sets may be too low, if it may.")

    class Meta:
        model = PlantFigure
        fields = (
            *("key", "kind", "name", "initiator", "label", "value", "basis", "unit", "nodes"),
            *("solution", "method", "exact", "not_converged"),
        )

    def get_not_converged(self, figure: PlantFigure) -> str:
        return plant_figures.caution_of(figure)


class PlantBreakdownSerializer(PlantFigureSerializer):
    initiators = serializers.SerializerMethodField(help_text="Of an end state: what each initiating event adds.")
    convergence = serializers.SerializerMethodField(help_text="The value and the count at each decade of cutoff.")

    class Meta(PlantFigureSerializer.Meta):
        fields = (*PlantFigureSerializer.Meta.fields, "initiators", "convergence")  # type: ignore[assignment]

    def get_initiators(self, figure: PlantFigure) -> list[dict[str, Any]]:
        return plant_figures.initiators_of(figure)

    def get_convergence(self, figure: PlantFigure) -> list[dict[str, Any]]:
        return decades(figure.convergence)


class PlantCutSetSerializer(serializers.Serializer[Any]):
    value = serializers.FloatField()
    events = serializers.ListField(child=serializers.CharField())
    complemented = serializers.ListField(child=serializers.CharField(), default=list, help_text="They must not occur.")
    initiator = serializers.CharField()
    sequence = serializers.CharField(default="")


class PlantCutSetsSerializer(serializers.Serializer[Any]):
    pending = serializers.BooleanField()
    problem = serializers.CharField()
    count = serializers.IntegerField(allow_null=True)
    top = serializers.JSONField(help_text="The largest 100: value, events, initiator, and the weight within value.")


class PlantEventSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    probability = serializers.FloatField()
    group = serializers.CharField(help_text="Its common-cause group. Such an event cannot be tied.")
    variant_of = serializers.CharField(help_text="The event that has this value under a flag set. Tie that one.")


class PlantSearchSerializer(serializers.Serializer[Any]):
    q = serializers.CharField(default="", allow_blank=True, help_text="Words in the name or label.")


class PlantEventSearchSerializer(PlantSearchSerializer):
    tied = serializers.ChoiceField(["yes", "no"], default="", allow_blank=True, help_text="Approved or not.")


class PlantFigureSearchSerializer(PlantSearchSerializer):
    kind = serializers.ChoiceField(["end-state", "sequence", "gate"], default="", allow_blank=True)
    sort = serializers.ChoiceField(["value"], default="", allow_blank=True, help_text="Largest first, by kind.")


class PlantNameSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()


class PlantKeySerializer(serializers.Serializer[Any]):
    key = serializers.CharField()


class PlantPartSerializer(PlantKeySerializer):
    initiator = serializers.CharField(default="", allow_blank=True, help_text="Only those after this initiating event.")


class PlantCutSetSearchSerializer(PlantPartSerializer, PlantSearchSerializer):
    event = serializers.ListField(
        child=serializers.CharField(), default=list, max_length=20, help_text="It must hold this event. Repeatable."
    )


class PlantPlaceSerializer(PlantNameSerializer):
    at = serializers.CharField(default="", allow_blank=True, help_text="A branch's `at`, from an earlier answer.")
    start = serializers.IntegerField(default=0, min_value=0, help_text="Its `rest`.")


class PlantViewSet(Marked, Removes):
    """Each upload is a version. The project uses the newest that has a result and is not removed."""

    queryset = Plant.objects.select_related("result")
    serializer_class = PlantSerializer
    filterset_class = id_filters(project="project_id")
    update_service = update_plant

    @extend_schema(request=PlantUploadSerializer, responses={202: PlantSerializer})
    @action(detail=False, methods=["post"], parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """Stores the files as the next version. Follow its `status` while the worker reads them."""
        return self.answer(upload_plant(actor=self.request.user, **self.read(PlantUploadSerializer)), 202)

    @extend_schema(responses=PlantStatusSerializer)
    @action(detail=True)
    def status(self, request: Request, pk: str) -> Response:
        plant = self.get_object()
        files, in_use = (
            list(plant.files.values("name", "size", "digest")),
            plant == plants.current_plant(plant.project_id),
        )
        return Response({**asdict(plants.progress_of(plant)), "in_use": in_use, "files": files})

    @extend_schema(request=None, responses=PlantSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stops the solving. An earlier result stays, marked as `behind`."""
        cancel_solving(plant := self.get_object(), actor=self.request.user)
        return self.answer(plant)

    @extend_schema(request=None, responses={202: PlantSerializer})
    @action(detail=True, methods=["post"])
    def solve(self, request: Request, pk: str) -> Response:
        """Solves it again after cancelling or a failure."""
        solve_again(plant := self.get_object(), actor=self.request.user)
        return self.answer(plant, 202)

    @extend_schema(parameters=[PlantNameSerializer], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """One file as it was uploaded."""
        found = _or_missing(self.get_object().files.filter(**self._asked(PlantNameSerializer)).first())
        return download(found.read(), found.name)

    @extend_schema(parameters=[PlantFigureSearchSerializer], responses=PlantFigureSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def figures(self, request: Request, pk: str) -> Response:
        """End states, sequences and top gates at the point estimate."""
        result, asked = self._solved(), self._asked(PlantFigureSearchSerializer)
        rows = plants.figures_like(result, asked["q"], asked["kind"], bool(asked["sort"]))
        return self._paged(PlantFigureSerializer, rows)

    @extend_schema(parameters=[PlantKeySerializer], responses=PlantBreakdownSerializer)
    @action(detail=True)
    def figure(self, request: Request, pk: str) -> Response:
        """One figure, with what each initiating event adds to it and its convergence."""
        return Response(PlantBreakdownSerializer(self._figure()).data)

    @extend_schema(parameters=[PlantPartSerializer], responses=PlantFigureSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def sequences(self, request: Request, pk: str) -> Response:
        """The sequences of an end state, largest first."""
        rows = plant_figures.sequences_of(self._figure(), self._asked(PlantPartSerializer)["initiator"])
        return self._paged(PlantFigureSerializer, rows)

    @extend_schema(parameters=[PlantCutSetSearchSerializer], responses=PlantCutSetSerializer(many=True))
    @action(detail=True, url_path="cut-set-search", filterset_class=None)
    def cut_set_search(self, request: Request, pk: str) -> Response:
        """Largest first. `found` and `sum` cover all that match, of which the largest 25,000 can be paged through.

        Of an exact solution only the largest 100 are searched, and `whole` is false.
        """
        figure, asked = self._figure(), self._asked(PlantCutSetSearchSerializer)
        search = plant_figures.CutSetSearch(figure, asked["q"], asked["event"], asked["initiator"])
        answer = self._paged(PlantCutSetSerializer, search)
        count, total = search.found
        answer.data.update(found=count, sum=total, whole=search.is_whole, method=figure.method)
        return answer

    @extend_schema(parameters=[PlantKeySerializer], responses=PlantCutSetsSerializer)
    @action(detail=True, url_path="cut-sets")
    def cut_sets(self, request: Request, pk: str) -> Response:
        figure = self._figure()
        if found := PlantCutSets.objects.filter(figure=figure).values("problem", "count", "top").first():
            return Response({"pending": False, **found})
        job = jobs.latest("find-cut-sets", figure.result_id)
        problem = job.error if job else ""
        return Response({"pending": not problem, "problem": problem, "count": None, "top": []})

    @extend_schema(parameters=[PlantEventSearchSerializer], responses=PlantEventSerializer(many=True))
    @action(detail=True, url_path="basic-events", filterset_class=None)
    def basic_events(self, request: Request, pk: str) -> Response:
        result, asked = self._solved(), self._asked(PlantEventSearchSerializer)
        rows = tied_or_not(plants.events_like(result, asked["q"]), ties_in(result), asked["tied"])
        return self._paged(PlantEventSerializer, rows)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def trees(self, request: Request, pk: str) -> Response:
        """`fault_trees` with their top gates, and `event_trees` with their functional and initiating events."""
        model = plants.model_of(self._solved())
        event_trees = {
            name: {
                "functional_events": list(tree.functional_events),
                "initiating_events": [event for event, each in model.initiators.items() if each.event_tree == name],
            }
            for name, tree in model.event_trees.items()
        }
        return Response({"fault_trees": model.fault_trees, "event_trees": event_trees})

    @extend_schema(parameters=[PlantPlaceSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def gate(self, request: Request, pk: str) -> Response:
        """A gate with its first levels of `inputs`. `marked` says that a tied event is at or below it."""
        result = self._solved()
        return self._outline(result, outline.fault_tree, plants.values_of(result).events)

    @extend_schema(parameters=[PlantPlaceSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True, url_path="event-tree")
    def event_tree(self, request: Request, pk: str) -> Response:
        """An event tree with its first `paths`."""
        return self._outline(self._solved(), outline.event_tree)

    def _outline(self, result: PlantResult, draw: Any, *given: Any) -> Response:
        model, place = plants.model_of(result), self._asked(PlantPlaceSerializer)
        marked = outline.above(model, ties_in(result))
        try:
            return Response(asdict(draw(model, *given, marked, place["name"], place["at"], place["start"])))
        except LookupError:
            raise Http404 from None

    def _paged(self, serializer: Any, rows: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)

    def _figure(self) -> PlantFigure:
        figures = self._solved().figures
        found: PlantFigure = _or_missing(figures.filter(key=self._asked(PlantKeySerializer)["key"]).first())
        return found

    def _asked(self, serializer: Any) -> Any:
        return self.read(serializer, self.request.query_params)

    def _solved(self) -> PlantResult:
        if not (result := self.get_object().result):
            raise InputError("This version's files are still being read, or were refused: see its status.")
        return result


def _or_missing(found: Any) -> Any:
    if found is None:
        raise Http404
    return found


def register(router: BaseRouter) -> None:
    router.register("plants", PlantViewSet)

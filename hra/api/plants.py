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
from dtbase.core.api.base import Removes, Strict, TrackedSerializer, VisibleRelatedField, id_filters
from dtbase.core.models import Project
from dtbase.core.pages import download
from dtbase.core.problems import InputError
from hra.logic import outline
from hra.logic.model import HISTOGRAM_READINGS
from hra.models.plants import Plant, PlantCutSets, PlantFigure, PlantResult
from hra.selectors import plants
from hra.selectors.risk import tied_events
from hra.services.plants import update_plant, upload_plant


class PlantResultSerializer(serializers.ModelSerializer[PlantResult]):
    class Meta:
        model = PlantResult
        fields = ("digest", "software", "created_at", "mission_time", "histograms", "end_states", "counts", "warnings")


class PlantSerializer(TrackedSerializer):
    result = PlantResultSerializer(read_only=True, allow_null=True)
    behind = serializers.BooleanField(read_only=True, help_text="`result` is missing, or is for earlier settings.")

    class Meta:
        model = Plant
        read_only_fields = ("project", "number", "example", "created_at")
        fields = (
            *("id", *read_only_fields, "description", "mission_time", "histograms", "end_states"),
            *("measure", "measure_name", "measure_unit", "result", "behind", "removed", "version", "reason"),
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


class PlantStatusSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(help_text="working, refused or ready.")
    fraction = serializers.FloatField()
    problems = serializers.ListField(child=serializers.CharField(), help_text="Each with its file and line.")
    in_use = serializers.BooleanField()
    files = serializers.JSONField(help_text="The name, size and SHA-256 digest of each.")


class PlantFigureSerializer(serializers.ModelSerializer[PlantFigure]):
    unit = serializers.CharField()

    class Meta:
        model = PlantFigure
        fields = ("key", "kind", "name", "initiator", "label", "value", "basis", "unit", "nodes")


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


class PlantSearchSerializer(serializers.Serializer[Any]):
    q = serializers.CharField(default="", allow_blank=True, help_text="Words in the name or label.")


class PlantNameSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()


class PlantKeySerializer(serializers.Serializer[Any]):
    key = serializers.CharField()


class PlantPlaceSerializer(PlantNameSerializer):
    at = serializers.CharField(default="", allow_blank=True, help_text="A branch's `at`, from an earlier answer.")
    start = serializers.IntegerField(default=0, min_value=0, help_text="Its `rest`.")


class PlantViewSet(Removes):
    """Each upload is a version. The project uses the newest that has a result and is not removed."""

    queryset = Plant.objects.select_related("result")
    serializer_class = PlantSerializer
    filterset_class = id_filters(project="project_id")
    update_service = update_plant

    @extend_schema(request=PlantUploadSerializer, responses={202: PlantSerializer})
    @action(detail=False, methods=["post"], parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """Stores Open-PSA MEF files as the next version. Follow its `status` while the worker reads them."""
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

    @extend_schema(parameters=[PlantNameSerializer], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """One file as it was uploaded."""
        found = _or_missing(self.get_object().files.filter(**self._asked(PlantNameSerializer)).first())
        return download(found.read(), found.name)

    @extend_schema(parameters=[PlantSearchSerializer], responses=PlantFigureSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def figures(self, request: Request, pk: str) -> Response:
        """End states, sequences and top gates at the point estimate."""
        rows = plants.figures_like(self._result(), self._asked(PlantSearchSerializer)["q"])
        return self.get_paginated_response(PlantFigureSerializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(parameters=[PlantKeySerializer], responses=PlantCutSetsSerializer)
    @action(detail=True, url_path="cut-sets")
    def cut_sets(self, request: Request, pk: str) -> Response:
        figure = _or_missing(self._result().figures.filter(**self._asked(PlantKeySerializer)).first())
        if found := PlantCutSets.objects.filter(figure=figure).values("problem", "count", "top").first():
            return Response({"pending": False, **found})
        job = jobs.latest("find-cut-sets", figure.result_id)
        problem = job.error if job else ""
        return Response({"pending": not problem, "problem": problem, "count": None, "top": []})

    @extend_schema(parameters=[PlantSearchSerializer], responses=PlantEventSerializer(many=True))
    @action(detail=True, url_path="basic-events", filterset_class=None)
    def basic_events(self, request: Request, pk: str) -> Response:
        rows = plants.events_like(self._result(), self._asked(PlantSearchSerializer)["q"])
        return self.get_paginated_response(PlantEventSerializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def trees(self, request: Request, pk: str) -> Response:
        """`fault_trees` with their top gates, and `event_trees` with their functional and initiating events."""
        model = plants.model_of(self._result())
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
        result = self._result()
        return self._outline(result, outline.fault_tree, plants.values_of(result).events)

    @extend_schema(parameters=[PlantPlaceSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True, url_path="event-tree")
    def event_tree(self, request: Request, pk: str) -> Response:
        """An event tree with its first `paths`."""
        return self._outline(self._result(), outline.event_tree)

    def _outline(self, result: PlantResult, draw: Any, *given: Any) -> Response:
        model, place = plants.model_of(result), self._asked(PlantPlaceSerializer)
        marked = outline.above(model, tied_events(result.project_id))
        try:
            return Response(asdict(draw(model, *given, marked, place["name"], place["at"], place["start"])))
        except LookupError:
            raise Http404 from None

    def _asked(self, serializer: Any) -> Any:
        return self.read(serializer, self.request.query_params)

    def _result(self) -> PlantResult:
        if not (result := self.get_object().result):
            raise InputError("This version's files are still being read, or were refused: see its status.")
        return result


def _or_missing(found: Any) -> Any:
    if found is None:
        raise Http404
    return found


def register(router: BaseRouter) -> None:
    router.register("plants", PlantViewSet)

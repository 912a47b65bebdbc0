"""The plant model in use, and its read and compiled forms, of which each process keeps the last few."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from django.db.models import Q, QuerySet

from dtbase.core.calculations import by_versions
from dtbase.core.results import BEHIND, FAILED
from hra.logic.model import PlantModel
from hra.models.plants import Plant, PlantDiagrams, PlantFigure, PlantFile, PlantResult
from hra.result_kinds import PLANT_RESULT

if TYPE_CHECKING:
    from hra.logic.compiled import CompiledPlant
    from hra.logic.values import Values

_RATE = re.compile(r"frequen|\bcdf\b|\blerf\b|\bper (?!demand|event|initiat)|year|\byrs?\b|/ *(r?y|a|h)|hour", re.I)


@dataclass(frozen=True)
class Measure:
    """The figure that the project calls its risk. `caution` is to be shown with its unit."""

    figure: PlantFigure
    name: str
    unit: str
    caution: str = ""


@dataclass(frozen=True)
class Event:
    """An event of a common-cause `group` cannot be given an HEP."""

    name: str
    label: str
    probability: float
    group: str = ""


@dataclass(frozen=True)
class Progress:
    """`state` is "working", "refused" or "ready"."""

    state: str
    fraction: float = 1
    problems: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()  # why it is computed again after an upgrade


def versions(project_id: int) -> QuerySet[Plant]:
    return Plant.objects.filter(project_id=project_id, removed=False).select_related("result")


def current_plant(project_id: int) -> Plant | None:
    """It has a `result`. An upload that is being read, or was refused, is never the current one."""
    return versions(project_id).filter(result__isnull=False).first()


def progress_of(plant: Plant) -> Progress:
    status = PLANT_RESULT.status_of(plant.pk, plant)
    if status.state == FAILED:
        is_refusal = plant.settled_revision >= plant.revision and plant.problems
        return Progress("refused", 1, tuple(plant.problems) if is_refusal else (status.problem,), status.corrections)
    if status.state == BEHIND:
        return Progress("working", status.progress or 0, corrections=status.corrections)
    return Progress("ready")


def measure_of(plant: Plant) -> Measure | None:
    """None until one is chosen, and if this version has no such figure or cannot give it in that unit."""
    figure = PlantFigure.objects.filter(result=plant.result_id, key=plant.measure).first()
    if not figure or misnamed(figure, plant.measure_name, plant.measure_unit):
        return None
    caution = ""
    if figure.basis != "frequency" and _RATE.search(f"{plant.measure_name} {plant.measure_unit}"):
        caution = "The files do not say that this is a frequency. It is one only if its events include the initiators'."
    return Measure(figure, plant.measure_name or str(figure), plant.measure_unit or figure.unit, caution)


def misnamed(figure: PlantFigure, name: str, unit: str) -> bool:
    """Whether a conditional probability would be called a frequency."""
    return figure.basis == "conditional" and bool(_RATE.search(f"{name} {unit}"))


def files_in(plant_id: int) -> list[tuple[str, bytes]]:
    return [(file.name, file.read()) for file in PlantFile.objects.filter(plant=plant_id)]


def model_of(result: PlantResult) -> PlantModel:
    return _read(result, result.digest)[0]


def values_of(result: PlantResult) -> "Values":
    return _read(result, result.digest)[1]


def compiled(result: PlantResult) -> "CompiledPlant":
    """From the stored diagrams: nothing is built again."""
    return _load(result, result.digest)


def basic_events(result: PlantResult) -> dict[str, Event]:
    from hra.logic.outline import event_label

    model, chances = model_of(result), values_of(result).events
    return {
        name: Event(name, event_label(model, name), float(chances[name]), event.group)
        for name, event in model.basic_events.items()
    }


def events_like(result: PlantResult, text: str) -> list[Event]:
    """Those with every word of `text` in their name or label, by name."""
    words = text.casefold().split()
    found = [e for e in basic_events(result).values() if all(w in f"{e.name} {e.label}".casefold() for w in words)]
    return sorted(found, key=lambda event: (bool(event.group), event.name.casefold()))


def figures_like(result: PlantResult, text: str) -> QuerySet[PlantFigure]:
    words = text.replace("\x00", " ").split()[:20]
    return result.figures.filter(*(Q(key__icontains=word) | Q(label__icontains=word) for word in words))


@lru_cache(maxsize=3)
def _read(result: PlantResult, digest: str) -> tuple[PlantModel, "Values"]:
    """By the version that made it. The digest is in the key, since a restored database may give an id out again."""
    from hra.logic.mef import read_mef
    from hra.logic.values import point_values

    with by_versions(result.calculations):
        model = read_mef(files_in(result.plant_id), result.mission_time, result.histograms)
        return model, point_values(model)


@lru_cache(maxsize=3)
def _load(result: PlantResult, digest: str) -> "CompiledPlant":
    from hra.logic.storing import load

    stored = PlantDiagrams.objects.get(result=result)
    with by_versions(result.calculations):
        return load(model_of(result), bytes(stored.content))

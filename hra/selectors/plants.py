"""The plant model in use, and its read and compiled forms, of which each process keeps the last few."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from django.db.models import Case, Q, QuerySet, When

from dtbase import __version__
from dtbase.core.calculations import by_versions
from dtbase.core.documents import digest_of
from dtbase.core.results import BEHIND, FAILED
from hra.logic.model import PlantModel
from hra.models.plants import DEFAULT_CUTOFF, Plant, PlantDiagrams, PlantFigure, PlantFile, PlantResult
from hra.models.risk import EventTie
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
    """An event of a common-cause `group` cannot be given an HEP. A variant is tied through its original."""

    name: str
    label: str
    probability: float
    group: str = ""
    variant_of: str = ""


@dataclass(frozen=True)
class Progress:
    """`state` is "working", "refused", "cancelled" or "ready"."""

    state: str
    fraction: float = 1
    problems: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()  # why it is computed again after an upgrade
    for_ties: bool = False  # it is computed again only because more events are tied


def versions(project_id: int) -> QuerySet[Plant]:
    return Plant.objects.filter(project_id=project_id, removed=False).select_related("result")


def current_plant(project_id: int) -> Plant | None:
    """It has a `result`. An upload that is being read, or was refused, is never the current one."""
    return versions(project_id).filter(result__isnull=False).first()


def progress_of(plant: Plant) -> Progress:
    status = PLANT_RESULT.status_of(plant.pk, plant)
    if status.state not in (BEHIND, FAILED):
        return Progress("ready")
    for_ties = bool(plant.result and not status.corrections and _waits_for_ties(plant, plant.result))
    if status.state == BEHIND:
        return Progress("working", status.progress or 0, (), status.corrections, for_ties)
    is_refusal = plant.settled_revision >= plant.revision and plant.problems
    problems = tuple(plant.problems) if is_refusal else (status.problem,)
    return Progress("cancelled" if plant.cancelled else "refused", 1, problems, status.corrections, for_ties)


def digest_for(plant: Plant, cutoff: float | None, kept: list[str]) -> str:
    """Of its files and settings, solved with that `cutoff` and with those events `kept` for ties."""
    options = {"mission_time": plant.mission_time, "end_states": plant.end_states, "software": __version__}
    for name, value in {"histograms": plant.histograms, "cutoff": cutoff, "kept": kept}.items():
        if value:
            options[name] = value
    return digest_of({"files": list(plant.files.values_list("name", "digest")), **options})


def _waits_for_ties(plant: Plant, result: PlantResult) -> bool:
    """Whether it is behind although its result is for its settings, and lacks an event that is tied."""
    if not result.by_cut_sets or approved_events(plant.project_id) <= set(result.kept):
        return False
    return result.digest == digest_for(plant, cutoff_for(model_of(result), plant.cutoff), result.kept)


def cutoff_for(model: PlantModel, setting: float | None) -> float | None:
    """The cutoff to solve with, or None for none. The files' own is taken only where it is the higher."""
    if setting is not None:
        return setting or None
    if model.only_cut_sets or (model.format == "mef" and not model.why_not_exact):
        return None
    return max(DEFAULT_CUTOFF, model.cutoff or 0)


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


def compiled(result: PlantResult, tied: Collection[str] | None = None) -> "CompiledPlant":
    """From the stored solution: nothing is solved again.

    That may keep more events than are tied. With the events of `tied`, it is as if it had been solved for just those.
    """
    if tied is None or not result.by_cut_sets or not (tied or result.kept):
        return _load(result, result.digest)
    return _narrowed(result, result.digest, frozenset(tied))


def approved_events(project_id: int) -> set[str]:
    ties = EventTie.objects.filter(project_id=project_id, removed=False, approval__isnull=False)
    return set(ties.values_list("event", flat=True))


def covers(result: PlantResult, tied: Collection[str]) -> bool:
    """Whether the solution holds for any HEPs of these events."""
    from hra.plant_solving import at_their_highest

    return not tied or not compiled(result).uncovered(at_their_highest(tied))


def basic_events(result: PlantResult) -> dict[str, Event]:
    from hra.logic.outline import event_label

    model, chances = model_of(result), values_of(result).events
    originals = {}
    for first, *others in model.variants.values():
        originals.update(dict.fromkeys(others, first))
    events = {}
    for name, event in model.basic_events.items():
        events[name] = Event(name, event_label(model, name), float(chances[name]), event.group, originals.get(name, ""))
    return events


def events_like(result: PlantResult, text: str) -> list[Event]:
    """Those with every word of `text` in their name or label, by name."""
    words = text.casefold().split()
    found = [e for e in basic_events(result).values() if all(w in f"{e.name} {e.label}".casefold() for w in words)]
    return sorted(found, key=lambda event: (bool(event.group), event.name.casefold()))


def figures_like(result: PlantResult, text: str, kind: str = "", largest_first: bool = False) -> QuerySet[PlantFigure]:
    words = text.replace("\x00", " ").split()[:20]
    rows = result.figures.filter(*(Q(key__icontains=word) | Q(label__icontains=word) for word in words))
    if kind:
        rows = rows.filter(kind=kind)
    if largest_first:  # within each kind, since a gate's probability is no frequency
        rows = rows.order_by(Case(When(kind="gate", then=1), default=0), "kind", "-value", "pk")
    return rows


@lru_cache(maxsize=3)
def _read(result: PlantResult, digest: str) -> tuple[PlantModel, "Values"]:
    """By the version that made it. The digest is in the key, since a restored database may give an id out again."""
    from hra.logic.reading import read_plant
    from hra.logic.values import point_values

    with by_versions(result.calculations):
        model = read_plant(files_in(result.plant_id), result.mission_time, result.histograms)
        return model, point_values(model)


@lru_cache(maxsize=3)
def _load(result: PlantResult, digest: str) -> "CompiledPlant":
    from hra.logic.storing import load

    stored = PlantDiagrams.objects.get(result=result)
    with by_versions(result.calculations):
        return load(model_of(result), bytes(stored.content))


@lru_cache(maxsize=3)
def _narrowed(result: PlantResult, digest: str, tied: frozenset[str]) -> "CompiledPlant":
    from hra.plant_solving import at_their_highest

    with by_versions(result.calculations):
        return _load(result, digest).narrowed(at_their_highest(tied))

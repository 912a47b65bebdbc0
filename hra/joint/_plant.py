"""The document's plant model, solved so that its figures follow any HEPs of the tied events."""

from collections.abc import Collection, Sequence
from weakref import WeakKeyDictionary

from dtbase.core.problems import InputError, quoted
from hra.joint._case import Case
from hra.logic.compiled import CompiledPlant, CutSetFigure, Figure
from hra.logic.reading import read_plant
from hra.plant_solving import at_their_highest, solve_plant

_own_values: WeakKeyDictionary[CompiledPlant, dict[Figure, float]] = WeakKeyDictionary()


def solved_plant(case: Case) -> CompiledPlant:
    """As the server solved it."""
    files, plant = case.plant_files(), case.plant
    assert plant
    model = read_plant(files, plant.mission_time, plant.histograms)
    return solve_plant(model, plant.end_states, plant.cutoff, {*plant.kept, *case.events})


def for_ties(plant: CompiledPlant, events: Collection[str]) -> CompiledPlant:
    """With the cut sets that these events need, and none that were kept for others. An InputError if it lacks any."""
    if lacking := plant.uncovered(at_their_highest(events)):
        raise InputError(
            f"The plant model was solved without a tie to {quoted(lacking[0])}, so its figures would not follow that "
            "HEP. Solve it again with all tied events."
        )
    reached = {name for event in events for name in plant.model.variants_of(event)}
    if plant.tied.keys() <= reached or not is_by_cut_sets(plant):
        return plant
    return plant.narrowed(at_their_highest(events))


def is_by_cut_sets(plant: CompiledPlant) -> bool:
    """Some of its top gates may be exact all the same."""
    return any(isinstance(figure, CutSetFigure) for figure in plant.figures.values())


def own_value(plant: CompiledPlant, figure: Figure) -> float:
    """With no tie applied. No HEP moves it, so it is kept as long as the plant is."""
    known = _own_values.setdefault(plant, {})
    if figure not in known:
        known[figure] = figure.own_value(plant.point)
    return known[figure]


def size_of(figures: Sequence[Figure]) -> int:
    """Their nodes and cut sets. Cut sets that an end state shares with its sequences are evaluated once."""
    nodes = sum(figure.size for figure in figures if not isinstance(figure, CutSetFigure))
    return nodes + sum(_cut_sets_by_path(figures))


def paths_in(figures: Sequence[Figure]) -> int:
    """Of those by cut sets. Evaluating holds a number for each path and sample."""
    return len(_cut_sets_by_path(figures))


def _cut_sets_by_path(figures: Sequence[Figure]) -> list[int]:
    paths = {path for figure in figures if isinstance(figure, CutSetFigure) for path in figure.kept}
    return [len(path.table) for path in paths]

"""A plant model, solved: every top gate, sequence and end state as a figure to evaluate.

plant = compile_plant(read_plant([("plant.xml", content)]))                 # exact
plant = compile_plant(model, cutoff=1e-12, tied={"HFE-1": 1.0})             # by cut sets
figure = plant.figures["end-state:Core damage"]
figure.value(plant.point)
figure.value(plant.draw(10_000, seed=1, events=figure.events).replacing({"HFE-1": heps}))
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from dtbase.core.problems import InputError, Problem
from hra.logic._choosing import Solutions, described
from hra.logic._managers import TooLarge
from hra.logic._overlaps import Forks
from hra.logic.diagram import Value
from hra.logic.figures import CutSet, Figure, Step
from hra.logic.model import Basis, PlantModel
from hra.logic.terms import Term
from hra.logic.truncation.bounds import Bounds
from hra.logic.truncation.figure import CutSetFigure, Found, Kept
from hra.logic.truncation.limits import FALLBACK_CUTOFF, check_cutoff
from hra.logic.truncation.solving import narrowed
from hra.logic.values import Values, draw_values, point_values, settled_events

__all__ = ["CompiledPlant", "CutSet", "CutSetFigure", "Figure", "Found", "Step", "Term", "basis_of", "compile_plant"]


@dataclass(frozen=True, eq=False)
class CompiledPlant:
    """`unsummed` says why an end state has no figure, and `unsolved` why a "gate:NAME" or "initiator:NAME" has none.

    `tied` holds the highest probability at which each of those events was truncated. The `folded` events are constants
    in the exact figures, which therefore do not follow them.
    """

    model: PlantModel
    figures: Mapping[str, Figure]
    unsummed: Mapping[str, str]
    unsolved: Mapping[str, str] = field(default_factory=dict)
    tied: Mapping[str, float] = field(default_factory=dict)
    folded: Mapping[str, bool] = field(default_factory=dict)
    notes: Sequence[str] = ()  # on how it was solved
    _bounds: dict[tuple[Kept, ...], Bounds] = field(default_factory=dict, init=False, repr=False)  # the last used

    @cached_property
    def point(self) -> Values:
        return point_values(self.model)

    @cached_property
    def warnings(self) -> list[str]:
        """Those of figures that are missing or cannot be right come first."""
        warnings = [f"{described(key)} has no figure. {why}" for key, why in self.unsolved.items()]
        warnings += [f"The end state “{name}” has no figure. {why}" for name, why in self.unsummed.items()]
        for figure in self.figures.values():
            if figure.has_factors and (excess := figure.excess(figure.value(self.point))):
                warnings.append(excess)
        warnings += [*self.notes, *self.model.warnings]
        totals: dict[str, float] = {}
        for initiator in self.model.initiators.values():
            for event, total in Forks(initiator, self.point).past_one():
                totals[event] = max(total, totals.get(event, 0.0))
        for event, total in totals.items():
            warnings.append(
                f"The split fractions of a fork on “{event}” add up to {total:.10g}. They are added all the same, so"
                " a figure that holds several of these paths is too high."
            )
        return warnings

    def draw(self, samples: int, seed: int, events: Collection[str] | None = None) -> Values:
        return draw_values(self.model, samples, seed, events)

    def evaluate(self, figures: Sequence[Figure], values: Values) -> list[Value]:
        """The value of each. Those by cut sets take one pass, so all of them have the shape of the samples."""
        kept = tuple(dict.fromkeys(each for x in figures if isinstance(x, CutSetFigure) for each in x.kept))
        found = {}
        if kept:
            if (bounds := self._bounds.get(kept)) is None:
                self._bounds.clear()
                bounds = self._bounds[kept] = Bounds(kept[0].names, [each.table for each in kept])
            found = dict(zip(kept, bounds.at(values.events), strict=True))
        return [
            x.weighed([found[each] for each in x.kept], values) if isinstance(x, CutSetFigure) else x.value(values)
            for x in figures
        ]

    def uncovered(self, tied: Mapping[str, float]) -> list[str]:
        """Those of these events that the figures cannot follow up to these probabilities. If any, solve it again."""
        is_truncated = any(isinstance(each, CutSetFigure) for each in self.figures.values())
        found = []
        for name, highest in _by_variant(self.model, tied).items():
            is_lower = name not in self.tied or highest > max(self.tied[name], float(self.point.events[name]))
            if name in self.folded or (is_truncated and is_lower):
                found.append(name)
        return found

    def narrowed(self, tied: Mapping[str, float]) -> "CompiledPlant":
        """With the cut sets that solving it for fewer or lower `tied` events would have kept."""
        if lacking := self.uncovered(tied):
            raise ValueError(f"This solution does not cover {', '.join(lacking)}.")
        tied = _by_variant(self.model, tied)
        figures = narrowed(list(self.figures.values()), self.model, self.point, tied)
        return replace(self, figures={each.key: each for each in figures}, tied=tied)


def compile_plant(
    model: PlantModel,
    end_states: Mapping[str, Sequence[str]] | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
    *,
    cutoff: float | None = None,
    tied: Mapping[str, float] | None = None,
    fallback: bool = False,
    both: bool = True,
) -> CompiledPlant:
    """`end_states` names the sequences of each; by default they are the files' own. `progress` may raise to cancel.

    Without a `cutoff` the figures are exact. An end state is then the union of its sequences after each initiating
    event, so sequences that overlap count once. With `fallback`, what is too large for that is solved by cut sets.
    With a `cutoff` they are by cut sets, and with `both` each has the exact figure beside it if that is quick to find.

    `tied` names the events whose probability will be replaced, each with the highest that it can take. Once those are
    known, even if there are none, all others of probability 0 or 1 are folded.

    Raises TooLarge, an InputError, if nothing has a figure.
    """
    states = {name: set(listed) for name, listed in (model.end_states if end_states is None else end_states).items()}
    point, highest = point_values(model), _by_variant(model, tied or {})
    folded = {} if tied is None and cutoff is None else settled_events(model, point)
    folded = {name: occurs for name, occurs in folded.items() if name not in highest}
    solutions = Solutions(model, point, states, highest, folded, progress)
    if cutoff is not None:
        solutions.solve_by_cut_sets(check_cutoff(cutoff), both)
    elif model.only_cut_sets:
        solutions.solve_by_cut_sets(0.0, both)
    elif not model.why_not_exact:
        solutions.solve_exactly(fallback)
    elif fallback:
        solutions.notes.append(model.why_not_exact)
        solutions.solve_by_cut_sets(FALLBACK_CUTOFF, both)
    else:
        raise InputError(f"{model.why_not_exact} Give a cutoff, to solve it by cut sets.")

    found = [figure for key in (*solutions.gates, *solutions.initiators) for figure in solutions.figures(key)]
    if solutions.unsolved and not found:
        raise TooLarge(Problem(why, described(key)) for key, why in solutions.unsolved.items())
    figures, unsummed = [each for each in found if each.kind != "end-state"], {}
    for state, listed in states.items():
        try:
            _check_whole(model, listed, solutions.unsolved)
            figures.append(_end_state(model, state, [x for x in found if (x.kind, x.name) == ("end-state", state)]))
        except InputError as error:
            unsummed[state] = str(error)
    progress(1.0)
    by_key = {figure.key: figure for figure in figures}
    return CompiledPlant(model, by_key, unsummed, solutions.unsolved, highest, folded, solutions.notes)


def _by_variant(model: PlantModel, tied: Mapping[str, float]) -> dict[str, float]:
    """By the basic events that the ties reach. A name that the model lacks reaches none."""
    found: dict[str, float] = {}
    for event, highest in tied.items():
        if not 0 <= highest <= 1:
            raise InputError(f"The highest probability of “{event}” must be from 0 to 1, not {highest}.")
        for name in model.variants_of(event):
            if name in model.basic_events:
                found[name] = max(float(highest), found.get(name, 0.0))
    return found


def _check_whole(model: PlantModel, sequences: set[str], unsolved: Collection[str]) -> None:
    for name, initiator in model.initiators.items():
        if f"initiator:{name}" in unsolved and not sequences.isdisjoint(initiator.sequences):
            raise InputError(f"It would lack the sequences of “{name}”, which has no figure.")


def _end_state(model: PlantModel, name: str, parts: list[Figure]) -> Figure:
    """The sum of what each initiating event adds to it."""
    basis = basis_of(model, [part.initiator for part in parts])
    if truncated := [part for part in parts if isinstance(part, CutSetFigure)]:
        exact = [part.exact for part in parts if part.exact]
        beside = _end_state(model, name, exact) if exact else None
        kept = tuple(each for part in truncated for each in part.kept)
        return CutSetFigure("end-state", name, basis, (), "", (), truncated[0].cutoff, kept, beside)
    terms: list[Term] = []
    unjoined: list[Term] = []
    for part in parts:
        terms += part.terms
        unjoined += part.unjoined or part.terms
    is_joined = any(part.unjoined for part in parts)
    return Figure("end-state", name, basis, tuple(terms), unjoined=tuple(unjoined) if is_joined else ())


def basis_of(model: PlantModel, initiators: Collection[str]) -> Basis:
    """What a sum over sequences of these initiating events is; an InputError if it would mean nothing."""
    bases = {name: model.initiators[name].basis for name in sorted(initiators)}
    if not bases:
        raise InputError("No initiating event leads to any of its sequences.")
    if len(bases) > 1 and (lacking := [name for name, basis in bases.items() if basis == "conditional"]):
        raise InputError(
            f"Its sequences follow several initiating events, and “{lacking[0]}” has no frequency. Probabilities given"
            " different initiating events cannot be added: give each the attribute “frequency” in the files."
        )
    return "scaled" if "scaled" in bases.values() else next(iter(bases.values()))

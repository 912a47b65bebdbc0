"""A plant model with its diagrams built: every top gate, sequence and end state as a figure to evaluate.

plant = compile_plant(read_mef([("plant.xml", content)]))
figure = plant.figures["end-state:Core damage"]
figure.value(plant.point)
figure.value(plant.draw(10_000, seed=1, events=figure.events).replacing({"HFE-1": heps}))
"""

import heapq
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Literal

import numpy as np

from dtbase.core.problems import InputError
from hra.calculations import PLANT
from hra.logic import limits
from hra.logic._building import Circuit
from hra.logic._managers import TooLarge
from hra.logic._overlaps import Forks, Group, Overlaps, Route, groups_by_share
from hra.logic.cutsets import CutSets, cut_sets_of
from hra.logic.diagram import Diagram, Value
from hra.logic.model import Basis, Initiator, Path, PlantModel
from hra.logic.terms import Term
from hra.logic.values import Values, draw_values, point_values

__all__ = ["CompiledPlant", "CutSet", "Figure", "Term", "basis_of", "compile_plant"]

_Target = tuple[str, str]  # the kind and the name of a figure
_Build = Callable[[Circuit, list[int]], list[Diagram]]
_ONE = 1 + 1e-9  # a sum of probabilities may pass 1 by rounding


@dataclass(frozen=True)
class CutSet:
    value: float
    events: tuple[str, ...]
    initiator: str = ""
    weight: float = 1.0  # the frequency and collected factors that are part of `value`


@dataclass(frozen=True, eq=False)
class Figure:
    """A sum of terms. It is linear in the probability of each basic event.

    Where `terms` join overlapping paths, `unjoined` holds those paths apart, so that each cut set has its factors.
    """

    kind: Literal["gate", "sequence", "end-state"]
    name: str
    basis: Basis
    terms: tuple[Term, ...]
    initiator: str = ""  # of a sequence
    unjoined: tuple[Term, ...] = ()

    @property
    def key(self) -> str:
        """Such as "gate:TOP", "sequence:LOFW/S3" or "end-state:Core damage"."""
        return f"{self.kind}:{self.initiator}/{self.name}" if self.initiator else f"{self.kind}:{self.name}"

    @cached_property
    def events(self) -> frozenset[str]:
        """The basic events that it depends on."""
        return frozenset(name for term in self.terms for name in term.events)

    @property
    def size(self) -> int:
        """The nodes of its diagrams. Evaluating costs about a nanosecond for each node and sample."""
        return sum(len(term.diagram.nodes) for term in self.terms)

    def value(self, values: Values, *, given_initiator: bool = False) -> Value:
        """Exact. A number if all that it depends on are numbers. `given_initiator` leaves out frequency attributes."""
        total: Value = 0.0
        for term in self.terms:
            total = total + term.weight(values, given_initiator) * term.diagram.probability(term.chances(values))
        return total

    def excess(self, value: Value) -> str:
        """A warning if this figure is a probability and `value`, a number or an array of draws, is above 1."""
        if self.basis != "conditional" or not np.any(np.greater(value, _ONE)):
            return ""
        name = self.key.partition(":")[2]
        found = f"above 1 in {np.greater(value, _ONE).sum():,} of its draws" if np.ndim(value) else f"{value:.6g}"
        return (
            f"“{name}” is {found}, which no probability can be. The expressions that are collected on its paths are"
            " above 1, or add up to more than 1 at a fork."
        )

    def slopes(self, values: Values) -> dict[str, Value]:
        """Birnbaum's measure for each of `events`: the value if it occurs, less the value if it does not."""
        total: dict[str, Value] = {}
        for term in self.terms:
            weight = term.weight(values)
            for name, slope in term.diagram.slopes(term.chances(values)).items():
                if name in term.events:
                    total[name] = total.get(name, 0.0) + weight * slope
        return total

    def cut_set_count(self) -> int:
        """Raises TooLarge if their diagram outgrows the limit."""
        return sum(each.count for each in self._cut_sets)

    def top_cut_sets(self, values: Values, most: int) -> list[CutSet]:
        """The largest at these point `values`, each with its term's factors. Successes are left out."""

        def ranked(term: Term, found: CutSets) -> Iterator[CutSet]:
            weight, chances = float(term.weight(values)), {name: values.events[name] for name in found.family.events}
            for product, events in found.ranked({name: float(chance) for name, chance in chances.items()}):
                yield CutSet(weight * product, events, term.initiator, weight)

        rankings = map(ranked, self.unjoined or self.terms, self._cut_sets)
        return list(islice(heapq.merge(*rankings, key=lambda each: -each.value), most))

    @cached_property
    def _cut_sets(self) -> list[CutSets]:
        return [cut_sets_of(term.diagram, coherent=term.coherent) for term in self.unjoined or self.terms]


@dataclass(frozen=True, eq=False)
class CompiledPlant:
    """`unsummed` says, for each end state that has no figure, why not."""

    model: PlantModel
    figures: Mapping[str, Figure]
    unsummed: Mapping[str, str]

    @cached_property
    def point(self) -> Values:
        return point_values(self.model)

    @cached_property
    def warnings(self) -> list[str]:
        """Those of figures that are missing or cannot be right come first."""
        warnings = [f"The end state “{name}” has no figure. {why}" for name, why in self.unsummed.items()]
        for figure in self.figures.values():
            if any(term.factors for term in figure.terms) and (excess := figure.excess(figure.value(self.point))):
                warnings.append(excess)
        warnings += self.model.warnings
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


def compile_plant(
    model: PlantModel,
    end_states: Mapping[str, Sequence[str]] | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> CompiledPlant:
    """`end_states` names the sequences of each; by default they are the files' own. Raises TooLarge, an InputError.

    An end state is the union of its sequences after each initiating event, so sequences that overlap count once.
    """
    states = {name: set(listed) for name, listed in (model.end_states if end_states is None else end_states).items()}
    defined = {**model.gates, **model.houses}
    tops = [name for names in model.fault_trees.values() for name in names]
    point = point_values(model) if model.factors else Values({}, ())
    figures: list[Figure] = []
    parts: dict[str, list[Figure]] = {name: [] for name in states}  # of each end state, one for each initiating event
    kept = 0

    def build(what: str, circuit: Circuit, roots: list[int]) -> list[Diagram]:
        nonlocal kept
        try:
            diagrams = circuit.build(roots, limits.NODES, limits.KEPT_NODES - kept)
        except TooLarge as error:
            raise TooLarge(f"{error} Nothing is approximated in its place.", what) from None
        kept += sum(len(each.nodes) for each in set(diagrams))
        return diagrams

    for done, name in enumerate(tops, 1):
        circuit = Circuit(defined)
        (diagram,) = build(f"Top gate “{name}”", circuit, [circuit.add(name)])
        figures.append(Figure("gate", name, "probability", (Term(diagram, coherent=circuit.coherent),)))
        progress(done / (len(tops) + len(model.initiators)))
    for done, (name, initiator) in enumerate(model.initiators.items(), len(tops) + 1):
        circuit = Circuit(defined)
        routes = _routes(circuit, initiator, states)
        forks = None if PLANT.running < 2 else Forks(initiator, point)
        for figure in _follow(name, initiator, circuit, routes, forks, partial(build, f"Initiating event “{name}”")):
            (figures if figure.kind == "sequence" else parts[figure.name]).append(figure)
        progress(done / (len(tops) + len(model.initiators)))
    unsummed = {}
    for state, listed in parts.items():
        try:
            figures.append(_end_state(model, state, listed))
        except InputError as error:
            unsummed[state] = str(error)
    return CompiledPlant(model, {figure.key: figure for figure in figures}, unsummed)


def _routes(circuit: Circuit, initiator: Initiator, states: dict[str, set[str]]) -> dict[_Target, list[Route]]:
    """The paths of each sequence and end state. A path joins an end state at the first of its sequences in it."""
    routes: dict[_Target, list[Route]] = {}
    links_count = PLANT.running >= 2

    def add(path: Path, targets: list[_Target]) -> None:
        for state, listed in states.items():
            if path.sequence in listed and (not links_count or listed.isdisjoint(path.through)):
                targets.append(("end-state", state))
        if not targets:
            return
        number = 1
        for formula, houses in path.formulas:  # a step at a time, so that paths share their common start
            added = circuit.add(formula, houses)
            number = added if number == 1 else circuit.join("and", (number, added))
        for target in targets:
            routes.setdefault(target, []).append(Route(path, number))

    for path in initiator.paths:
        add(path, [("sequence", path.sequence)])
    if links_count:
        for path in initiator.transfers:
            add(path, [])
    return routes


def _follow(
    name: str,
    initiator: Initiator,
    circuit: Circuit,
    routes: dict[_Target, list[Route]],
    forks: Forks | None,
    build: _Build,
) -> Iterator[Figure]:
    """Each sequence and end state after one initiating event. Without `forks`, no overlap is looked for."""
    groups = {target: groups_by_share(circuit, listed) for target, listed in routes.items()}
    overlaps = {target: Overlaps(circuit, forks, listed) for target, listed in routes.items()} if forks else {}
    coherent = circuit.coherent
    roots = [group.formula for listed in groups.values() for group in listed]
    roots += [formula for each in overlaps.values() for formula in each.suspects]
    diagrams = dict(zip(roots, build(circuit, roots), strict=True))

    joined: dict[_Target, list[Group]] = {}
    for target, each in overlaps.items():
        if possible := {formula for formula in each.suspects if diagrams[formula].root != 0}:
            joined[target] = each.joined(possible)
    if roots := [group.formula for listed in joined.values() for group in listed]:
        diagrams = dict(zip(roots, build(circuit, roots), strict=True)) | diagrams

    def terms(listed: list[Group]) -> tuple[Term, ...]:
        return tuple(
            Term(diagrams[formula], name, factors, initiator.frequency, coherent, choices)
            for formula, factors, choices in listed
        )

    for target, listed in groups.items():
        kind: Literal["sequence", "end-state"] = "sequence" if target[0] == "sequence" else "end-state"
        if target in joined:
            yield Figure(kind, target[1], initiator.basis, terms(joined[target]), name, terms(listed))
        else:
            yield Figure(kind, target[1], initiator.basis, terms(listed), name)


def _end_state(model: PlantModel, name: str, parts: list[Figure]) -> Figure:
    """The sum of what each initiating event adds to it."""
    terms: list[Term] = []
    unjoined: list[Term] = []
    for part in parts:
        terms += part.terms
        unjoined += part.unjoined or part.terms
    basis = basis_of(model, [part.initiator for part in parts])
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

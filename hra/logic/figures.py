"""A top gate, sequence or end state as something to evaluate."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from hra.logic.cutsets import CutSets, cut_sets_of
from hra.logic.diagram import Value
from hra.logic.model import Basis
from hra.logic.terms import Term
from hra.logic.values import Values

Kind = Literal["gate", "sequence", "end-state"]
_ONE = 1 + 1e-9  # a sum of probabilities may pass 1 by rounding


@dataclass(frozen=True)
class CutSet:
    value: float
    events: tuple[str, ...]
    initiator: str = ""
    weight: float = 1.0  # the frequency and collected factors that are part of `value`
    complemented: tuple[str, ...] = ()  # events that do not occur; only truncated cut sets have any
    sequence: str = ""  # of a truncated cut set


class Step(NamedTuple):
    """A figure and the number of its cut sets, had they been truncated at `cutoff`."""

    cutoff: float
    value: float
    cut_sets: int


@dataclass(frozen=True, eq=False)
class Figure:
    """An exact sum of terms. It is linear in the probability of each basic event.

    Where `terms` join overlapping paths, `unjoined` holds those paths apart, so that each cut set has its factors.
    `CutSetFigure` offers the same methods on truncated cut sets.
    """

    kind: Kind
    name: str
    basis: Basis
    terms: tuple[Term, ...]
    initiator: str = ""  # of a sequence
    unjoined: tuple[Term, ...] = ()
    cutoff: float | None = None  # of a figure by cut sets

    solution: ClassVar[Literal["exact", "cut sets"]] = "exact"

    @property
    def method(self) -> str:
        """For people: "exact", or such as "cut sets at 1E-12"."""
        return "exact"

    @property
    def exact(self) -> "Figure | None":
        """The exact figure beside one by cut sets, if there is one."""
        return None

    @property
    def key(self) -> str:
        """Such as "gate:TOP", "sequence:LOFW/S3" or "end-state:Core damage"."""
        return f"{self.kind}:{self.initiator}/{self.name}" if self.initiator else f"{self.kind}:{self.name}"

    @cached_property
    def events(self) -> frozenset[str]:
        """The basic events that it depends on."""
        return frozenset(name for term in self.terms for name in term.events)

    @property
    def has_factors(self) -> bool:
        return any(term.factors for term in self.terms)

    @property
    def size(self) -> int:
        """The nodes of its diagrams. Evaluating costs about a nanosecond for each node and sample."""
        return sum(term.diagram.size for term in self.terms)

    def value(self, values: Values, *, given_initiator: bool = False) -> Value:
        """Exact. A number if all that it depends on are numbers. `given_initiator` leaves out frequency attributes."""
        total: Value = 0.0
        for term in self.terms:
            total = total + term.weight(values, given_initiator) * term.diagram.probability(term.chances(values))
        return total

    def own_value(self, point: Values) -> float:
        """At the plant model's own probabilities, and the same whatever is tied."""
        return float(self.value(point))

    def convergence(self, point: Values) -> list[Step]:
        """At each decade of cutoff, down to its own. An exact figure has none."""
        return []

    @cached_property
    def parts(self) -> "dict[str, Figure]":
        """What each initiating event adds to it."""
        parts = {}
        for name in dict.fromkeys(term.initiator for term in self.terms):
            terms, unjoined = (tuple(t for t in each if t.initiator == name) for each in (self.terms, self.unjoined))
            parts[name] = Figure(self.kind, self.name, self.basis, terms, name, unjoined)
        return parts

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

    def changes(self, values: Values) -> dict[str, tuple[Value, Value]]:
        """For each of `events`: what the value falls by if it does not occur, and what it rises by if it does."""
        slopes, chances = self.slopes(values), values.events
        return {name: (slope * chances[name], slope * (1 - chances[name])) for name, slope in slopes.items()}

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

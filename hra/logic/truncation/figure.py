"""A figure by truncated cut sets: the upper bound of each path, times its frequency and factors, added up."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from hra.logic.diagram import Value
from hra.logic.figures import CutSet, Figure, Step
from hra.logic.terms import weight_of
from hra.logic.truncation.bounds import Bounds, Chances, bound, changes, logarithms
from hra.logic.truncation.table import SLACK, Array, Table
from hra.logic.values import Values


@dataclass(frozen=True, eq=False)
class Kept:
    """The cut sets of one path or top gate. `names` are the model's events, which the table knows by number."""

    names: tuple[str, ...]
    table: Table
    initiator: str = ""
    sequence: str = ""
    factors: tuple[int, ...] = ()
    frequency: int | None = None

    def weight(self, values: Values, given_initiator: bool = False) -> Any:
        return weight_of(values, self.factors, None if given_initiator else self.frequency)


class Found(NamedTuple):
    """How many cut sets match a search, the sum of their values, and those that were asked for."""

    matches: int
    total: float
    cut_sets: list[CutSet]


@dataclass(frozen=True, eq=False)
class CutSetFigure(Figure):
    """It has no `terms`, and is not linear in an event. A `cutoff` of 0 means a list of cut sets, taken whole."""

    cutoff: float = 0.0
    kept: tuple[Kept, ...] = ()
    beside: Figure | None = None  # exact; for an end state, of the initiating events for which there is one

    solution: ClassVar[Literal["exact", "cut sets"]] = "cut sets"

    @property
    def method(self) -> str:
        return f"cut sets at {cutoff_text(self.cutoff)}" if self.cutoff else "cut sets as listed"

    @property
    def exact(self) -> Figure | None:
        initiators = {each.initiator for each in self.kept}
        return self.beside if self.beside and initiators <= self.beside.parts.keys() else None

    @cached_property
    def events(self) -> frozenset[str]:
        return frozenset(self._names[number - 1] for number in (self._used // 2).tolist())

    @property
    def has_factors(self) -> bool:
        return any(each.factors for each in self.kept)

    @property
    def size(self) -> int:
        """Its cut sets. Evaluating costs up to a few nanoseconds for each, and sample; far less if few events vary."""
        return self.cut_set_count()

    @cached_property
    def parts(self) -> dict[str, Figure]:
        parts: dict[str, Figure] = {}
        for name in dict.fromkeys(each.initiator for each in self.kept):
            kept = tuple(each for each in self.kept if each.initiator == name)
            beside = self.beside.parts.get(name) if self.beside else None
            parts[name] = CutSetFigure(self.kind, self.name, self.basis, (), name, (), self.cutoff, kept, beside)
        return parts

    def value(self, values: Values, *, given_initiator: bool = False) -> Value:
        """Of all its cut sets, also those that were kept only because a tied event may rise."""
        return self.weighed(self._bounds.at(values.events), values, given_initiator)

    def weighed(self, bounds: Any, values: Values, given_initiator: bool = False) -> Value:
        """The figure from the bound of each of `kept`."""
        total: Any = 0.0
        for each, found in zip(self.kept, bounds, strict=True):
            total = total + each.weight(values, given_initiator) * found
        return total if np.ndim(total) else float(total)

    def own_value(self, point: Values) -> float:
        """Of the cut sets that reach the cutoff at `point`, as SAPHIRE gives it."""
        return self._steps(point, [self.cutoff])[0].value

    def convergence(self, point: Values) -> list[Step]:
        """From the decade of its largest cut set, counting those that reach each cutoff at `point`."""
        values = self._values(point)
        values = values[values > 0]
        decades: list[float] = []
        if len(values) and math.isfinite(values.max()):
            first, last = (math.floor(math.log10(each / SLACK)) for each in (values.max(), self.cutoff or values.min()))
            decades = [float(f"1e{power}") for power in range(first, last - 1, -1)]
        if self.cutoff:
            decades = [*(each for each in decades if each > self.cutoff), self.cutoff]
        return self._steps(point, decades)

    def slopes(self, values: Values) -> dict[str, Value]:
        """The value with the event at 1, less that with it at 0. This is Birnbaum's measure, but no derivative."""
        return {name: fall + rise for name, (fall, rise) in self.changes(values).items()}

    def changes(self, values: Values) -> dict[str, tuple[Value, Value]]:
        """Of the cut sets that were kept. So the rise lacks those that were below the cutoff, unless it is tied."""
        if not self.events:
            return {}
        places, numbers, *found = changes(self._names, [each.table for each in self.kept], values.events)
        weights = [each.weight(values) for each in self.kept]
        totals: dict[str, tuple[Value, Value]] = {}
        for place, number, fall, rise in zip(places.tolist(), numbers.tolist(), *found, strict=True):
            fallen, risen = totals.get(self._names[number], (0.0, 0.0))
            totals[self._names[number]] = fallen + weights[place] * fall, risen + weights[place] * rise
        return totals

    def cut_set_count(self) -> int:
        return sum(len(each.table) for each in self.kept)

    def top_cut_sets(self, values: Values, most: int) -> list[CutSet]:
        return self.search(values, most=most).cut_sets

    def search(
        self,
        values: Values,
        events: Collection[str] = (),
        any_of: Collection[str] | None = None,
        start: int = 0,
        most: int = 50,
    ) -> Found:
        """A page of the cut sets that hold all of `events` and one of `any_of`, plain or complemented.

        They are ranked by their value at the point `values`, largest first.
        """
        found, matching = self._values(values), np.ones(self.cut_set_count(), bool)
        for wanted in [*({name} for name in events), *([] if any_of is None else [set(any_of)])]:
            is_wanted = np.repeat([False, *(name in wanted for name in self._names)], 2)
            matching &= _joined([each.table.reduce(np.logical_or, is_wanted) for each in self.kept]).astype(bool)
        chosen = np.flatnonzero(matching)
        found, matches, end = found[chosen], len(chosen), start + most
        total = float(found.sum())
        if 0 < end < matches:  # equals stay in, so that the pages follow one order
            is_near = found >= np.partition(found, matches - end)[matches - end]
            chosen, found = chosen[is_near], found[is_near]
        page = np.argsort(-found, kind="stable")[start:end]
        firsts = np.cumsum([0, *(len(each.table) for each in self.kept)])
        listed = []
        for number, value in zip(chosen[page].tolist(), found[page].tolist(), strict=True):
            owner = int(np.searchsorted(firsts, number, side="right")) - 1
            listed.append(_cut_set(self.kept[owner], number - firsts[owner], value, values))
        return Found(matches, total, listed)

    @property
    def _names(self) -> tuple[str, ...]:
        return self.kept[0].names if self.kept else ()

    @cached_property
    def _used(self) -> Array:
        return np.unique(np.concatenate([np.empty(0, np.intp), *(each.table.used for each in self.kept)]))

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self._names, [each.table for each in self.kept])

    def _products(self, point: Values) -> list[Array]:
        chances = Chances(self._names, self._used, point.events)
        if chances.shape:
            raise ValueError("Cut sets are ranked at numbers, not at arrays.")
        return [each.table.products(chances.constants) for each in self.kept]

    def _values(self, point: Values) -> Array:
        return _joined([each.weight(point) * x for each, x in zip(self.kept, self._products(point), strict=True)])

    def _steps(self, point: Values, cutoffs: Sequence[float]) -> list[Step]:
        """`cutoffs` run downward."""
        values, counts = np.zeros(len(cutoffs)), np.zeros(len(cutoffs), np.intp)
        for each, products in zip(self.kept, self._products(point), strict=True):
            weight = each.weight(point)
            first = np.searchsorted(-SLACK * np.array(cutoffs), -weight * products)  # the first cutoff that it reaches
            values += weight * bound(np.cumsum(np.bincount(first, logarithms(products), len(cutoffs) + 1))[:-1])
            counts += np.cumsum(np.bincount(first, minlength=len(cutoffs) + 1))[:-1]
        return list(map(Step, cutoffs, values.tolist(), counts.tolist()))


def cutoff_text(cutoff: float) -> str:
    """Such as 1E-12 or 2.5E-7."""
    return f"{Decimal(repr(cutoff)).normalize():E}".replace("E+", "E")


def _joined(parts: list[Array]) -> Array:
    return np.concatenate([np.empty(0), *parts])


def _cut_set(kept: Kept, number: int, value: float, point: Values) -> CutSet:
    start = kept.table.starts[number]
    literals = [each for each in kept.table.literals[start : start + kept.table.lengths[number]].tolist() if each]
    events, complemented = (
        tuple(sorted(kept.names[each // 2 - 1] for each in literals if each & 1 == side)) for side in (0, 1)
    )
    return CutSet(value, events, kept.initiator, float(kept.weight(point)), complemented, kept.sequence)

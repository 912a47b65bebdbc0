"""Finds cut sets gate by gate, dropping at each what lies below the cutoff. It needs no decision diagram."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from hra.logic._managers import TooLarge
from hra.logic.truncation import limits
from hra.logic.truncation._logic import Logic
from hra.logic.truncation._rows import Sets, Subsets, consistent, is_among, stacked, tidied, trimmed
from hra.logic.truncation._thresholds import thresholds
from hra.logic.truncation.limits import Budget
from hra.logic.truncation.table import Array, Rows, ranges

_PAIRS = 1 << 18  # that are joined at once
_SPAN = 1024.0  # more than minus the logarithm of any probability
_GATE_WORK = 200  # a gate costs as much as so many cut sets, however few it has


class BottomUp:
    """Finds the cut sets of each of `roots` that have its least probability or more, and keeps those of every gate.

    A cut set that rests on a denial may yet be deleted further up. So it displaces a larger one only where the gate
    demands that denial of both.
    """

    def __init__(self, logic: Logic, sets: Sets, roots: list[int], leasts: Sequence[float]) -> None:
        self._logic, self._sets, self._roots, self._wanted = logic, sets, roots, leasts
        self._leasts: dict[int, float] = {}
        self._found: dict[int, Rows] = {0: sets.rows([]), 1: sets.rows([[]])}
        self._held = 0

    def cut_sets(self, budget: Budget) -> list[Rows]:
        """If the `budget` runs out, a further call goes on from there."""
        self._budget = budget
        if not self._leasts:
            self._leasts = thresholds(self._logic.circuit, self._sets.chances, self._roots, self._wanted, budget)
        return [self._solve(root) for root in self._roots]

    def _solve(self, root: int) -> Rows:
        parts, waiting = self._logic.circuit.parts, [root]
        while waiting:
            if (number := waiting[-1]) in self._found:
                waiting.pop()
                continue
            self._least = self._leasts[number]  # of the gate at hand
            if self._least > 1:
                self._keep(number, self._found[0])
            elif isinstance(part := parts[number], str):
                self._keep(number, self._likely(self._sets.rows([[int(part)]])))
            elif part[0] == "not":
                self._keep(number, self._satisfying(number, self._found[1]))
            elif self._is_empty(part):
                self._keep(number, self._found[0])
            elif missing := [each for each in part[1] if each not in self._found and parts[each].__class__ is tuple]:
                # One at a time under "and", since an argument without cut sets spares the others.
                waiting += missing if part[0] == "or" else missing[:1]
            else:
                self._keep(number, self._any(number) if part[0] == "or" else self._all(number))
        rows = self._found[root]
        return rows if self._logic.demands(root)[1] else self._sets.minimal(rows)

    def _is_empty(self, part: tuple[str, tuple[int, ...]]) -> bool:
        return part[0] == "and" and any(each in self._found and not len(self._found[each]) for each in part[1])

    def _keep(self, number: int, rows: Rows) -> None:
        self._found[number] = rows
        self._held += len(rows)
        self._check(0)
        self._budget.spend(_GATE_WORK + len(rows))

    def _check(self, more: int) -> None:
        if self._held + more > limits.HELD:
            raise TooLarge(
                f"The gates have more than the limit of {limits.HELD:,} cut sets together. Raise the cutoff."
            )

    def _split(self, number: int) -> tuple[list[int], list[int]]:
        """A gate's arguments: the literals, and the gates."""
        parts = self._logic.circuit.parts
        arguments = parts[number][1]
        events = [each for each in arguments if parts[each].__class__ is str]
        return events, [each for each in arguments if parts[each].__class__ is tuple]

    def _any(self, number: int) -> Rows:
        events, gates = self._split(number)
        parts = self._logic.circuit.parts
        families = [self._likely(self._sets.rows([[int(parts[each])] for each in events]))]
        families = [each for each in (*families, *map(self._argument, gates)) if len(each)] or families
        rows = stacked(families)
        if len(families) == 1 or (rows[:, 0].all() and not len(self._shared(families))):
            return rows
        return self._minimal(number, self._sets.unique(rows), ())

    def _all(self, number: int) -> Rows:
        events, gates = self._split(number)
        parts, logic = self._logic.circuit.parts, self._logic
        rows = consistent(self._likely(self._sets.rows([[int(parts[each]) for each in events]])))
        so_far = logic.join("and", events)
        for gate in sorted(gates, key=lambda each: len(self._found[each])):
            is_first, so_far = so_far == 1, logic.join("and", (so_far, gate))
            if is_first or not len(rows):
                rows = self._argument(gate) if is_first else rows
            else:
                rows = self._both(so_far, rows, self._argument(gate))
        return rows

    def _both(self, number: int, first: Rows, second: Rows) -> Rows:
        logic = self._logic
        granted = logic.demands(number)[0]
        if not logic.denies(number) and not len(self._shared([first, second])):
            return self._gathered([], self._pairs(first, second))
        # A cut set of one side that also makes the other true needs no partner.
        sides = [self._satisfying(logic.join("and", sorted(granted)), each) for each in (first, second)]
        self._budget.spend(logic.size(number) + len(first) + len(second))
        enough = np.split(logic.holds(number, stacked(sides), granted), [len(sides[0])])
        alone = [rows[chosen] for rows, chosen in zip(sides, enough, strict=True)]
        pairs = self._pairs(sides[0][~enough[0]], sides[1][~enough[1]])
        rows = self._gathered(alone, (self._minimal(number, self._sets.unique(each), granted) for each in pairs))
        rows = self._sets.unique(rows)
        if len(alone[0]) + len(alone[1]) and not logic.demands(number)[1]:
            rows = self._minimal(number, rows, granted)
        return self._satisfying(number, rows) if logic.denies(number) else rows

    def _gathered(self, parts: list[Rows], more: Iterator[Rows]) -> Rows:
        count = 0
        for each in more:
            parts.append(each)
            self._check(count := count + len(each))
        return trimmed(stacked(parts or [self._found[0]]))

    def _pairs(self, first: Rows, second: Rows) -> Iterator[Rows]:
        """The unions that reach the cutoff. A pair is found under the literals that it shares, which count once."""
        sets = self._sets
        is_shared = np.zeros(len(sets.chances), bool)
        is_shared[self._shared([first, second])] = True
        values = [sets.values(first), sets.values(second)]
        lengths = [np.count_nonzero(each, axis=1) for each in (first, second)]
        left, right = (Subsets(tidied(np.where(is_shared[each], each, 0)), sets) for each in (first, second))
        size = 0
        while len(left.row) and len(right.row):
            self._budget.spend(_GATE_WORK + len(left.row) + len(right.row))
            wanted = self._least * left.value / values[0][left.row]
            for ours, theirs in _matches(left.key, wanted, right.key, values[1][right.row]):
                ours, theirs = left.row[ours], right.row[theirs]
                self._budget.spend(len(ours))
                rows = tidied(np.concatenate([first[ours], second[theirs]], axis=1))
                if is_shared.any():
                    rows = rows[np.count_nonzero(rows, axis=1) == lengths[0][ours] + lengths[1][theirs] - size]
                yield consistent(self._likely(rows))
            left.grow()
            right.grow()
            left.keep(is_among(left.key, np.sort(right.key)))
            right.keep(is_among(right.key, np.sort(left.key)))
            self._check(len(left.row) + len(right.row))
            size += 1

    def _shared(self, families: list[Rows]) -> Array:
        """The literals that occur in more than one of `families`."""
        counts = np.zeros(len(self._sets.chances), np.intp)
        for rows in families:
            is_in = np.zeros(len(counts), bool)
            is_in[rows] = True
            counts += is_in
        return np.flatnonzero(counts[1:] > 1) + 1

    def _argument(self, number: int) -> Rows:
        """Its cut sets that matter to the gate at hand. Another gate may have needed more."""
        return self._likely(self._found[number]) if self._leasts[number] < self._least else self._found[number]

    def _likely(self, rows: Rows) -> Rows:
        return rows[self._sets.values(rows) >= self._least]

    def _satisfying(self, number: int, rows: Rows) -> Rows:
        return rows if number == 1 else rows[self._logic.holds(number, rows)]

    def _minimal(self, number: int, rows: Rows, granted: Collection[int]) -> Rows:
        self._budget.spend(self._logic.size(number) + len(rows))
        return trimmed(rows[~self._logic.holds_with_less(number, rows, granted)])


def _matches(keys: Array, wanted: Array, other_keys: Array, other_values: Array) -> Iterator[tuple[Array, Array]]:
    """The places of all pairs with one key in which the other's value is the `wanted` one or more, or nearly so."""
    known, ranks = np.unique(other_keys, return_inverse=True)
    places = ranks * _SPAN - np.log(other_values)
    order = np.argsort(places)
    places, own = places[order], np.searchsorted(known, keys) * _SPAN
    starts = np.searchsorted(places, own - 0.5)
    counts = np.maximum(np.searchsorted(places, own - np.log(wanted) + 1e-4) - starts, 0)
    ends = np.cumsum(counts)
    first = int(np.searchsorted(ends, 0, side="right"))
    while first < len(keys):
        last = max(int(np.searchsorted(ends, ends[first] - counts[first] + _PAIRS, side="right")), first + 1)
        part = slice(first, last)
        yield np.repeat(np.arange(first, last), counts[part]), order[ranges(starts[part], counts[part])]
        first = last

"""Shapley values: what each change adds to a figure, averaged over the orders in which the changes could be made.

With n changes, that of change i is the sum, over the sets S of the others, of
|S|! (n - |S| - 1)! / n! times (value(S with i) - value(S)). The values add up to value(all) - value(none).
"""

import math
import random
import statistics
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from dtbase.core.problems import InputError
from hra.changes.explanation import Method

MOST_EXACT = 8
MOST_SAMPLED = 30
ORDERS = 32  # half of them are the others reversed

Part = TypeVar("Part", bound=Hashable)


@dataclass(frozen=True)
class Share(Generic[Part]):
    """The effect of some parts that are only ever made together. `error` is 0 unless orders were sampled."""

    parts: tuple[Part, ...]
    effect: float
    error: float = 0.0


class _CannotBeMade(Exception):
    def __init__(self, chosen: Sequence[int]) -> None:
        self.chosen = list(chosen)


class Sharing(Generic[Part]):
    """`value` gives the figure with a set of parts made, and raises InputError if they cannot be made without others.

    It must give a figure for none of the parts, and for all of them.
    """

    def __init__(self, changes: Sequence[tuple[Part, ...]], value: Callable[[frozenset[Part]], float]) -> None:
        self._changes = list(changes)
        self._value = value
        self._known: dict[frozenset[Part], float | None] = {}

    def shares(self) -> tuple[list[Share[Part]], Method]:
        """Changes that turn out to need each other are joined, and the work goes on with what is known."""
        while True:
            try:
                if len(self._changes) <= MOST_EXACT:
                    return self._exact(), "exact"
                return self._sampled(), "sampled"
            except _CannotBeMade as failure:
                self._join(failure.chosen)

    def _figure(self, chosen: Sequence[int]) -> float | None:
        made: frozenset[Part] = frozenset()
        for index in chosen:
            made = made.union(self._changes[index])
        if made not in self._known:
            try:
                self._known[made] = self._value(made)
            except InputError:
                if len(chosen) in (0, len(self._changes)):
                    raise
                self._known[made] = None
        return self._known[made]

    def _needed(self, chosen: Sequence[int]) -> float:
        figure = self._figure(chosen)
        if figure is None:
            raise _CannotBeMade(chosen)
        return figure

    def _exact(self) -> list[Share[Part]]:
        count = len(self._changes)
        figures = []  # by a number whose bit i says whether change i is made
        for bits in range(1 << count):
            figures.append(self._needed([index for index in range(count) if bits >> index & 1]))
        shares = []
        for index, parts in enumerate(self._changes):
            terms = []
            for bits in range(1 << count):
                if not bits >> index & 1:
                    weight = 1 / (count * math.comb(count - 1, bits.bit_count()))
                    terms.append(weight * (figures[bits | 1 << index] - figures[bits]))
            shares.append(Share(parts, math.fsum(terms)))
        return shares

    def _sampled(self) -> list[Share[Part]]:
        """An order and its reverse err in opposite directions, so each such pair is one draw."""
        count, generator = len(self._changes), random.Random(0)
        draws: list[list[float]] = [[] for _ in range(count)]
        for _ in range(ORDERS // 2):
            order = generator.sample(range(count), count)
            forward, backward = self._steps(order), self._steps(order[::-1])
            for index in range(count):
                draws[index].append((forward[index] + backward[index]) / 2)
        shares = []
        for parts, values in zip(self._changes, draws, strict=True):
            shares.append(Share(parts, statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))))
        return shares

    def _steps(self, order: list[int]) -> dict[int, float]:
        steps = {}
        for place, index in enumerate(order):
            steps[index] = self._needed(order[: place + 1]) - self._needed(order[:place])
        return steps

    def _join(self, failing: list[int]) -> None:
        """Find the fewest of the `failing` changes that still fail, and the fewest others that mend them."""
        for index in list(failing):
            fewer = [each for each in failing if each != index]
            if self._figure(fewer) is None:
                failing = fewer
        mending = [index for index in range(len(self._changes)) if index not in failing]
        for index in list(mending):
            fewer = [each for each in mending if each != index]
            if self._figure(failing + fewer) is not None:
                mending = fewer
        joined: tuple[Part, ...] = ()
        for index in sorted(failing + mending):
            joined += self._changes[index]
        others = [parts for index, parts in enumerate(self._changes) if index not in failing + mending]
        self._changes = [joined, *others]

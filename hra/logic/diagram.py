"""A finished binary decision diagram as arrays, and its exact probability (Rauzy 1993)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Value: TypeAlias = float | NDArray[np.float64]

_CELLS = 16_000_000  # numbers held at once: samples are taken in batches that fit
_WIDE = 500  # values held at once
_FEW_SAMPLES = 256  # below this an array operation for each node costs more than its arithmetic
_FEW_NODES = 15  # to an event: below this a plain loop beats one array operation a level


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes 0 and 1 are false and true. Row i of `nodes` is node i + 2: its place in `events`, then the nodes that
    follow if that event occurs and if it does not. Rows run from the last event to the first, so children come first.
    """

    events: tuple[str, ...]
    nodes: NDArray[np.int32]
    root: int

    @staticmethod
    def constant(root: int) -> "Diagram":
        return Diagram((), np.empty((0, 3), dtype=np.int32), root)

    @property
    def size(self) -> int:
        """The nodes that are kept, and visited for each evaluation."""
        return len(self.nodes)

    @cached_property
    def complement(self) -> "Diagram":
        nodes = self.nodes.copy()
        nodes[:, 1:] ^= nodes[:, 1:] < 2
        return Diagram(self.events, nodes, self.root ^ (self.root < 2))

    def probability(self, chances: Mapping[str, Value]) -> Value:
        """For independent events. Chances are numbers, or arrays that broadcast together to the result's shape.

        Only products and sums of positive terms are taken, so the smallest result keeps all its digits.
        """
        given = [chances[name] for name in self.events]
        shape = _shape(given)
        if not shape:
            return float(self._forward(given))
        result = np.empty(shape)
        for part, batch in _batches(given, shape, _fitting(2 * len(given))):
            result.reshape(-1)[part] = self._forward(batch)
        return result

    def slopes(self, chances: Mapping[str, Value]) -> dict[str, Value]:
        """Birnbaum's measure, P(true | event) - P(true | no event), for every event in one backward pass."""
        given = [chances[name] for name in self.events]
        shape = _shape(given)
        if not shape:
            return dict(zip(self.events, map(float, self._backward(given)), strict=True))
        result = np.empty((len(given), *shape))
        for part, batch in _batches(given, shape, _fitting(2 * self.size)):
            for row, slope in zip(result, self._backward(batch), strict=True):
                row.reshape(-1)[part] = slope
        return dict(zip(self.events, result, strict=True))

    def rows(self) -> Iterator[tuple[int, int, int]]:
        return zip(*self.nodes.T.tolist(), strict=True)

    def weighed(self, given: list[Any], spared: list[Any]) -> Any:
        """The probability, from the chances that each event occurs and that it does not: numbers, or equal rows."""
        arrays = [each for each in given if each.__class__ is np.ndarray and each.ndim]
        if not arrays:
            few = len(self.nodes) <= _FEW_NODES * (len(given) + 10)
            return self._values(given, spared)[self.root] if few else self._at_point(given, spared)
        few_samples = len(arrays[0]) <= _FEW_SAMPLES and len(self.nodes) > 5 * len(given)
        if few_samples or (self._width > _WIDE and 2 * len(arrays) > len(given)):
            return self._by_level(given, spared)
        result, size = np.empty(len(arrays[0])), _fitting(self._width)
        for start in range(0, len(result), size):
            part = slice(start, start + size)
            result[part] = self._sweep(_cut(given, part), _cut(spared, part))
        return result

    def gradient(self, given: list[Any], spared: list[Any]) -> list[Any]:
        """The slope for each event, from the same."""
        values = self._values(given, spared)
        reached: list[Any] = [0.0] * len(values)
        reached[self.root] = 1.0
        slopes: list[Any] = [0.0] * len(given)
        for event, high, low in zip(*self.nodes[::-1].T.tolist(), strict=True):
            reach = reached.pop()
            slopes[event] += reach * (values[high] - values[low])
            if high > 1:
                reached[high] += reach * given[event]
            if low > 1:
                reached[low] += reach * spared[event]
        return slopes

    def _forward(self, given: list[Any]) -> Any:
        return self.weighed(given, [1 - chance for chance in given])

    def _backward(self, given: list[Any]) -> list[Any]:
        return self.gradient(given, [1 - chance for chance in given])

    def _at_point(self, given: list[Any], spared: list[Any]) -> float:
        values = np.empty(len(self.nodes) + 2)
        values[:2] = 0, 1
        weights = np.array([given, spared], dtype=float).T.copy()
        for event, nodes, children in self._levels:
            values.take(children).dot(weights[event], out=values[nodes])
        return float(values[self.root])

    def _by_level(self, given: list[Any], spared: list[Any]) -> NDArray[np.float64]:
        """A level at a time, for a few samples. It also suits a diagram so wide that arrays would leave the cache."""
        chances = np.broadcast_arrays(*given, *spared)
        both = np.stack(chances).reshape(2, len(given), -1).swapaxes(0, 1)
        result, values = np.empty(both.shape[2]), np.empty((0, 0))
        size = min(max(_CELLS // len(self.nodes), 8), 64)
        for start in range(0, len(result), size):
            weights = both[:, :, start : start + size].copy()
            if values.shape[1] != weights.shape[2]:
                values = np.empty((len(self.nodes) + 2, weights.shape[2]))
                values[0], values[1] = 0, 1
            for event, nodes, children in self._levels:
                np.einsum("nks,ks->ns", values.take(children, axis=0), weights[event], out=values[nodes])
            result[start : start + size] = values[self.root]
        return result

    @cached_property
    def _levels(self) -> list[tuple[int, slice, NDArray[np.intp]]]:
        """Each event with its nodes and their children, last event first."""
        events, children = self.nodes[:, 0], self.nodes[:, 1:].astype(np.intp)
        ends = [*(np.flatnonzero(events[1:] != events[:-1]) + 1).tolist(), len(events)]
        return [(events[a], slice(a + 2, b + 2), children[a:b]) for a, b in pairwise([0, *ends])]

    def _values(self, given: list[Any], spared: list[Any]) -> list[Any]:
        values: list[Any] = [0.0, 1.0]
        for event, high, low in self.rows():
            values.append(given[event] * values[high] + spared[event] * values[low])
        return values

    def _sweep(self, given: list[Any], spared: list[Any]) -> Any:
        """Like `_values`, but drops each array after its last use, so that the work stays in the processor's cache."""
        values: list[Any] = [0.0, 1.0]
        last = self._last_use.tolist()
        for node, (event, high, low) in enumerate(self.rows(), 2):
            if low == 0:
                value = given[event] * values[high]
            elif high == 0:
                value = spared[event] * values[low]
            else:
                value = spared[event] * values[low]
                value += given[event] if high == 1 else given[event] * values[high]
            values.append(value)
            if last[high] == node:
                values[high] = None
            if last[low] == node:
                values[low] = None
        return values[self.root]

    @cached_property
    def _last_use(self) -> NDArray[np.intp]:
        last = np.zeros(len(self.nodes) + 2, dtype=np.intp)
        for column in (1, 2):
            np.maximum.at(last, self.nodes[:, column], np.arange(2, len(last)))
        last[:2] = 0
        return last

    @cached_property
    def _width(self) -> int:
        """The most values that `_sweep` holds at once."""
        dropped = np.bincount(self._last_use, minlength=len(self._last_use))[2:]
        return int(np.cumsum(1 - dropped).max(initial=1))


def _shape(given: list[Any]) -> tuple[int, ...]:
    shapes = {np.shape(value) for value in given if value.__class__ is not float}
    return np.broadcast_shapes(*shapes) if shapes else ()


def _fitting(held: int) -> int:
    return min(max(_CELLS // max(held, 1), 16), 16_384)


def _batches(given: list[Any], shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, list[Any]]]:
    flat = [np.broadcast_to(np.asarray(x, float), shape).reshape(-1) if np.ndim(x) else float(x) for x in given]
    for start in range(0, int(np.prod(shape)), size):
        part = slice(start, start + size)
        yield part, _cut(flat, part)


def _cut(chances: list[Any], part: slice) -> list[Any]:
    return [each[part] if each.__class__ is np.ndarray else each for each in chances]

"""Cut sets as arrays of literals. A model's event i is the literal 2i + 2, its complement 2i + 3, and 0 is none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Rows: TypeAlias = NDArray[Any]  # a cut set in each row: its literals from the highest down, then zeros

SLACK = 1 - 1e-9  # a cut set that is at the cutoff but for rounding reaches it
_PART = 1 << 15  # cut sets at a time, which keeps the work in the processor's cache


@dataclass(frozen=True, eq=False)
class Table:
    """The literals of one cut set after another. The set that needs no event holds the literal 0."""

    literals: Array
    lengths: Array

    @classmethod
    def of(cls, rows: Rows) -> "Table":
        filled = rows > 0
        filled[:, 0] = True
        return cls(rows[filled], filled.sum(axis=1, dtype=np.min_scalar_type(rows.shape[1])))

    @classmethod
    def joining(cls, tables: Sequence["Table"]) -> "Table":
        if len(tables) == 1:
            return tables[0]
        literals = np.concatenate([np.empty(0, np.uint8), *(each.literals for each in tables)])
        return cls(literals, np.concatenate([np.empty(0, np.uint8), *(each.lengths for each in tables)]))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.lengths, dtype=np.intp) - self.lengths

    @cached_property
    def used(self) -> Array:
        """The literals that occur, without 0."""
        seen = np.zeros(int(self.literals.max(initial=0)) + 1, bool)
        seen[self.literals] = True
        return np.flatnonzero(seen[1:]) + 1

    def reduce(self, operation: np.ufunc, by_literal: Array) -> Array:
        """For each cut set, `operation` over what `by_literal` holds for its literals."""
        result = np.empty(len(self), by_literal.dtype)
        for first in range(0, len(self), _PART):
            starts = self.starts[first : first + _PART]
            end = starts[-1] + self.lengths[first + len(starts) - 1]
            found = by_literal.take(self.literals[starts[0] : end])
            operation.reduceat(found, starts - starts[0], out=result[first : first + _PART])
        return result

    def products(self, chances: Array) -> Array:
        return self.reduce(np.multiply, chances)

    def take(self, chosen: Array) -> "Table":
        """The cut sets of these numbers."""
        lengths = self.lengths[chosen]
        return Table(self.literals[ranges(self.starts[chosen], lengths)], lengths)

    def rows(self) -> Rows:
        rows = np.zeros((len(self), int(self.lengths.max(initial=1))), self.literals.dtype)
        rows[np.arange(rows.shape[1]) < self.lengths[:, None]] = self.literals
        return rows


def ranges(starts: Array, counts: Array) -> Array:
    """`counts[0]` numbers from `starts[0]` on, then `counts[1]` from `starts[1]`, and so on."""
    ends = np.cumsum(counts, dtype=np.intp)
    return np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0)


def marks(count: int) -> Array:
    """A scrambled number of 64 bits for each number below `count`, and 0 for 0. Their sum identifies a set.

    This is the mixing step of SplitMix64.
    """
    mixed = np.arange(count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


def distinct(keys: Array) -> tuple[Array, Array]:
    """One place of each distinct key, and for every key the number of its place among those."""
    order = np.argsort(keys)
    ordered = keys[order]
    is_new = np.ones(len(keys), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    numbers = np.empty(len(keys), np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return order[is_new], numbers

"""Operations on cut sets while they are being found, each in a row of one array."""

from collections.abc import Collection, Sequence

import numpy as np

from hra.logic.truncation.table import Array, Rows, distinct, marks, ranges


class Sets:
    """`chances` holds, for each literal, the probability by which cut sets are truncated."""

    def __init__(self, chances: Array) -> None:
        self.chances, self.marks = chances, marks(len(chances))
        self.kind: type[np.unsignedinteger] = np.uint16 if len(chances) <= 1 << 16 else np.uint32

    def rows(self, listed: Sequence[Collection[int]]) -> Rows:
        width = max(map(len, listed), default=1) or 1
        padded = [[*sorted(each, reverse=True), *[0] * (width - len(each))] for each in listed]
        return np.array(padded, self.kind).reshape(-1, width)

    def values(self, rows: Rows) -> Array:
        values = self.chances.take(rows[:, 0])
        for column in rows.T[1:]:
            values *= self.chances.take(column)
        return values

    def keys(self, rows: Rows) -> Array:
        keys = self.marks.take(rows[:, 0])
        for column in rows.T[1:]:
            keys += self.marks.take(column)
        return keys

    def unique(self, rows: Rows) -> Rows:
        return rows[distinct(self.keys(rows))[0]]

    def minimal(self, rows: Rows) -> Rows:
        """Without those that hold another. Each grows only those of its subsets with which some cut set begins."""
        rows = self.unique(rows)
        lengths, whole = np.count_nonzero(rows, axis=1), np.sort(self.keys(rows))
        if not lengths.all():
            return rows[lengths == 0]
        holds_another, beginnings = np.zeros(len(rows), bool), np.zeros(len(rows), np.uint64)
        subsets = Subsets(rows, self)
        for size, column in enumerate(rows.T[:-1], 1):
            subsets.grow()
            beginnings += self.marks.take(column)
            holds_another[subsets.row[is_among(subsets.key, whole) & (lengths[subsets.row] > size)]] = True
            subsets.keep(is_among(subsets.key, np.sort(beginnings[lengths > size])) & ~holds_another[subsets.row])
        return rows[~holds_another]


class Subsets:
    """Subsets of cut sets, all of one size: each with its `row`, its `key`, and the product of its chances."""

    def __init__(self, rows: Rows, sets: Sets) -> None:
        self._rows, self._sets = rows, sets
        self._lengths = np.count_nonzero(rows, axis=1)
        self.row, self._next = np.arange(len(rows)), np.zeros(len(rows), np.intp)
        self.key, self.value = np.zeros(len(rows), np.uint64), np.ones(len(rows))

    def grow(self) -> None:
        """By each literal that comes later in its row."""
        counts = self._lengths[self.row] - self._next
        columns = ranges(self._next, counts)
        self.row, self._next = np.repeat(self.row, counts), columns + 1
        added = self._rows[self.row, columns]
        self.key = np.repeat(self.key, counts) + self._sets.marks.take(added)
        self.value = np.repeat(self.value, counts) * self._sets.chances.take(added)

    def keep(self, chosen: Array) -> None:
        self.row, self._next = self.row[chosen], self._next[chosen]
        self.key, self.value = self.key[chosen], self.value[chosen]


def is_among(keys: Array, ordered: Array) -> Array:
    if not len(ordered):
        return np.zeros(len(keys), bool)
    found: Array = ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys
    return found


def stacked(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    rows = np.zeros((sum(map(len, parts)), max(each.shape[1] for each in parts)), parts[0].dtype)
    start = 0
    for each in parts:
        rows[start : start + len(each), : each.shape[1]] = each
        start += len(each)
    return rows


def tidied(rows: Rows) -> Rows:
    """From literals in any order, of which some may be there twice."""
    rows = np.sort(rows, axis=1)
    twice = rows[:, 1:] == rows[:, :-1]
    twice &= rows[:, 1:] > 0
    if twice.any():
        rows[:, 1:][twice] = 0
        rows.sort(axis=1)
    return trimmed(rows[:, ::-1])


def trimmed(rows: Rows) -> Rows:
    width = rows.shape[1]
    while width > 1 and not rows[:, width - 1].any():
        width -= 1
    return np.ascontiguousarray(rows[:, :width])


def consistent(rows: Rows) -> Rows:
    """Without those that hold both an event and its complement, which are neighbours in a row."""
    clash = (rows[:, 1:] ^ rows[:, :-1]) == 1
    return rows[~clash.any(axis=1)] if clash.any() else rows

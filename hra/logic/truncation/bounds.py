"""The minimal cut set upper bound, 1 - Π(1 - p), of many groups of cut sets, at numbers or at arrays of samples.

At numbers it is exact. At arrays, log(1 - p) = -(p + p²/2 + p³/3 + ...) turns the product into sums, in which all
cut sets that differ only in their constant events become one summand. Each cut set takes so many powers that it is
right within `ERROR` of its value, and so is the bound. One that can pass `_LARGE` is taken exactly.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hra.logic.diagram import Value
from hra.logic.truncation.table import Array, Table, distinct, marks

ERROR = 1e-9
_LARGE = 0.02
_CERTAIN = 40.0  # in place of an infinite logarithm; the bound is 1 to the last digit
_STACKED = 2048  # samples that are gathered into one array
_PART = 1 << 16  # cut sets that are taken apart at once
_CELLS = 1 << 20  # numbers that one step works on


def logarithms(products: Array) -> Array:
    """Minus the logarithm of the chance that a cut set does not occur. Their sum goes to `bound`."""
    with np.errstate(divide="ignore"):
        found: Array = np.minimum(-np.log1p(-np.minimum(products, 1)), _CERTAIN)
    return found


def bound(total: Any) -> Any:
    return -np.expm1(-total)


class Chances:
    """The probabilities of some literals: in `constants` if they are numbers, where the others count as 1."""

    def __init__(self, names: Sequence[str], used: Array, events: Mapping[str, Value]) -> None:
        self.constants = np.ones(int(used.max(initial=0)) + 1)
        self.columns = np.zeros(len(self.constants), np.intp)  # for each literal that varies, its row in `batches`
        self._arrays: list[Array] = []
        for literal in used.tolist():
            chance: Any = events[names[literal // 2 - 1]]
            chance = 1 - chance if literal & 1 else chance
            if chance.__class__ is float or not np.ndim(chance):
                self.constants[literal] = chance
            else:
                self._arrays.append(np.asarray(chance, float))
                self.columns[literal] = len(self._arrays)
        self.shape = np.broadcast_shapes(*{each.shape for each in self._arrays})

    @cached_property
    def highest(self) -> Array:
        """For each row of `batches`, a power of two that no sample passes."""
        found = np.array([1.0, *(each.max(initial=0) for each in self._arrays)])
        return np.asarray(2.0 ** np.ceil(np.log2(np.maximum(found, 1e-300))))

    def batches(self) -> Iterator[tuple[slice, Array]]:
        """Some samples at a time, a row for each literal that varies. Row 0 is all ones."""
        count = math.prod(self.shape)
        for start in range(0, count, _STACKED):
            part = slice(start, min(start + _STACKED, count))
            batch = np.ones((len(self._arrays) + 1, part.stop - start))
            places = np.unravel_index(np.arange(start, part.stop), self.shape) if self.shape else ()
            for row, each in zip(batch[1:], self._arrays, strict=True):
                is_whole = each.shape == self.shape and each.flags.c_contiguous
                row[:] = each.reshape(-1)[part] if is_whole else np.broadcast_to(each, self.shape)[places]
            yield part, batch


class Sums:
    """For each of `count` groups, the sum of its cut sets' `logarithms`, ready for the samples of `chances`."""

    def __init__(self, table: Table, groups: Array, count: int, chances: Chances) -> None:
        constants = table.products(chances.constants)
        self._large: _Large | None = None
        self._series: _Series | None = None
        varies = table.reduce(np.logical_or, chances.columns > 0) if chances.shape else np.zeros(len(table), bool)
        self._fixed = np.bincount(groups, np.where(varies, 0, logarithms(constants)), count).astype(float)
        if not varies.any():
            return
        tops = constants * table.products(chances.highest[chances.columns])
        varying = Table(chances.columns[table.literals], table.lengths)
        if len(chosen := np.flatnonzero(varies & (tops > _LARGE))):
            self._large = _Large(varying.take(chosen), constants[chosen], groups[chosen], count)
        if len(chosen := np.flatnonzero(varies & (tops <= _LARGE) & (tops > 0))):
            self._series = _Series(varying.take(chosen), constants[chosen], tops[chosen], groups[chosen], count)

    def at(self, chances: Chances) -> Array:
        """A row for each group, of the shape of the samples."""
        totals = np.repeat(self._fixed[:, None], math.prod(chances.shape), axis=1)
        for part, batch in chances.batches():
            for each in (self._large, self._series):
                if each is None:
                    continue
                size = max(_CELLS // len(each.factors.rows), 16)
                for start in range(0, batch.shape[1], size):
                    few = np.ascontiguousarray(batch[:, start : start + size])
                    totals[:, part][:, start : start + size] += each.at(few)
        return totals.reshape(len(totals), *chances.shape)


class _Products:
    """Multiplies the samples of the columns in each of `rows`, in which 0 is none. Equal beginnings are shared."""

    def __init__(self, rows: Array) -> None:
        self.rows = np.sort(rows, axis=1)[:, ::-1]
        scrambled, keys = marks(int(rows.max(initial=0)) + 1), np.zeros(len(rows), np.uint64)
        self._steps: list[tuple[int, Array, Array]] = []
        self._places, self._count = np.zeros(len(rows), np.intp), 1  # product 0 has no factor
        for column in self.rows.T:
            if len(going := np.flatnonzero(column)):
                keys[going] += scrambled[column[going]]
                firsts, numbers = distinct(keys[going])
                self._steps.append((self._count, self._places[going[firsts]], column[going[firsts]]))
                self._places[going] = self._count + numbers
                self._count += len(firsts)

    def at(self, samples: Array) -> Array:
        products = np.empty((self._count, samples.shape[1]))
        products[0] = 1
        for start, earlier, columns in self._steps:
            new = products[start : start + len(earlier)]
            np.multiply(products.take(earlier, axis=0), samples.take(columns, axis=0), out=new)
        return products.take(self._places, axis=0)


class _Large:
    def __init__(self, varying: Table, constants: Array, groups: Array, count: int) -> None:
        self.factors, self._constants = _Products(varying.rows()), constants[:, None]
        self._adding = _matrix(np.ones(len(groups)), groups, np.arange(len(groups)), (count, len(groups)))

    def at(self, samples: Array) -> Any:
        return self._adding @ logarithms(self._constants * self.factors.at(samples))


class _Series:
    """A cut set is its rarest varying literal times a head, the others. A group's cut sets of one head are one row."""

    def __init__(self, varying: Table, constants: Array, tops: Array, groups: Array, count: int) -> None:
        uses = np.bincount(varying.literals)
        uses[0] = uses.max() + 1
        by_rarity = np.argsort(uses, kind="stable")
        rarest = by_rarity[varying.reduce(np.minimum, np.argsort(by_rarity))]
        scrambled = marks(len(uses) + count)
        keys = varying.reduce(np.add, scrambled) - scrambled[rarest] + scrambled[len(uses) + groups]
        firsts, heads = distinct(keys)

        # The heads that need the most powers come first, so that each power is taken of the first so many.
        powers = 1 + np.searchsorted([(ERROR * k / 2) ** (1 / (k - 1)) for k in range(2, 9)], tops)
        most = np.zeros(len(firsts), np.intp)
        np.maximum.at(most, heads, powers)
        order = np.argsort(-most, kind="stable")
        firsts, heads = firsts[order], np.argsort(order)[heads]

        rows = varying.take(firsts).rows()
        self.factors = _Products(np.where(rows == rarest[firsts, None], 0, rows))
        self._adding = _matrix(np.ones(len(firsts)), groups[firsts], np.arange(len(firsts)), (count, len(firsts)))
        self._powers = []
        for power in range(1, most.max() + 1):
            taken, shape = powers >= power, (int(np.count_nonzero(most >= power)), len(uses))
            self._powers.append(_matrix(constants[taken] ** power / power, heads[taken], rarest[taken], shape))

    def at(self, samples: Array) -> Any:
        heads, total = self.factors.at(samples), None
        for power, matrix in reversed(list(enumerate(self._powers, 1))):  # by Horner's rule, in the heads
            inner = matrix @ samples[: matrix.shape[1]] ** power
            if total is not None:
                inner[: len(total)] += total
            inner *= heads[: len(inner)]
            total = inner
        return self._adding @ total


def _matrix(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array  # slow to import, and not needed at numbers

    return csr_array((values, (rows, columns)), shape=shape)


class Bounds:
    """The bound of each of `tables`. `names` are the model's events."""

    def __init__(self, names: Sequence[str], tables: Sequence[Table]) -> None:
        self._names, self._count = names, len(tables)
        self._table = Table.joining(tables)
        self._sizes = [len(each) for each in tables]
        self._last: dict[bytes, Sums] = {}  # the risk goes back and forth between its joint states and its samples

    def at(self, events: Mapping[str, Value]) -> Array:
        """A row for each table, of the shape to which the probabilities of its events broadcast."""
        chances = Chances(self._names, self._table.used, events)
        key = chances.constants.tobytes() + chances.columns.tobytes() + chances.highest.tobytes()
        if (sums := self._last.get(key)) is None:
            sums = Sums(self._table, np.repeat(np.arange(self._count), self._sizes), self._count, chances)
        if chances.shape:
            before = [(other, each) for other, each in self._last.items() if other != key]
            self._last = dict([*before[-1:], (key, sums)])
        found: Array = bound(sums.at(chances))
        return found


def changes(names: Sequence[str], tables: Sequence[Table], events: Mapping[str, Value]) -> tuple[Array, ...]:
    """A row for each event in each table: the table's place, the event's number, and two changes of that bound.

    Those are its fall with the event at 0, and its rise with it at 1. Neither is found as a difference of two bounds,
    so a small one keeps its digits.
    """
    table, sizes = Table.joining(tables), [len(each) for each in tables]
    chances, homes = Chances(names, table.used, events), np.repeat(np.arange(len(tables)), sizes)
    width = len(names) + 1
    pairs = np.unique(np.concatenate([place * width + each.used // 2 for place, each in enumerate(tables)]))
    totals = Sums(table, homes, len(tables), chances).at(chances)[pairs // width]
    # Of the cut sets that hold a literal: row 2k for the k-th pair's event, and 2k + 1 for its complement.
    now, certain = np.zeros((2, 2 * len(pairs), *chances.shape))
    holders = np.zeros(len(pairs), np.intp)
    for start in range(0, len(table), _PART):
        part = table.take(np.arange(start, min(start + _PART, len(table))))
        places = np.flatnonzero(part.literals)
        owners, literals = np.repeat(np.arange(len(part)), part.lengths)[places], part.literals[places].astype(np.intp)
        groups = 2 * np.searchsorted(pairs, homes[start + owners] * width + literals // 2) + literals % 2
        copies = part.take(owners)  # each cut set once for each of its literals
        holders += np.bincount(groups // 2, minlength=len(pairs))
        now += Sums(copies, groups, len(now), chances).at(chances)
        copies.literals[copies.starts + places - part.starts[owners]] = 0
        certain += Sums(copies, groups, len(now), chances).at(chances)
    own = now[::2] + now[1::2]
    no_other = np.exp(-np.maximum(totals - own, 0))  # the chance that no cut set without the event occurs
    no_other[holders == np.array(sizes)[pairs // width]] = 1
    fall, rise = no_other * (bound(own) - bound(certain[1::2])), no_other * (bound(certain[::2]) - bound(own))
    return pairs // width, pairs % width - 1, fall, rise

"""Parameter values drawn uniformly within the ranges of all ratings, many samples at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalmodels.engine._chances import chances_of, exact, remainder_shares
from causalmodels.engine._network import Array, Factor, Network
from causalmodels.engine._pieces import Index, part_starts
from dtbase.core.limits import MEGABYTE
from evidence.aggregation import aggregate_samples
from evidence.ratings import Rating
from evidence.records import EntryRecord

_ENTRIES_AT_ONCE = 32  # so that their arrays stay in the cache
_BLOCK = 64  # the stream gives each input this many samples in turn; changing it changes every seed's results

# Axes (input, sample). With ½ added, the integers lie symmetric about a range's midpoint, and never at its ends.
Noise = NDArray[np.int32]


class Source(NamedTuple):
    """A link, prior or leak with a range of its own."""

    kind: str
    factor: str
    cause: str


class _Lift(NamedTuple):
    """The entries that give one chance of a lift, with each one's inputs for M1, M2 and M3."""

    cell: int
    worst: int  # the cell of the worst state in the same row
    entries: Sequence[EntryRecord]
    inputs: list[tuple[int, int, int]]


class _Lifts(NamedTuple):
    """Lifts with equally many entries. The arrays have axes (M1 to M3, entry, lift, 1)."""

    first: bool  # no better lift comes before them in their rows
    cells: Index
    worst: Index
    inputs: Index
    points: Array
    steps: Array
    complements: Array  # of M2


class _Ratings(NamedTuple):
    """What noise makes of the ratings of some `_Lifts`. The arrays have axes (entry, lift, sample)."""

    credibility: Array
    strength: Array
    confidence: Array
    complement: Array  # of the strength


class Sampler:
    """Numbers a network's ratings that have a range, and turns noise for them into parameter values."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._users: list[dict[int, Source]] = []  # by input: the sources that it can move
        self._credibilities: dict[tuple[str, float, float], int] = {}
        lifts: dict[tuple[int, int], list[_Lift]] = {}
        terms: dict[int, list[tuple[int, int, float]]] = {}
        for factor, (base, *starts) in zip(network.factors, part_starts(network.structure), strict=True):
            for layer, *term in self._chance_terms(factor, base):
                terms.setdefault(layer, []).append(tuple(term))  # type: ignore[arg-type]
            for rank, lift in self._lifts_into(factor, starts):
                lifts.setdefault((rank, len(lift.entries)), []).append(lift)
        self._lifts = [
            _stacked(rank == 0, lifts[rank, count][start : start + _ENTRIES_AT_ONCE // count + 1])
            for rank, count in sorted(lifts)
            for start in range(0, len(lifts[rank, count]), _ENTRIES_AT_ONCE // count + 1)
        ]
        self._terms = [tuple(map(np.array, zip(*layer, strict=True))) for layer in terms.values()]
        self.varied = len(self._users)
        self.shared = np.array([len(users) > 1 for users in self._users], dtype=bool)
        # By where their values begin.
        self.sources = dict(sorted(item for users in self._users if len(users) == 1 for item in users.items()))
        sizes = [lifts.inputs.size for lifts in self._lifts]
        self.work = len(network.values) + self.varied + 2 * sum(sizes)  # cells computed for one sample
        self.held = len(network.values) + self.varied // 2 + 3 * max(sizes, default=0)  # and held at once

    def noise(self, samples: int, chunk: int, seed: int, stream: int = 0) -> Iterator[Noise]:
        """One stream of draws, the same for any `chunk` that is a power of 2. Each chunk overwrites the one before."""
        generator = np.random.SFC64([stream, seed])
        bits = np.empty((max(self.varied, 1), max(chunk, _BLOCK)), dtype=np.int32)
        for start in range(0, samples, bits.shape[1]):
            count = min(bits.shape[1], samples - start)
            for first in range(0, count, _BLOCK):
                words = generator.random_raw((len(bits), _BLOCK // 2)).astype("<u8", copy=False)
                bits[:, first : first + _BLOCK] = words.view("<i4")
            yield from (bits[:, first : min(first + chunk, count)] for first in range(0, count, chunk))

    def draws(self, samples: int, chunk: int, seed: int) -> Iterator[tuple[slice, Array]]:
        """Chunks of values, each with its place among the samples. Each overwrites the one before."""
        values = np.empty((0, 0))
        for index, noise in enumerate(self.noise(samples, chunk, seed)):
            values = self.values(noise, values if values.shape[1] == noise.shape[1] else None)
            yield slice(index * chunk, (index + 1) * chunk), values

    def values(self, noise: Noise, earlier: Array | None = None) -> Array:
        """Axes (parameter, sample), laid out as `Network.values`. An `earlier` result is written over."""
        values = self._with_priors_and_leaks(noise, earlier)
        for lifts in self._lifts:
            self._put_lifts(values, lifts, _ratings(lifts, noise))
        return values

    def crossed(self, first: Noise, second: Noise) -> tuple[Array, Array, Array, Array]:
        """The `values` of the first and of the second, and then of each with its shared inputs from the other.

        Only credibility is ever shared, so the other ratings are worked out once for both of their uses.
        """
        a, b = self._with_priors_and_leaks(first), self._with_priors_and_leaks(second)
        crossed_a, crossed_b = a.copy(), b.copy()
        for lifts in self._lifts:
            of_a, of_b = _ratings(lifts, first), _ratings(lifts, second)
            self._put_lifts(a, lifts, of_a)
            self._put_lifts(b, lifts, of_b)
            shared = self.shared[lifts.inputs[0]]
            of_a.credibility[shared], of_b.credibility[shared] = of_b.credibility[shared], of_a.credibility[shared]
            self._put_lifts(crossed_a, lifts, of_a)
            self._put_lifts(crossed_b, lifts, of_b)
        return a, b, crossed_a, crossed_b

    def _with_priors_and_leaks(self, noise: Noise, earlier: Array | None = None) -> Array:
        values = np.repeat(self.network.values, noise.shape[1], axis=1) if earlier is None else earlier
        for cells, _, _ in self._terms:
            values[cells] = self.network.values[cells]
        for cells, inputs, steps in self._terms:
            values[cells] = np.maximum(values[cells] + (noise[inputs] + 0.5) * steps[:, None], 0)
        return values

    def _put_lifts(self, values: Array, lifts: _Lifts, ratings: _Ratings) -> None:
        weights = ratings.credibility * ratings.confidence
        lift, no_lift = aggregate_samples(weights, ratings.strength, ratings.complement, self.network.aggregation)
        if not lifts.first:
            lift, no_lift = lift * values[lifts.worst], no_lift * values[lifts.worst]
        values[lifts.cells], values[lifts.worst] = lift, no_lift

    def _input(self, rating: Rating, users: dict[int, Source], reference: str | None = None) -> int:
        """A new input for a range, but one per reference and range for credibility. A number needs none."""
        if rating.low == rating.high:
            return 0
        number = len(self._users)
        if reference is not None:
            number = self._credibilities.setdefault((reference, rating.low, rating.high), number)
        if number == len(self._users):
            self._users.append({})
        self._users[number].update(users)
        return number

    def _chance_terms(self, factor: Factor, start: int) -> Iterator[tuple[int, int, int, float]]:
        """A prior or leak is linear in its inputs: (layer, cell, input, step), with no cell twice in a layer."""
        if factor.kind is None:
            return
        chances, states = chances_of(factor.spec, factor.kind), factor.spec.states
        single = isinstance(chances, Rating)
        ratings = {states[0]: chances} if isinstance(chances, Rating) else chances
        shares = remainder_shares(len(states), factor.kind if single else "leak")
        for position, state in enumerate(states):
            if state in ratings and (step := _step(ratings[state].low, ratings[state].high)):
                number = self._input(ratings[state], {start: Source(factor.kind, factor.spec.name, "")})
                yield position, start + position, number, step
                yield from ((position, start + to, number, -step * part) for to, part in enumerate(shares, 1) if part)

    def _lifts_into(self, factor: Factor, starts: list[int]) -> Iterator[tuple[int, _Lift]]:
        """Each lift that can vary, with the count of those before it in its row."""
        size = len(factor.spec.states)
        for link, start in zip(factor.links, starts, strict=False):
            users = {start: Source("link", link.spec.effect, link.spec.cause)}
            before, rank, found = len(self._users), [0] * len(link.rows), []
            for (row, to), entries in link.groups.items():
                weighed = users if len(entries) > 1 else {}  # a lone entry's weight has no effect
                inputs = [
                    (
                        self._input(entry.credibility, weighed, entry.reference),
                        self._input(entry.strength, users),
                        self._input(entry.confidence, weighed),
                    )
                    for entry in entries
                ]
                cell = start + row * size
                found.append((rank[row], _Lift(cell + to, cell + size - 1, entries, inputs)))
                rank[row] += 1
            if len(self._users) > before or any(_ranged(entries) for entries in link.groups.values()):
                yield from found


@contextmanager
def tuned_for_chunks() -> Iterator[None]:
    """Two settings that change no result, and together more than halve the time of a run."""
    # Freeing one large block, never touched, makes glibc keep later arrays' memory between chunks.
    np.empty(30 * MEGABYTE, dtype=np.uint8)
    with np.errstate():  # restores the buffer size, which by default makes NumPy copy rows as short as a chunk
        np.setbufsize(64)
        yield


def _ratings(lifts: _Lifts, noise: Noise) -> _Ratings:
    ratings = noise[lifts.inputs].astype(float)
    ratings *= lifts.steps
    complement = lifts.complements - ratings[1]
    ratings += lifts.points
    return _Ratings(ratings[0], ratings[1], ratings[2], complement)


def _ranged(entries: Sequence[EntryRecord]) -> bool:
    return any(entry.credibility.low != entry.credibility.high for entry in entries)


@lru_cache(maxsize=1024)
def _step(low: float, high: float) -> float:
    """What one unit of noise adds to a rating."""
    return float(exact(high) - exact(low)) / 2**32


def _stacked(first: bool, lifts: list[_Lift]) -> _Lifts:
    numbers: list[float] = []
    for lift in lifts:
        for entry in lift.entries:
            for rating in (entry.credibility, entry.strength, entry.confidence):
                numbers += rating.point, _step(rating.low, rating.high), rating.complement
    by_lift = np.array(numbers).reshape(len(lifts), -1, 3, 3)
    points, steps, complements = np.ascontiguousarray(by_lift.T)[..., None]
    cells, worst, inputs = (np.array([lift[field] for lift in lifts]) for field in (0, 1, 3))
    return _Lifts(
        first, cells, worst, np.ascontiguousarray(inputs.T), points + steps / 2, steps, (complements - steps / 2)[1]
    )

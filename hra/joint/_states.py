"""The states that HFEs share. Given one of them the HFEs are independent, so the trees can be solved as usual.

In each sample of the ratings, thresholds fix the level of every tied PSF, and the network gives the joint distribution
of the factors tied to PIFs. A joint state is one pattern of levels with one combination of those factors' states.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dtbase.core.problems import InputError
from hra.joint import limits
from hra.joint._case import Case, Key, Tie
from hra.joint._causes import Array, Causes, Drawn, stream_seed
from hra.joint.levels import bands
from hra.methods import Hep

Forced = Mapping[Key, Mapping[str, str]]  # levels that hold whatever the study and the ties say
_KEPT = 5_000_000  # draws of HEPs that are kept for the plant's figures


@dataclass(frozen=True)
class Mixture:
    """With probability `weights`, the HFEs fail independently with `chances`. The first axis runs over the states."""

    weights: Array
    chances: Mapping[Key, Array]

    def mean(self, key: Key) -> float:
        return min(float((self.weights * self.chances[key]).sum()), 1.0)

    def set(self, key: Key, chance: float) -> "Mixture":
        return Mixture(self.weights, {**self.chances, key: np.full(self.weights.shape, chance)})

    def in_parts(self, states: int) -> Iterator["Mixture"]:
        for start in range(0, len(self.weights), states):
            part = slice(start, start + states)
            yield Mixture(self.weights[part], {key: values[part] for key, values in self.chances.items()})

    def split(self, keys: Sequence[Key]) -> "Mixture":
        """Each state in two, by whether an HFE fails: then it is one failure, on however many basic events."""
        weights, chances = self.weights, dict(self.chances)
        for key in keys:
            failing = chances[key]
            chances = {other: np.concatenate([values, values]) for other, values in chances.items()}
            chances[key] = np.concatenate([np.ones_like(failing), np.zeros_like(failing)])
            weights = np.concatenate([weights * failing, weights * (1 - failing)])
        return Mixture(weights, chances)


class States:
    """Those of the HEPs `keys`. `drawn` replaces the draws of some models, as in a what-if."""

    def __init__(self, causes: Causes, keys: Sequence[Key], drawn: Mapping[str, Drawn] | None = None) -> None:
        self.case: Case = causes.case
        self.keys, self.samples = list(keys), causes.samples
        self._quantiles = {} if drawn else causes.quantiles
        self.ties = self.case.ties_of(keys)
        self._own: dict[Key, list[Tie]] = {key: [] for key in keys}
        for tie in self.ties:
            self._own[tie.key].append(tie)
        self.together = _together(self.ties)
        self.drawn = {
            model: (drawn or {}).get(model) or causes.draw(model, factors) for model, factors in self.together.items()
        }
        self._pifs = [(model, factor) for model, factors in self.together.items() for factor in factors]
        self.joint = np.ones((1, self.samples))  # axes (combination, sample); the last factor changes fastest
        for each in self.drawn.values():
            self.joint = (self.joint[:, None] * each.joint).reshape(-1, self.samples)
        self.pattern = np.zeros(self.samples, dtype=np.intp)  # by sample
        self._bands: dict[tuple[str, str, tuple[float, float]], NDArray[np.intp]] = {}  # many ties share theirs
        for tie in self.ties:
            if tie.thresholds and (reading := (tie.model, tie.factor, tie.thresholds)) not in self._bands:
                self._bands[reading] = bands(self.drawn[tie.model].poor(tie.factor), *tie.thresholds)
                codes = 3 * self.pattern + self._bands[reading]
                self.pattern = (np.cumsum(np.bincount(codes) > 0) - 1)[codes]  # those that occur, numbered in order
        self._examples = np.zeros(self.pattern.max() + 1, dtype=np.intp)  # a sample of each pattern
        self._examples[self.pattern] = np.arange(self.samples)
        self.shape = (len(self.joint), len(self._examples))
        self.count = self.shape[0] * self.shape[1]
        check_count(self.count)

    @cached_property
    def weights(self) -> Array:
        return np.array([np.bincount(self.pattern, row) for row in self.joint]).reshape(-1) / self.samples

    def mixture(self, forced: Forced | None = None) -> Mixture:
        """With each HEP at its mean, given the state. So HEPs are averaged over the states, never multipliers."""
        return Mixture(self.weights, {key: self.chances(key, (forced or {}).get(key, {})) for key in self.keys})

    def chances(self, key: Key, forced: Mapping[str, str]) -> Array:
        """One HEP's mean in each joint state."""
        heps, index = self._heps(key, forced)
        return np.asarray(np.array([hep.mean for hep in heps])[index].reshape(-1))

    def by_sample(self, values: Array) -> Array:
        """From a value for each joint state, its expectation in each sample of the ratings."""
        rows = zip(self.joint, values.reshape(self.shape), strict=True)
        return np.asarray(sum(weights * row[self.pattern] for weights, row in rows))

    def sampled(self, samples: int, cells: int = 65_536) -> Iterator[Mixture]:
        """The first `samples`, with each HEP drawn, in parts of about `cells` with axes (combination, sample).

        An HFE keeps one percentile through all the states of a sample: it is the same lack of knowledge.
        """
        tables = {key: self._drawn_heps(key, samples) for key in self.keys}
        step = max(cells // samples, 1)
        for start in range(0, len(self.joint), step):
            part = slice(start, start + step)
            chances = {key: values[rows[part]] for key, (values, rows) in tables.items()}
            yield Mixture(self.joint[part, :samples], chances)

    def _drawn_heps(self, key: Key, samples: int) -> tuple[Array, NDArray[np.intp]]:
        """As `_quantiles`. Without a PIF there is one row, which is the same whatever other HEPs these states hold."""
        if (key, samples) in self._quantiles:
            return self._quantiles[key, samples], np.zeros(len(self.joint), dtype=np.intp)
        values, rows = _quantiles(*self._heps(key, {}), self.pattern[:samples], self._fractions(key, samples))
        if all(tie.thresholds for tie in self._own[key]) and len(self._quantiles) * samples < _KEPT:
            self._quantiles[key, samples] = values
        return values, rows

    def _fractions(self, key: Key, samples: int) -> Array:
        """Stratified, so that the long tail of an HEP is always there in its right share."""
        generator = np.random.default_rng(stream_seed(self.case.seed, "hep", *key))
        return (generator.permutation(samples) + 0.5) / samples

    def _heps(self, key: Key, forced: Mapping[str, str]) -> tuple[list[Hep], NDArray[np.intp]]:
        """The HEP under each set of levels that occurs, and which one holds, by combination and pattern."""
        study = self.case.studies[key]
        own = [tie for tie in self._own[key] if tie.input not in forced]
        codes = np.zeros(self.shape, dtype=np.int64)
        for tie in own:
            codes = 3 * codes + self._choice(tie)
        distinct, index = np.unique(codes, return_inverse=True)
        heps = []
        for code in distinct.tolist():
            levels = dict(forced)
            for place, tie in enumerate(reversed(own)):
                levels[tie.input] = (tie.levels or study.inputs[tie.input].levels)[code // 3**place % 3]
            heps.append(study.given(levels))
        return heps, index.reshape(self.shape)

    def _choice(self, tie: Tie) -> NDArray[np.intp]:
        """Which of its levels a tie gives, as a row over the patterns or a column over the combinations."""
        if tie.thresholds:
            return self._bands[tie.model, tie.factor, tie.thresholds][self._examples][None, :]
        shift = len(self._pifs) - 1 - self._pifs.index((tie.model, tie.factor))
        return (np.arange(len(self.joint))[:, None] >> shift) & 1


def check_count(states: int) -> None:
    if states > limits.JOINT_STATES:
        raise InputError(
            f"The ties give {states:,} joint states; the limit is {limits.JOINT_STATES:,}. Tie fewer factors, "
            "use the same thresholds for a factor throughout, or tie each HFE to one basic event."
        )


def _together(ties: Sequence[Tie]) -> dict[str, tuple[str, ...]]:
    """For each model in use, its factors that are tied to PIFs."""
    together = {
        model: tuple(sorted({tie.factor for tie in ties if tie.model == model and not tie.thresholds}))
        for model in sorted({tie.model for tie in ties})
    }
    if (count := sum(map(len, together.values()))) > limits.PIF_FACTORS:
        raise InputError(
            f"{count} different factors are tied to PIFs; the limit for one figure is {limits.PIF_FACTORS}, as each "
            "doubles the number of joint states. Let PIFs share a factor, or remove ties."
        )
    return together


def _quantiles(
    heps: Sequence[Hep], index: NDArray[np.intp], pattern: NDArray[np.intp], fractions: Array
) -> tuple[Array, NDArray[np.intp]]:
    """Rows of an HEP's value in each sample, and the row for each combination. Most combinations share theirs."""
    distinct, rows = np.unique(index, axis=0, return_inverse=True)
    values = np.empty((len(distinct), len(pattern)))
    for row, by_pattern in zip(values, distinct, strict=True):
        chosen = by_pattern[pattern]
        for which in np.flatnonzero(np.bincount(chosen)).tolist():
            places = np.flatnonzero(chosen == which)
            row[places] = heps[which].quantile(fractions[places])
    return values, rows.reshape(-1)

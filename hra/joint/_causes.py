"""The causal models' side: in each sample of the ratings, how likely the tied factors are to be poor."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from causalmodels.engine.joint import Joint, each_fixed, joint
from causalmodels.spec import ModelSpec
from hra.joint._case import Case, Key

Array = NDArray[np.float64]
Settings = Mapping[str, Mapping[str, str]]  # by model and factor, a state
_SMALL = 4  # of the joint distributions of more factors, only a model's last is kept


@dataclass(frozen=True)
class Drawn:
    """One model's samples: a factor's probability of its worst state, and the joint distribution of those on PIFs."""

    poor: Callable[[str], Array]
    joint: Array  # axes (combination, sample)


@dataclass(frozen=True)
class Causes:
    """Different models are drawn independently. Within one, sample i is the same draw for every question."""

    case: Case
    samples: int
    observe: Settings = field(default_factory=dict)
    fix: Settings = field(default_factory=dict)
    _known: dict[tuple[str, tuple[str, ...]], Joint] = field(default_factory=dict)
    quantiles: dict[tuple[Key, int], Array] = field(default_factory=dict)  # for `States.sampled` to keep its draws in

    def poor(self, model: str, factor: str) -> Array:
        return np.asarray(self._joint(model, (factor,)).marginals[0])

    def draw(self, model: str, together: tuple[str, ...]) -> Drawn:
        table = self._rows(self._joint(model, together)) if together else np.ones((1, self.samples))
        return Drawn(partial(self.poor, model), table)

    def each_fixed(
        self, model: str, together: tuple[str, ...], measured: Sequence[str]
    ) -> Iterator[tuple[str, Drawn, Drawn]]:
        """Every factor that can move the given ones, with the draws if it were fixed at its best, and at its worst."""
        spec, seed = self._spec_and_seed(model)
        questions = {together, *((factor,) for factor in measured)} - {()}
        answers = {factors: each_fixed(spec, factors, self.samples, seed) for factors in questions}

        def drawn(name: str, side: int) -> Drawn:
            def answer(factors: tuple[str, ...]) -> Joint:
                return answers[factors][name][side] if name in answers[factors] else self._joint(model, factors)

            table = self._rows(answer(together)) if together else np.ones((1, self.samples))
            return Drawn(cache(lambda factor: answer((factor,)).marginals[0]), table)

        for factor in spec.factors:
            if any(factor.name in each for each in answers.values()):
                yield factor.name, drawn(factor.name, 0), drawn(factor.name, 1)

    def _rows(self, answer: Joint) -> Array:
        return answer.table.reshape(-1, self.samples)

    def _joint(self, model: str, factors: tuple[str, ...]) -> Joint:
        if (model, factors) not in self._known:
            if len(factors) > _SMALL:
                for large in [each for each in self._known if each[0] == model and len(each[1]) > _SMALL]:
                    del self._known[large]
            spec, seed = self._spec_and_seed(model)
            settings = {"observe": self.observe.get(model), "fix": self.fix.get(model)}
            self._known[model, factors] = joint(spec, factors, self.samples, seed, **settings)
        return self._known[model, factors]

    def _spec_and_seed(self, model: str) -> tuple[ModelSpec, int]:
        found = self.case.models[model]
        return found.spec, model_seed(self.case.seed, found.family)


def model_seed(seed: int, family: str) -> int:
    return stream_seed(seed, "model", family)


def stream_seed(seed: int, *names: str) -> int:
    """A seed of its own for each thing, so that adding a tie or an HFE changes nobody else's draws."""
    return int.from_bytes(hashlib.sha256(repr((seed, *names)).encode()).digest()[:7], "big")

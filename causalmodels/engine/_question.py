"""A network with one state of its target singled out, ready for sampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from causalmodels.engine._network import Network
from causalmodels.engine._plan import Plan, compile_plan
from causalmodels.engine._sampling import Sampler
from causalmodels.engine._site_sampling import SiteSampler, sampler_for
from causalmodels.engine._updating import StrengthUpdate

_CHUNK_CELLS = 2**24
_LONGEST_CHUNK = 1024
_CACHED_PIECES = 4096  # pieces times samples
_BUDGET = 10_000_000_000  # for each part of an analysis, in roughly nanoseconds


@dataclass(frozen=True)
class Question:
    network: Network
    target: int
    state: int
    checkpoint: Callable[[], None] = field(default=lambda: None)  # called before each chunk; it may raise

    @cached_property
    def plan(self) -> Plan:
        return compile_plan(self.network.structure, self.target)

    @cached_property
    def sampler(self) -> Sampler | SiteSampler:
        return sampler_for(self.network)

    @cached_property
    def chunk(self) -> int:
        """How many samples a forward pass takes at once."""
        return fitting(self.sampler.held + self.plan.held)

    @cached_property
    def backward_chunk(self) -> int:
        """The same where a backward pass follows, for which every array is kept.

        NumPy's fixed cost for each row of an array outweighs the arithmetic of 64 samples, and a chunk that far
        outgrows the processor's cache is slow too. Its length changes no digit, except with a single sample or with
        fitted strengths: there NumPy may add in another order, so it stays as when stored releases were computed.
        """
        fitted = any(isinstance(factor.update, StrengthUpdate) for factor in self.network.factors)
        if fitted or self._budgeted_chunk == 1:
            return self._budgeted_chunk
        table_cells = sum(len(batch.owners) * math.prod(batch.shape) for batch in self.plan.batches)
        cells = 2 * self.sampler.held + self.plan.work + 8 * table_cells  # two streams; tables with their slopes
        return max(fitting(cells), self._budgeted_chunk)

    @cached_property
    def backward_plan(self) -> Plan:
        """The plan with batches so short that the tables of each, for a whole chunk, stay in the processor's cache."""
        return self.plan.in_stretches(_CACHED_PIECES // self.backward_chunk)

    @cached_property
    def _budgeted_chunk(self) -> int:
        """The backward chunk that `affordable` reckons with. Changing it changes how many samples a seed gets."""
        return fitting(5 * (self.sampler.held + self.plan.work))

    def narrowed(self) -> "Question":
        """Without the factors that have no path to the target."""
        network = self.network.leading_to(self.target)
        if len(network.factors) == len(self.network.factors):
            return self
        return replace(self, network=network, target=network.names.index(self.network.names[self.target]))

    def affordable(self, draws: int = 1, passes: int = 1) -> int:
        """How many samples fit the budget, if each costs as much as `draws` draws and `passes` forward passes.

        Work is counted and not timed, so that runs repeat. Short chunks cost more a sample.
        """
        chunk = self.chunk if passes == 1 else self._budgeted_chunk
        draw = self.sampler.work * (3 + 16 / chunk)
        solve = self.plan.work * (1 + 16 / chunk) + len(self.plan.steps) * 10_000 / chunk
        return int(_BUDGET / (draws * draw + passes * solve))


def power_of_two(most: int) -> int:
    """The largest that is at most `most`, or 0."""
    return (1 << most.bit_length()) // 2


def fitting(cells: int) -> int:
    """How many samples to take at once, if each holds so many cells."""
    return power_of_two(max(1, min(_LONGEST_CHUNK, _CHUNK_CELLS // cells)))

"""The plant's trees, solved in each shared state with the tied basic events at their HEPs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from dtbase.core.problems import InputError
from hra.joint import limits
from hra.joint._case import Case
from hra.joint._causes import Array, stream_seed
from hra.joint._plant import for_ties, is_by_cut_sets, own_value, paths_in, size_of, solved_plant
from hra.joint._states import Mixture, States, check_count
from hra.joint.events import event_problem
from hra.logic.compiled import CompiledPlant, Figure
from hra.logic.values import Values

_KINDS = ("end-state", "sequence", "gate")
_SAMPLING_WORK = 2 * 10**9  # nodes times evaluations: a few seconds
_HELD = 30_000_000  # numbers in memory


class Solver:
    """An InputError unless every tie that reaches the plant can be applied.

    `events` holds the HEP of each basic event that a tie reaches: the tied one, and its variants under flag sets.
    """

    def __init__(self, case: Case, plant: CompiledPlant | None) -> None:
        self.case = case
        self.plant = for_ties(plant or solved_plant(case), case.events)
        self._variants = {event: self.plant.model.variants_of(event) for event in case.events}
        self.events = {name: key for event, key in case.events.items() for name in self._variants[event]}
        self.measure = case.plant.measure if case.plant else {}
        counts = Counter(case.events.values())
        self.keys, self.repeated = list(counts), [key for key, count in counts.items() if count > 1]
        problems = [text for key, text in case.unresolved if key is None]
        problems += filter(None, (event_problem(self.plant.model, event) for event in case.events))
        for hfe, count in Counter(key.hfe for key in self.keys).items():
            if count > 1:
                name = next(case.studies[key].name for key in self.keys if key.hfe == hfe)
                problems.append(f"“{name}” is tied to basic events by different methods. One failure has one HEP.")
        if problems:
            raise InputError(" ".join(problems))
        self._largest_first = is_by_cut_sets(self.plant)  # such a model has more sequences than can be sampled
        self.figures = sorted(self.plant.figures.values(), key=self._order)

    def check(self, states: States) -> None:
        check_count(count := states.count << len(self.repeated))
        nodes = size_of([figure for figure in self.figures if self.is_tied(figure)])
        if count * nodes > limits.STATE_WORK:
            size = f"{nodes:,} cut sets and nodes" if is_by_cut_sets(self.plant) else f"diagrams of {nodes:,} nodes"
            raise InputError(
                f"{count:,} joint states on {size} are past the limit of {limits.STATE_WORK:,} for their product. "
                "Tie fewer different factors."
            )

    def is_tied(self, figure: Figure) -> bool:
        return not figure.events.isdisjoint(self.events)

    def tied_in(self, figure: Figure) -> list[str]:
        """The tied events that it depends on, by the names in the ties."""
        return sorted(event for event, names in self._variants.items() if not figure.events.isdisjoint(names))

    def values(self, mixture: Mixture, others: Values | None = None) -> Values:
        chances = {event: mixture.chances[key] for event, key in self.events.items()}
        return (others or self.plant.point).replacing(chances)

    def solve(self, figures: Sequence[Figure], mixture: Mixture, others: Values | None = None) -> list[Array]:
        """Each figure's value in each state of `mixture`."""
        states, *samples = mixture.weights.shape
        held = 4 * paths_in(figures) * math.prod(samples) << len(self.repeated)  # for each state
        if states > 1 and held * states > _HELD:
            parts = [self.solve(figures, part, others) for part in mixture.in_parts(max(_HELD // held, 1))]
            return [np.concatenate(each) for each in zip(*parts, strict=True)]
        split = Mixture(np.ones(mixture.weights.shape), mixture.chances).split(self.repeated)
        found = self.plant.evaluate(figures, self.values(split, others))
        return [(split.weights * each).reshape(-1, states, *samples).sum(axis=0) for each in found]

    def each_solved(self, figures: Sequence[Figure], mixture: Mixture) -> Iterator[tuple[Figure, Array]]:
        """`solve` for any number of figures, as many at a time as memory allows."""
        step = max(_HELD // 4 // (len(mixture.weights) << len(self.repeated)), 1)
        for start in range(0, len(figures), step):
            some = figures[start : start + step]
            yield from zip(some, self.solve(some, mixture), strict=True)

    def solve_all(self, figures: Sequence[Figure], mixtures: Sequence[Mixture]) -> list[list[Array]]:
        """`solve` for each mixture, in one pass over the diagrams: variants of a question share most states."""
        if not self.keys or not mixtures:
            return [self.solve(figures, mixture) for mixture in mixtures]
        rows = np.concatenate([np.column_stack([each.chances[key] for key in self.keys]) for each in mixtures])
        distinct, index = np.unique(rows, axis=0, return_inverse=True)
        solved = self.solve(figures, Mixture(np.ones(len(distinct)), dict(zip(self.keys, distinct.T, strict=True))))
        parts = np.split(index.reshape(-1), np.cumsum([len(each.weights) for each in mixtures])[:-1])
        return [[values[part] for values in solved] for part in parts]

    def independent(self, mixture: Mixture) -> Values:
        """What a tool gets that takes each basic event alone, at its mean HEP."""
        return self.plant.point.replacing({event: mixture.mean(key) for event, key in self.events.items()})

    def affordable(self, figures: Sequence[Figure], states: States) -> int:
        """How many samples `sample` can take. It is counted from sizes, so every run does the same."""
        copies = 1 << len(self.repeated)
        work = len(states.joint) * copies * (size_of(figures) + 10 * len(figures))
        held = copies * (len(_events(figures)) + paths_in(figures) + 1)
        return min(states.samples, _SAMPLING_WORK // max(work, 1), _HELD // held)

    def sample(self, figures: Sequence[Figure], states: States, samples: int) -> list[Array]:
        """With the ratings, the HEPs and the plant's own distributions all drawn."""
        events = _events(figures)
        drawn = self.plant.draw(samples, stream_seed(self.case.seed, "plant"), events - self.events.keys())
        totals = [np.zeros(samples) for _ in figures]
        for mixture in states.sampled(samples, min(65_536, _HELD // (len(events) + 1)) >> len(self.repeated)):
            for total, values in zip(totals, self.solve(figures, mixture, drawn), strict=True):
                total += (mixture.weights * values).sum(axis=0)
        return totals

    def _order(self, figure: Figure) -> tuple[bool, int, bool, float, str]:
        size = float(f"{own_value(self.plant, figure):.6e}") if self._largest_first else 0.0
        is_measure = figure.key == self.measure.get("key")
        return not is_measure, _KINDS.index(figure.kind), not self.is_tied(figure), -size, figure.key


def _events(figures: Sequence[Figure]) -> set[str]:
    return {name for figure in figures for name in figure.events}

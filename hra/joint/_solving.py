"""The plant's trees, solved in each shared state with the tied basic events at their HEPs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dtbase.core.problems import InputError
from hra.joint import limits
from hra.joint._case import Case
from hra.joint._causes import Array, stream_seed
from hra.joint._states import Mixture, States, check_count
from hra.joint.events import event_problem
from hra.logic.compiled import CompiledPlant, Figure, compile_plant
from hra.logic.mef import read_mef
from hra.logic.values import Values

_KINDS = ("end-state", "sequence", "gate")
_SAMPLING_WORK = 2 * 10**9  # nodes times evaluations: a few seconds
_HELD = 30_000_000  # numbers in memory


class Solver:
    """An InputError unless every tie that reaches the plant can be applied."""

    def __init__(self, case: Case, plant: CompiledPlant | None) -> None:
        self.case, self.events = case, case.events
        self.plant = plant or _compiled(case)
        self.measure = case.plant.measure if case.plant else {}
        counts = Counter(self.events.values())
        self.keys, self.repeated = list(counts), [key for key, count in counts.items() if count > 1]
        problems = [text for key, text in case.unresolved if key is None]
        problems += filter(None, (event_problem(self.plant.model, event) for event in self.events))
        for hfe, count in Counter(key.hfe for key in self.keys).items():
            if count > 1:
                name = next(case.studies[key].name for key in self.keys if key.hfe == hfe)
                problems.append(f"“{name}” is tied to basic events by different methods. One failure has one HEP.")
        if problems:
            raise InputError(" ".join(problems))
        self.figures = sorted(self.plant.figures.values(), key=self._order)

    def check(self, states: States) -> None:
        check_count(count := states.count << len(self.repeated))
        nodes = sum(figure.size for figure in self.figures if self.is_tied(figure))
        if count * nodes > limits.STATE_WORK:
            raise InputError(
                f"{count:,} joint states on diagrams of {nodes:,} nodes are past the limit of {limits.STATE_WORK:,} "
                "for their product. Tie fewer different factors."
            )

    def is_tied(self, figure: Figure) -> bool:
        return not figure.events.isdisjoint(self.events)

    def values(self, mixture: Mixture, others: Values | None = None) -> Values:
        chances = {event: mixture.chances[key] for event, key in self.events.items()}
        return (others or self.plant.point).replacing(chances)

    def solve(self, figures: Sequence[Figure], mixture: Mixture, others: Values | None = None) -> list[Array]:
        """Each figure's value in each state of `mixture`."""
        shape = mixture.weights.shape
        split = Mixture(np.ones(shape), mixture.chances).split(self.repeated)
        values = self.values(split, others)
        return [(split.weights * figure.value(values)).reshape(-1, *shape).sum(axis=0) for figure in figures]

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
        work = len(states.joint) * copies * sum(figure.size + 10 for figure in figures)
        return min(states.samples, _SAMPLING_WORK // max(work, 1), _HELD // (copies * (len(_events(figures)) + 1)))

    def sample(self, figures: Sequence[Figure], states: States, samples: int) -> list[Array]:
        """With the ratings, the HEPs and the plant's own distributions all drawn."""
        events = _events(figures)
        drawn = self.plant.draw(samples, stream_seed(self.case.seed, "plant"), events - self.events.keys())
        totals = [np.zeros(samples) for _ in figures]
        for mixture in states.sampled(samples, min(65_536, _HELD // (len(events) + 1)) >> len(self.repeated)):
            for total, values in zip(totals, self.solve(figures, mixture, drawn), strict=True):
                total += (mixture.weights * values).sum(axis=0)
        return totals

    def _order(self, figure: Figure) -> tuple[bool, int, bool, str]:
        return figure.key != self.measure.get("key"), _KINDS.index(figure.kind), not self.is_tied(figure), figure.key


def _events(figures: Sequence[Figure]) -> set[str]:
    return {name for figure in figures for name in figure.events}


def _compiled(case: Case) -> CompiledPlant:
    files = case.plant_files()
    assert case.plant
    return compile_plant(read_mef(files, case.plant.mission_time, case.plant.histograms), case.plant.end_states)

"""Makes the figures of a top gate or an initiating event by cut sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hra.logic._managers import TooLarge
from hra.logic._targets import Target, gate_paths, targets_of
from hra.logic.figures import Figure
from hra.logic.model import Path, PlantModel
from hra.logic.terms import weight_of
from hra.logic.truncation import limits
from hra.logic.truncation.figure import CutSetFigure, Kept
from hra.logic.truncation.finding import Finder, highest_chances, least_chance
from hra.logic.truncation.limits import Budget
from hra.logic.values import Values


class Truncated:
    """Each method raises TooLarge past the limits. `pulse` is called often, and may raise to cancel."""

    def __init__(
        self,
        model: PlantModel,
        point: Values,
        states: Mapping[str, set[str]],
        tied: Mapping[str, float],
        pulse: Callable[[], None],
    ) -> None:
        self._model, self._point, self._states, self._pulse = model, point, states, pulse
        self._finder = Finder(model, point, tied, pulse)

    def gate(self, name: str, cutoff: float, budget: Budget | None = None) -> list[CutSetFigure]:
        kept = self._kept(gate_paths(self._model, name), "", None, cutoff, budget)
        return [CutSetFigure("gate", name, "probability", (), cutoff=cutoff, kept=tuple(kept))]

    def gate_within_reach(self, name: str) -> list[CutSetFigure]:
        """At the lowest decade of cutoff that a fixed amount of work reaches."""
        budget = Budget(self._pulse, limits.FALLBACK_WORK)
        found: list[CutSetFigure] = []
        for power in range(1, 21):
            self._finder.room = limits.CUT_SETS
            try:
                found = self.gate(name, float(f"1e-{power}"), budget)
            except TooLarge:
                if not found or not found[0].cut_set_count():
                    raise
                break
        return found

    def initiator(self, name: str, cutoff: float) -> list[CutSetFigure]:
        """Its sequences, and its part of each end state."""
        initiator = self._model.initiators[name]
        listed = list(targets_of(initiator, self._states))
        kept = self._kept([path for path, _ in listed], name, initiator.frequency, cutoff)
        parts: dict[Target, list[Kept]] = {}
        for (_, targets), each in zip(listed, kept, strict=True):
            for target in targets:
                parts.setdefault(target, []).append(each)
        return [CutSetFigure(*key, initiator.basis, (), name, (), cutoff, tuple(each)) for key, each in parts.items()]

    def _kept(
        self, paths: Sequence[Path], initiator: str, frequency: int | None, cutoff: float, budget: Budget | None = None
    ) -> list[Kept]:
        leasts = [least_chance(cutoff, weight_of(self._point, path.factors, frequency)) for path in paths]
        tables = zip(paths, self._finder.find(paths, leasts, budget), strict=True)
        return [Kept(self._finder.events, table, initiator, x.sequence, x.factors, frequency) for x, table in tables]


def narrowed(figures: Sequence[Figure], model: PlantModel, point: Values, tied: Mapping[str, float]) -> list[Figure]:
    """With only the cut sets that reach the cutoff when the `tied` events, and no others, are at their highest."""
    chances = highest_chances(tuple(model.basic_events), point, tied)
    made: dict[Kept, Kept] = {}  # a sequence and an end state share these

    def narrow(figure: CutSetFigure) -> CutSetFigure:
        for each in figure.kept:
            if each not in made:
                reaches = each.table.products(chances) >= least_chance(figure.cutoff, each.weight(point))
                made[each] = each if reaches.all() else replace(each, table=each.table.take(np.flatnonzero(reaches)))
        return replace(figure, kept=tuple(made[each] for each in figure.kept))

    return [narrow(each) if isinstance(each, CutSetFigure) else each for each in figures]

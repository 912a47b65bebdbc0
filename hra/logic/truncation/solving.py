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
        paths = gate_paths(self._model, name)
        tables = self._finder.find(paths, self._leasts(paths, None, cutoff), budget, name)
        kept = (Kept(self._finder.events, x, factors=path.factors) for path, x in zip(paths, tables, strict=True))
        return [CutSetFigure("gate", name, "probability", (), cutoff=cutoff, kept=tuple(kept))]

    def lacks_complements(self, gate: str) -> bool:
        return gate in self._finder.without_complements

    def cutoff_for(self, gate: str) -> float:
        """The first decade that lies well below the gate's figure, or the last that a fixed amount of work reaches."""
        budget, reached, value = Budget(self._pulse, limits.FALLBACK_WORK), 1.0, 0.0
        for power in range(1, 31):
            self._finder.room, cutoff = limits.CUT_SETS, float(f"1e-{power}")
            try:
                (figure,) = self.gate(gate, cutoff, budget)
            except TooLarge:
                if not value:  # a figure of 0 would be no answer
                    raise
                break
            reached, value = cutoff, figure.own_value(self._point)
            if cutoff <= limits.FALLBACK_SHARE * value:
                break
        return reached

    def initiator(self, name: str, cutoff: float) -> list[CutSetFigure]:
        """Its sequences, and its part of each end state."""
        initiator = self._model.initiators[name]
        listed = list(targets_of(initiator, self._states))
        paths = [path for path, _ in listed]
        tables = self._finder.find(paths, self._leasts(paths, initiator.frequency, cutoff))
        parts: dict[Target, list[Kept]] = {}
        for (path, targets), table in zip(listed, tables, strict=True):
            kept = Kept(self._finder.events, table, name, path.sequence, path.factors, initiator.frequency)
            for target in targets:
                parts.setdefault(target, []).append(kept)
        return [CutSetFigure(*key, initiator.basis, (), name, (), cutoff, tuple(each)) for key, each in parts.items()]

    def _leasts(self, paths: Sequence[Path], frequency: int | None, cutoff: float) -> list[float]:
        return [least_chance(cutoff, weight_of(self._point, path.factors, frequency)) for path in paths]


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

"""The cut sets of a model's top gates and paths that reach a cutoff, by whichever way of finding them suits."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from hra.logic._managers import TooLarge
from hra.logic.formulas import Formula, Gate
from hra.logic.model import Path, PlantModel
from hra.logic.truncation import limits
from hra.logic.truncation._bottom_up import BottomUp
from hra.logic.truncation._logic import Logic
from hra.logic.truncation._rows import Sets, consistent
from hra.logic.truncation._substituting import Substitutions, lifted
from hra.logic.truncation._trying import try_all
from hra.logic.truncation._walking import walk
from hra.logic.truncation.limits import Budget, TooMany
from hra.logic.truncation.table import SLACK, Array, Rows, Table
from hra.logic.values import Values


def highest_chances(events: Sequence[str], point: Values, tied: Mapping[str, float]) -> Array:
    """For each literal, the probability to truncate by. A tied event may fall to 0, so its complement counts as 1."""
    chances = np.ones(2 * len(events) + 2)
    for index, name in enumerate(events):
        own = float(point.events[name])
        chances[2 * index + 2 : 2 * index + 4] = (max(own, tied[name]), 1) if name in tied else (own, 1 - own)
    return chances


def least_chance(cutoff: float, weight: float) -> float:
    """That a cut set needs to reach the cutoff, when it is multiplied by `weight`."""
    return max(SLACK * cutoff / weight, 1e-300) if weight > 0 else math.inf


class Finder:
    """Counts the cut sets that it has handed out against the limit for a model."""

    def __init__(self, model: PlantModel, point: Values, tied: Mapping[str, float], pulse: Callable[[], None]) -> None:
        self.events = tuple(model.basic_events)
        self.room = limits.CUT_SETS
        self.without_complements: set[str] = set()  # the top gates whose complemented events were taken as successes
        self._model, self._pulse = model, pulse
        self._literals = {name: 2 * index + 2 for index, name in enumerate(self.events)}
        self._final = Sets(highest_chances(self.events, point, tied))
        self._sets = Sets(lifted(model, self._literals, self._final.chances))
        self._substitutions = Substitutions(model, self._literals, self._sets)
        self._impossible = [name for name, literal in self._literals.items() if not self._sets.chances[literal]]

    def find(
        self, paths: Sequence[Path], leasts: Sequence[float], budget: Budget | None = None, gate: str = ""
    ) -> list[Table]:
        """The cut sets of each path, or of each phase of a `gate`, that have its least chance or more. Raises TooLarge.

        With a `budget` they are found within it, and no diagram is built.
        """
        if self._model.only_cut_sets:
            found = [self._listed(path) for path in paths]
        else:
            logic = Logic(self._model, self._literals, self._impossible)
            roots = [logic.add_path(path) for path in paths]
            if gate and logic.count_complements(roots) > limits.COMPLEMENTS:
                self.without_complements.add(gate)
                logic = Logic(self._model, self._literals, self._impossible, complements=False)
                roots = [logic.add_path(path) for path in paths]
            roots = [root if least <= 1 else 0 for root, least in zip(roots, leasts, strict=True)]
            found = self._search(logic, roots, leasts, budget)
        tables, budget = [], Budget(self._pulse)
        for least in leasts:
            rows = self._substitutions.apply(found.pop(0), budget)
            rows = rows[self._final.values(rows) >= least]
            # One order, however they were found, so that equal cut sets are always listed alike.
            tables.append(Table.of(rows[np.argsort(self._final.keys(rows))]))
        if sum(map(len, tables)) > self.room:
            raise TooMany
        self.room -= sum(map(len, tables))
        return tables

    def _search(self, logic: Logic, roots: list[int], leasts: Sequence[float], budget: Budget | None) -> list[Rows]:
        """All ways give the same cut sets. Few are found sooner from the bottom up, and many in the diagram."""
        if not logic.with_complements:
            with suppress(TooLarge):
                wanted = zip(roots, leasts, strict=True)
                return [
                    try_all(logic, root, self._sets, least, budget or Budget(self._pulse)) for root, least in wanted
                ]
        bottom_up = BottomUp(logic, self._sets, roots, leasts)
        if budget:
            return bottom_up.cut_sets(budget)
        with suppress(TooLarge):
            return bottom_up.cut_sets(Budget(self._pulse, limits.QUICK_WORK))
        try:
            return self._by_diagram(logic, roots, leasts)
        except TooMany:
            raise
        except TooLarge:
            return bottom_up.cut_sets(Budget(self._pulse))  # it goes on where it stopped

    def _by_diagram(self, logic: Logic, roots: list[int], leasts: Sequence[float]) -> list[Rows]:
        found: list[Rows] = []
        diagrams, budget = logic.circuit.build(roots), Budget(self._pulse)
        for root, diagram, least in zip(roots, diagrams, leasts, strict=True):
            room = self.room - sum(map(len, found))
            found.append(walk(diagram, logic.demands(root)[1], self._sets, least, room, budget))
        return found

    def _listed(self, path: Path) -> Rows:
        """A list of cut sets is taken as it is: the tool that made it may have edited them by rules of its own."""
        ((formula, _),) = path.formulas
        listed = [[self._literal(each) for each in self._under("and", term)] for term in self._under("or", formula)]
        return consistent(self._sets.rows([set(each) for each in listed]))

    def _under(self, op: str, formula: Formula) -> Sequence[Formula]:
        if isinstance(formula, str):
            formula = self._model.gates.get(formula, formula)
        if isinstance(formula, bool):
            return [formula] if formula and op == "or" else []
        return formula.args if isinstance(formula, Gate) and formula.op == op else [formula]

    def _literal(self, formula: Formula) -> int:
        return self._literals[str(formula.args[0])] + 1 if isinstance(formula, Gate) else self._literals[str(formula)]

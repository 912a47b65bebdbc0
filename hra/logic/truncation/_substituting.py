"""Applies a model's substitutions to cut sets: delete terms, recovery rules and exchanges."""

from collections.abc import Mapping

import numpy as np

from hra.logic.model import PlantModel, Substitution
from hra.logic.truncation._logic import Logic
from hra.logic.truncation._rows import Sets, consistent, tidied
from hra.logic.truncation.limits import Budget
from hra.logic.truncation.table import Array, Rows


def lifted(model: PlantModel, literals: Mapping[str, int], chances: Array) -> Array:
    """The chances to truncate by, so that no cut set is dropped that an exchange would raise above the cutoff."""
    raised = chances.copy()
    for rule in model.substitutions:
        target = chances[literals[rule.target]] if isinstance(rule.target, str) else float(rule.target)
        for name in rule.source:
            raised[literals[name]] = max(raised[literals[name]], target ** (1 / len(rule.source)))
    return raised


class Substitutions:
    """A hypothesis is judged with the events of a cut set true, and all others false."""

    def __init__(self, model: PlantModel, literals: Mapping[str, int], sets: Sets) -> None:
        self._literals, self._sets = literals, sets
        self._logic = Logic(model, literals, (), complements=False)
        rules = [(self._logic.add(rule.hypothesis), rule) for rule in model.substitutions]
        self._implications = [(number, rule) for number, rule in rules if not rule.source]
        self._exchanges = [(number, rule) for number, rule in rules if rule.source]

    def apply(self, rows: Rows, budget: Budget) -> Rows:
        is_changed, again = False, True
        while again:  # an event that one rule adds may meet the hypothesis of another
            again = False
            for hypothesis, rule in self._implications:
                budget.spend(len(rows))
                met = self._logic.holds(hypothesis, rows)
                if rule.target is False:
                    rows = rows[~met]
                elif rule.target is not True and (met := met & ~self._holding(rows, rule.target)).any():
                    rows, is_changed, again = self._adding(rows, met, rule), True, True
        meeting = [(self._logic.holds(hypothesis, rows), rule) for hypothesis, rule in self._exchanges]
        deleted = np.zeros(len(rows), bool)
        for met, rule in meeting:
            rows = np.where(met[:, None] & np.isin(rows, [self._literals[name] for name in rule.source]), 0, rows)
        for met, rule in meeting:
            if met.any():
                budget.spend(len(rows))
                rows, is_changed = self._adding(rows, met, rule), True
                deleted |= met & (rule.target is False)
        return self._sets.minimal(consistent(rows[~deleted])) if is_changed else rows

    def _holding(self, rows: Rows, event: str) -> Array:
        found: Array = (rows == self._literals[event]).any(axis=1)
        return found

    def _adding(self, rows: Rows, met: Array, rule: Substitution) -> Rows:
        literal = self._literals[rule.target] if isinstance(rule.target, str) else 0
        return tidied(np.column_stack([rows, (met * literal).astype(rows.dtype)]))

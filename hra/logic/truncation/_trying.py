"""Finds cut sets by trying every set of events that reaches the cutoff.

That suits few events under logic so full of denials that, from the bottom up, hardly any cut set displaces another.
"""

import numpy as np

from hra.logic._managers import TooLarge
from hra.logic.truncation import limits
from hra.logic.truncation._logic import Logic, below
from hra.logic.truncation._rows import Sets, consistent, stacked, tidied
from hra.logic.truncation.limits import Budget
from hra.logic.truncation.table import Array, Rows, ranges

_PART = 1 << 18  # sets at a time


def try_all(logic: Logic, root: int, sets: Sets, least: float, budget: Budget) -> Rows:
    """Shortest first. Raises TooLarge before it starts on a length that has too many."""
    parts = [logic.circuit.parts[number] for number in below(logic.circuit, root)]
    literals = np.array([int(part) for part in parts if isinstance(part, str)], sets.kind)
    literals = literals[np.argsort(-sets.chances[literals], kind="stable")]
    rows, following = sets.rows([[]]), np.zeros(1, np.intp)  # a set grows only by the literals that follow its own
    found, tried = [sets.rows([])], 0
    while len(rows):
        is_cut_set = np.zeros(len(rows), bool)
        for start in range(0, len(rows), _PART):
            budget.spend(len(part := rows[start : start + _PART]))
            is_cut_set[start : start + _PART] = logic.holds(root, part)
        found.append(consistent(rows[is_cut_set]))
        rows, following = rows[~is_cut_set], following[~is_cut_set]
        needed: Array = least / sets.values(rows)
        likely = np.searchsorted(-sets.chances[literals], -needed, side="right")
        counts = np.maximum(likely - following, 0)
        if (tried := tried + int(counts.sum())) > limits.TRIED:
            raise TooLarge(f"More than the limit of {limits.TRIED:,} sets of events reach this cutoff. Raise it.")
        added = ranges(following, counts)
        rows, following = tidied(np.column_stack([np.repeat(rows, counts, axis=0), literals[added]])), added + 1
    return sets.minimal(stacked(found))

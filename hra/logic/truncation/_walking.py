"""Finds cut sets in a decision diagram, leaving each branch as soon as its likeliest cut set lies below the cutoff."""

from itertools import pairwise

import numpy as np

from hra.logic.cutsets import cut_sets_of
from hra.logic.diagram import Diagram
from hra.logic.truncation._rows import Sets, consistent, tidied
from hra.logic.truncation.limits import Budget, TooMany
from hra.logic.truncation.table import Array, Rows


def walk(diagram: Diagram, is_plain: bool, sets: Sets, least: float, room: int, budget: Budget) -> Rows:
    """The minimal cut sets of probability `least` or more. Raises TooMany past `room`.

    `is_plain` promises that each denial in the formula is demanded of all its cut sets.
    """
    family = cut_sets_of(diagram, coherent=is_plain).family
    if family.root < 2:
        return sets.rows([[]] if family.root and least <= 1 else [])
    events, high, low = np.concatenate([np.zeros((2, 3), np.int32), family.nodes]).T.copy()
    literals = np.array([int(name) for name in family.events], sets.kind)[events]
    chances = sets.chances[literals]
    best = _best(events, high, low, chances)
    by_high, by_low = chances * best[high], best[low]

    # All beginnings of cut sets go down together. Each is a step: a literal, and the step before it. Step 0 is none.
    node, value, step = np.array([family.root], np.int32), np.ones(1), np.zeros(1, np.int32)
    taken, before, ends = [np.zeros(1, sets.kind)], [step], []
    steps, count = 1, 0
    while len(node):
        budget.spend(len(node))
        if count + len(node) > room:
            raise TooMany
        takes, skips = np.flatnonzero(value * by_high[node] >= least), np.flatnonzero(value * by_low[node] >= least)
        at = node[takes]
        taken.append(literals[at])
        before.append(step[takes])
        node = np.concatenate([high[at], low[node[skips]]])
        value = np.concatenate([value[takes] * chances[at], value[skips]])
        step = np.concatenate([np.arange(steps, steps + len(at), dtype=np.int32), step[skips]])
        steps += len(at)
        if not (going := node > 1).all():
            ends.append(step[~going])
            count += len(ends[-1])
            node, value, step = node[going], value[going], step[going]
    if not count:
        return sets.rows([])
    literal_of, step_before, step = np.concatenate(taken), np.concatenate(before), np.concatenate(ends)
    columns = [literal_of[step]]
    while (step := step_before[step]).any():
        columns.append(literal_of[step])
    return consistent(tidied(np.stack(columns, axis=1)))


def _best(events: Array, high: Array, low: Array, chances: Array) -> Array:
    """The probability of the likeliest way on from each node."""
    best = np.zeros(len(events))
    best[1] = 1
    levels = [2, *(np.flatnonzero(events[3:] != events[2:-1]) + 3).tolist(), len(events)]
    for start, end in pairwise(levels):
        best[start:end] = np.maximum(chances[start] * best[high[start:end]], best[low[start:end]])
    return best

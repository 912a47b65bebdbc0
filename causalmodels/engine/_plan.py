"""A network's structure compiled to a list of array products, once for all parameter values."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalmodels.engine._names import listed
from causalmodels.engine._network import Family, reachable
from causalmodels.engine._ordering import MOST_WORK, Elimination, TooDense, branch_by_branch, by_least_fill, by_sweep
from causalmodels.engine._pieces import Batch, batched, cut
from dtbase.core.problems import InputError

_BLOCK = 8
_CHEAP = 32  # cells a step, on average, at which no better order is looked for


class Step(NamedTuple):
    """Multiply two earlier arrays and sum out what no other needs. In the subscripts Z is the sample, Y the outcome."""

    left: int
    right: int
    forward: str
    to_left: str
    to_right: str


@dataclass(frozen=True)
class Plan:
    """Arrays are numbered: the batches' pieces, a vector of ones per factor without effects, then the steps' results.

    The last array is the target's distribution.
    """

    target: int
    batches: tuple[Batch, ...]
    ones: tuple[int, ...]  # their lengths
    steps: tuple[Step, ...]
    work: int  # cells multiplied for one sample
    held: int  # the most cells that a forward pass holds at once, for one sample
    upstream: NDArray[np.bool_]  # by factor: it has a path to the target
    related: NDArray[np.bool_]  # by factor: it is upstream, or something upstream has a path to it

    @cached_property
    def blocks(self) -> list[tuple[int, Batch]]:
        """By piece: a short stretch of its batch, and the number of that stretch's first piece."""
        blocks: list[tuple[int, Batch]] = []
        for block in self.in_stretches(_BLOCK).batches:
            blocks += [(len(blocks), block)] * len(block.owners)
        return blocks

    def in_stretches(self, pieces: int) -> "Plan":
        """The same plan, with its batches cut into stretches of at most so many pieces."""
        stretches = []
        for batch in self.batches:
            for start in range(0, len(batch.owners), pieces):
                stretches.append(batch.stretch(slice(start, start + pieces)))
        return replace(self, batches=tuple(stretches))


@lru_cache(maxsize=16)
def compile_plan(structure: tuple[Family, ...], target: int) -> Plan:
    """The cheapest of a few orders of elimination. Raises InputError if none fits the limits."""
    plans: list[Plan] = []
    faults: list[int] = []
    for attempt in (_in_causal_order, partial(_in_causal_order, eliminate=by_sweep), _by_branches):
        try:
            plans.append(attempt(structure, target))
        except TooDense as error:
            faults = faults or error.variables
        if plans and plans[-1].work <= _CHEAP * len(plans[-1].steps):
            break
    if not plans:
        raise InputError(
            "The network is too densely linked for exact inference. The most entangled factors are "
            f"{listed(structure[factor].name for factor in dict.fromkeys(faults))}. "
            "Remove weak links among them, give them fewer states, or gather shared causes in a factor of their own."
        )
    return min(plans, key=lambda plan: plan.work)


def causal_order(structure: Sequence[Family]) -> list[int]:
    """Causes before their effects, and otherwise as given."""
    effects = _effects(structure)
    waiting = [len(family.causes) for family in structure]
    ready = [factor for factor, count in enumerate(waiting) if not count]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for effect in effects[order[-1]]:
            waiting[effect] -= 1
            if not waiting[effect]:
                heapq.heappush(ready, effect)
    return order


def _in_causal_order(structure: Sequence[Family], target: int, eliminate: Callable = by_least_fill) -> Plan:
    return _plan(structure, target, causal_order(structure), eliminate)


def _by_branches(structure: Sequence[Family], target: int) -> Plan:
    """Chain related causes next to each other. They are found with each noisy-MAX as one hub for all its causes."""
    sizes = [family.size for family in structure]
    scopes: list[tuple[int, ...]] = []
    for factor, family in enumerate(structure):
        if family.noisy:
            scopes += [(other, len(sizes)) for other in (*family.causes, factor)]
            sizes.append(family.size)
        else:
            scopes.append((*family.causes, factor))
    try:
        order = branch_by_branch(by_least_fill(scopes, sizes, target), target)
    except TooDense:
        raise TooDense([]) from None
    return _plan(structure, target, [factor for factor in order if factor < len(structure)], by_least_fill)


def _plan(structure: Sequence[Family], target: int, order: list[int], eliminate: Callable) -> Plan:
    pieces, sizes = cut(structure, order)
    effects = _effects(structure)
    ends = [factor for factor in order if not effects[factor] and factor != target]
    try:
        elimination = eliminate([piece.scope for piece in pieces], sizes, target)
        batches, arranged = batched(pieces, sizes)
        scopes = [piece.scope for piece in arranged] + [(end,) for end in ends]
        steps, work = _steps(scopes, sizes, elimination, target)
    except TooDense as error:
        owners = {piece.scope[-1]: piece.owner for piece in pieces}
        raise TooDense(owners[variable] for variable in error.variables) from None
    upstream = list(reachable([target], [family.causes for family in structure]))
    masks = [np.isin(np.arange(len(structure)), chosen) for chosen in (upstream, list(reachable(upstream, effects)))]
    held = _held(steps, [math.prod([sizes[variable] for variable in scope]) for scope in scopes])
    return Plan(target, tuple(batches), tuple(sizes[end] for end in ends), tuple(steps), work, held, *masks)


def _steps(
    scopes: list[tuple[int, ...]], sizes: Sequence[int], elimination: Elimination, target: int
) -> tuple[list[Step], int]:
    """Bucket elimination (Dechter 1999), two arrays at a time, the smallest first. Adds the results to `scopes`."""
    turn = {variable: index for index, (variable, _) in enumerate(elimination)} | {target: len(elimination)}
    holders = [0] * len(sizes)
    holders[target] = 1  # the result keeps it
    buckets: list[list[tuple[int, int]]] = [[] for _ in turn]
    steps: list[Step] = []

    def cells(scope: Sequence[int]) -> int:
        return math.prod([sizes[variable] for variable in scope])

    def place(array: int) -> None:
        for variable in scopes[array]:
            holders[variable] += 1
        first = min([turn[variable] for variable in scopes[array]], default=len(elimination))
        heapq.heappush(buckets[first], (cells(scopes[array]), array))

    for array in range(len(scopes)):
        place(array)
    work = sum(map(cells, scopes))
    for bucket in buckets:
        while len(bucket) > 1:
            (_, left), (_, right) = heapq.heappop(bucket), heapq.heappop(bucket)
            for variable in scopes[left] + scopes[right]:
                holders[variable] -= 1
            union = sorted({*scopes[left], *scopes[right]}, key=turn.__getitem__)
            work += cells(union)
            scopes.append(tuple([variable for variable in union if holders[variable]]))
            letter = dict(zip(union, ascii_lowercase, strict=False)).__getitem__
            a, b, c = ("".join(map(letter, scopes[array])) + "Z" for array in (left, right, -1))
            steps.append(Step(left, right, f"{a},{b}->{c}", f"Y{c},{b}->Y{a}", f"Y{c},{a}->Y{b}"))
            place(len(scopes) - 1)
    if work > MOST_WORK:
        raise TooDense(max(scopes, key=cells))
    return steps, work


def _held(steps: Sequence[Step], cells: Sequence[int]) -> int:
    """The most cells alive at once: the steps' results, and a few blocks of the largest pieces."""
    first = len(cells) - len(steps)
    alive = most = 0
    for step, result in zip(steps, cells[first:], strict=True):
        most = max(most, alive + result)
        alive += result - sum([cells[used] for used in (step.left, step.right) if used >= first])
    return most + 2 * sum(heapq.nlargest(4 * _BLOCK, cells[:first]))


def _effects(structure: Sequence[Family]) -> list[list[int]]:
    effects: list[list[int]] = [[] for _ in structure]
    for factor, family in enumerate(structure):
        for cause in family.causes:
            effects[cause].append(factor)
    return effects

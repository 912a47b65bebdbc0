"""Finds the decision diagrams of a circuit with as little work as it can.

Most circuits are so small that simplifying would take longer than building, so they are first tried as they stand.
Any other is simplified, and each block is tried in several orders, in ever larger managers. An order that has
finished more gates goes first in the next manager. The choice rests on counts, so every run makes the same.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

from hra.logic import limits
from hra.logic._blocks import Attempt, Block, Gates, room_left
from hra.logic._managers import OUTGREW, SMALL, TOO_SLOW, TooLarge, run_apart, run_here
from hra.logic._orders import Orders
from hra.logic._simplifying import simplified
from hra.logic.diagram import Diagram
from hra.logic.modular import Chain, Module, with_modules

_SIZES = (5 << 16, 5 << 19)  # of the managers between the small one and the limit
_MOST_UNSIMPLIFIED = 300  # events and gates
_FEW_INPUTS = 10  # every order of these fits in the small manager
_NEARLY = 0.9  # of the gates; an order that has finished fewer in the last but one manager is no second choice
_ALL_BUT_DONE = 0.95  # an event tree that has come this far gets more room before it gets another order


def diagrams_of(gates: Gates, roots: Sequence[int], parts: Sequence[Any], limit: int, room: int) -> list[Diagram]:
    """`parts` has each event's name at its number. Raises TooLarge past `limit` nodes at work, or `room` kept."""
    block = Block(gates, roots)
    events = {number: parts[number] for number in block.inputs()}
    if (diagrams := _as_it_stands(block, events, limit, room)) is not None:
        return diagrams
    undecided = [root for root in dict.fromkeys(roots) if root > 1]
    search = _Search(events, limit, room)
    made = dict(zip(undecided, search.by_modules(Block(gates, undecided)) if undecided else [], strict=True))
    return [made[root] if root > 1 else Diagram.constant(root) for root in roots]


def _as_it_stands(block: Block, events: dict[int, str], limit: int, room: int) -> list[Diagram] | None:
    if len(events) + len(block.gates) <= _MOST_UNSIMPLIFIED:
        with suppress(DDMemoryError):
            attempt = Attempt(block, list(events), list(events.values()), room)
            return run_here(min(SMALL, limit), BDDManager, len(events), [attempt])
    return None


class _Search:
    def __init__(self, events: dict[int, str], limit: int, room: int) -> None:
        self._events, self._limit, self._room = events, limit, room
        self._constants: dict[int, bool] = {}  # modules that turned out to be always true or false
        self._deadline = _processor_time() + limits.SECONDS
        self._prefix = "#"  # of the names of modules
        while any(name.startswith(self._prefix) for name in events.values()):
            self._prefix += "#"

    def by_modules(self, block: Block) -> list[Diagram]:
        top, plain, blocks = simplified(block)
        modules: dict[str, Module] = {}
        for number, (op, args, _, _) in plain.items():
            states = tuple([(arg > 0) == (op == "or") for arg in args])
            modules[self._name(number)] = Chain(tuple([self._name(abs(arg)) for arg in args]), states, op == "or")
        room = self._room
        for number, module in blocks.items():
            (diagram,) = self._build(module)
            self._room = room_left(self._room, diagram)
            if diagram.root < 2:
                self._constants[number] = bool(diagram.root)
            else:
                modules[self._name(number)] = diagram
        diagrams = [with_modules(diagram, modules) for diagram in self._build(top)]
        for diagram in set(diagrams):
            room = room_left(room, diagram)
        return diagrams

    def _name(self, number: int) -> str:
        return self._events.get(number) or f"{self._prefix}{number}"

    def _build(self, block: Block) -> list[Diagram]:
        untried, limit = self._attempts(block), self._limit
        attempts = [next(untried)]
        inputs, nearly = len(attempts[0].order), _NEARLY * len(block.gates)
        sizes = [size for size in (SMALL, *_SIZES) if 4 * inputs < size <= limit // 2]
        for size in sizes:
            for attempt in attempts[:1] if size == SMALL else _all_of(attempts, untried):
                self._seconds_left()
                attempt.budget = size * 4 // 5
                with suppress(DDMemoryError):
                    return run_here(size, BDDManager, inputs, [attempt])
                if size == _SIZES[0] and len(block.roots) > 1 and attempt.built >= _ALL_BUT_DONE * len(block.gates):
                    break
            attempts.sort(key=lambda attempt: attempt.built)
            attempts.reverse()  # so that among equals the one that was tried last now goes first

        attempts[1:] = [each for each in attempts[1:2] if each.built >= nearly]
        attempts += islice(untried, 1)
        for attempt in attempts:
            attempt.budget, attempt.capacity = 0, limit
        if limit > _SIZES[-1]:
            return run_apart(limit, BDDManager, inputs, attempts, self._seconds_left())
        with suppress(DDMemoryError):
            if inputs < limit:
                return run_here(limit, BDDManager, inputs, attempts)
        raise TooLarge(OUTGREW.format(limit))

    def _attempts(self, block: Block) -> Iterator[Attempt]:
        """Each order is worked out only when it is asked for."""

        def attempt(block: Block, order: list[int]) -> Attempt:
            return Attempt(block, order, list(map(self._name, order)), self._room, self._constants)

        if len(inputs := block.inputs()) <= _FEW_INPUTS:
            yield attempt(block, inputs)
        orders = Orders(block)
        for order in orders.each():
            yield attempt(orders.block, order())

    def _seconds_left(self) -> float:
        if (left := self._deadline - _processor_time()) <= 0:
            raise TooLarge(TOO_SLOW.format(limits.SECONDS))
        return left


def _all_of(attempts: list[Attempt], untried: Iterator[Attempt]) -> Iterator[Attempt]:
    yield from list(attempts)
    for attempt in untried:
        attempts.append(attempt)
        yield attempt


def _processor_time() -> float:
    """Of this process and those that it has waited for."""
    return sum(os.times()[:4])

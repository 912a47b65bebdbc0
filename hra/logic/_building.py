"""Formulas as one numbered graph, from which decision diagrams are built."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hra.logic import limits
from hra.logic._searching import diagrams_of
from hra.logic.diagram import Diagram
from hra.logic.formulas import Formula, Gate

Houses = tuple[tuple[str, bool], ...]


class Circuit:
    """Formulas as one numbered graph, in which arguments come before their gates and what is shared is held once.

    `gates` defines names, house events as constants; any other name is an independent event. It must have no cycle.
    The events in `constants` are taken as true or false. No gate has a constant as an argument, and the only kinds
    of gate that are held are and, or, not, atleast and xor.
    """

    def __init__(self, gates: Mapping[str, Formula], constants: Mapping[str, bool] | None = None) -> None:
        self._gates = gates
        self._constants = constants or {}
        self.parts: list[Any] = [False, True]  # a constant, an event's name, or (op, numbers of arguments, least, most)
        self._events: dict[str, int] = {}
        self._known: dict[Houses, dict[str, int]] = {}
        self._shared: dict[tuple[Any, ...], int] = {}

    def add(self, formula: Formula, houses: Houses = ()) -> int:
        """The number of `formula`, with the house events in `houses` set otherwise than they are defined."""
        if houses not in self._known:
            self._known[houses] = {name: int(state) for name, state in houses}
        known, gates, parts, events = self._known[houses], self._gates, self.parts, self._events
        stack: list[tuple[str | None, Gate, Iterator[Formula], list[int]]] = []
        name, gate, waiting, numbers = None, Gate("or", ()), iter([formula]), list[int]()
        while True:
            for item in waiting:
                if isinstance(item, str):
                    if item in known:
                        numbers.append(known[item])
                        continue
                    if item in self._constants:
                        numbers.append(int(self._constants[item]))
                        continue
                    if item not in gates:
                        known[item] = number = events.setdefault(item, len(parts))
                        if number == len(parts):
                            parts.append(item)
                        numbers.append(number)
                        continue
                    stack.append((name, gate, waiting, numbers))
                    name, inner = item, gates[item]
                elif isinstance(item, bool):
                    numbers.append(int(item))
                    continue
                else:
                    stack.append((name, gate, waiting, numbers))
                    name, inner = None, item
                gate = inner if isinstance(inner, Gate) else Gate("or", (inner,))
                waiting, numbers = iter(gate.args), []
                break
            else:
                if not stack:
                    return numbers[0]
                number = self.join(gate.op, numbers, gate.least, gate.most)
                if name is not None:
                    known[name] = number
                name, gate, waiting, numbers = stack.pop()
                numbers.append(number)

    def join(self, op: str, numbers: Sequence[int], least: int = 0, most: int = 0) -> int:
        """The number of a gate of any kind. Constants are folded, so it is 0 or 1 if they decide it."""
        if op in ("and", "or"):
            return self._and_or(op, numbers)
        if op in ("not", "nor"):
            return self._not(self._and_or("or", numbers))
        if op == "nand":
            return self._not(self._and_or("and", numbers))
        if op == "imply":
            return self._and_or("or", (self._not(numbers[0]), numbers[1]))
        if op == "atleast":
            return self._at_least(least, numbers)
        if op == "cardinality":
            return self._and_or("and", (self._at_least(least, numbers), self._not(self._at_least(most + 1, numbers))))
        if op == "xor":
            return self._xor(numbers)
        if op == "iff":
            return self._not(self._xor(numbers))
        raise ValueError(f"There is no gate of the kind {op!r}.")

    def _and_or(self, op: str, numbers: Sequence[int]) -> int:
        deciding = int(op == "or")
        distinct = dict.fromkeys(numbers)
        if deciding in distinct:
            return deciding
        distinct.pop(1 - deciding, None)
        return self._gate(op, tuple(distinct)) if len(distinct) > 1 else next(iter(distinct), 1 - deciding)

    def _not(self, number: int) -> int:
        if number < 2:
            return 1 - number
        part = self.parts[number]
        return part[1][0] if part.__class__ is tuple and part[0] == "not" else self._gate("not", (number,))

    def _at_least(self, least: int, numbers: Sequence[int]) -> int:
        least -= numbers.count(1)
        undecided = tuple(number for number in numbers if number > 1)
        if not 0 < least <= len(undecided):
            return int(least <= 0)
        if least in (1, len(undecided)):
            return self._and_or("or" if least == 1 else "and", undecided)
        return self._gate("atleast", undecided, least)

    def _xor(self, numbers: Sequence[int]) -> int:
        undecided = tuple(number for number in numbers if number > 1)
        odd = self._gate("xor", undecided) if len(undecided) > 1 else self._and_or("or", undecided)
        return self._not(odd) if numbers.count(1) % 2 else odd

    def _gate(self, op: str, numbers: tuple[int, ...], least: int = 0, most: int = 0) -> int:
        part = (op, numbers, least, most)
        number = self._shared.setdefault(part, len(self.parts))
        if number == len(self.parts):
            self.parts.append(part)
        return number

    def reached(self, roots: Sequence[int]) -> list[int]:
        """The numbers of `roots` and of all gates and events below them, arguments first."""
        parts, wanted = self.parts, set(roots)
        for number in range(max(roots, default=0), 1, -1):
            if number in wanted and parts[number].__class__ is tuple:
                wanted.update(parts[number][1])
        return sorted(wanted)

    @property
    def coherent(self) -> bool:
        """Whether no gate can be made true by a success."""
        return all(part[0] in ("and", "or", "atleast") for part in self._shared)

    def build(self, roots: Sequence[int], limit: int | None = None, room: int = limits.KEPT_NODES) -> list[Diagram]:
        """Raises TooLarge past `limit` nodes at work, or `room` nodes in the results together."""
        parts = self.parts
        gates = {number: parts[number] for number in self.reached(roots) if parts[number].__class__ is tuple}
        return diagrams_of(gates, roots, parts, limit or limits.NODES, room)

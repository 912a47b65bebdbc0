"""From formulas to decision diagrams."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce
from itertools import chain
from operator import and_, or_, xor
from typing import Any

from oxidd.bdd import BDDManager

from hra.logic import limits
from hra.logic._managers import TooLarge, export, within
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

    def _gate(self, op: str, numbers: tuple[int, ...], least: int = 0) -> int:
        part = (op, numbers, least, 0)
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
        new = {number: place for place, number in enumerate(self.reached([0, 1, *roots]))}
        parts = [self.parts[number] for number in new]
        parts = [(p[0], tuple(map(new.__getitem__, p[1])), *p[2:]) if p.__class__ is tuple else p for p in parts]
        attempts = [partial(_attempt, parts, [new[root] for root in roots], room, order) for order in _ORDERS]
        return within(limit or limits.NODES, BDDManager, sum(part.__class__ is str for part in parts), attempts)


def _attempt(parts: list[Any], roots: Sequence[int], room: int, order: "_Order", manager: Any) -> list[Diagram]:
    ordered = order(parts, roots)
    functions: list[Any] = [None] * len(parts)
    functions[:2] = manager.false(), manager.true()
    depth = [0] * len(parts)  # the place of each part's first event in the order
    for level, number in enumerate(ordered):
        functions[number], depth[number] = manager.var(level), level
    for number, part in enumerate(parts):
        if part.__class__ is tuple:
            op, numbers, least, most = part
            # Starting with the argument that lies deepest puts each next one on top, where it is cheap to add.
            deepest_first = sorted(numbers, key=depth.__getitem__, reverse=True)
            depth[number] = depth[deepest_first[-1]]
            args = list(map(functions.__getitem__, numbers if op == "imply" else deepest_first))
            fold = _FOLDS.get(op)
            functions[number] = reduce(fold, args) if fold else _other(op, args, least, most, manager)
    names = [parts[number] for number in ordered]
    made: dict[int, Diagram] = {}
    for root in set(roots):
        made[root] = export(functions[root], names)
        if (room := room - len(made[root].nodes)) < 0:
            raise TooLarge(f"The decision diagrams outgrew the limit of {limits.KEPT_NODES:,} nodes together.")
    return [made[root] for root in roots]


_FOLDS = {"and": and_, "or": or_, "xor": xor}


def _other(op: str, args: list[Any], least: int, most: int, manager: Any) -> Any:
    if op in ("not", "nor"):
        return ~reduce(or_, args)
    if op == "nand":
        return ~reduce(and_, args)
    if op == "iff":
        return args[0].equiv(args[1])
    if op == "imply":
        return args[0].imp(args[1])
    if op not in ("atleast", "cardinality"):
        raise ValueError(f"There is no gate of the kind {op!r}.")
    top = least if op == "atleast" else most + 1
    reached = [manager.true(), *[manager.false()] * top]  # reached[k]: at least k of the arguments so far
    for seen, arg in enumerate(args, 1):
        for k in range(min(seen, top), max(0, least - 1 - len(args) + seen), -1):
            reached[k] = arg.ite(reached[k - 1], reached[k])
    return reached[least] if op == "atleast" else reached[least] & ~reached[top]


_Order = Callable[[list[Any], Sequence[int]], list[int]]


def _gates_first(parts: list[Any], roots: Sequence[int]) -> list[int]:
    """Depth first, with a gate's own events after those of the gates below it. The best of ten on the Aralia trees."""
    named = chain(chain.from_iterable([part[1] for part in parts if part.__class__ is tuple]), roots)
    return [number for number in dict.fromkeys(named) if parts[number].__class__ is str]


def _light_first(parts: list[Any], roots: Sequence[int]) -> list[int]:
    """Depth first, smallest argument first. It suits long chains of gates, on which the other order is at its worst."""
    weights: list[float] = []
    for part in parts:
        weights.append(sum(weights[each] for each in part[1]) if isinstance(part, tuple) else 1.0)
    seen: dict[int, None] = {}
    waiting = [*range(len(parts)), *reversed(roots)]
    while waiting:
        if (number := waiting.pop()) not in seen:
            seen[number] = None
            if isinstance(parts[number], tuple):
                waiting += sorted(parts[number][1], key=weights.__getitem__)[::-1]
    return [number for number in seen if isinstance(parts[number], str)]


_ORDERS: tuple[_Order, ...] = (_gates_first, _light_first)

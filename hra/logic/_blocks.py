"""A block of gates, and the work of turning it into decision diagrams in one order of its inputs."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from operator import and_, or_, xor
from typing import Any, NamedTuple

from oxidd.util import DDMemoryError

from hra.logic import limits
from hra.logic._managers import TooLarge, export
from hra.logic.diagram import Diagram

# By number, each after its arguments: (op, numbers of arguments, least, most). A negative number is a complement.
Gates = dict[int, tuple[str, Sequence[int], int, int]]

_FOLDS = {"and": and_, "or": or_, "xor": xor}


class Block(NamedTuple):
    """Any number that is not one of `gates` is an input, except that the `roots` 0 and 1 are false and true."""

    gates: Gates
    roots: Sequence[int]

    def mentions(self) -> Iterable[int]:
        """Every use of a gate or an input, as an argument or a root."""
        return map(abs, chain(chain.from_iterable([gate[1] for gate in self.gates.values()]), self.roots))

    def inputs(self) -> list[int]:
        """Depth first, with a gate's own inputs after those of the gates below it."""
        return [number for number in dict.fromkeys(self.mentions()) if number > 1 and number not in self.gates]

    def uses(self) -> Counter[int]:
        return Counter(self.mentions())


@dataclass
class Attempt:
    """Called with a manager, it gives the diagram of each root, or raises DDMemoryError. It is fit to pickle.

    `names` are those of the inputs in `order`; the inputs in `constants` are true or false. `built` counts the gates
    that the last call finished. With a `budget` a call gives up once it has made that many nodes, and no garbage is
    collected, so that `built` is the same every time. With the manager's `capacity` it lets go of what it is done with.
    """

    block: Block
    order: Sequence[int]
    names: Sequence[str]
    room: int
    constants: Mapping[int, bool] = field(default_factory=dict)
    budget: int = 0
    capacity: int = 0
    built: int = 0

    def __call__(self, manager: Any) -> list[Diagram]:
        functions = self._functions(manager)
        made: dict[int, Diagram] = {}
        room = self.room
        for root in set(self.block.roots):
            made[root] = export(functions[root], self.names)
            room = room_left(room, made[root])
        return [made[root] for root in self.block.roots]

    def _functions(self, manager: Any) -> dict[int, Any]:
        functions = _Functions(zip(self.order, map(manager.var, range(len(self.order))), strict=True))
        functions[0], functions[1] = manager.false(), manager.true()
        for number in self.constants.keys() & self.order if self.constants else ():
            functions[number] = functions[int(self.constants[number])]
        depth = {0: 0, 1: 0}  # the place of each one's first input in the order
        for level, number in enumerate(self.order):
            depth[number] = depth[-number] = level
        self.built, collections = 0, manager.gc_count()
        uses = self.block.uses() if self.capacity else None
        for number, (op, numbers, least, most) in self.block.gates.items():
            # Starting with the argument that lies deepest puts each next one on top, where it is cheap to add.
            deepest_first = sorted(numbers, key=depth.__getitem__, reverse=True)
            depth[number] = depth[-number] = depth[deepest_first[-1]]
            args = list(map(functions.__getitem__, numbers if op == "imply" else deepest_first))
            if uses is None:
                functions[number] = _apply(op, args, least, most, manager)
            else:
                functions[number] = self._apply_thriftily(op, args, least, most, manager)
                for arg in map(abs, numbers):
                    uses[arg] -= 1
                    if not uses[arg]:
                        functions[arg] = functions[-arg] = None
            if self.budget and (manager.num_inner_nodes() > self.budget or manager.gc_count() != collections):
                raise DDMemoryError("over budget")
            self.built += 1
        return functions

    def _apply_thriftily(self, op: str, args: list[Any], least: int, most: int, manager: Any) -> Any:
        """A gate that did not fit gets a second try, if much of the manager was taken up by what is done with."""
        before = manager.num_inner_nodes()
        with suppress(DDMemoryError):
            return _apply(op, args, least, most, manager)
        manager.gc()
        if before - manager.num_inner_nodes() < self.capacity // 4:
            raise DDMemoryError("out of nodes")
        return _apply(op, args, least, most, manager)


class _Functions(dict[int, Any]):
    """Makes a complement when it is first asked for."""

    def __missing__(self, number: int) -> Any:
        self[number] = complement = ~self[abs(number)]
        return complement


def room_left(room: int, diagram: Diagram) -> int:
    if diagram.size > room:
        raise TooLarge(f"The decision diagrams outgrew the limit of {limits.KEPT_NODES:,} nodes together.")
    return room - diagram.size


def _apply(op: str, args: list[Any], least: int, most: int, manager: Any) -> Any:
    if op in _FOLDS:
        return reduce(_FOLDS[op], args)
    if op in ("not", "nor"):
        return ~reduce(or_, args)
    if op == "nand":
        return ~reduce(and_, args)
    if op == "iff":
        return args[0].equiv(args[1])
    if op == "imply":
        return args[0].imp(args[1])
    top = least if op == "atleast" else most + 1
    reached = [manager.true(), *[manager.false()] * top]  # reached[k]: at least k of the arguments so far
    for seen, arg in enumerate(args, 1):
        for k in range(min(seen, top), max(0, least - 1 - len(args) + seen), -1):
            reached[k] = arg.ite(reached[k - 1], reached[k])
    return reached[least] if op == "atleast" else reached[least] & ~reached[top]

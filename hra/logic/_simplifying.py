"""Makes a block of gates smaller, and splits off its modules: the parts that share no event with the rest.

A module is solved alone, and is one input to what lies above it. The steps keep the meaning of every root:

- A gate that only one gate of its own kind uses is merged into that gate, and equal gates are held once.
- Arguments that always occur together are put under one gate.
- A gate's arguments that nothing else uses become a module.
- Any other module is found by the dates of a depth-first walk (Dutuit and Rauzy 1996).
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count
from typing import NamedTuple

from hra.logic._blocks import Block, Gates

_DUAL = {"and": "or", "or": "and"}
_ROUNDS = 5  # each can open the way for another, but the later ones find little


class Simplified(NamedTuple):
    """`plain` modules are an "and" or an "or" of different inputs. Their inputs are events or other plain modules.

    Each of the other `modules` comes after those that it uses.
    """

    top: Block
    plain: Gates
    modules: dict[int, Block]


def simplified(block: Block) -> Simplified:
    """Its roots must not be constants. Gates that it makes are numbered above all that `block` has."""
    simplifier = _Simplifier(block)
    simplifier.merge()
    for _ in range(_ROUNDS):
        size = len(simplifier.gates)
        grouped = simplifier.group()
        simplifier.merge()
        if not grouped and len(simplifier.gates) == size:
            break
    whole = Block(simplifier.gates, simplifier.roots)
    modules = _modules(whole)
    if len(whole.roots) == 1:
        modules.pop(abs(whole.roots[0]), None)
    blocks = {number: _below(whole.gates, [number], modules, number) for number in modules}
    return Simplified(_below(whole.gates, whole.roots, modules), simplifier.plain, blocks)


class _Simplifier:
    def __init__(self, block: Block) -> None:
        self.gates, self.roots = block.gates, block.roots
        self.plain: Gates = {}
        self._numbers = count(max(block.mentions()) + 1)

    def merge(self) -> None:
        """Also turns each "not" into a sign, and makes the plain modules."""
        uses = Block(self.gates, self.roots).uses()
        inner = self._inner_gates(uses)
        same: dict[int, int] = {}  # what stands for a gate that has gone, and for its complement
        known: dict[tuple[object, ...], int] = {}
        kept: Gates = {}
        for number, (op, args, least, _) in self.gates.items():
            if number in inner:
                continue
            if op in _DUAL:
                args = list(dict.fromkeys([same.get(arg, arg) for arg in self._opened(args, inner)]))
                own = [arg for arg in args if uses[abs(arg)] == 1 and abs(arg) not in kept]
                if len(own) > 1:
                    module = next(self._numbers)
                    self.plain[module], uses[module] = (op, own, 0, 0), 1
                    args = _replaced(args, set(own), module)
            else:
                args = [same.get(arg, arg) for arg in args]
            if op == "not" or (op in _DUAL and len(args) == 1):
                other = -args[0] if op == "not" else args[0]
                uses[abs(other)] += uses[number] - 1
            elif (other := known.setdefault((op, least, *sorted(args)), number)) != number:
                uses[other] += uses[number]
            else:
                kept[number] = (op, args, least, 0)
                continue
            same[number], same[-number] = other, -other
        self.gates, self.roots = kept, [same.get(root, root) for root in self.roots]

    def _inner_gates(self, uses: dict[int, int]) -> set[int]:
        """Those that can be merged into their only user. The complement of an "and" is an "or" of complements."""
        gates, inner = self.gates, set()
        for op, args, _, _ in gates.values():
            if op in _DUAL:
                for arg in args:
                    gate = gates.get(abs(arg))
                    if gate and uses[abs(arg)] == 1 and gate[0] == (op if arg > 0 else _DUAL[op]):
                        inner.add(abs(arg))
        return inner

    def _opened(self, args: Sequence[int], inner: set[int]) -> list[int]:
        """With the arguments of the `inner` gates in their place."""
        opened, waiting = [], list(reversed(args))
        while waiting:
            arg = waiting.pop()
            if arg in inner:
                waiting += reversed(self.gates[arg][1])
            elif -arg in inner:
                waiting += [-each for each in reversed(self.gates[-arg][1])]
            else:
                opened.append(arg)
        return opened

    def group(self) -> bool:
        """Put arguments that have the same users, and act alike in them, under one new gate. Say if there were any."""
        users: defaultdict[int, list[int]] = defaultdict(list)  # negative if its failure counts as in an "and"
        alone = set(map(abs, self.roots))
        for number, (op, args, _, _) in self.gates.items():
            if op not in _DUAL:
                alone.update(map(abs, args))
                continue
            user = number if op == "or" else -number
            for arg in args:
                users[abs(arg)].append(user if arg > 0 else -user)
        alike: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
        for arg, listed in users.items():
            if len(listed) > 1 and arg not in alone and (min(listed) > 0 or max(listed) < 0):
                alike[tuple(listed)].append(arg)

        new: Gates = {}
        same: dict[int, int] = {}
        for key, members in alike.items():
            if len(members) > 1:
                new[number := next(self._numbers)] = ("or" if key[0] > 0 else "and", members, 0, 0)
                for member in members:
                    same[member], same[-member] = number, -number
        if not new:
            return False
        gates: Gates = {}
        for number, (op, args, least, _) in self.gates.items():
            if not same.keys().isdisjoint(args):
                args = list(dict.fromkeys([same.get(arg, arg) for arg in args]))
                gates.update({abs(arg): new.pop(abs(arg)) for arg in args if abs(arg) in new})
            gates[number] = (op, args, least, 0)
        self.gates = gates
        return True


def _replaced(args: Sequence[int], gone: set[int], new: int) -> list[int]:
    """`new` takes the place of the first that is `gone`."""
    return list(dict.fromkeys([new if arg in gone else arg for arg in args]))


def _modules(block: Block) -> dict[int, None]:
    """The gates below which every visit falls between entering and leaving them, in the order of the gates."""
    gates = block.gates
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    waiting = [abs(root) for root in block.roots]
    for date in count():
        if not waiting:
            break
        number = waiting.pop()
        if number < 0:
            left[-number] = date
            continue
        last[number] = date
        if first.setdefault(number, date) == date and number in gates:
            waiting.append(-number)
            waiting += map(abs, gates[number][1])
    modules: dict[int, None] = {}
    for number, gate in gates.items():
        args = list(map(abs, gate[1]))
        earliest, latest = min(map(first.__getitem__, args)), max(map(last.__getitem__, args))
        if first[number] < earliest and latest < left[number]:
            modules[number] = None
        first[number], last[number] = min(earliest, first[number]), max(latest, last[number])
    return modules


def _below(gates: Gates, roots: Sequence[int], modules: Collection[int], own: int = 0) -> Block:
    """The gates that `roots` reach, without entering any of the `modules` but their `own`."""
    found: Gates = {}
    entered = set()
    waiting = [abs(root) for root in reversed(roots)]
    while waiting:
        number = waiting.pop()
        if number < 0:
            found[-number] = gates[-number]
        elif number in gates and number not in entered and (number == own or number not in modules):
            entered.add(number)
            waiting.append(-number)
            waiting += map(abs, reversed(gates[number][1]))
    return Block(found, roots)

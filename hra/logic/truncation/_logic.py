"""A model's logic as cut sets see it: "and" and "or" over literals, and denials, which delete.

An event and its complement are two unrelated literals. A denial is a "not" over logic that has no other below it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import and_, or_

import numpy as np

from hra.logic._building import Circuit, Houses
from hra.logic.formulas import Formula, Gate
from hra.logic.model import Path, PlantModel
from hra.logic.truncation.table import Array, Rows

_PART = 1 << 15  # cut sets that are tested at once


class Logic:
    """Formulas are known by their number in `circuit`, whose events are named by the numbers of their literals.

    `literals` gives that of each basic event. The events in `impossible` are false. Without `complements`, a
    complemented event is not a literal, but deletes as a success does.
    """

    def __init__(
        self, model: PlantModel, literals: Mapping[str, int], impossible: Collection[str], complements: bool = True
    ) -> None:
        self._model, self._literals, self.with_complements = model, literals, complements
        self._source = Circuit({**model.gates, **model.houses}, dict.fromkeys(impossible, False))
        self.circuit = Circuit({})
        self._plain, self._complemented = {0: 0, 1: 1}, {0: 1, 1: 0}  # by the number in the source
        self._denials: dict[int, int] = {}  # of the formulas that hold a denial
        self._order: tuple[int, list[int]] = (0, [0])

    def add(self, formula: Formula, houses: Houses = ()) -> int:
        return self._translate(self._source.add(formula, houses))

    def add_path(self, path: Path) -> int:
        number = 1
        for formula, houses in path.formulas:  # a step at a time, so that paths share their common start
            number = self.join("and", (number, self._step(formula, houses)))
        return number

    def join(self, op: str, numbers: Sequence[int]) -> int:
        number = self.circuit.join(op, numbers)
        if number > 1 and number not in self._denials and not self._denials.keys().isdisjoint(numbers):
            opposite = self.circuit.join("or" if op == "and" else "and", [self._deny(each) for each in numbers])
            self._denials[number] = opposite
            self._denials.setdefault(opposite, number)
        return number

    def denies(self, number: int) -> bool:
        """Whether a further event can make it false."""
        return number in self._denials

    def demands(self, number: int) -> tuple[set[int], bool]:
        """The denials without which it cannot hold, and whether it has no others."""
        found, only, seen, waiting = set[int](), True, set[int](), [number]
        while waiting:
            if (number := waiting.pop()) in self._denials and number not in seen:
                seen.add(number)
                op, arguments = self.circuit.parts[number][:2]
                if op == "and":
                    waiting += arguments
                elif op == "not":
                    found.add(number)
                else:
                    only = False
        return found, only

    def holds(self, number: int, rows: Rows, granted: Collection[int] | None = None) -> Array:
        """For each cut set, whether the formula is true if no other event occurs.

        With `granted`, those denials are taken to hold and all others not to, so that no further event undoes it.
        """
        parts = [self._test(number, rows[at : at + _PART], granted, [None])[0] for at in range(0, len(rows), _PART)]
        return np.concatenate([np.empty(0, bool), *parts])

    def holds_with_less(self, number: int, rows: Rows, granted: Collection[int]) -> Array:
        """For each cut set, whether the formula still `holds` without one of its literals."""
        parts: list[Array] = [np.empty(0, bool)]
        for at in range(0, len(rows), _PART):
            part = rows[at : at + _PART]
            without_each = self._test(number, part, granted, range(rows.shape[1]))
            parts.append(np.logical_or.reduce(without_each & (part.T > 0)))
        return np.concatenate(parts)

    def count_complements(self, roots: Sequence[int]) -> int:
        parts = (self.circuit.parts[number] for number in self.circuit.reached(roots))
        return sum(int(part) & 1 for part in parts if isinstance(part, str))

    def size(self, number: int) -> int:
        return len(self._below(number))

    def _test(self, number: int, rows: Rows, granted: Collection[int] | None, left_out: Iterable[int | None]) -> Array:
        """A row of answers for each column that is `left_out`. Each cut set is a bit of a long integer."""
        bits, shape = _bits(rows, list(left_out))
        everywhere = (1 << 8 * shape[0] * shape[1]) - 1
        truth, parts = {0: 0, 1: everywhere}, self.circuit.parts
        for each in self._below(number):
            part = parts[each]
            if part.__class__ is str:
                truth[each] = bits.get(part, 0)
            elif each < 2:
                continue
            elif part[0] != "not":
                truth[each] = reduce(and_ if part[0] == "and" else or_, map(truth.__getitem__, part[1]))
            elif granted is None:
                truth[each] = everywhere ^ truth[part[1][0]]
            else:
                truth[each] = everywhere if each in granted else 0
        packed = np.frombuffer(truth[number].to_bytes(shape[0] * shape[1], "little"), np.uint8).reshape(shape)
        return np.unpackbits(packed, axis=1, count=len(rows), bitorder="little").view(bool)

    def _below(self, number: int) -> list[int]:
        if self._order[0] != number:
            self._order = number, below(self.circuit, number)
        return self._order[1]

    def _step(self, formula: Formula, houses: Houses) -> int:
        """What a path collects. A success deletes, unless its tree's process flag says otherwise."""
        if not (isinstance(formula, Gate) and formula.op == "not" and isinstance(tree := formula.args[0], str)):
            return self.add(formula, houses)
        flag, event = self._model.process_flags.get(tree, ("", ""))
        if flag in ("W", "Y"):
            return self.add(Gate("not", (event,)), houses)
        if flag == "I" or (self._model.format == "mef" and tree in self._model.basic_events):
            return self._complement(self._source.add(tree, houses))
        return self._deny(self.add(tree, houses))

    def _deny(self, number: int) -> int:
        if number in self._denials:
            return self._denials[number]
        denial = self.circuit.join("not", (number,))
        if denial > 1:
            self._denials[denial] = number
        return denial

    def _translate(self, root: int) -> int:
        parts, plain = self._source.parts, self._plain
        for number in below(self._source, root, plain):
            if isinstance(part := parts[number], str):
                plain[number] = self._literal(part)
            elif part[0] == "not":
                plain[number] = self._negation(part[1][0])
            elif part[0] == "xor":
                plain[number] = self._odd([(plain[each], self._negation(each)) for each in part[1]])[0]
            else:
                plain[number] = self._gate(part[0], [plain[each] for each in part[1]], part[2])
        return plain[root]

    def _negation(self, number: int) -> int:
        if self.with_complements and isinstance(name := self._source.parts[number], str):
            return self._literal(name, complemented=True)
        return self._deny(self._plain[number])

    def _complement(self, root: int) -> int:
        """By De Morgan's laws, down to complemented events."""
        self._translate(root)
        parts, plain, done = self._source.parts, self._plain, self._complemented
        for number in below(self._source, root, done):
            if isinstance(part := parts[number], str):
                done[number] = self._literal(part, complemented=True)
            elif part[0] == "not":
                done[number] = plain[part[1][0]]
            elif part[0] == "xor":
                done[number] = self._odd([(plain[each], done[each]) for each in part[1]])[1]
            else:
                op = {"and": "or", "or": "and"}.get(part[0], part[0])
                done[number] = self._gate(op, [done[each] for each in part[1]], len(part[1]) - part[2] + 1)
        return done[root]

    def _literal(self, event: str, complemented: bool = False) -> int:
        return self.circuit.add(str(self._literals[event] + complemented))

    def _gate(self, op: str, numbers: list[int], least: int) -> int:
        if op != "atleast":
            return self.join(op, numbers)
        reached = [1, *[0] * least]  # reached[k]: at least k of the arguments so far
        for seen, number in enumerate(numbers, 1):
            for k in range(min(seen, least), max(0, least - 1 - len(numbers) + seen), -1):
                reached[k] = self.join("or", (reached[k], self.join("and", (reached[k - 1], number))))
        return reached[least]

    def _odd(self, arguments: list[tuple[int, int]]) -> tuple[int, int]:
        """That an odd number of them hold, and an even number. Each comes with its negation."""
        odd, even = 0, 1
        for yes, no in arguments:
            odd, even = (
                self.join("or", (self.join("and", (odd, no)), self.join("and", (even, yes)))),
                self.join("or", (self.join("and", (even, no)), self.join("and", (odd, yes)))),
            )
        return odd, even


def below(circuit: Circuit, root: int, done: Collection[int] = ()) -> list[int]:
    """`root` and all below it, arguments first, but for what is `done` and what lies only below that."""
    parts, found, waiting = circuit.parts, set[int](), [root]
    while waiting:
        if (number := waiting.pop()) not in found and number not in done:
            found.add(number)
            if parts[number].__class__ is tuple:
                waiting += parts[number][1]
    return sorted(found)


def _bits(rows: Rows, left_out: list[int | None]) -> tuple[dict[str, int], tuple[int, int]]:
    """For each literal, a bit for each cut set that holds it: once over for every column that is `left_out`."""
    seen = np.zeros(int(rows[:, 0].max()) + 1, bool)
    seen[rows] = True
    used, places = np.flatnonzero(seen), np.cumsum(seen) - 1
    size = (len(rows) + 7) // 8
    numbers = np.arange(len(rows))
    bit, byte = (1 << (numbers & 7)).astype(np.uint8), numbers >> 3
    by_column = np.zeros((rows.shape[1], len(used) * size), np.uint8)
    for column, found in zip(rows.T, by_column, strict=True):
        np.add.at(found, places.take(column) * size + byte, bit)
    whole = np.bitwise_or.reduce(by_column, axis=0)
    copies = [(whole if each is None else whole ^ by_column[each]).reshape(-1, size) for each in left_out]
    packed = zip(used.tolist(), np.concatenate(copies, axis=1), strict=True)
    return {str(literal): int.from_bytes(row, "little") for literal, row in packed}, (len(left_out), size)

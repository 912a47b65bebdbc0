"""How likely a gate's cut sets must be to matter. Under "and", the other arguments add events, so it may be more."""

from collections.abc import Sequence

from hra.logic._building import Circuit
from hra.logic.truncation.limits import Budget
from hra.logic.truncation.table import SLACK, Array


def thresholds(
    circuit: Circuit, chances: Array, roots: Sequence[int], leasts: Sequence[float], budget: Budget
) -> dict[int, float]:
    """For each formula below `roots`, the least probability of a cut set that can be part of one of theirs."""
    order = circuit.reached(roots)
    likeliest = _Likeliest(circuit, chances, order)
    found = dict.fromkeys(order, 2.0)  # none can
    for root, least in zip(roots, leasts, strict=True):
        found[root] = min(found[root], least)
    for number in reversed(order):
        part = circuit.parts[number]
        if part.__class__ is tuple and part[0] != "not":
            for each in part[1]:
                least = found[number]
                if part[0] == "and" and least < found[each] and likeliest.is_gate(each):
                    others, work = likeliest.beside(each, part[1])
                    least = max(least, SLACK * least / others) if others else 2.0
                    budget.spend(work)
                found[each] = min(found[each], least)
    return found


class _Likeliest:
    """Upper bounds on the probability of a formula's likeliest cut set."""

    def __init__(self, circuit: Circuit, chances: Array, order: list[int]) -> None:
        self._parts = circuit.parts
        self._below = {0: 0, 1: 0}  # a bit for each literal that a formula's cut sets can hold
        self._alone = {0: 0.0, 1: 1.0}
        for number in order:
            if isinstance(part := self._parts[number], str):
                self._below[number], self._alone[number] = 1 << int(part), float(chances[int(part)])
            elif number > 1:
                self._below[number] = 0
                for each in part[1] if part[0] != "not" else ():
                    self._below[number] |= self._below[each]
                self._alone[number] = self._gate(part[0], part[1], self._alone, 0)

    def is_gate(self, number: int) -> bool:
        return self._parts[number].__class__ is tuple and self._below[number] != 0

    def beside(self, own: int, arguments: Sequence[int]) -> tuple[float, int]:
        """Of what the other `arguments` add to a cut set of `own`, which may hold any of its literals. And the work."""
        free, others = self._below[own], [each for each in arguments if each != own]
        bounds: dict[int, float] = {}
        shared, waiting = [], list(others)
        while waiting:
            if (number := waiting.pop()) not in bounds:
                if not self._below[number] & free:
                    bounds[number] = self._alone[number]
                    continue
                bounds[number] = 1.0
                if self._below[number] & ~free:
                    shared.append(number)
                    waiting += self._parts[number][1]
        for number in sorted(shared):
            op, below = self._parts[number][:2]
            bounds[number] = self._gate(op, below, bounds, free)
        return self._gate("and", others, bounds, free), len(bounds)

    def _gate(self, op: str, arguments: Sequence[int], bounds: dict[int, float], free: int) -> float:
        if op != "and":
            return max(map(bounds.__getitem__, arguments)) if op == "or" else 1.0
        product, counted = 1.0, 0
        for each in sorted(arguments, key=bounds.__getitem__):  # only those that share no literal multiply
            if not self._below[each] & counted:
                product *= bounds[each]
                counted |= self._below[each] & ~free
        return product

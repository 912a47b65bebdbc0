"""Circuits as version 1 of the plant calculation built them, for repeating the releases that it made.

Every order of events gives the same probabilities. But the order settles which of several equal cut sets is listed
first, and the size of a diagram settles how many samples are drawn, so a release needs the very same diagrams.
"""

from collections.abc import Sequence

from oxidd.bdd import BDDManager

from hra.logic import limits
from hra.logic._blocks import Attempt, Block
from hra.logic._building import Circuit
from hra.logic._managers import within
from hra.logic.diagram import Diagram


class OldCircuit(Circuit):
    """It folds nothing and simplifies nothing."""

    def join(self, op: str, numbers: Sequence[int], least: int = 0, most: int = 0) -> int:
        if len(numbers) < 2 and op in ("and", "or"):
            return numbers[0] if numbers else int(op == "and")
        return self._gate(op, tuple(numbers), least, most)

    def build(self, roots: Sequence[int], limit: int | None = None, room: int = limits.KEPT_NODES) -> list[Diagram]:
        block = Block({number: part for part, number in self._shared.items()}, roots)
        orders = block.inputs(), self._light_first(roots)
        attempts = [Attempt(block, order, [self.parts[number] for number in order], room) for order in orders]
        return within(limit or limits.NODES, BDDManager, len(self._events), attempts)

    def _light_first(self, roots: Sequence[int]) -> list[int]:
        """Depth first, smallest argument first."""
        parts = self.parts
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

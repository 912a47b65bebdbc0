"""Orders of a block's inputs. A diagram's size can differ a thousandfold between them, and none is always best."""

from collections import defaultdict
from collections.abc import Callable

from hra.logic._blocks import Block

_BITS = 4096  # with more inputs than this some share a bit, which bounds the memory and only blunts the choice
_WIDE = 100  # arguments; those of a wider gate are sorted once, and not again after each
_ROUNDS = 20  # of weighing


class Orders:
    """`block` has the same gates with the smallest first, so that a count of finished gates measures progress."""

    def __init__(self, block: Block) -> None:
        self._inputs, self._uses = block.inputs(), block.uses()
        self._args = {number: list(map(abs, gate[1])) for number, gate in block.gates.items()}
        self._roots = list(dict.fromkeys(map(abs, block.roots)))
        self._below = {number: 1 << place % _BITS for place, number in enumerate(self._inputs)}  # inputs, as bits
        self._leaves = dict.fromkeys(self._inputs, 1.0)  # as if nothing were shared
        for number, args in self._args.items():
            below, leaves = 0, 0.0
            for arg in args:
                below |= self._below[arg]
                leaves += self._leaves[arg]
            self._below[number], self._leaves[number] = below, leaves
        smallest_first = sorted(block.gates, key=lambda number: self._below[number].bit_count())
        self.block = Block({number: block.gates[number] for number in smallest_first}, block.roots)

    def each(self) -> list[Callable[[], list[int]]]:
        """The likeliest to be best comes first. Several roots are the sequences of an event tree."""
        if len(self._roots) > 1:
            return [self.fewest_first, self.weightiest_first, self.largest_first]
        return [self.weightiest_first, self.fewest_first, self.largest_first]

    def fewest_first(self) -> list[int]:
        """Depth first, always into the argument that adds the fewest inputs. It suits event trees and long chains."""
        below, uses, args = self._below, self._uses, self._args
        seen: dict[int, None] = {}
        unplaced = -1

        def cost(number: int) -> tuple[int, int]:
            return (below[number] & unplaced).bit_count(), -uses[number]

        waiting = [sorted(self._roots, key=cost)[::-1]]
        while waiting:
            choices = waiting[-1]
            if not choices:
                waiting.pop()
                continue
            if 1 < len(choices) <= _WIDE:
                number = min(reversed(choices), key=cost)
                choices.remove(number)
            else:
                number = choices.pop()
            if number not in seen:
                seen[number] = None
                if number in args:
                    choices = [arg for arg in args[number] if arg not in seen]
                    waiting.append((sorted(choices, key=cost) if len(choices) > _WIDE else choices)[::-1])
                else:
                    unplaced &= ~below[number]
        return self._drawn_together([number for number in seen if number not in args])

    def _drawn_together(self, order: list[int]) -> list[int]:
        """An input that only one gate uses moves to just after that gate's other arguments."""
        place: dict[int, float] = {number: level for level, number in enumerate(order)}
        for number, args in self._args.items():
            own = [arg for arg in args if self._uses[arg] == 1 and arg not in self._args]
            if own and len(own) < len(args):
                place.update(dict.fromkeys(own, max(place[arg] for arg in set(args).difference(own)) + 0.5))
            place[number] = max(map(place.__getitem__, args))
        return sorted(order, key=place.__getitem__)

    def weightiest_first(self) -> list[int]:
        """Each gate shares its weight among its arguments; the heaviest input is placed and taken out; and so on.

        This is the dynamic weight assignment of Minato, Ishiura and Yajima (1990), with several inputs to a round.
        """
        placed: list[int] = []
        left, live = self._inputs, self._args
        step = len(left) // _ROUNDS + 1
        while left:
            weights: defaultdict[int, float] = defaultdict(float, dict.fromkeys(self._roots, 1.0))
            for number, args in reversed(live.items()):
                share = weights[number] / len(args)
                for arg in args:
                    weights[arg] += share
            left = sorted(left, key=weights.__getitem__, reverse=True)
            placed += left[:step]
            gone, left = set(left[:step]), left[step:]
            remaining = {}
            for number, args in live.items():
                if not gone.isdisjoint(args):
                    args = [arg for arg in args if arg not in gone]
                if args:
                    remaining[number] = args
                else:
                    gone.add(number)
            live = remaining
        return placed

    def largest_first(self) -> list[int]:
        """Depth first, into the largest argument first, and among equals into the one that is used most."""

        def rank(number: int) -> tuple[float, int]:
            return -self._leaves[number], -self._uses[number]

        seen: dict[int, None] = {}
        waiting = sorted(self._roots, key=rank)[::-1]
        while waiting:
            if (number := waiting.pop()) not in seen:
                seen[number] = None
                waiting += sorted(self._args.get(number, ()), key=rank)[::-1]
        return [number for number in seen if number not in self._args]

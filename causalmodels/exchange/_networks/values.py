"""A network as the file formats have it, between the file and the model."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dtbase.core import limits
from dtbase.core.problems import InputError, Problem, quoted

MOST_CELLS = 2_000_000  # in all tables of one file
PROPERTY = "dtbase"  # the user property that carries what the format has no place for

Position = tuple[float, float, float, float]


@dataclass
class NetNode:
    """`numbers` is a table with the last parent fastest and then the node's state.

    A noisy-MAX has `orders`: for each parent, the positions of its states in the order of their distributions in
    `numbers`, which ends with the leak.
    """

    id: str
    states: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()
    numbers: list[float] = field(default_factory=list)
    orders: list[list[int]] | None = None
    label: str = ""
    comment: str = ""
    position: Position | None = None
    target: bool = False
    carried: str = ""

    @property
    def place(self) -> str:
        return f"node {quoted(self.id)}"

    def split(self) -> Iterator[list[float]]:
        """`numbers`, one distribution at a time."""
        width = len(self.states)
        return (self.numbers[start : start + width] for start in range(0, len(self.numbers), width))


@dataclass
class Net:
    id: str = ""
    label: str = ""
    comment: str = ""
    carried: str = ""
    nodes: dict[str, NetNode] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, node: NetNode) -> None:
        if node.id in self.nodes:
            raise InputError("This is declared twice.", node.place)
        if len(self.nodes) >= limits.FACTORS:
            raise InputError(f"The network has more than the limit of {limits.FACTORS:,} nodes.")
        if not 2 <= len(node.states) <= limits.STATES:
            raise InputError(f"A factor needs from 2 to {limits.STATES} states, not {len(node.states):,}.", node.place)
        self.nodes[node.id] = node

    def parent_states(self, node: NetNode) -> list[tuple[str, ...]]:
        if unknown := [parent for parent in node.parents if parent not in self.nodes]:
            raise InputError(f"Its parent {quoted(unknown[0])} is not a node of the network.", node.place)
        if len(set(node.parents)) < len(node.parents):
            raise InputError("A parent is named twice.", node.place)
        return [self.nodes[parent].states for parent in node.parents]

    def rows(self, node: NetNode) -> int:
        sizes = map(len, self.parent_states(node))
        return math.prod(sizes) if node.orders is None else sum(sizes) + 1

    def check_size(self) -> None:
        """Call this before tables are filled in: a few lines can describe more cells than memory holds."""
        total = 0
        for node in self.nodes.values():
            cells = self.rows(node) * len(node.states)
            total += cells
            if cells > limits.TABLE_CELLS:
                raise InputError(
                    f"With {len(node.parents)} causes, its table is over the limit of {limits.TABLE_CELLS:,} cells.",
                    node.place,
                )
        if total > MOST_CELLS:
            raise InputError(f"The tables have {total:,} cells in all; the limit is {MOST_CELLS:,}.")


def unsupported(id: str, kind: str) -> Problem:
    message = f"Its kind, {quoted(kind)}, is not supported: a model has only discrete chance nodes."
    return Problem(message, NetNode(id).place)


def parse_numbers(text: str, place: str) -> list[float]:
    words = text.split(maxsplit=limits.TABLE_CELLS)
    if len(words) > limits.TABLE_CELLS:
        raise InputError(f"There are more than the limit of {limits.TABLE_CELLS:,} numbers.", place)
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            hint = " Write a decimal point, not a comma." * ("," in word)
            raise InputError(f"{quoted(word)} is not a number.{hint}", place) from None
    return numbers


def box(numbers: list[float], width: float, height: float) -> Position | None:
    """The position of a node whose file gives only a corner."""
    return (numbers[0], numbers[1], numbers[0] + width, numbers[1] + height) if len(numbers) == 2 else None


def corner_in(text: str) -> Position | None:
    """The position of a node from a property such as "(10, 20)"."""
    return box([float(word) for word in re.findall(r"-?\d+(?:\.\d+)?", text[:100])], 80, 40)


def written(numbers: list[float], separator: str = " ") -> str:
    """The shortest digits that read back as the same numbers."""
    return separator.join(map(repr, numbers))

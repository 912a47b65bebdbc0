"""Finds the row that names the columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dtbase.core.tables._values import Record

HEAD_ROWS = 100
_NUMBER = re.compile(r"[-+\d][-+\d.,:/ ]*")

HeaderScore = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class HeaderRule:
    score: HeaderScore | None
    row: int | None

    def find(self, head: Sequence[Record]) -> tuple[int, int]:
        """How well the best of these rows does as the header (0: not at all), and its position among them."""
        candidates = [index for index, (number, _, _) in enumerate(head) if self.row in (None, number)]
        if not candidates:
            return 0, 0
        if self.score is None:
            return 1, _by_shape([cells for _, cells, _ in head]) if self.row is None else candidates[0]
        scores = [self.score(head[index][1]) for index in candidates]
        return max(scores), candidates[scores.index(max(scores))]


def _by_shape(rows: Sequence[list[str]]) -> int:
    """The first row that is about as full as the others, unless it only groups the headings in the row below."""
    filled = [sum(map(bool, cells)) for cells in rows]
    first = next(index for index, count in enumerate(filled) if 2 * count > max(filled))
    if first + 1 < len(rows):
        below = rows[first + 1]
        groups = 2 * len(set(rows[first]) - {""}) <= filled[first + 1] and filled[first] < filled[first + 1]
        if groups and not any(len(cell) > 100 or _NUMBER.fullmatch(cell) for cell in below):
            return first + 1
    return first

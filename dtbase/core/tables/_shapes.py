"""What a table's records look like, as learnt from its first rows."""

import re
from collections.abc import Sequence

DIGIT = re.compile(r"\d")
_DIGITS = re.compile(r"\d+")
_LONGEST_MARKER = 40
_USUAL_SHARE = 0.7


def is_marker(cell: str) -> bool:
    """Whether a cell could be an id, a date or a number."""
    return len(cell) <= _LONGEST_MARKER and bool(DIGIT.search(cell))


def shape(cell: str) -> str:
    """CR-101 and CR-7 have one shape, and so have 2024-03-14 and 2023-1-2."""
    return _DIGITS.sub("9", cell.strip().casefold()) if len(cell) <= _LONGEST_MARKER else ""


class Shapes:
    """`markers` are the columns that nearly always hold an id, a date or a number, each with the shapes seen in it."""

    def __init__(self, rows: Sequence[Sequence[str]], width: int) -> None:
        whole = [cells for cells in rows if len(cells) == width and 2 * cells.count("") < width]
        sample = whole or [cells for cells in rows if len(cells) == width and width - cells.count("") > 1]
        self.markers: dict[int, set[str]] = {}
        self.filled: set[int] = set()  # the columns that nearly always hold something
        self.ends_in_prose = False
        if not sample:
            return
        enough = _USUAL_SHARE * len(sample)
        for column, cells in enumerate(zip(*sample, strict=True)):
            found = [shape(cell) for cell in cells if is_marker(cell) and _is_brief(cell)]
            if len(found) >= enough:
                self.markers[column] = set(found)
            if len(cells) - cells.count("") >= enough:
                self.filled.add(column)
        self.ends_in_prose = width - 1 not in self.markers and any(" " in cells[-1] for cells in sample)

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether the row has an id, a date or a number where the records have one, and of a shape that they have."""
        return any(column < len(cells) and shape(cells[column]) in known for column, known in self.markers.items())

    def is_misplaced(self, cell: str, column: int) -> bool:
        """Whether these are words in a column of ids, dates or numbers."""
        if column not in self.markers or shape(cell) in self.markers[column]:
            return False
        return " " in cell or not DIGIT.search(cell)


def _is_brief(cell: str) -> bool:
    """An id or a date has few words, unlike “Leak at valve 4”."""
    return sum(word.isalpha() and len(word) > 2 for word in cell.split()) < 2

"""Splits CSV and its relatives into rows."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress

from dtbase.core.problems import InputError
from dtbase.core.tables._shapes import is_marker, shape
from dtbase.core.tables._text import without_excel_escapes
from dtbase.core.tables._values import Record, RowNotes, TableLimits

_MOST_EMPTY_ROWS = 1_100_000  # a little over a whole Excel sheet
_QUOTED_TEXT = re.compile(r'(?:[^"]++|"")*+')
_BACKSLASHED = re.compile(r'\\(["\\])')
_READ_BACKSLASH = 'A backslash before a quotation mark (\\") was read as a quotation mark inside the cell'
_STRAY_QUOTES = "A quotation mark that would have made one cell of several whole rows was kept as text"
_HOLDS_ROWS = (
    "A cell in quotation marks seems to hold whole rows, which then do not count. "
    "If the mark that opens it is a stray one, remove it"
)

# The module's own limit holds for the whole process and is below the length of real cells. _Lines applies ours.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))


class _Lines:
    """Feeds the CSV parser, and keeps the lines of the current row so that it can be read again."""

    def __init__(self, blocks: Iterable[str], longest: int) -> None:
        self._lines = self._split(blocks)
        self._longest = longest
        self._again: deque[str] = deque()
        self._size = 0
        self.taken: list[str] = []
        self.escaped = False  # whether the text so far has held one of Excel's escapes
        self.line = 1  # on which the current row starts

    def _split(self, blocks: Iterable[str]) -> Iterator[str]:
        for block in blocks:
            self.escaped = self.escaped or ("_" in block and "_x00" in block)
            yield from io.StringIO(block)

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._again.popleft() if self._again else next(self._lines)
        self.taken.append(line)
        self._size += len(line)
        if self._size > self._longest:
            hint = " Is a closing quotation mark missing?" if len(self.taken) > 1 else ""
            raise InputError(f"The row is longer than the limit of {self._longest:,} characters.{hint}")
        return line

    def end_row(self) -> None:
        self.line += len(self.taken)
        self.taken, self._size = [], 0

    def rewind(self) -> None:
        self._again.extendleft(reversed(self.taken))
        self.taken, self._size = [], 0


def records(blocks: Iterable[str], separator: str, limits: TableLimits, notes: RowNotes) -> Iterator[Record]:
    """The rows that are not empty."""
    lines = _Lines(blocks, limits.row_characters)
    parser = _Parser(lines, separator, notes)
    for number in range(1, limits.rows + _MOST_EMPTY_ROWS):
        try:
            cells = parser.next_row(number)
        except InputError as error:
            line = f" (line {lines.line} of the file)" if lines.line != number else ""
            raise InputError(str(error), f"row {number}{line}") from None
        if cells is None:
            return
        lines.end_row()
        if lines.escaped:
            cells = list(map(without_excel_escapes, cells))
        if any(cells := list(map(str.strip, cells))):
            yield number, cells, ()
    raise InputError(f"The table has more than the limit of {limits.rows:,} rows.")


class _Parser:
    """Reads by the rules of CSV, and looks again at a row that breaks them or has run over other rows."""

    def __init__(self, lines: _Lines, separator: str, notes: RowNotes) -> None:
        self._lines, self._separator, self._notes = lines, separator, notes
        self._reader = self._strict(lines)
        self._width = 0  # of the widest row so far
        self._unquoted = 0  # the number of lines to come whose quotation marks are plain text

    def _strict(self, lines: Iterable[str]) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self._separator, strict=True, skipinitialspace=True)

    def next_row(self, number: int) -> list[str] | None:
        lines = self._lines
        if self._unquoted:
            self._unquoted -= 1
            return next(lines).split(self._separator)
        try:
            cells = next(self._reader, None)
        except csv.Error:
            cells = self._backslashed(number) or self._untidy()
        if cells is None:
            return None
        if len(cells) != self._width and len(lines.taken) == 1:
            cells = self._backslashed(number) or cells
            self._width = max(self._width, len(cells))
        elif len(lines.taken) > 1 and self._has_stray_quotes(cells, number):
            self._notes.add(_STRAY_QUOTES, number)
            self._unquoted = len(lines.taken)
            lines.rewind()
            return self.next_row(number)
        return cells

    def _untidy(self) -> list[str]:
        self._lines.rewind()
        return _untidy_row(self._lines, self._separator)

    def _backslashed(self, number: int) -> list[str] | None:
        """The row as MySQL means it, if that gives it the table's width. Otherwise the same lines stay taken."""
        lines, count = self._lines, len(self._lines.taken)
        if not any('\\"' in line for line in lines.taken):
            return None
        lines.rewind()
        doubled = (_BACKSLASHED.sub(lambda found: '""' if found[1] == '"' else "\\", line) for line in lines)
        with suppress(csv.Error, InputError):
            if len(cells := next(self._strict(doubled))) == self._width:
                self._notes.add(_READ_BACKSLASH, number)
                return cells
        lines.rewind()
        for _ in range(count):
            next(lines)
        return None

    def _has_stray_quotes(self, cells: list[str], number: int) -> bool:
        """Whether each line of a row is a whole row by itself, beyond doubt. If there is doubt, this warns."""
        first, *later = self._lines.taken
        separator, width = self._separator, self._width
        full = [line for line in later if line.count(separator) >= width - 1]
        if not full or width < 2:
            return False
        model = first.split(separator, width)
        alike = [_is_alike(line.split(separator, width), model) for line in full]
        whole = all(line.count(separator) == width - 1 or line == "\n" for line in self._lines.taken)
        # Texts hold commas, and people paste lists of records into them. Few hold just as many tabs in each line.
        tabbed = whole and separator == "\t" and width > 2
        if (tabbed and all(alike)) or (whole and len(cells) != width and all(alike)):
            return True
        if tabbed or any(alike):
            self._notes.add(_HOLDS_ROWS, number)
        return False


def _is_alike(cells: list[str], model: list[str]) -> bool:
    """Whether a line has ids, dates or numbers of the same shape as `model` has, and in the same places."""
    markers = [(cell, other) for cell, other in zip(model, cells, strict=False) if is_marker(cell) and '"' not in cell]
    return sum(shape(cell) == shape(other) for cell, other in markers) >= min(2, len(markers) or 1)


def _untidy_row(lines: _Lines, separator: str) -> list[str]:
    """A row that breaks the rules in a way that leaves no doubt: space after a quote, or a quote within plain text."""
    mark = re.escape(separator)
    plain = re.compile(rf'(?! *")[^{mark}\n]*| *"[^"{mark}\n]+" *+[^"{mark}\n][^{mark}\n]*')
    opening, closing = re.compile(' *"'), re.compile(rf'" *(?={mark}|$)')
    line, position, cells = next(lines), 0, []
    while True:
        if match := plain.match(line, position):
            cells.append(match[0])
        else:
            start = opening.match(line, position)
            text, line, position = _quoted(lines, line, start.end() if start else position)
            if not (match := closing.match(line, position)):
                raise InputError(
                    f"The quotation marks of cell {len(cells) + 1} are not balanced. "
                    'Close the cell with ", and write a quotation mark inside it as "", not as \\".'
                )
            cells.append(text)
        position = match.end() + 1
        if line[match.end() : position] != separator:
            return cells


def _quoted(lines: _Lines, line: str, position: int) -> tuple[str, str, int]:
    """The text up to the next single quotation mark, and the line and position at which it stops."""
    parts = []
    while match := _QUOTED_TEXT.match(line, position):
        parts.append(match[0])
        position = match.end()
        if position < len(line) or not (line := next(lines, "")):
            break
        position = 0
    return "".join(parts).replace('""', '"'), line, position

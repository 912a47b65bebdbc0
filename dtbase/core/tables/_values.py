"""What the table reader takes and gives."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError

_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|ERROR|UNCALCULATED)!)|Err:\d{3}")

_NAMED_ROWS = 10

DAY_ZERO = date(1899, 12, 30)  # from which spreadsheets count days, unless a workbook says otherwise

# A row's number, its cells without the space around them, and the positions of those merged with the cell above.
Record = tuple[int, list[str], tuple[int, ...]]


@dataclass(frozen=True)
class TableLimits:
    file_bytes: int
    rows: int
    columns: int = 2_000
    row_characters: int = 2_000_000
    unpacked_bytes: int = 500 * MEGABYTE  # of a workbook
    sheet_cells: int = 20_000_000  # in the rectangle around a sheet's values
    workbook_memory: int = 1_500 * MEGABYTE
    workbook_seconds: float = 120
    workbook_bytes: int = 200 * MEGABYTE


class Remark(Enum):
    """Why a row is no record: a sentence about one such row, and the start of a warning about several."""

    HEADINGS = "The row repeats the headings.", "Rows that repeat the header"
    TOTAL = "The row holds totals.", "Rows that hold totals"
    RULE = "The row is a line of dashes.", "Rows of dashes"
    NOTE = (
        "The row is too short for a record: it holds a title, a footer or the rest of the row above.",
        "Rows that are too short for a record, such as titles, footers or the rest of the row above,",
    )

    def __init__(self, reason: str, subject: str) -> None:
        self.reason, self.subject = reason, subject


class RowNotes:
    """Warnings that come up while rows are gone through, each with the first rows that it concerns."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, list[int]] = {}

    def add(self, warning: str, row: int) -> None:
        """`warning` is a sentence without its end. It quotes no cell, as cells can be confidential."""
        first = self._first.setdefault(warning, [])
        self._counts[warning] += 1
        if len(first) < _NAMED_ROWS:
            first.append(row)

    def __iter__(self) -> Iterator[str]:
        for warning, first in self._first.items():
            more = self._counts[warning] - len(first)
            rows = ", ".join(map(str, first)) + (f" and {more:,} more" if more else "")
            yield f"{warning}: row{'s' * (len(first) > 1)} {rows}."


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the one a spreadsheet program shows. There is one cell for each column of the table.

    `overflow` holds the text to the right of the last column. It usually means that the row's cells have shifted.
    `merged` gives the positions of the cells that repeat the text of a merged cell which began in a row above.
    `remark` is set if the row is no record.
    """

    number: int
    cells: tuple[str, ...]
    overflow: tuple[str, ...] = ()
    merged: tuple[int, ...] = ()
    remark: Remark | None = None

    @property
    def errors(self) -> tuple[int, ...]:
        """Positions of the cells that hold a spreadsheet error, such as #N/A."""
        return tuple(index for index, cell in enumerate(self.cells) if _ERROR.fullmatch(cell))


@dataclass(frozen=True)
class Table:
    """`header.cells` names the columns from column A on; a name can be empty or repeated.

    `rows` leaves out empty rows, can be gone through once, and raises InputError where the file stops making sense.
    `warnings` are known at the start. `notes` are the further warnings about the rows that have been gone through.
    """

    header: Row
    rows: Iterator[Row]
    above: tuple[Row, ...] = ()  # titles, or an upper row of headings
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    most_rows: int | None = None  # known beforehand in a workbook only
    day_zero: date = DAY_ZERO  # for dates that are written as a number of days
    notes: RowNotes = field(default_factory=RowNotes, compare=False)

    def records(self) -> Iterator[Row]:
        """The `rows` that are records. The others are named in `notes`."""
        for row in self.rows:
            if row.remark:
                self.notes.add(f"{row.remark.subject} were not counted", row.number)
            else:
                yield row


class NoHeaderError(InputError):
    """No row looks like the header that the caller wants."""


class SheetChoiceError(InputError):
    """The person must choose one of `sheets`."""

    def __init__(self, message: str, sheets: Sequence[str]) -> None:
        super().__init__(f"{message} Choose one of: {listed(sheets)}.")
        self.sheets = tuple(sheets)


def listed(names: Sequence[str]) -> str:
    shown = ("".join(filter(str.isprintable, name[:60])) for name in names[:30])
    return ", ".join(f"“{name}”" for name in shown) + ", …" * (len(names) > 30)


def column_letter(index: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)

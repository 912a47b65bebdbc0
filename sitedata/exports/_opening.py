"""Opens an export at its row of headings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain, islice
from typing import BinaryIO

from dtbase.core.problems import InputError
from dtbase.core.tables import NoHeaderError, Row, RowNotes, Table, join_merged, note_doubtful_breaks, read_table
from sitedata.exports import limits
from sitedata.exports._columns import Columns, Layout, header_score
from sitedata.exports._dates import spelling
from sitedata.exports._returned import as_first_written, is_returned

# Between the texts of two columns. It is not white space, so that no phrase matches across it.
TEXT_BREAK = "\n\n* * *\n\n"
SHIFTED = "The row has more cells than there are columns, so they may have shifted."
_SAMPLE = 100  # rows


@dataclass(frozen=True)
class Export:
    table: Table
    columns: Columns

    def require_headings(self) -> None:
        """A row with a date and none of the usual headings is a record. Its narrative must not become a name."""
        header = self.table.header
        if not header_score((), header.cells) and any(spelling(cell, date.today()).days for cell in header.cells):
            raise InputError(f"Row {header.number} holds a record, not headings. Name the row of headings, or add one.")


def open_export(source: bytes | BinaryIO, layout: Layout) -> Export:
    """`source` is bytes, or a seekable file that stays open while the rows are gone through."""
    read = partial(read_table, source, limits.TABLE, header_row=layout.header_row, sheet=layout.sheet or None)
    try:
        table = read(header_score=partial(header_score, layout.names))
    except NoHeaderError:
        table = read()
    if is_returned(table):
        table = as_first_written(table)
    return Export(table, Columns(table))


def texts(
    file: bytes | BinaryIO, columns: Sequence[str], *, sheet: str = "", warn: Callable[[str], object] | None = None
) -> Iterator[str]:
    """The text of each record in the named columns. A repeated name selects all such columns.

    A row whose cells have shifted is an error. `warn` is told of what the reader had to assume and, after the last
    record, of the rows that are no records.
    """
    export = open_export(file, Layout(text=tuple(columns), sheet=sheet))
    return _texts(export, export.columns.select(columns), warn or (lambda warning: None))


def _texts(export: Export, positions: Sequence[int], warn: Callable[[str], object]) -> Iterator[str]:
    table = export.table
    for warning in table.warnings:
        warn(warning)
    records = table.records()
    sample = list(islice(records, _SAMPLE))
    id_column = export.columns.likely("id", sample)

    def continues(first: Row, row: Row) -> bool:
        """Nobody names an id column here, so the likely one tells records apart, or else the text does."""
        shares_text = not set(positions).isdisjoint(row.merged)
        if id_column is None:
            return shares_text
        return id_column in row.merged or (shares_text and row.cells[id_column] in ("", first.cells[id_column]))

    for row in join_merged(chain(sample, records), continues, table.notes, positions):
        if row.overflow:
            raise InputError(
                f"{SHIFTED} Put quotation marks around a cell that holds the separator.", f"row {row.number}"
            )
        yield joined_text(row, positions, table.notes)
    for warning in table.notes:
        warn(warning)


def joined_text(row: Row, positions: Sequence[int], notes: RowNotes) -> str:
    text = TEXT_BREAK.join([cell for at in positions if (cell := row.cells[at])])
    if "\\" in text:
        note_doubtful_breaks(text, row.number, notes)
    return text

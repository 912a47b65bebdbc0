"""The file of rejected rows, when it comes back as an upload."""

from dataclasses import replace

from dtbase.core.spreadsheets import unguarded
from dtbase.core.tables import Row, Table

ADDED_HEADINGS = ("Rejected row", "Reason for rejection")
# Stored rejections are found by this very text.
SUPERSEDED = "A later row has the same id and entry type but other content, and stands in place of this one."


def is_returned(table: Table) -> bool:
    return not set(ADDED_HEADINGS).isdisjoint(table.header.cells)


def as_first_written(table: Table) -> Table:
    """Without the apostrophes that kept a spreadsheet from running its cells as formulas."""
    return replace(table, header=_unguarded(table.header), rows=map(_unguarded, table.rows))


def _unguarded(row: Row) -> Row:
    return replace(row, cells=tuple(map(unguarded, row.cells)))

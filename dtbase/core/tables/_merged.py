"""Makes one row of a record whose cells are merged over several."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from dtbase.core.tables._values import Row, RowNotes

_JOINED = "Rows that share merged cells with the row above were taken as part of its record, which counts once"


def join_merged(
    rows: Iterable[Row], continues: Callable[[Row, Row], bool], notes: RowNotes, texts: Collection[int] = ()
) -> Iterator[Row]:
    """`continues(first, row)` says whether a row with merged cells belongs to the record that `first` began.

    The record gets the lines of all its rows in the columns `texts`, and elsewhere the first cell that is not empty.
    """
    group: list[Row] = []
    for row in rows:
        if row.merged and group and continues(group[0], row):
            notes.add(_JOINED, row.number)
            group.append(row)
            continue
        if group:
            yield group[0] if len(group) == 1 else _joined(group, texts)
        group = [row]
    if group:
        yield _joined(group, texts)


def _joined(group: list[Row], texts: Collection[int]) -> Row:
    cells = []
    for column in range(len(group[0].cells)):
        different = list(dict.fromkeys(row.cells[column] for row in group if row.cells[column]))
        cells.append("\n".join(different if column in texts else different[:1]))
    return replace(group[0], cells=tuple(cells), overflow=tuple(cell for row in group for cell in row.overflow))

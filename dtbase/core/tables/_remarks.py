"""Marks the rows that are no records: totals, rules, notes and the headings again."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from dtbase.core.tables._shapes import DIGIT, Shapes
from dtbase.core.tables._values import Remark, Row

_TOTAL = re.compile(
    r"((grand |sub-? ?)?totals?|sum|summe|gesamt|count)( (records|rows|count|reports))?[:.]?( [\d,.]+)?", re.IGNORECASE
)
_NUMBER = re.compile(r"[-+$€]? ?[\d,. ']+%?")
_RULE = re.compile(r"[-=_+:|–— ]{2,}")
_ROW_COUNT = re.compile(r"\([\d,.]+ (rows?|row\(s\))( affected)?\)|[\d,.]+ rows? selected\.?", re.IGNORECASE)
_FOOTER = re.compile(
    r"\W*(page \d+( of \d+|\s*/\s*\d+)?\W*$|(report )?(generated|printed|exported|run) (on|by|at|date|time)\b"
    r"|completion time:|end of (report|list|file|data)\b|copyright\b|for (internal|official) use\b"
    r"|(totals?:? )?[\d,.]+ (rows?|records?)( \w+)?\W*$)",
    re.IGNORECASE,
)


def marked(rows: Iterable[Row], header: Row, shapes: Shapes) -> Iterator[Row]:
    """The same rows, each with its `remark`. A row with an id or a date is a record, however empty it is."""
    width, first_marker = len(header.cells), min(shapes.markers, default=None)
    last_record = header.number
    for row in rows:
        cells = row.cells
        remark = None
        if cells == header.cells:
            remark = Remark.HEADINGS
        elif first_marker is None or cells.count("") + 2 >= width or not DIGIT.search(cells[first_marker]):
            remark = _remark(row, shapes, apart=row.number > last_record + 1)
        if remark:
            yield replace(row, remark=remark)
        else:
            last_record = row.number
            yield row


def is_footer(cell: str) -> bool:
    """Whether a cell reads like what a report puts below its table or its pages."""
    return bool(_FOOTER.match(cell) or _ROW_COUNT.fullmatch(cell) or _RULE.fullmatch(cell) or _TOTAL.fullmatch(cell))


def _remark(row: Row, shapes: Shapes, apart: bool) -> Remark | None:
    """`apart` says that an empty row or another remark lies between this row and the last record."""
    filled = [(column, cell) for column, cell in enumerate(row.cells) if cell]
    if not filled or row.overflow:
        return None
    (column, first), *others = filled
    if _ROW_COUNT.fullmatch(first) and not others:
        return Remark.NOTE
    if all(_RULE.fullmatch(cell) for _, cell in filled) and any(len(cell) > 2 for _, cell in filled):
        return Remark.RULE
    lacking = any(not row.cells[usual] for usual in shapes.filled)
    misplaced = shapes.is_misplaced(first, column)
    if (lacking or misplaced) and _TOTAL.fullmatch(first) and all(_NUMBER.fullmatch(cell) for _, cell in others):
        return Remark.TOTAL
    if not lacking:
        return None
    set_off = apart or is_footer(first)
    if others:
        is_note = misplaced and set_off and len(others) == 1
    elif column in shapes.markers:
        is_note = misplaced or column != min(shapes.markers)
    else:
        is_note = is_footer(first) or (apart and column == 0 and len(row.cells) > 2)
    return Remark.NOTE if is_note else None

"""Finds a file's format, separator or sheet, and header."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import chain, islice
from typing import BinaryIO

from dtbase.core.compression import unpacked_file
from dtbase.core.decoding import decode_stream, describe_binary
from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.tables import _delimited
from dtbase.core.tables._breaks import Mender
from dtbase.core.tables._headers import HEAD_ROWS, HeaderRule, HeaderScore
from dtbase.core.tables._markup import holds_markup_table
from dtbase.core.tables._remarks import marked
from dtbase.core.tables._shapes import Shapes
from dtbase.core.tables._values import (
    NoHeaderError,
    Record,
    Row,
    RowNotes,
    SheetChoiceError,
    Table,
    TableLimits,
    listed,
)
from dtbase.core.tables._workbook import Sheet, Workbook

_SEPARATORS = ",;\t|"
_STATED_SEPARATOR = re.compile(r'\s*"?sep=([^\w\n" ])"?[,;\t ]*\n', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head)\b", re.IGNORECASE)


def read_table(
    source: bytes | BinaryIO,
    limits: TableLimits,
    *,
    header_score: HeaderScore | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
) -> Table:
    """Read bytes, or a seekable file that stays open while the rows are gone through. The content gives the format.

    `header_score` says how well a row's cells do as the header, with 0 for not at all; it also picks the separator
    and the sheet. Without it, the shape of the first rows decides. `header_row` and `sheet` are a person's choices.
    """
    file = io.BytesIO(source) if isinstance(source, bytes) else source
    if file.seek(0, io.SEEK_END) > limits.file_bytes:
        raise InputError(f"The file is larger than the limit of {limits.file_bytes / MEGABYTE:,g} MB.")
    rule = HeaderRule(header_score, header_row)
    file, size = unpacked_file(file, limits.file_bytes)
    start = file.read(MEGABYTE)
    if is_workbook(start):
        if size > limits.workbook_bytes:
            most = limits.workbook_bytes // MEGABYTE
            raise InputError(f"The workbook is larger than the limit of {most} MB. Save the sheet as CSV.")
        return _read_workbook(Workbook(file, limits, sheet), limits, rule, sheet)
    if kind := describe_binary(start):
        raise InputError(f"This is {kind}, not a table.")
    table = _read_text(file, limits, rule)
    if sheet:
        return replace(table, warnings=(*table.warnings, "The file is not a workbook, so there is no sheet to choose."))
    return table


def is_workbook(start: bytes) -> bool:
    """Whether a file that starts so is read as a workbook, which takes all of it, and not as text."""
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or holds_markup_table(start)


def _read_text(file: BinaryIO, limits: TableLimits, rule: HeaderRule) -> Table:
    decoded = decode_stream(file, longest_line=4 * limits.row_characters)
    start = next(decoded.blocks)
    start += next(decoded.blocks, "") if len(start) < MEGABYTE // 4 else ""
    if _MARKUP.match(start):
        raise InputError("This is a web page or XML without a table. Open it in Excel and save it as XLSX or CSV.")
    if stated := _STATED_SEPARATOR.match(start):
        separator, start = stated[1], start[stated.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(start, separator, limits, rule))
    notes = RowNotes()
    records = _delimited.records(chain([start], decoded.blocks), separator, limits, notes)
    return replace(_table(records, limits, rule, notes, separator), warnings=decoded.warnings)


def _fit(text: str, separator: str, limits: TableLimits, rule: HeaderRule) -> tuple[int, float, int]:
    """A good separator gives the wanted header, and the same number of columns in most rows."""
    head: list[Record] = []
    with suppress(InputError):
        records = _delimited.records([text], separator, limits, RowNotes())
        for number, cells, _ in islice(records, HEAD_ROWS + (rule.row or 0)):
            head.append((number, cells[: limits.columns + 1], ()))
    score, position = rule.find(head)
    widths = [len(cells) for _, cells, _ in head[position:]] or [1]
    agreeing = widths.count(widths[0])
    if widths[0] == 1 or (position and agreeing < 2):  # one column, perhaps with a stray mark further down
        return score, 0, 0
    return score, round(agreeing / (len(head) + 1), 1), widths[0]


def _read_workbook(workbook: Workbook, limits: TableLimits, rule: HeaderRule, wanted: str | None) -> Table:
    names = tuple(sheet.name for sheet in workbook.sheets)
    if wanted:
        sheet = next((sheet for sheet in workbook.sheets if sheet.read), None)
        if sheet is None:
            raise SheetChoiceError(f"The workbook has no sheet {listed([wanted])}.", names)
    else:
        sheet = _choose_sheet(workbook, rule)
    if sheet.refusal:
        raise InputError(sheet.refusal, f"sheet {listed([sheet.name])}")
    warnings = list(workbook.warnings)
    if others := [other.name for other in workbook.sheets if other is not sheet and (other.rows or other.refusal)]:
        warnings.append(f"Only the sheet {listed([sheet.name])} was read, not {listed(others)}.")
    table = _table(workbook.records(sheet), limits, rule, RowNotes())
    table = replace(table, sheet=sheet.name, sheets=names, most_rows=sheet.rows)
    return replace(table, warnings=tuple(warnings), day_zero=date.fromisoformat(sheet.day_zero))


def _choose_sheet(workbook: Workbook, rule: HeaderRule) -> Sheet:
    scores = [rule.find(_head(workbook.records(sheet), rule))[0] for sheet in workbook.sheets]
    if not any(scores):
        if not workbook.sheets:
            raise InputError("The workbook has no sheets.")
        return max(workbook.sheets, key=lambda sheet: (bool(sheet.refusal), sheet.rows))
    best = [sheet for sheet, score in zip(workbook.sheets, scores, strict=True) if score == max(scores)]
    best = [sheet for sheet in best if sheet.rows > 1] or best
    best = [sheet for sheet in best if not sheet.hidden] or best
    if len(best) > 1:
        raise SheetChoiceError("Several sheets could hold the table.", [sheet.name for sheet in best])
    return best[0]


def _head(records: Iterator[Record], rule: HeaderRule) -> list[Record]:
    return list(islice(records, HEAD_ROWS + (rule.row or 0)))


def _table(
    records: Iterator[Record], limits: TableLimits, rule: HeaderRule, notes: RowNotes, separator: str = ""
) -> Table:
    """`separator` is that of delimited text."""
    records = (_within_columns(record, limits.columns) for record in records)
    head = _head(records, rule)
    if not any(cell.strip(_SEPARATORS) for _, cells, _ in head for cell in cells):
        raise InputError("The table is empty.")
    score, position = rule.find(head)
    if not score:
        where = f"Row {rule.row} does not name" if rule.row else f"None of the first {HEAD_ROWS} rows names"
        raise NoHeaderError(f"{where} the columns that are needed.")
    *above, header = (Row(number, tuple(cells)) for number, cells, _ in head[: position + 1])
    width, below = len(header.cells), head[position + 1 :]
    shapes = Shapes([cells for _, cells, _ in below if tuple(cells) != header.cells], width)
    records = chain(below, records)
    if separator and width > 1:
        records = Mender(width, separator, shapes, notes).mended(records)
    return Table(header, marked(_rows(records, width, limits.rows), header, shapes), tuple(above), notes=notes)


def _within_columns(record: Record, most: int) -> Record:
    number, cells, _ = record
    if any(cells[most:]):
        raise InputError(f"The table has more than the limit of {most:,} columns.", f"row {number}")
    del cells[most:]
    return record


def _rows(records: Iterable[Record], width: int, most: int) -> Iterator[Row]:
    for count, (number, cells, merged) in enumerate(records, 1):
        if count > most:
            raise InputError(f"The table has more than the limit of {most:,} rows.")
        if len(cells) == width:
            yield Row(number, tuple(cells), (), merged)
        else:
            fitted = (*cells[:width], *[""] * (width - len(cells)))
            yield Row(number, fitted, tuple(filter(None, cells[width:])), merged)

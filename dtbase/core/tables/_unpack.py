"""The program that unpacks a workbook. It reads a line of options and the file, and writes lines of JSON:
an object for each sheet, followed by `[number, cells, merged]` for each of its rows that is not empty.
"""

import datetime
import io
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from dtbase.core.problems import InputError
from dtbase.core.tables._day_zero import day_zero
from dtbase.core.tables._markup import holds_markup_table
from dtbase.core.tables._markup_sheets import read_markup
from dtbase.core.tables._survey import Survey, surveyor
from dtbase.core.tables._text import without_excel_escapes
from dtbase.core.tables._values import Record, TableLimits


def _main() -> None:
    options = json.loads(sys.stdin.buffer.readline())
    limits = TableLimits(**options["limits"])
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.workbook_memory, limits.workbook_memory))
    try:
        written = 0
        data = sys.stdin.buffer.read()
        items = _markup_items if holds_markup_table(data) else _items
        for item in items(data, limits, options["wanted"]):
            written += sys.stdout.write(json.dumps(item) + "\n")
            if written > limits.workbook_memory:
                raise MemoryError
    except BaseException as error:  # a panic in calamine is not an Exception
        cause = str(error) if isinstance(error, InputError) else ""
        print(json.dumps({"failure": "memory" if isinstance(error, MemoryError) else "damage", "cause": cause}))


def _spelt(wanted: str | None, names: Sequence[str]) -> str | None:
    """The name of the wanted sheet as the workbook spells it."""
    if not wanted or wanted in names:
        return wanted
    return next((name for name in names if name.strip().lower() == wanted.strip().lower()), wanted)


def _markup_items(data: bytes, limits: TableLimits, wanted: str | None) -> Iterator[Any]:
    book = read_markup(data, limits)
    wanted = _spelt(wanted, [sheet.name for sheet in book.sheets])
    for warning in book.warnings:
        yield {"warning": warning}
    for sheet in book.sheets:
        read = not wanted or sheet.name == wanted
        yield {"name": sheet.name, "hidden": sheet.hidden, "read": read, "refusal": "", "day_zero": str(book.day_zero)}
        if read:
            yield from sheet.records()


def _items(data: bytes, limits: TableLimits, wanted: str | None) -> Iterator[Any]:
    survey_of = surveyor(data)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    wanted, zero = _spelt(wanted, workbook.sheet_names), str(day_zero(data))
    for index, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        note = {"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible, "day_zero": zero}
        read = not wanted or about.name == wanted
        survey = survey_of(index) if read else Survey()
        refusal = survey.refusal(limits.sheet_cells)
        yield {**note, "read": read, "refusal": refusal}
        if read and not refusal:
            yield from _records(workbook.get_sheet_by_index(index), survey)


def _records(sheet: CalamineSheet, survey: Survey) -> Iterator[Record]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    merged = {(top, left): bottom for (top, left), (bottom, _) in sheet.merged_cell_ranges or () if bottom > top}
    tops = {top for top, _ in merged}
    carried: dict[int, tuple[int, str]] = {}  # a merged cell's text holds for each row that it covers
    for row, values in enumerate(sheet.iter_rows()):
        cells = margin + [_text(value) for value in values]
        for column, error in survey.errors.get(row, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cells[column] or error
        if not any(cells):
            continue
        covered = tuple(column for column, (bottom, _) in carried.items() if row <= bottom)
        for column in covered:
            cells[column] = carried[column][1]
        if row in tops:
            carried.update({at: (merged[row, at], text) for at, text in enumerate(cells) if (row, at) in merged})
        yield row + 1, cells, covered


def _text(value: object) -> str:
    """As a spreadsheet saves it in CSV, but with a decimal point and ISO dates."""
    if isinstance(value, str):
        text = without_excel_escapes(value.replace("\r\n", "\n").replace("\r", "\n"))
        return text.replace("\x00", "").strip().lstrip("\ufeff")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return str(value)


if __name__ == "__main__":
    _main()

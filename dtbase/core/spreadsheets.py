"""Tables as CSV and Excel files in which people's text is never run as a formula. Imports no Django."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

Row = Sequence[str | float | None]

CSV_TYPE = "text/csv; charset=utf-8"
EXCEL_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MARK = "\ufeff"  # tells Excel that a CSV file is UTF-8

_FORMULA = re.compile(r"[\t\r]|\s*[=+@＝＋－＠-]")
_LONGEST_CELL = 32_767  # Excel's limits
_LONGEST_NAME = 31


def csv_lines(rows: Iterable[Row]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front. Numbers keep every digit."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in rows)
    return text.getvalue()


def csv_file(rows: Iterable[Row]) -> bytes:
    return (MARK + csv_lines(rows)).encode()


def unguarded(cell: str) -> str:
    """A cell of one of these CSV files, without the apostrophe that `csv_lines` put in front."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def workbook(sheets: Iterable[tuple[str, Iterable[Row]]]) -> bytes:
    """A sheet for each title, with its first row as the header. Titles must differ within their first 31 characters."""
    import xlsxwriter  # slow to import

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, rows in sheets:
            name = re.sub(r"[^\w ,()-]", " ", title)[:_LONGEST_NAME].strip()
            sheet = book.add_worksheet(name)
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(down, across, _fitting(cell), None if down else bold)
                    elif cell is not None:
                        sheet.write_number(down, across, cell)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, sheet.dim_colmax or 0, 22)
    return file.getvalue()


def _as_text(cell: str | float | None) -> str | float | None:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _fitting(text: str) -> str:
    cut = " [cut at Excel's limit; the CSV file has all of it]"
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - len(cut)] + cut

"""Reads the tables of a web page, a web archive or Excel 2003 XML as sheets. It runs in the unpacking process."""

import email
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from xml.parsers import expat

from dtbase.core.decoding import decode
from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.tables._day_zero import DAY_ZERO_1904
from dtbase.core.tables._markup import ascii_start, markup_kind
from dtbase.core.tables._text import BLOCK_TAGS, without_excel_escapes
from dtbase.core.tables._values import DAY_ZERO, Record, TableLimits

_UNSEEN_TAGS = ("style", "script", "title")
_CUT_SHORT = "The web page ends within a table. Check that it was not cut short."


@dataclass(slots=True)
class _Cell:
    parts: list[str]
    across: int = 1
    down: int = 1
    column: int | None = None  # where the file states it

    @property
    def text(self) -> str:
        return without_excel_escapes("".join(self.parts)).strip()


@dataclass
class MarkupSheet:
    name: str
    most_columns: int
    hidden: bool = False
    rows: list[tuple[int, list[_Cell]]] = field(default_factory=list)

    def add_row(self, number: int | None = None) -> None:
        self.rows.append((number or (self.rows[-1][0] + 1 if self.rows else 1), []))

    def add_cell(self, cell: _Cell) -> None:
        if not self.rows:
            self.add_row()
        self.rows[-1][1].append(cell)

    def records(self) -> Iterator[Record]:
        """As in a workbook, a merged cell's text stands in its first column, and holds for each of its rows."""
        spans: dict[int, tuple[int, str]] = {}  # by column, the last row that a cell from above covers and its text
        for number, cells in self.rows:
            texts = {column: text for column, (last, text) in spans.items() if number <= last}
            covered, column = tuple(sorted(texts)), 0
            for cell in cells:
                column = column if cell.column is None else cell.column
                while column in texts:
                    column += 1
                if column > self.most_columns:
                    raise InputError(f"The table has more than the limit of {self.most_columns:,} columns.")
                for offset in range(min(cell.across, self.most_columns - column) or 1):
                    texts[column] = "" if offset else cell.text
                    if cell.down > 1:
                        spans[column] = number + cell.down - 1, texts[column]
                    column += 1
            if any(text for column, text in texts.items() if column not in covered):
                yield number, [texts.get(column, "") for column in range(max(texts) + 1)], covered


@dataclass
class MarkupBook:
    sheets: list[MarkupSheet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    day_zero: date = DAY_ZERO


def read_markup(data: bytes, limits: TableLimits) -> MarkupBook:
    book, kind = MarkupBook(), markup_kind(ascii_start(data))
    for content in _archived_pages(data) if kind == "archive" else [data]:
        decoded = decode(content)
        book.warnings += decoded.warnings
        if kind == "xml":
            _XmlWorkbook(book, limits.columns).read(decoded.text)
        else:
            _WebPage(book, limits.columns).read(decoded.text)
    if not book.sheets:
        raise InputError("This is a web page or XML without a table. Open it in Excel and save it as XLSX or CSV.")
    return book


def _archived_pages(data: bytes) -> Iterator[bytes]:
    for part in email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf").lstrip()).walk():
        if part.get_content_type() == "text/html" and isinstance(page := part.get_payload(decode=True), bytes):
            yield page


def _whole_number(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"\s*[0-9]{1,7}\s*", text) else default


class _WebPage:
    """The target of lxml's parser, which supplies the end tags that a page leaves out."""

    def __init__(self, book: MarkupBook, most_columns: int) -> None:
        self._book, self._most_columns = book, most_columns
        self._tables: list[MarkupSheet] = []  # those that are open, the outermost first
        self._inner: list[list[MarkupSheet]] = [[]]  # for the page and each open table, the tables that it holds
        self._cells: list[_Cell] = []  # those that are open
        self._unseen = False

    def read(self, text: str) -> None:
        from lxml import etree

        parser = etree.HTMLParser(target=self, encoding="utf-8", huge_tree=True)
        for start in range(0, len(text), MEGABYTE):
            parser.feed(text[start : start + MEGABYTE].encode())
        parser.close()
        if len(re.findall(r"(?i)<table\b", text)) > len(re.findall(r"(?i)</table\b", text)):
            self._book.warnings.append(_CUT_SHORT)

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._unseen = tag in _UNSEEN_TAGS
        self._part_words(tag)
        if tag == "table":
            self._tables.append(MarkupSheet("", self._most_columns))
            self._inner.append([])
        elif tag == "tr" and self._tables:
            self._tables[-1].add_row()
        elif tag in ("td", "th") and self._tables:
            across, down = (max(_whole_number(attributes.get(name), 1), 1) for name in ("colspan", "rowspan"))
            self._cells.append(_Cell([], across, down))
            self._tables[-1].add_cell(self._cells[-1])

    def end(self, tag: str) -> None:
        self._unseen = False
        if tag in ("td", "th") and self._cells:
            cell = self._cells.pop()
            lines = (" ".join(line.split()) for line in "".join(cell.parts).split("\n"))
            cell.parts = ["\n".join(filter(None, lines))]
            if self._cells:
                self._cells[-1].parts += cell.parts
        elif tag == "table" and self._tables:
            table, inner = self._tables.pop(), self._inner.pop()
            self._inner[-1] += [table, *(each for each in inner if not _is_part_of(each, table))]
        self._part_words(tag)

    def data(self, text: str) -> None:
        if self._cells and not self._unseen:
            self._cells[-1].parts.append(text.replace("\n", " "))

    def close(self) -> None:
        """A report in pages repeats its table under the same headings, and that is one sheet."""
        by_headings: dict[tuple[str, ...], MarkupSheet] = {}
        for table in self._inner[0]:
            if not (first := next(table.records(), None)):
                continue
            sheet = by_headings.setdefault(tuple(first[1]), table)
            if sheet is table:
                table.name = f"Table {len(self._book.sheets) + 1}"
                self._book.sheets.append(table)
            else:
                last = sheet.rows[-1][0]
                sheet.rows += [(last + number, cells) for number, cells in table.rows]

    def _part_words(self, tag: str) -> None:
        if self._cells and (tag in BLOCK_TAGS or tag in ("td", "th")):
            self._cells[-1].parts.append("\n" if tag in BLOCK_TAGS else " ")


def _is_part_of(inner: MarkupSheet, outer: MarkupSheet) -> bool:
    """Whether a table lies in a cell of a table of data, and not in one that only lays out the page."""
    full_rows = (number for number, cells in outer.rows if sum(bool(cell.text) for cell in cells) > 1)
    return len(list(islice(full_rows, len(inner.rows) + 1))) > len(inner.rows)


class _XmlWorkbook:
    def __init__(self, book: MarkupBook, most_columns: int) -> None:
        self._book, self._most_columns = book, most_columns
        self._path: list[str] = []
        self._is_date = False

    def read(self, text: str) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._data, self._refuse
        parser.buffer_text = True
        try:
            parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            cause = f"The Excel 2003 XML is damaged or cut short: {expat.ErrorString(error.code)}."
            raise InputError(cause, f"line {error.lineno}") from None

    def _start(self, name: str, prefixed: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value for key, value in prefixed.items()}
        self._path.append(tag)
        sheets = self._book.sheets
        if tag == "Worksheet":
            sheets.append(MarkupSheet(given.get("Name") or f"Sheet{len(sheets) + 1}", self._most_columns))
        elif tag == "Date1904":
            self._book.day_zero = DAY_ZERO_1904
        elif self._path[1:] == ["Worksheet", "Table", "Row"]:
            sheets[-1].add_row(_whole_number(given.get("Index"), 0))
        elif self._path[1:] == ["Worksheet", "Table", "Row", "Cell"]:
            across, down = (1 + _whole_number(given.get(key), 0) for key in ("MergeAcross", "MergeDown"))
            index = _whole_number(given.get("Index"), 0)
            sheets[-1].add_cell(_Cell([], across, down, index - 1 if index else None))
        elif tag == "Data":
            self._is_date = given.get("Type") == "DateTime"

    def _end(self, name: str) -> None:
        self._path.pop()

    def _data(self, text: str) -> None:
        """A cell's comment has data too, but one step further down."""
        if self._path[1:6] == ["Worksheet", "Table", "Row", "Cell", "Data"]:
            if self._is_date:
                text = text.removesuffix(".000").removesuffix("T00:00:00").replace("T", " ")
            self._book.sheets[-1].rows[-1][1][-1].parts.append(text.replace("\r\n", "\n").replace("\r", "\n"))
        elif self._path[1:] == ["Worksheet", "WorksheetOptions", "Visible"]:
            self._book.sheets[-1].hidden = "Hidden" in text

    def _refuse(self, *declaration: object) -> None:
        raise InputError("The XML defines entities, which a workbook does not. Open it in Excel and save it as XLSX.")

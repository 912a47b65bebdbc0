"""Reads one table of a page as rows of text and numbers, with what the page says about it. Imports no Django.

A cell is a number only if it has the class `number` or holds a figure, so a name such as "007" stays text. An interval,
an error or small print beside a value gets a column of its own.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

import lxml.etree

from dtbase.core.downloads.finding import Place
from dtbase.core.downloads.mode import check_rows

Cell = str | float | None
Parts = dict[str, Cell]  # what one cell of the page holds, by the ending of each column's heading

_CHOSEN = "data-downloaded"
_SILENT = {"form", "button", "input", "svg", "progress", "script", "style"}
_OWN_LINE = {"div", "p", "li", "br", "tr", "summary", "dt", "dd"}
_APART = {"small", "td", "th", "span"}
_LINE_END = "\x00"  # no page holds one

_NUMBER = r"([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:[eE][-+]?\d+)?%?)"
_RANGE = rf"\(?{_NUMBER} to {_NUMBER}\)?"
_SHAPES = (
    (re.compile(_NUMBER), ("",)),
    (re.compile(_RANGE), ("from", "to")),
    (re.compile(f"{_NUMBER};? {_RANGE}"), ("", "from", "to")),
    (re.compile(f"{_NUMBER} of {_NUMBER}"), ("", "of")),
    (re.compile(f"{_NUMBER};? ± {_NUMBER}"), ("", "±")),
    (re.compile(f"± {_NUMBER}"), ("",)),
)
_ENDINGS = ("", "from", "to", "of", "±", "note")


@dataclass(frozen=True)
class Table:
    """`marks` are the page's notices and warnings, such as inputs that are not accepted or a result that is behind."""

    title: str
    headings: list[str]
    rows: list[list[Cell]]
    caption: str
    marks: list[str]


def read_table(html: str, place: Place) -> Table:
    after_name = place.start + len("<table")
    parser = lxml.etree.HTMLParser(huge_tree=True)
    page = lxml.etree.fromstring(f"{html[:after_name]} {_CHOSEN}{html[after_name:]}", parser)
    (table,) = page.xpath(f"//table[@{_CHOSEN}]")
    body = table.xpath("./tr | ./tbody/tr | ./tfoot/tr")
    check_rows(len(body))
    headings = _headings(table)
    parted = []
    for row in body:
        cells: list[Parts] = []
        for cell in row.iterchildren("th", "td"):
            cells.append(_parts(cell))
            cells += [{}] * (_width(cell) - 1)
        parted.append(cells)
    names, rows = _columns(headings, parted)
    caption = " ".join(_text(each) for each in table.xpath("./caption"))
    return Table(_title(table), names, rows, caption, _marks(page))


def _headings(table: Any) -> list[str]:
    headings: list[str] = []
    for row in table.xpath("./thead/tr"):
        texts = []
        for cell in row.xpath("./th | ./td"):
            texts += [_text(cell, between=" ").strip(" ↓↑")] * _width(cell)
        headings += [""] * (len(texts) - len(headings))
        for index, text in enumerate(texts):
            headings[index] = f"{headings[index]} {text}".strip()
    return headings


def _columns(headings: list[str], parted: list[list[Parts]]) -> tuple[list[str], list[list[Cell]]]:
    """A column of the page gives one for each part that any of its cells has. One of buttons or bars gives none."""
    used: dict[int, set[str]] = {}
    for cells in parted:
        for index, parts in enumerate(cells):
            used.setdefault(index, set()).update(parts)
    names, columns = [], []
    for index, endings in sorted(used.items()):
        heading = headings[index] if index < len(headings) else ""
        for ending in sorted(endings, key=_ENDINGS.index):
            names.append(", ".join(filter(None, (heading or "Item", ending))))
            columns.append((index, ending))
    rows = []
    for cells in parted:
        rows.append([cells[index].get(ending) if index < len(cells) else None for index, ending in columns])
    return names or headings, rows


def _parts(cell: Any) -> Parts:
    if "row-actions" in _classes(cell) and "muted" not in _classes(cell):
        return {}
    whole = _text(cell, full=True)
    if not whole:
        return {}
    numeric = "number" in _classes(cell) or next(cell.iter("data"), None) is not None
    if numeric and (numbers := _numbers(whole)):
        return numbers
    asides = []
    for child in cell:
        if child.tag == "small" or _classes(child) & {"badge", "cautions"}:
            asides.append(child)
    if not asides:
        return {"": whole}
    main = _text(cell, full=True, without=asides)
    note = "; ".join(filter(None, (_text(each, full=True) for each in asides)))
    if not main or not note:
        return {"": whole}
    return {**((numeric and _numbers(main)) or {"": main}), "note": note}


def _numbers(text: str) -> Parts:
    for shape, endings in _SHAPES:
        if match := shape.fullmatch(text):
            return dict(zip(endings, map(_number, match.groups()), strict=True))
    return {}


def _number(text: str) -> Cell:
    """A percentage becomes a share. A count that a spreadsheet cannot hold exactly stays text."""
    plain = text.replace(",", "").removesuffix("%")
    if text.endswith("%"):
        return float(plain) / 100
    if plain.lstrip("+-").isdigit():
        return int(plain) if len(plain) < 16 else plain
    return float(plain) if math.isfinite(float(plain)) else plain


def _text(element: Any, *, full: bool = False, without: Any = (), between: str = "; ") -> str:
    """What a person reads in it, on one line. With `full`, its figures have every digit."""
    pieces: list[str] = []

    def gather(node: Any) -> None:
        tag = node.tag
        if not isinstance(tag, str) or tag in _SILENT or node.get("hidden") is not None or node in without:
            return
        edge = _LINE_END if tag in _OWN_LINE else " " if tag in _APART else ""
        pieces.append(edge)
        if full and tag == "data":
            pieces.append(node.get("value"))
        else:
            pieces.append(node.text or "")
            for child in node:
                gather(child)
                pieces.append(child.tail or "")
        pieces.append(edge)

    gather(element)
    lines = [" ".join(line.split()) for line in "".join(pieces).split(_LINE_END)]
    return between.join(filter(None, lines))


def _title(table: Any) -> str:
    """The page's heading, and that of the table's section."""
    headings = table.xpath("preceding::h1[1]") + table.xpath("(preceding::h1 | preceding::h2 | preceding::h3)[last()]")
    return ": ".join(dict.fromkeys(_text(each) for each in headings)) or "Table"


def _marks(page: Any) -> list[str]:
    """It takes the tables out of `page`: their marks are in their cells. A flash message is about the last click."""
    marks: list[str] = []
    lxml.etree.strip_elements(page, "table", with_tail=False)
    for element in page.xpath("//*[@class][not(ancestor-or-self::*[@hidden])]"):
        classes = _classes(element)
        if classes & {"unaccepted", "example", "notice", "standing"} or classes >= {"badge", "warning"}:
            text = _text(element, between=" ").removesuffix("See the inputs").strip()
            if text and "flash" not in classes and not any(text in earlier for earlier in marks):
                marks.append(text)
    return marks


def _classes(element: Any) -> set[str]:
    return set((element.get("class") or "").split())


def _width(cell: Any) -> int:
    return int(cell.get("colspan") or 1)

"""Gathers the factors and references that an evidence sheet repeats from row to row."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from causalmodels._texts import LINE, REFERENCE_LENGTHS, YEARS, check_text, some
from causalmodels.spec import DEFAULT_STATES, FactorSpec
from causalmodels.validation import check_states, name_key
from dtbase.core import limits
from dtbase.core.problems import InputError, Problem, quoted
from dtbase.core.tables import Row, near_key
from evidence.names import author_key, fold, split_authors
from evidence.ratings import Rating, parse_rating
from evidence.records import ReferenceRecord

_YEAR = re.compile(r"\(?(\d)[,. '\xa0\u202f]?(\d{3})(?:[a-z]|[.,]0+|-\d\d-\d\d(?: [\d:]+)?)?\)?")
_NO_YEAR = ("", "n d", "nd", "n a", "na", "no date", "undated", "unknown", "in press", "forthcoming")
_DETAILS = {"type": "Type", "publisher": "Publisher", "doi": "DOI"}


@dataclass
class Cells:
    """One row, by column. What is wrong with a cell goes to `problems`."""

    row: Row
    header: Row
    columns: dict[str, int]
    problems: list[Problem]

    def raw(self, column: str) -> str:
        return self.row.cells[self.columns[column]] if column in self.columns else ""

    def place(self, column: str) -> str:
        heading = self.header.cells[self.columns[column]] if column in self.columns else column
        return f"row {self.row.number}, column {quoted(' '.join(heading.split()))[1:-1]}"

    def fail(self, column: str, message: str) -> None:
        self.problems.append(Problem(message, self.place(column)))

    def text(self, column: str, limit: int, *, required: bool = False) -> str:
        text = unicodedata.normalize("NFC", self.raw(column))
        if len(text) > limit or (required and not text):
            self.problems += check_text(text, limit, self.place(column), required=required)
        return text[:limit]

    def line(self, column: str, limit: int, *, required: bool = False) -> str:
        return " ".join(self.text(column, limit, required=required).split())

    def items(self, column: str, separators: str = ",;|\n") -> list[str]:
        items = [" ".join(item.split()) for item in re.split(f"[{separators}]", self.text(column, limits.TEXT))]
        if any(len(item) > limits.NAME for item in items):
            self.fail(column, f"One of these is longer than the limit of {limits.NAME} characters.")
        return list(filter(None, items))

    def rating(self, column: str, known: dict[str, Rating]) -> Rating:
        text = self.text(column, limits.TEXT, required=True)
        try:
            if text and text not in known:
                known[text] = parse_rating(text)
        except InputError as error:
            self.fail(column, str(error))
        return known.get(text, Rating(0, 0))


@dataclass
class _Factor:
    name: str
    code: tuple[str, int] | None = None  # its ID, and the first row that gives it
    states: tuple[tuple[str, ...], int] | None = None
    keywords: dict[str, str] = field(default_factory=dict)


class Factors:
    """Factors go by name. IDs are optional, and serve to catch slips in the names."""

    def __init__(self) -> None:
        self._by_name: dict[str, _Factor] = {}
        self._by_code: dict[str, tuple[_Factor, int]] = {}
        self._spellings: dict[str, str] = {}

    def add(self, cells: Cells, side: str) -> str:
        """The name of the row's "Child" or "Parent"; empty if there is none."""
        code = cells.line(f"{side} ID", limits.NAME)
        if not cells.raw(f"{side} Name") and code in self._by_code:
            name = self._by_code[code][0].name
        elif not (name := cells.line(f"{side} Name", limits.NAME, required=True)):
            return ""
        factor = self._by_name.setdefault(near_key(name), _Factor(name))
        if name != factor.name:
            self._spellings[name] = factor.name
        if code:
            self._add_code(factor, code, cells, f"{side} ID")
        if cells.raw(f"{side} State List"):
            self._add_states(factor, cells, f"{side} State List")
        for keyword in cells.items(f"{side} Keywords"):
            factor.keywords.setdefault(name_key(keyword), keyword)
        return factor.name

    def _add_code(self, factor: _Factor, code: str, cells: Cells, column: str) -> None:
        owner, row = self._by_code.setdefault(code, (factor, cells.row.number))
        factor.code = factor.code or (code, cells.row.number)
        if owner is not factor:
            names = f"{quoted(factor.name)} here, but {quoted(owner.name)} in row {row}"
            cells.fail(column, f"The ID {quoted(code)} stands for {names}.")
        elif name_key(factor.code[0]) != name_key(code):
            codes = f"{quoted(code)} here, but {quoted(factor.code[0])} in row {factor.code[1]}"
            cells.fail(column, f"{quoted(factor.name)} has the ID {codes}. Two factors cannot share a name.")

    def _add_states(self, factor: _Factor, cells: Cells, column: str) -> None:
        states = tuple(cells.items(column, ";|\n" if re.search("[;|\n]", cells.raw(column)) else ","))
        try:
            check_states(states)
        except InputError as error:
            cells.fail(column, str(error))
            return
        factor.states = factor.states or (states, cells.row.number)
        if list(map(near_key, states)) != list(map(near_key, factor.states[0])):
            cells.fail(column, f"Row {factor.states[1]} gives {quoted(factor.name)} other states.")

    def specs(self) -> dict[str, FactorSpec]:
        return {
            factor.name: FactorSpec(
                factor.name,
                factor.states[0] if factor.states else DEFAULT_STATES,
                keywords=tuple(factor.keywords.values()),
            )
            for factor in self._by_name.values()
        }

    def warnings(self) -> Iterator[str]:
        if pairs := [f"{quoted(spelling)} as {quoted(name)}" for spelling, name in self._spellings.items()]:
            yield f"Names that differ only in letter case or punctuation are one factor: {some(pairs)}."


class References:
    """Rows cite the same work if title, year and first author agree."""

    def __init__(self) -> None:
        self.records: dict[str, ReferenceRecord] = {}
        self._keys: dict[tuple[str, int | None, str], str] = {}
        self._differing: dict[int, list[str]] = {}

    def add(self, cells: Cells) -> str:
        details = {name: cells.line(column, REFERENCE_LENGTHS[name]) for name, column in _DETAILS.items()}
        details["doi"] = re.sub(r"(?i)^(https?://(dx\.)?doi\.org/|doi: ?)", "", details["doi"])
        title = cells.line("Title", limits.TITLE, required=True)
        record = ReferenceRecord(title, _authors(cells), _year(cells), details["type"])
        record = replace(record, publisher=details["publisher"], doi=details["doi"])
        identity = fold(title).replace(" ", "") or title, record.year, "".join(map(author_key, record.authors[:1]))
        key = self._keys.setdefault(identity, f"r{len(self._keys) + 1}")
        if self.records.setdefault(key, record) != record:
            self.records[key] = self._merged(self.records[key], record, cells.row.number)
        return key

    def _merged(self, first: ReferenceRecord, later: ReferenceRecord, row: int) -> ReferenceRecord:
        pairs = {column: (getattr(first, name), getattr(later, name)) for name, column in _DETAILS.items()}
        differing = [column for column, (one, other) in pairs.items() if one and other and fold(one) != fold(other)]
        if list(map(author_key, first.authors)) != list(map(author_key, later.authors)):
            differing.append("Authors")
        if differing:
            self._differing[row] = differing
        filled = {name: getattr(first, name) or getattr(later, name) for name in _DETAILS}
        return replace(first, authors=max(first.authors, later.authors, key=len), **filled)

    def warnings(self) -> Iterator[str]:
        if self._differing:
            columns = " or ".join(sorted({column for columns in self._differing.values() for column in columns}))
            yield (
                f"Some rows give another {columns} than an earlier row with the same title, year and first author. "
                f"They are one reference, with the first spelling and the longest list of authors. "
                f"Rows: {some(list(self._differing))}."
            )


def _authors(cells: Cells) -> tuple[str, ...]:
    authors = split_authors(cells.text("Authors", limits.TEXT))
    if any(len(author) > LINE for author in authors):
        cells.fail("Authors", f"A name is longer than the limit of {LINE:,} characters.")
    return authors


def _year(cells: Cells) -> int | None:
    text = cells.raw("Year")
    if (match := _YEAR.fullmatch(text)) and (year := int(match[1] + match[2])) in YEARS:
        return year
    if fold(text[:100]) not in _NO_YEAR:
        cells.fail("Year", f"{quoted(text)} is not a year. Give four digits, or leave the cell empty.")
    return None

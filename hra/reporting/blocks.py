"""What a report is made of. The page and the Word file show the same blocks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from causalmodels.diagram import Diagram
from dtbase.core.numbers import Rounded, format_number, rounded
from dtbase.core.spreadsheets import Row


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    level: int = 1


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    caution: bool = False


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    caption: str
    diagram: Diagram


@dataclass(frozen=True)
class Signatures:
    kind: ClassVar[str] = "signatures"
    roles: tuple[str, ...]
    columns: tuple[str, ...] = ("Name", "Signature", "Date")


@dataclass(frozen=True)
class Table:
    """Cells keep every digit, for downloads. `number` counts the tables of a report from 1."""

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    note: str = ""
    most: int | None = None  # rows that are printed; a download has all
    number: int = 0

    @property
    def whole(self) -> list[Row]:
        return [self.columns, *self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[at], int | float) for row in self.rows) for at in range(len(self.columns))]

    @property
    def head(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        return list(zip(self.columns, self.numeric, strict=True))

    @property
    def body(self) -> list[list[tuple[str, bool]]]:
        numeric = self.numeric
        return [list(zip(map(written, row), numeric, strict=True)) for row in self.rows[: self.most]]

    @property
    def shown(self) -> list[list[tuple[str | Rounded, bool]]]:
        """`body` for the page, where a figure stays a number so that its full value can be asked for."""
        numeric, rows = self.numeric, []
        for row in self.rows[: self.most]:
            cells = [cell if isinstance(cell, Rounded) else written(cell) for cell in row]
            rows.append(list(zip(cells, numeric, strict=True)))
        return rows

    @property
    def remark(self) -> str:
        if self.most is None or len(self.rows) <= self.most:
            return self.note
        return f"{self.note} These are the first {self.most} of {len(self.rows):,} rows; the download has all.".strip()


Block = Heading | Text | Picture | Signatures | Table


def written(cell: str | float | None) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Rounded):
        return cell.text
    return "–" if cell is None else f"{cell:,}" if isinstance(cell, int) else format_number(cell)


def figure_cell(value: float | None, interval: Any = None, beside: float | None = None) -> Rounded | None:
    """A computed figure, which is printed as on the pages and keeps every digit in a download."""
    return None if value is None else rounded(value, interval, beside)


def spread_cells(spread: Mapping[str, Any] | None, keys: Sequence[str]) -> list[Rounded | None]:
    """Those values of a distribution, such as "mean" and "p05", each rounded by the distribution's interval."""
    return [figure_cell((spread or {}).get(key), spread) for key in keys]


def marked(name: str, incomplete: bool) -> str:
    """The name of a figure, with the mark that the pages give one that lacks a link or a tie."""
    return f"{name} – Incomplete" if incomplete else name


def cautions(texts: Iterable[str]) -> list[Text]:
    return [Text(text, caution=True) for text in dict.fromkeys(texts) if text]


def approval_words(approval: dict[str, str] | None) -> str:
    if not approval:
        return "Not reviewed in this project"
    own = " (self-approved)" if approval["own_evidence"] else ""
    comment = f": {approval['comment']}" if approval["comment"] else ""
    return f"{approval['reviewer']}, {approval['time'][:10]}{own}{comment}"

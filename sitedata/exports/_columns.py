"""The names of an export's columns, and what a person says that they hold."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from dtbase.core.problems import InputError
from dtbase.core.tables import Row, Table, column_letter
from sitedata.exports import limits
from sitedata.exports._dates import DATE_ORDERS
from sitedata.exports._suggesting import cells_of, likely_date, likely_id

_USUAL = {
    "id": re.compile(r"(\w+ ){0,2}(id|acn|number|no\.?|nr\.?|num|identifier)|(\w+ ?){0,2}#|cr|key"),
    "date": re.compile(r"(\w+ ){0,2}(date|datum)( \w+){0,2}|(created|initiated|reported|occurred)( on| at)?"),
    "text": re.compile(r"(\w+ ){0,2}(narrative|description|text|synopsis|summary|details)"),
    "entry_type": re.compile(r"((entry|record|report|cr|ar) )?type"),
}


@dataclass(frozen=True)
class Layout:
    """How to read an export. Without `sheet` or `header_row`, they are found by the names of the columns."""

    id: str = ""
    date: str = ""
    text: tuple[str, ...] = ()
    entry_type: str = ""
    codes: tuple[str, ...] = ()
    date_order: str = ""
    sheet: str = ""
    header_row: int | None = None  # of two rows of headings, the lower

    def __post_init__(self) -> None:
        if self.date_order and self.date_order not in DATE_ORDERS:
            raise InputError(f"The order of dates is one of: {', '.join(DATE_ORDERS)}.")
        if self.header_row is not None and not 1 <= self.header_row <= limits.HEADER_ROW:
            raise InputError(f"The row of headings is one of the first {limits.HEADER_ROW:,}.")

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Layout":
        given = {field.name: values[field.name] for field in fields(cls) if values.get(field.name) not in (None, "")}
        return cls(**{**given, **{name: tuple(dict.fromkeys(given.get(name, ()))) for name in ("text", "codes")}})

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "text": list(self.text), "codes": list(self.codes)}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.id, self.date, self.entry_type, *self.text, *self.codes)))


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def header_score(wanted: Sequence[str], cells: Sequence[str]) -> int:
    """How well `cells` do as the headings: by the `wanted` names among them, then by names that are usual."""
    names = {fold(cell) for cell in cells if 0 < len(cell) <= limits.HEADING}
    found = sum(bool({name, _bare(name)} & names) for name in map(fold, wanted))
    usual = sum(any(map(pattern.fullmatch, names)) for pattern in _USUAL.values())
    return 10 * found + usual if found or usual > 1 else 0


def _bare(label: str) -> str:
    return re.sub(r" \(\d+\)$", "", label).rpartition(" / ")[2]


class Columns:
    """`labels` tell all columns apart. A repeated heading gets the heading above it, or else a number."""

    def __init__(self, table: Table) -> None:
        own = [_heading(cell) for cell in table.header.cells]
        upper = _upper_headings(table, len(own))
        self._names = [name or above for name, above in zip(own, upper, strict=True)]
        self._groups = _spread(upper)
        counts = Counter(map(fold, self._names))
        labels = [
            f"{group} / {name}" if counts[fold(name)] > 1 and name and group not in ("", name) else name
            for name, group in zip(self._names, self._groups, strict=True)
        ]
        self.labels = _numbered([label or f"Column {column_letter(at)}" for at, label in enumerate(labels)])

    def find(self, name: str) -> list[int]:
        """The columns of that label or heading. A repeated heading gives all of them."""
        qualified = [f"{group} / {heading}" for group, heading in zip(self._groups, self._names, strict=True)]
        for names in (self.labels, self._names, qualified):
            if found := [at for at, each in enumerate(names) if each and fold(each) == fold(name)]:
                return found
        return []

    def select(self, names: Sequence[str]) -> list[int]:
        """The columns that `names` stand for, in the file's order."""
        if missing := [name for name in names if not self.find(name)]:
            from rapidfuzz import process

            nearest = process.extract(missing[0], self.labels, processor=fold, limit=12)
            offer = ", ".join(f"“{label}”" for label, *_ in nearest) + ", …" * (len(self.labels) > 12)
            raise InputError(f"The file has no column “{missing[0][: limits.HEADING]}”. It has {offer}.")
        return sorted({at for name in names for at in self.find(name)})

    def single(self, name: str) -> int:
        first, *others = self.select([name])
        if others:
            choices = ", ".join(f"“{self.labels[at]}”" for at in (first, *others)[:12])
            raise InputError(f"Several columns are called “{name}”. Choose one of: {choices}.")
        return first

    def usual(self, role: str) -> list[int]:
        """The columns whose names are usual for an "id", a "date", a "text" or an "entry_type"."""
        return [at for at, name in enumerate(self._names) if _USUAL[role].fullmatch(fold(name))]

    def likely(self, role: str, rows: Sequence[Row]) -> int | None:
        """The column that most likely holds the "id" or the "date", by its name and its cells in the first `rows`."""
        usual = self.usual(role)
        choose = likely_id if role == "id" else likely_date
        best = choose([(fold(self._names[at]), cells_of(rows, at)) for at in usual])
        return None if best is None else usual[best]

    def suggest(self, remembered: Layout, rows: Sequence[Row] = ()) -> Layout:
        """What to offer a person: the remembered columns that are there, or at first the likely ones."""
        if not remembered.names:
            found = {role: self.likely(role, rows) for role in ("id", "date")}
            found["entry_type"] = next(iter(self.usual("entry_type")), None)
            likely: dict[str, Any] = {role: self.labels[at] for role, at in found.items() if at is not None}
            return replace(remembered, **likely, text=tuple(self.labels[at] for at in self.usual("text")))
        changes: dict[str, Any] = {}
        for role in ("id", "date", "entry_type"):
            named = self.find(getattr(remembered, role))
            changes[role] = self.labels[named[0]] if len(named) == 1 else ""
        for role in ("text", "codes"):
            names = getattr(remembered, role)
            positions = {at for name in names for at in self.find(name) or self.find(_bare(name))}
            changes[role] = tuple(self.labels[at] for at in sorted(positions))
        return replace(remembered, **changes)


def _heading(cell: str) -> str:
    """Headings are shown to people who may not read narratives, so a cell as long as one is no heading."""
    return " ".join(cell.split()) if len(cell) <= limits.HEADING else ""


def _upper_headings(table: Table, width: int) -> list[str]:
    """The row just above the header, unless it is a title: that has one cell."""
    if table.above and (row := table.above[-1]).number == table.header.number - 1 and sum(map(bool, row.cells)) > 1:
        return [*map(_heading, row.cells), *[""] * width][:width]
    return [""] * width


def _spread(upper: list[str]) -> list[str]:
    """A heading merged over several columns is saved in the first of them only."""
    groups: list[str] = []
    for name in upper:
        groups.append(name or (groups[-1] if groups else ""))
    return groups


def _numbered(labels: list[str]) -> tuple[str, ...]:
    counts, taken = Counter(map(fold, labels)), set(map(fold, labels))
    numbers: Counter[str] = Counter()
    result = []
    for label in labels:
        unique = label
        while counts[fold(label)] > 1 and fold(unique) in taken:
            numbers[fold(label)] += 1
            unique = f"{label} ({numbers[fold(label)]})"
        taken.add(fold(unique))
        result.append(unique)
    return tuple(result)

"""Turns each row of an export into a record, or into the reason why it is none. No message quotes a cell."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from dtbase.core.problems import InputError
from dtbase.core.tables import Row, join_merged
from sitedata.exports import limits
from sitedata.exports._columns import Layout
from sitedata.exports._dates import DATE_ORDERS, AmbiguousDateError, DateError, DateReader
from sitedata.exports._opening import SHIFTED, Export, joined_text
from sitedata.exports._returned import SUPERSEDED, is_returned

_SUPERSEDED_BEFORE = "A later row of the first file stood in place of this one. To import it, delete its reason."
_INVISIBLE = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]+")
_WHOLE_NUMBER = re.compile(r"0*([0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:[.,]00?)?")  # 1,000 is not 1
_PLACEHOLDERS = frozenset(["N/A", "NA", "N.A.", "NAN", "NULL", "NONE", "TBD", "UNKNOWN", "-", "--", "–", "—", "?"])
_ROUNDED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+")
_AS_TEXT = re.compile(r"""="(.*)"|'(.*)""")  # the two ways to keep a spreadsheet from reading an id as a number


@dataclass(slots=True)
class Entry:
    row: int
    key: str
    label: str
    date: date
    month_only: bool
    entry_type: str
    text: str
    codes: dict[str, str]

    @property
    def fingerprint(self) -> str:
        """Of what the record says. Stored digests rest on this: it must not change."""
        day = self.date.isoformat()[: 7 if self.month_only else 10]
        parts = [self.key, day, self.entry_type.casefold(), self.text, *sorted(self.codes.values())]
        return hashlib.sha256("\x00".join(parts).encode()).hexdigest()[:32]


@dataclass(slots=True)
class Rejected:
    row: int
    reason: str


def record_key(written: str) -> str:
    """An id without what a spreadsheet or a typist changes: spaces, case, and a number's leading zeros and ".0"."""
    key = _INVISIBLE.sub("", unicodedata.normalize("NFKC", written)).upper()
    if marked := _AS_TEXT.fullmatch(key):
        key = marked[1] or marked[2] or ""
    return number[1].replace(",", "") if (number := _WHOLE_NUMBER.fullmatch(key)) else key


def tidy_entry_type(written: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", written).split())


class RowReader:
    """Checks `layout` against the export. Entry types that differ only in case take one spelling."""

    def __init__(self, export: Export, layout: Layout, *, today: date | None = None) -> None:
        export.require_headings()
        if not (layout.id and layout.date and layout.text):
            raise InputError("Name the columns that hold the id, the date and the text.")
        columns, today = export.columns, today or date.today()
        self._id, self._date = columns.single(layout.id), columns.single(layout.date)
        self._type = columns.single(layout.entry_type) if layout.entry_type else None
        self._text = columns.select(layout.text)
        self._codes = {name: columns.select([name]) for name in layout.codes}
        used = Counter([self._id, self._date, self._type, *self._text, *columns.select(layout.codes)])
        if twice := [at for at, count in used.items() if at is not None and count > 1]:
            raise InputError(f"The column “{columns.labels[twice[0]]}” is chosen for two purposes.")
        self._notes, self._is_returned = export.table.notes, is_returned(export.table)
        self._dates = DateReader(layout.date_order, today, export.table.day_zero)
        self._types: dict[str, str] = {}
        self._first_ambiguous = 0

    def whole(self, rows: Iterable[Row]) -> Iterator[Row]:
        """One row for each entry, also where its id is merged over the rows of its actions."""
        spread = {*self._text, *(at for found in self._codes.values() for at in found)}
        return join_merged(rows, self._continues, self._notes, spread)

    def _continues(self, first: Row, row: Row) -> bool:
        same_type = self._type is None or row.cells[self._type] in ("", first.cells[self._type])
        if self._id in row.merged:
            return same_type
        return same_type and row.cells[self._id] in ("", first.cells[self._id]) and bool({*self._text} & {*row.merged})

    def read(self, row: Row) -> Entry | Rejected:
        cells = row.cells
        if row.overflow:
            return Rejected(row.number, SHIFTED)
        if row.remark:
            return Rejected(row.number, row.remark.reason)
        if self._is_returned and SUPERSEDED in cells:  # it would undo the row that corrected it
            return Rejected(row.number, _SUPERSEDED_BEFORE)
        label = cells[self._id]
        if len(label) > limits.ID:
            return Rejected(row.number, f"The id is longer than {limits.ID} characters.")
        key = record_key(label)
        if fault := _id_fault(key, row, self._id):
            return Rejected(row.number, fault)
        try:
            day, month_only = self._dates.read(cells[self._date])
        except DateError as error:
            if isinstance(error, AmbiguousDateError):
                self._first_ambiguous = self._first_ambiguous or row.number
            return Rejected(row.number, str(error))
        entry_type = "" if self._type is None else tidy_entry_type(cells[self._type])
        if len(entry_type) > limits.ENTRY_TYPE:
            return Rejected(row.number, f"The entry type is longer than {limits.ENTRY_TYPE} characters.")
        text = joined_text(row, self._text, self._notes)
        if "#" in text and set(row.errors) & set(self._text):
            return Rejected(row.number, "A spreadsheet error, such as #NAME?, stands in place of the text.")
        codes = {
            name: cell
            for name, found in self._codes.items()
            if (cell := "; ".join(filter(None, (cells[at] for at in found))))
        }
        if any(len(cell) > limits.CODES for cell in codes.values()):
            return Rejected(row.number, f"The cause codes are longer than {limits.CODES:,} characters.")
        return Entry(row.number, key, label, day, month_only, self._spelt(entry_type), text, codes)

    @property
    def question(self) -> str:
        """What a person must answer before the rows read so far can be trusted; "" if nothing."""
        dates = self._dates
        if self._first_ambiguous:
            return (
                f"The date in row {self._first_ambiguous:,} can be read in more than one order of day, month and year. "
                "Say which comes first."
            )
        if dates.contrary and dates.contrary >= dates.agreeing:
            return (
                f"The dates do not seem to be written {DATE_ORDERS[dates.order]}: "
                f"{dates.contrary:,} cannot be read so. Choose the order that this file uses."
            )
        return ""

    def _spelt(self, entry_type: str) -> str:
        spelt = self._types.setdefault(entry_type.casefold(), entry_type)
        if len(self._types) > limits.ENTRY_TYPES:
            raise InputError(
                f"The file has more than the limit of {limits.ENTRY_TYPES:,} entry types. Is that the right column?"
            )
        return spelt


def _id_fault(key: str, row: Row, position: int) -> str:
    if not key:
        return "The id is empty."
    if key in _PLACEHOLDERS:
        return "The id is a placeholder, such as N/A."
    if key[0] == "#" and (position in row.errors or not key.strip("#")):
        return "A spreadsheet error, such as #N/A, stands in place of the id."
    if _ROUNDED.fullmatch(key):
        return "A spreadsheet has rounded the id to a form such as 1.2E+11. Export it as text."
    return ""

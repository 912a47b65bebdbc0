"""Reads the rows of one table: cut sets in any of the usual layouts, or events with their probabilities."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dtbase.core.problems import InputError, quoted
from dtbase.core.spreadsheets import unguarded
from dtbase.core.tables import Remark, Row
from hra.logic import limits
from hra.logic._cut_set_columns import Found, columns_of, placed
from hra.logic._files import checked_name, some

_NUMBER = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD]([-+]?[0-9]{1,3}))?")
_COMPLEMENT = re.compile(r"[-−/\\~¬!]\s*|NOT\s+", re.IGNORECASE)
_BETWEEN = re.compile(r"[,;*&|·×\n]|\sAND\s", re.IGNORECASE)
_SPACED_NOT = re.compile(r"(?<!\S)(NOT|[-−/\\~¬!])\s+", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|sum)( (cdf|lerf|frequency|probability))?:?", re.IGNORECASE)
_SEQUENCE = re.compile(r" ?: | :")  # SAPHIRE heads a cut set with "LOOP : 02-03"
_INITIATING = re.compile(r"i|ie|y|yes|true|init.*|freq.*", re.IGNORECASE)


class Number(NamedTuple):
    value: float
    digits: int  # the significant ones that were written


class Literal(NamedTuple):
    key: str  # the event's name in capitals
    complemented: bool


@dataclass(slots=True)
class ListedSet:
    row: int
    events: list[Literal] = field(default_factory=list)
    stated: Number | None = None
    initiator: str = ""
    sequence: str = ""
    end_state: str = ""


@dataclass
class Facts:
    """What all tables say of the events, by their names in capitals."""

    names: dict[str, str] = field(default_factory=dict)  # as first written
    values: dict[Literal, dict[Number, str]] = field(default_factory=dict)  # each with the place where it first stands
    labels: dict[str, str] = field(default_factory=dict)
    error_factors: dict[str, float] = field(default_factory=dict)
    initiators: set[str] = field(default_factory=set)


@lru_cache(maxsize=1 << 14)
def _number(text: str) -> Number | None:
    """A comma is a decimal one, since no probability has thousands."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace(" ", "")
    if len(plain) > 40 or not (found := _NUMBER.fullmatch(plain.removesuffix("%"))):
        return None
    value = float(f"{found[1].replace(',', '.')}e{int(found[2] or 0) - 2 * plain.endswith('%')}")
    return Number(value, len(re.sub(r"\D", "", found[1]).lstrip("0"))) if math.isfinite(value) else None


class Rows:
    """One table. Making it notes its events in `facts`; `cut_sets` then gives the cut sets, if it holds any."""

    def __init__(self, found: Found, facts: Facts, warnings: list[str]) -> None:
        self.place, self.title, self._facts = found.place, found.title, facts
        self.total: Number | None = None  # as the table states it
        self._columns = columns = columns_of(found.table.header.cells)
        self._events = sorted(columns.all("events", "event", "more"))
        self._own_values = columns.all("event's value")
        self._value = columns.first("set's value", "frequency", "value")
        self._literals: dict[str, Literal] = {}
        try:
            self._rows = [row for row in found.table.rows if self._is_record(row, found)]
        except InputError as error:
            raise (error if error.problems[0].place.startswith(self.place) else placed(error, self.place)) from None
        if not self._rows:
            raise InputError("The table has headings, and no rows.", self.place)
        warnings += [f"{self.place}: {note}" for note in found.table.notes]
        if columns.unknown:
            warnings.append(f"{self.place}: These columns were not read: {some(columns.unknown)}.")
        self._is_grouped = self._has_a_row_an_event()
        self.holds_cut_sets = self._is_grouped or not self._lists_events()
        if not self.holds_cut_sets:
            self._read_events()

    def cut_sets(self) -> list[ListedSet]:
        found = self._grouped() if self._is_grouped else self._one_a_row()
        if len(found) > limits.LISTED_CUT_SETS:
            raise InputError(f"There are more than the limit of {limits.LISTED_CUT_SETS:,} cut sets.", self.place)
        for each in found:
            if not each.events and not each.initiator:
                raise InputError("This cut set has no events.", f"{self.place}, row {each.row}")
        return found

    def _at(self, row: Row) -> str:
        return f"{self.place}, row {row.number}"

    def _cell(self, row: Row, role: str) -> str:
        positions = self._columns.at.get(role)
        return row.cells[positions[0]] if positions else ""

    def _number_in(self, row: Row, position: int | None) -> Number | None:
        if position is None or not (text := row.cells[position]):
            return None
        if (found := _number(text)) is None:
            raise InputError(f"{quoted(text)} is not a probability or a frequency, such as 1.2E-3.", self._at(row))
        return found

    def _is_record(self, row: Row, found: Found) -> bool:
        """The table reader takes a row with one cell for a footer, but here that cell can be an event."""
        first = next(filter(None, row.cells), "")
        if row.remark is Remark.TOTAL or _TOTAL.fullmatch(first) or _TOTAL.fullmatch(self._cell(row, "number")):
            if self._value is not None:
                self.total = self.total or _number(row.cells[self._value])
            return False
        is_event = any(row.cells[position] and " " not in row.cells[position] for position in self._events)
        if row.remark and not (row.remark is Remark.NOTE and is_event):
            found.table.notes.add(f"{row.remark.subject} were not counted", row.number)
            return False
        last = len(row.cells) - 1
        if row.overflow and last not in (*self._events, *self._columns.all("description")):
            raise InputError("The row has more cells than there are headings. Have they shifted?", self._at(row))
        return True

    def _has_a_row_an_event(self) -> bool:
        """Then the cut set's number, or else its value, is blank or the same in the rows of its further events."""
        if len(self._columns.all("events", "event")) > 1:
            return False
        if any(row.cells[position] for position in self._columns.all("more") for row in self._rows):
            return False
        if (position := self._columns.first("number")) is not None:
            numbers = [row.cells[position] for row in self._rows]
            if not all(numbers) or ("event" in self._columns.at and any(a == b for a, b in pairwise(numbers))):
                return True
        return self._has_both_values()

    def _has_both_values(self) -> bool:
        """A table of events may have a probability and a frequency too, but no row of it has both."""
        if not self._own_values or self._value is None:
            return False
        return any(row.cells[self._own_values[0]] and row.cells[self._value] for row in self._rows)

    def _lists_events(self) -> bool:
        if len(self._columns.all("event")) != 1 or "set's value" in self._columns.at:
            return False
        return not any(cell for row in self._rows for cell in self._cells_of_events(row)[1:])

    def _cells_of_events(self, row: Row) -> list[str]:
        cells = [row.cells[position] for position in self._events]
        return [*cells, *row.overflow] if self._events[-1] == len(row.cells) - 1 else cells

    def _literal(self, text: str, row: Row) -> Literal:
        if text not in self._literals:
            plain = unguarded(unicodedata.normalize("NFKC", text).strip())
            sign = _COMPLEMENT.match(plain)
            name = checked_name(plain[sign.end() :] if sign else plain, self._at(row))
            if name.startswith("#") and Row(0, (name,)).errors:
                raise InputError(f"A cell has the spreadsheet's error {name} in place of an event.", self._at(row))
            self._facts.names.setdefault(name.upper(), name)
            self._literals[text] = Literal(name.upper(), bool(sign))
        return self._literals[text]

    def _note_value(self, event: Literal, value: Number | None, row: Row) -> None:
        if value is not None and value not in (known := self._facts.values.setdefault(event, {})):
            known[value] = self._at(row)

    def _note_event(self, event: Literal, value: Number | None, row: Row) -> None:
        """For a row that is about this one event."""
        self._note_value(event, value, row)
        if event.complemented:
            return
        if event.key not in self._facts.labels and (label := self._cell(row, "description")):
            self._facts.labels[event.key] = " ".join(label.split())
        if (kind := self._cell(row, "type")) and _INITIATING.fullmatch(kind):
            self._facts.initiators.add(event.key)
        if (factor := self._number_in(row, self._columns.first("error factor"))) and factor.value not in (0, 1):
            if factor.value < 1:
                raise InputError(f"An error factor is at least 1, not {factor.value:G}.", self._at(row))
            self._facts.error_factors[event.key] = factor.value

    def _read_events(self) -> None:
        probability, frequency = self._columns.first("event's value", "value"), self._columns.first("frequency")
        if probability is None and frequency is None:
            raise InputError("This table of events has no column “Probability”.", self.place)
        for row in self._rows:
            event, value = self._literal(row.cells[self._events[0]], row), self._number_in(row, probability)
            if value is None and (value := self._number_in(row, frequency)):
                self._facts.initiators.add(event.key)
            if self._cell(row, "initiator").upper() in ("Y", "YES", "TRUE", "X", "1", "I"):
                self._facts.initiators.add(event.key)
            self._note_event(event, value, row)

    def _start(self, row: Row) -> ListedSet:
        found = ListedSet(row.number)
        for role in ("sequence", "end state"):
            if text := self._cell(row, role):
                setattr(found, role.replace(" ", "_"), checked_name(" ".join(text.split()), self._at(row)))
        if text := self._cell(row, "initiator"):
            initiator = self._literal(text, row)
            found.initiator = initiator.key
            self._note_value(initiator, self._number_in(row, self._columns.first("initiator's value")), row)
        return found

    def _one_a_row(self) -> list[ListedSet]:
        """Events stand in columns of their own, or in one cell with a sign or only spaces between them."""
        in_one_cell = not any(cell for row in self._rows for cell in self._cells_of_events(row)[1:])
        has_signs = in_one_cell and any(_BETWEEN.search(row.cells[self._events[0]]) for row in self._rows)
        # An event's probability is in the first such column after its own.
        beside = [
            next((position for position in self._own_values if own < position < after), None)
            for own, after in pairwise([*self._events, math.inf])
        ]
        found = []
        for row in self._rows:
            found.append(listed := self._start(row))
            listed.stated, cells = self._number_in(row, self._value), self._cells_of_events(row)
            if in_one_cell:
                listed.events = [self._literal(name, row) for name in self._split(cells[0], has_signs)]
                continue
            for index, cell in enumerate(cells):
                if cell:
                    listed.events.append(event := self._literal(cell, row))
                    self._note_value(event, self._number_in(row, beside[index] if index < len(beside) else None), row)
        return found

    def _split(self, cell: str, has_signs: bool) -> list[str]:
        if cell[:1] + cell[-1:] in ("{}", "[]", "()"):
            cell = cell[1:-1]
        if has_signs or Literal(cell.upper(), False) in self._facts.values:
            return [name for name in _BETWEEN.split(cell) if name.strip()]
        return _SPACED_NOT.sub("/", cell).split()

    def _groups(self) -> list[list[Row]]:
        """The rows of each cut set. One starts at a new number or, without numbers, at a value of the cut set."""
        number = self._columns.first("number")
        groups: list[list[Row]] = []
        last = ""
        for row in self._rows:
            mark = row.cells[self._value or 0 if number is None else number]
            if mark and (number is None or mark != last or self._is_elsewhere(row, groups[-1][0])):
                groups.append([])
            elif not groups:
                raise InputError("The first cut set has no number or value in its first row.", self._at(row))
            last = mark or last
            groups[-1].append(row)
        if number is None and len(groups) == len(self._rows) and not self._are_single_events():
            raise InputError(
                "Add a column “#” that numbers the cut sets, as it is not clear where they start.", self.place
            )
        return groups

    def _is_elsewhere(self, row: Row, head: Row) -> bool:
        """The numbers may start again with each sequence."""
        places = self._columns.all("initiator", "sequence", "end state")
        return any(row.cells[position] not in ("", head.cells[position]) for position in places)

    def _are_single_events(self) -> bool:
        return all(self._number_in(row, self._value) == self._number_in(row, self._own_values[0]) for row in self._rows)

    def _grouped(self) -> list[ListedSet]:
        groups, name = self._groups(), self._events[0]
        of_set, of_event, has_title = self._meaning_of_values(groups)
        found = []
        for head, *rest in groups:
            found.append(listed := self._start(head))
            listed.stated = self._number_in(head, of_set)
            is_title = has_title or (bool(rest) and bool(_SEQUENCE.search(head.cells[name])))
            if is_title and head.cells[name] and not listed.sequence:
                listed.sequence = checked_name(_SEQUENCE.sub(":", head.cells[name]), self._at(head))
            for row in rest if is_title or not head.cells[name] else (head, *rest):
                if any(cell.casefold() == "end state" for cell in row.cells[:name]):
                    listed.end_state = checked_name(row.cells[name], self._at(row))
                    continue
                listed.events.append(event := self._literal(row.cells[name], row))
                if of_set is None and (" " in event.key or _BETWEEN.search(event.key)):
                    message = "looks like a whole cut set, but the rows seem to be events. Does a row lack its number?"
                    raise InputError(f"{quoted(row.cells[name])} {message}", self._at(row))
                self._note_event(event, self._number_in(row, of_event), row)
        return found

    def _meaning_of_values(self, groups: list[list[Row]]) -> tuple[int | None, int | None, bool]:
        """The columns of the cut sets' values and of the events', and whether a first row is a title, not an event.

        SAPHIRE 8 has both in one column: the cut set's value in a row of its own, above those of its events.
        """
        values = self._columns.all("set's value", "frequency", "value")
        if self._own_values or not values:
            return self._value, next(iter(self._own_values), None), False
        longer = [group for group in groups if len(group) > 1]

        def is_of_events(column: int) -> bool:
            return any(row.cells[column] not in ("", head.cells[column]) for head, *rest in longer for row in rest)

        if not (of_events := [column for column in values if is_of_events(column)]):
            return self._value, None, False
        column = of_events[0]
        if others := [each for each in values if each not in of_events]:
            return others[0], column, False
        titled = 0
        for head, *rest in longer:
            stated, *numbers = (_number(row.cells[column]) for row in (head, *rest))
            product = math.prod(each.value for each in numbers if each)
            is_product = stated is not None and math.isclose(stated.value, product, rel_tol=0.2)
            titled += is_product or not head.cells[self._events[0]] or ":" in head.cells[self._events[0]]
        has_title = 2 * titled > len(groups)
        return column if has_title else None, column, has_title

"""Knows the columns of a table of cut sets or of events by their headings, and finds such tables in files."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dtbase.core.problems import InputError, Problem
from dtbase.core.tables import NoHeaderError, SheetChoiceError, Table, TableLimits, is_workbook, read_table
from hra.logic import limits
from hra.logic._files import Files, last_name

_LIMITS = TableLimits(limits.BYTES, limits.TABLE_ROWS)
_SET = r"(minimal |min )?(cut ?set|cut|mcs|cs)"
_EVENT = r"(basic event|event|be)"
_VALUE = r"(mean |point )?(prob(ability)?|freq(uency)?|value|estimate|mean|unavailability|cdf|lerf|q|p)"
# Each heading is in lower case, with single spaces for its punctuation. The first pattern that fits decides.
_HEADINGS = {
    "number": rf"#|no|nr|num|number|rank|index|{_SET} ?(#|no|nr|num|number|id|rank)",
    "share": r".*(%|percent|contribution|cumulative|fraction|importance).*|order|size|length|f ?v|raw|rrw|birnbaum",
    "initiator's value": rf"(ie|initiator|initiating event) {_VALUE}",
    "event's value": rf"{_EVENT} ?\d* {_VALUE}( freq(uency)?)?( ?\d+)?|{_VALUE} ?\d+|calc(ulated)? prob(ability)?",
    "set's value": rf"{_SET} {_VALUE}( freq(uency)?)?",
    "frequency": r"(mean )?freq(uency)?",
    "value": rf"{_VALUE}( (prob(ability)?|freq(uency)?))?",
    "initiator": r"ie|initiator|initiating event|init event",
    "sequence": r"seq(uence)?( (name|id|no|number|#))?",
    "end state": r"end ?state|consequence",
    "events": rf"{_SET}s?( (events|elements))?|{_EVENT}s( in {_SET})?|inputs",
    "event": rf"{_EVENT}( ?(name|id|code))?( ?#? ?\d+)?|name|input ?\d+|e\d+",
    "id": r"id",
    "description": rf"({_EVENT} ?\d* )?(desc(ription)?s?|label)( ?\d+)?",
    "type": rf"({_EVENT} )?(type|kind)|is initiator",
    "error factor": r"error factor|ef",
    "unused": r"rate|exposure|units?|class|notes?|comments?|case",
}
_ROLES = [(role, re.compile(pattern)) for role, pattern in _HEADINGS.items()]
_UNIT = re.compile(r"[(\[][^%]*[)\]]|\b(per|/) ?(reactor[ -])?(year|yr|ry|a)\b")
_OTHER_TIME = re.compile(r"(/|\bper) ?(h|hr|hour|d|day|month)\b", re.IGNORECASE)
_VALUES = ("event's value", "set's value", "frequency", "value")

NO_TABLE = (
    "This is not Open-PSA MEF, SAPHSOLVE input or one of SAPHIRE's flat files. Nor is it a table of cut sets or events:"
    " no row has headings such as “Cut set” and “Probability”, or “Event” and “Probability”."
)


@dataclass
class Columns:
    """The positions of the columns of each role. `unknown` holds the headings that have none."""

    at: dict[str, list[int]] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)

    def all(self, *roles: str) -> list[int]:
        return [position for role in roles for position in self.at.get(role, ())]

    def first(self, *roles: str) -> int | None:
        return next(iter(self.all(*roles)), None)


def columns_of(headings: Sequence[str]) -> Columns:
    found, role = Columns(), ""
    for position, heading in enumerate(headings):
        if heading:
            words = " ".join(re.findall(r"[^\W_]+|[#%]", _UNIT.sub(" ", heading[:100].casefold())))
            role = next((role for role, pattern in _ROLES if pattern.fullmatch(words)), "")
        elif role not in ("events", "event"):  # the events of a cut set may run on into columns without a heading
            role = ""
        if role:
            found.at.setdefault(role if heading else "more", []).append(position)
        elif heading:
            found.unknown.append(heading)
    if "event" in found.at and "events" in found.at:  # beside a column of events, "Cut set" can only number them
        found.at.setdefault("number", []).extend(found.at.pop("events"))
    if "id" in found.at:
        found.at.setdefault("number" if found.all("event", "events") else "event", []).extend(found.at.pop("id"))
    return found


def _score(headings: Sequence[str]) -> int:
    found = columns_of(headings)
    is_enough = "events" in found.at or len(found.all("event")) > 1 or found.all("number", *_VALUES)
    return len(found.at) if found.all("event", "events") and is_enough else 0


@dataclass
class Found:
    """`place` names the file and the sheet for messages, and `title` is the short form of that."""

    table: Table
    place: str
    title: str


def tables_in(files: Files, warnings: list[str]) -> Iterator[Found]:
    """Every file's table, and every sheet's. A sheet without one is named in `warnings`."""
    for name, content in files:
        for found in _tables(name, content, warnings):
            warnings += [f"{found.place}: {each}" for each in found.table.warnings if not each.startswith("Only the")]
            for heading in found.table.header.cells:
                if _OTHER_TIME.search(heading) and columns_of([heading]).all(*_VALUES, "initiator's value"):
                    raise InputError(
                        f"The column “{heading[:80]}” must be per year. Nothing is converted.", found.place
                    )
            yield found


def _tables(name: str, content: bytes, warnings: list[str]) -> Iterator[Found]:
    first, stem = None, last_name(name).rpartition(".")[0] or last_name(name)
    try:
        first = read_table(content, _LIMITS, header_score=_score)
        sheets = first.sheets if is_workbook(content) else ()
    except SheetChoiceError:
        sheets = _sheets(content)
    except NoHeaderError:
        raise InputError(NO_TABLE, name) from None
    except InputError as error:
        raise placed(error, name) from None
    if first and len(sheets) < 2:
        yield Found(first, name, stem)
        return
    if len(sheets) > limits.SHEETS:
        raise InputError(f"The workbook has more than the limit of {limits.SHEETS} sheets.", name)
    for sheet in sheets:
        place = f"{name}, sheet “{sheet}”"
        try:
            is_read = first and first.sheet == sheet
            table = first if first and is_read else read_table(content, _LIMITS, header_score=_score, sheet=sheet)
        except NoHeaderError:
            warnings.append(f"{place}: It was not read, as it has no headings of cut sets or of events.")
        except InputError as error:
            if str(error) != "The table is empty.":
                raise placed(error, place) from None
        else:
            yield Found(table, place, sheet)


def _sheets(content: bytes) -> tuple[str, ...]:
    """The table reader lists all sheets when it is asked for one that no workbook can have."""
    try:
        return read_table(content, _LIMITS, sheet="[]").sheets
    except SheetChoiceError as error:
        return error.sheets


def placed(error: InputError, place: str) -> InputError:
    return InputError(Problem(each.message, f"{place}, {each.place}".rstrip(", ")) for each in error.problems)

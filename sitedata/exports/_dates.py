"""Dates as exports spell them. A time of day or a time zone is ignored: the day is the one written."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from dtbase.core.tables import DAY_ZERO

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
FIRST_YEAR = 1950

_MONTH_NAMES = (
    "january januar janvier janv enero ene",
    "february februar février fevrier févr fevr febrero",
    "march märz maerz mär mrz mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet juil julio",
    "august août aout agosto ago",
    "september sept septembre septiembre",
    "october oktober okt octobre octubre",
    "november novembre noviembre",
    "december dezember dez décembre decembre déc diciembre dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_TIME = re.compile(
    r"(?:(?<=\d)t|(?<![^\s,]))(?:\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?(?:\s*[ap]\.?m\.?)?|\d\d?\s*[ap]\.?m\b\.?)"
    r"(?:\s*(?:z|utc|gmt|uhr|hrs|(?!oct|okt)[a-z]{1,3}t)\b)?(?:\s*[-+]\d\d(?::?\d\d)?)?"
)
# Without a colon, only what follows a whole date is a time: 2024-03-05 1430, 05-MAR-24 02.30.00.000000 PM.
_BARE_TIME = re.compile(
    r"(\d+[-/.]\w+[-/.]\d+|\d{8}|\d+[a-z]{3}\d+)[ t:](?:\d\d?[.:]\d\d[\d.:]*|\d{4}|\d{6})(?: ?[ap]m|z)?"
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|of|de|at)\b|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
_PACKED = re.compile(r"([0-9]{4})([0-9]{2})(?:([0-9]{2})(?:[0-9]{4}|[0-9]{6})?)?(?:[.,]0+)?")
_PART = re.compile(r"[0-9]+|[^\s0-9,./'’\-–‑年月日]+")


@dataclass(frozen=True)
class Spelling:
    """The days that a cell can mean, each under the order that gives it, or under "" if order plays no part."""

    days: dict[str, date]
    month_only: bool = False


def spelling(cell: str, last: date, day_zero: date = DAY_ZERO) -> Spelling:
    """A two-digit year is the latest that is not after the year of `last`. A day's number counts from `day_zero`."""
    text = cell.lower()[:100]
    if ":" in text or "m" in text:
        text = _TIME.sub(" ", text)
    text = text.strip()
    return _spelling(bare[1] if (bare := _BARE_TIME.fullmatch(text)) else text, last.year, day_zero)


@lru_cache(maxsize=50_000)
def _spelling(text: str, last_year: int, day_zero: date) -> Spelling:
    if serial := _SERIAL.fullmatch(text):
        return Spelling({"": day_zero + timedelta(int(serial[1]))})
    packed = _PACKED.fullmatch(text)
    parts = [part for part in packed.groups() if part] if packed else _PART.findall(_FILLER.sub(" ", text))
    readings = _readings(parts, text)
    days = {}
    for order, (year, month, day) in readings.items():
        if len(year) in (2, 4) and len(day) <= 2 and (len(month) <= 2 or month in _MONTHS):
            with suppress(ValueError):
                whole_year = int(year) if len(year) == 4 else last_year - (last_year - int(year)) % 100
                days[order] = date(whole_year, _MONTHS.get(month) or int(month), int(day))
    return Spelling(days, len(parts) == 2)


def _readings(parts: list[str], text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day, by order."""
    match parts:
        case [year, month] if len(year) == 4 and year.isdigit():
            # A spreadsheet shortens the number 2024.10 to 2024.1, so that is January or October.
            return {} if text == f"{year}.1" else {"": (year, month, "1")}
        case [month, year] if len(year) == 4 or (month in _MONTHS and re.search("[-'’]", text)):  # Excel's Mar-24
            return {"": (year, month, "1")}
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return {"": (year, month, day)}
        case [month, day, year] if month in _MONTHS:
            return {"": (year, month, day)}
        case [day, month, year] if month in _MONTHS:
            return {"": (year, month, day)} | ({"ymd": (day, month, year)} if len(year) == 2 else {})
        case [first, second, third]:
            readings = {"dmy": (third, second, first), "mdy": (third, first, second)}
            return readings | ({"ymd": (first, second, third)} if len(third) <= 2 else {})
    return {}


class DateError(ValueError):
    """Why a cell gives no date, without quoting it."""


class AmbiguousDateError(DateError):
    pass


class DateReader:
    """Reads the dates of one file, and counts those that speak for and against the order that a person chose."""

    def __init__(self, order: str, today: date, day_zero: date) -> None:
        self.order, self._last, self._day_zero = order, today + timedelta(366), day_zero
        self.agreeing = self.contrary = 0

    def read(self, cell: str) -> tuple[date, bool]:
        """The date, and whether the cell names only its month."""
        if not cell:
            raise DateError("The date is empty.")
        found = spelling(cell, self._last, self._day_zero)
        days = found.days
        if "" in days:
            return self._plausible(days.get(self.order, days[""])), found.month_only
        if not days:
            raise DateError("The date cannot be read as a day or month of the calendar.")
        possible = {day for day in days.values() if day.year >= FIRST_YEAR and day <= self._last} or set(days.values())
        if self.order in days:
            self.agreeing += len(days) < 2 or ("dmy" in days) != ("mdy" in days)
            return self._plausible(days[self.order]), False
        if self.order:
            self.contrary += 1
            raise DateError(f"The date cannot be read {DATE_ORDERS[self.order]}.")
        if len(possible) > 1:
            raise AmbiguousDateError("The order of day and month is not known.")
        return self._plausible(possible.pop()), False

    def _plausible(self, day: date) -> date:
        if day.year < FIRST_YEAR or day > self._last:
            raise DateError(f"The date is before {FIRST_YEAR}, or more than a year ahead.")
        return day

"""Parameter sets: each mode's leak and nine strengths, from the published table or a team's file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from dtbase.core.compression import unpacked
from dtbase.core.decoding import decode, describe_binary
from dtbase.core.documents import parse_json
from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError, Problem, quoted
from dtbase.core.spreadsheets import csv_file
from dtbase.core.tables import NoHeaderError, Row, TableLimits, column_letter, read_table
from hra import _reading as read
from hra.phoenix.catalogue import MODES, PIFS

FILE_BYTES = 2 * MEGABYTE
_LIMITS = TableLimits(FILE_BYTES, rows=200, columns=100, unpacked_bytes=20 * MEGABYTE, workbook_seconds=20)
_NUMBERS = ("leak", "degraded", *PIFS)
_COLUMNS = {
    **{read.folded(label): key for key, label in PIFS.items()},
    **{key: key for key in ("mode", *_NUMBERS)},
    **{"id": "mode", "cfm": "mode", "nominal": "leak", "knowledge/abilities": "knowledge"},
    **dict.fromkeys(("name", "cfms", "description", "note", "notes", "source", "mid_way", "midway"), ""),
}
_MODE_WITH_NAME = re.compile(r"([A-Za-z][0-9]+)\s*[\s:–-].*", re.DOTALL)


@dataclass(frozen=True)
class NoisyOr:
    """A mode occurs with 1 - (1 - leak) Π (1 - strength), over the PIFs that are degraded."""

    leak: float
    strengths: tuple[float, ...]  # in the order of PIFS

    @classmethod
    def even(cls, nominal: float, degraded: float) -> "NoisyOr":
        """With the nine equal strengths that give `degraded`."""
        strength = 1 if degraded == 1 else -math.expm1((math.log1p(-degraded) - math.log1p(-nominal)) / len(PIFS))
        return cls(nominal, (abs(strength),) * len(PIFS))

    @property
    def degraded(self) -> float:
        """With every PIF degraded."""
        total = self.leak
        for strength in self.strengths:
            total += (1 - total) * strength
        return total


@dataclass(frozen=True)
class Parameters:
    modes: Mapping[str, NoisyOr]
    warnings: tuple[str, ...] = ()

    def is_published(self, mode: str) -> bool:
        """Also in a team's file, and also after rounding to two digits."""
        ours, theirs = self.modes[mode], MODES[mode]
        pairs = ((ours.leak, theirs.nominal), (ours.degraded, theirs.degraded))
        return all(math.isclose(*pair, rel_tol=0.05) for pair in pairs)


PUBLISHED = Parameters({key: NoisyOr.even(mode.nominal, mode.degraded) for key, mode in MODES.items()})


def template() -> bytes:
    """The published set as CSV, for a team to overwrite."""
    rows = [
        [key, MODES[key].label, *(f"{value:.6E}" for value in (each.leak, *each.strengths))]
        for key, each in PUBLISHED.modes.items()
    ]
    return csv_file([["mode", "name", "leak", *PIFS], *rows])


@lru_cache(maxsize=16)
def read_parameters(content: bytes) -> Parameters:
    """A table with a row for each mode, or the same as JSON. A set may leave out modes."""
    if len(content) > FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {FILE_BYTES // MEGABYTE} MB.")
    content = unpacked(content, FILE_BYTES)
    text = "" if content.startswith((b"PK", b"\xd0\xcf")) or describe_binary(content) else decode(content).text
    found = _from_json(parse_json(text)) if text.lstrip().startswith(("{", "[")) else _from_table(content)
    if not found.modes:
        raise InputError("The file holds no failure mode.")
    missing = [mode for mode in MODES if mode not in found.modes]
    gaps = (f"The set has no values for {', '.join(missing)}.",) if missing else ()
    return Parameters({mode: found.modes[mode] for mode in MODES if mode in found.modes}, found.warnings + gaps)


def _from_json(document: Any) -> Parameters:
    values = read.keyed(document, ("format", "name", "note", "modes"), "a key of a parameter set", "")
    modes = {}
    for mode, given in read.keyed(values.get("modes", {}), MODES, "a crew failure mode", "modes").items():
        place = f"modes.{mode}"
        row = read.keyed(given, ("name", "note", "nominal", *_NUMBERS), "a parameter", place)
        if "nominal" in row and "leak" in row:
            raise InputError("“leak” and “nominal” are the same thing. Give one.", place)
        numbers = {_COLUMNS[key]: read.probability(row[key], f"{place}.{key}") for key in row if _COLUMNS[key]}
        modes[mode] = _noisy_or(numbers, place)
    return Parameters(modes)


def _column(heading: str) -> str | None:
    """What a heading stands for, apart from a remark in brackets: "" for words that are not read, None if unknown."""
    return _COLUMNS.get(read.folded(heading.partition("(")[0]))


def _header_score(cells: Sequence[str]) -> int:
    columns = set(map(_column, cells)) - {None, ""}
    return len(columns) if "mode" in columns else 0


def _from_table(content: bytes) -> Parameters:
    try:
        table = read_table(content, _LIMITS, header_score=_header_score)
    except NoHeaderError:
        raise InputError("No row names the columns: “mode”, “leak”, and “degraded” or the nine PIFs.") from None
    columns = [_column(heading) for heading in table.header.cells]
    unread = []
    for index, (heading, column) in enumerate(zip(table.header.cells, columns, strict=True)):
        place = f"row {table.header.number}"
        if heading and column is None:
            if get_close_matches(read.folded(heading[:100]), _NUMBERS, cutoff=0.8):
                read.choice(heading, _NUMBERS, "a parameter", place)
            columns[index] = ""
            unread.append(f"The column {quoted(heading)} was not read.")
        if column and columns.count(column) > 1:
            raise InputError(f"Two columns give “{column}”.", place)
    _check_complete({column for column in columns if column}, f"row {table.header.number}")
    modes: dict[str, NoisyOr] = {}
    problems: list[Problem] = []
    for row in table.records():
        try:
            mode, values = _row(row, columns)
            if mode in modes:
                raise InputError(f"{mode} is given twice.", f"row {row.number}")
            modes[mode] = values
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems[:20])
    return Parameters(modes, (*table.warnings, *table.notes, *unread))


def _row(row: Row, columns: Sequence[str | None]) -> tuple[str, NoisyOr]:
    place = f"row {row.number}"
    strays = [index for index, column in enumerate(columns) if column is None and row.cells[index]]
    if strays or row.overflow:
        letter = column_letter(strays[0] if strays else len(columns))
        stray = quoted(row.cells[strays[0]] if strays else row.overflow[0])
        raise InputError(f"{stray} has no heading. Have the row's cells shifted?", f"{place}, column {letter}")
    cells = {column: cell for column, cell in zip(columns, row.cells, strict=True) if column}
    spelt = cells.pop("mode")
    named = _MODE_WITH_NAME.fullmatch(spelt)
    mode = read.choice(named[1] if named else spelt, MODES, "a crew failure mode", place)
    numbers = {key: read.typed_probability(cell, f"{place}, {key}") for key, cell in cells.items() if cell}
    return mode, _noisy_or(numbers, place)


def _check_complete(given: set[str], place: str) -> None:
    if "leak" not in given:
        raise InputError("“leak”, the probability with every PIF nominal, is missing.", place)
    missing = [pif for pif in PIFS if pif not in given]
    if len(missing) == len(PIFS) and "degraded" not in given:
        raise InputError("Give a strength for each of the nine PIFs, or “degraded”.", place)
    if 0 < len(missing) < len(PIFS):
        raise InputError(f"No strength is given for {', '.join(missing)}. Write 0 where a PIF has no effect.", place)


def _noisy_or(numbers: Mapping[str, float], place: str) -> NoisyOr:
    _check_complete(set(numbers), place)
    leak = numbers["leak"]
    if numbers.keys().isdisjoint(PIFS):
        if numbers["degraded"] < leak:
            raise InputError(f"“degraded” ({numbers['degraded']:g}) is below the nominal value ({leak:g}).", place)
        return NoisyOr.even(leak, numbers["degraded"])
    found = NoisyOr(leak, tuple(numbers[pif] for pif in PIFS))
    if not math.isclose(numbers.get("degraded", found.degraded), found.degraded, rel_tol=0.01):
        raise InputError(f"The strengths give {found.degraded:.3g}, but “degraded” is {numbers['degraded']:g}.", place)
    return found

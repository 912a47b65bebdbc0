"""Finds what each column of a SACADA table is for, and turns a factor's cells into codes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dtbase.core import limits
from dtbase.core.problems import InputError, quoted
from dtbase.core.tables import Row, column_letter
from hra.sacada import _cells
from hra.sacada._cells import fold, listed, state_key
from hra.sacada.data import Factor, natural_order

NEEDED = (
    "A SACADA table has a column for each factor, and either the columns “UNSAT#” and “Opportunity#”, "
    "or a column that rates each crew SAT+, SAT, SAT Δ or UNSAT."
)
_MOST_SPELLINGS = 1_000


@dataclass(frozen=True)
class Layout:
    """Positions of columns. `outcome` is (failures, trials), or (rating,)."""

    outcome: tuple[int, ...]
    factors: tuple[int, ...]
    functions: tuple[int, ...]
    aside: tuple[int, ...]


def header_score(cells: Sequence[str]) -> int:
    roles = {_cells.role(cell) for cell in cells}
    return 2 if {"failures", "trials"} <= roles else int("rating" in roles and len(roles) > 1)


def layout(header: Row, sample: Sequence[Row]) -> Layout:
    names, place = header.cells, f"row {header.number}"
    roles = [_cells.role(name) for name in names]
    if "failures" in roles and "trials" in roles:
        found = [[index for index, role in enumerate(roles) if role == wanted] for wanted in ("failures", "trials")]
    else:
        found = [[index for index in range(len(names)) if _holds_ratings(sample, index)]]
        found = found if found[0] else [[index for index, role in enumerate(roles) if role == "rating"]]
    for columns in found:
        if not columns:
            raise InputError(NEEDED, place)
        if len(columns) > 1:
            raise InputError(f"{listed([names[index] for index in columns])} hold the same thing. Keep one.", place)
    outcome = tuple(columns[0] for columns in found)
    if len(outcome) == 1 and (counted := [names[i] for i, role in enumerate(roles) if role == "trials"]):
        raise InputError(f"A rated row is one crew, so the counts in {listed(counted)} cannot be used.", place)
    others = [index for index in range(len(names)) if index not in outcome]
    factors = tuple(index for index in others if roles[index] in ("factor", "rating"))
    for name, times in Counter(fold(names[index]) for index in factors).items():
        if times > 1:
            raise InputError(f"{times} columns are called {quoted(name)}. Give each its own name.", place)
        if len(name) > limits.NAME or not name.isprintable():
            raise InputError(f"{quoted(name)} is not plain text of at most {limits.NAME} characters.", place)
    functions = tuple(index for index in others if roles[index] == "function")
    return Layout(outcome, factors, functions, tuple(i for i in others if i not in factors and i not in functions))


def _holds_ratings(sample: Sequence[Row], index: int) -> bool:
    return 2 * sum(_cells.rating(row.cells[index]) is not None for row in sample) >= max(len(sample), 1)


def title(header: Row, index: int) -> str:
    return quoted(header.cells[index]) if header.cells[index] else column_letter(index)


class Column:
    """Gathers a factor's cells, a batch at a time, as numbers that stand for their spellings."""

    def __init__(self, name: str, legend: dict[str, str]) -> None:
        self.name, self._legend = " ".join(name.split()), legend
        self._numbers: dict[str, int] = {}
        self._batches: list[NDArray[np.uint16]] = []

    def add(self, cells: Sequence[str], rows: Sequence[Row]) -> None:
        if len(self._numbers) > _MOST_SPELLINGS:
            return
        for cell in dict.fromkeys(cells):
            if cell not in self._numbers:
                self._numbers[cell] = len(self._numbers)
                if Row(0, (cell,)).errors or "\x00" in cell:
                    place = f"row {rows[cells.index(cell)].number}, column {quoted(self.name)}"
                    raise InputError(f"{quoted(cell)} is an error, not a state.", place)
        self._batches.append(np.fromiter(map(self._numbers.__getitem__, cells), np.uint16, len(cells)))

    def respellings(self) -> list[str]:
        """The first few spellings that are read as an earlier one, from which they differ in more than case."""
        first: dict[str, str] = {}
        pairs = []
        for state in dict.fromkeys(map(_cells.spelling, self._numbers)):
            kept = first.setdefault(state_key(state), state)
            if fold(kept) != fold(state):
                pairs.append(f"{quoted(state)} as {quoted(kept)}")
        return pairs[:10]

    def finish(self) -> tuple[Factor, NDArray[np.uint8]] | None:
        """None for a column of free text or identifiers."""
        spelt = [_cells.spelling(cell) for cell in self._numbers]
        states: dict[str, str] = {}
        for state in filter(None, (*spelt, *self._legend)):
            states.setdefault(state_key(state), state)
        if len(spelt) > _MOST_SPELLINGS or len(states) > limits.STATES or any(len(s) > limits.NAME for s in states):
            return None
        nulls = {code for code, name in self._legend.items() if _cells.is_null(name)}
        numeric = set(filter(str.isdecimal, states))  # a stray word must not turn "absent" into "not recorded"
        yes_no = bool(numeric) and numeric <= {"0", "1"} and not nulls
        if yes_no:
            states |= {"0": "0", "1": "1"}
        elif "0" not in self._legend:
            nulls.add("0")
        kept = sorted((state for key, state in states.items() if key not in nulls), key=natural_order)
        legend = {code: name for code, name in self._legend.items() if code not in nulls}
        factor = Factor(self.name, ("", *kept), legend, frozenset(nulls), yes_no)
        codes = np.array([factor.codes[state_key(state)] for state in spelt], np.uint8)
        return factor, codes[np.concatenate(self._batches)]

"""The simulator records of one cognitive function."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dtbase.core.problems import InputError, quoted
from hra.sacada._cells import fold, listed, spelling, state_key
from hra.sacada.statistics import Counts

UNRECORDED = 0


class State(NamedTuple):
    """A factor's position, and the code of one of its states."""

    factor: int
    code: int


@dataclass(frozen=True)
class Factor:
    """A state's code is its position in `states`. Code 0, spelt "", stands for "not recorded"."""

    name: str
    states: tuple[str, ...]
    legend: Mapping[str, str] = field(default_factory=dict)  # readable names of states
    nulls: frozenset[str] = frozenset()  # the file's own codes for "not recorded"
    yes_no: bool = False

    @cached_property
    def codes(self) -> dict[str, int]:
        spellings = {key(state): code for code, state in enumerate(self.states) for key in (fold, state_key)}
        return spellings | dict.fromkeys(self.nulls, UNRECORDED)


@dataclass(frozen=True, eq=False)
class Data:
    """Rows with the same context are added up. `codes` has a row for each factor and a column for each context."""

    factors: tuple[Factor, ...]
    codes: NDArray[np.uint8]
    trials: NDArray[np.int64]
    failures: NDArray[np.int64]
    rows: NDArray[np.int64]  # where in the file each context first occurs
    ratings: Mapping[str, int] = field(default_factory=dict)  # of a file with one row per crew
    warnings: tuple[str, ...] = ()
    example: bool = False

    def counts(self, contexts: Any = slice(None)) -> Counts:
        """Of all contexts, or of those that an index or a mask selects."""
        return Counts(int(self.trials[contexts].sum()), int(self.failures[contexts].sum()))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {fold(factor.name): position for position, factor in enumerate(self.factors)}

    def position(self, name: str, place: str = "") -> int | None:
        """Of the factor `name`. With a `place` to blame, an unknown factor is refused."""
        found = self._positions.get(fold(name))
        if found is None and place:
            names = [factor.name for factor in self.factors]
            near = get_close_matches(name, names, 1)
            hint = f"Did you mean {quoted(near[0])}?" if near else f"It has {listed(names)}."
            hint += "".join(f" {warning}" for warning in self.warnings if quoted(name) in warning)
            raise InputError(f"The data has no factor {quoted(name)}. {hint}", place)
        return found

    def state(self, factor: str, state: str, place: str = "context") -> State:
        position = self.position(factor, place) or 0
        found = self.factors[position]
        if (code := found.codes.get(state_key(spelling(state)))) is None:
            known = listed(found.states[1:]) or "none"
            raise InputError(f"{quoted(found.name)} has no state {quoted(state)}. Its states are {known}.", place)
        return State(position, code)

    def names(self, state: State) -> dict[str, str]:
        factor = self.factors[state.factor]
        return {"factor": factor.name, "state": factor.states[state.code]}


def natural_order(state: str) -> tuple[int, int, str]:
    return (0, int(state), "") if re.fullmatch(r"[0-9]{1,9}", state) else (1, 0, fold(state))

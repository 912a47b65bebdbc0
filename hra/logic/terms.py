"""One term of a figure: a decision diagram, with the expressions that were collected on the way to it."""

import math
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hra.logic.diagram import Diagram, Value
from hra.logic.values import Values


class Fraction(NamedTuple):
    """Collected `factors` that stand in a diagram as an `event`, whose probability is their product."""

    event: str
    factors: tuple[int, ...]


Choice = tuple[Fraction, ...]  # at most one of them occurs


@dataclass(frozen=True)
class Term:
    """The probability of `diagram`, times the collected `factors` and the initiating event's `frequency`.

    Only a term that joins overlapping paths has `choices`.
    """

    diagram: Diagram
    initiator: str = ""
    factors: tuple[int, ...] = ()
    frequency: int | None = None
    coherent: bool = False
    choices: tuple[Choice, ...] = ()

    @cached_property
    def events(self) -> frozenset[str]:
        """The basic events in its diagram."""
        fractions = {fraction.event for choice in self.choices for fraction in choice}
        return frozenset(self.diagram.events) - fractions

    def weight(self, values: Values, given_initiator: bool = False) -> Any:
        return weight_of(values, self.factors, None if given_initiator else self.frequency)

    def chances(self, values: Values) -> Mapping[str, Value]:
        """Of all events in its diagram. A fraction's event is asked only if no earlier one of its choice occurred."""
        if not self.choices:
            return values.events
        chances: dict[str, Value] = {}
        for choice in self.choices:
            left: Any = 1.0
            for event, factors in choice:
                share = np.minimum(_product(values, factors), left)
                chances[event] = share / np.where(left > 0, left, 1.0)
                left = left - share
        return ChainMap(chances, values.events)  # type: ignore[arg-type]


def weight_of(values: Values, factors: tuple[int, ...], frequency: int | None) -> Any:
    return _product(values, factors if frequency is None else (frequency, *factors))


def _product(values: Values, factors: tuple[int, ...]) -> Any:
    return math.prod((values.factors[index] for index in factors), start=1.0)

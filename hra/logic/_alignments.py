"""Reads MEF's alignments: the configurations of the plant, each with its share of the time."""

import math
from itertools import product
from typing import Any, NamedTuple

from hra.logic import limits
from hra.logic._event_trees import EventTrees
from hra.logic._scope import Definition, Scope, number
from hra.logic.model import Phase

_ROUNDING = 1e-4  # by which the fractions may miss 1, as in SCRAM


class _Own(NamedTuple):
    """A phase of one alignment."""

    name: str
    fraction: float
    houses: dict[str, bool]


def read_phases(scope: Scope, trees: EventTrees) -> tuple[Phase, ...]:
    """Every combination of one phase from each alignment. Their fractions become factors of `trees`."""
    alignments = {each: _phases(scope, trees, each) for each in scope.all("alignment").values()}
    if not alignments:
        return ()
    setters: dict[str, str] = {}
    for alignment, phases in alignments.items():
        for house in (house for phase in phases for house in phase.houses):
            if (other := setters.setdefault(house, alignment.name)) != alignment.name:
                raise alignment.refusal(
                    f"The alignments “{other}” and “{alignment.name}” both set “{house}”, so they cannot hold together."
                    " Keep one of them, or join them into one."
                )
    first = next(iter(alignments))
    if math.prod(map(len, alignments.values())) > limits.PHASES:
        raise first.refusal(f"The alignments combine to more than the limit of {limits.PHASES} phases.")
    if len(alignments) > 1:
        trees.warnings.append("The alignments are taken as independent: every combination of their phases counts.")
    combined = []
    for phases_together in product(*alignments.values()):
        factor = trees.factor(math.prod(each.fraction for each in phases_together), first, first.element)
        trees.fractions.add(factor)
        houses = sorted(setting for each in phases_together for setting in each.houses.items())
        combined.append(Phase(", ".join(each.name for each in phases_together), factor, tuple(houses)))
    return tuple(combined)


def _phases(scope: Scope, trees: EventTrees, alignment: Definition) -> list[_Own]:
    phases = []
    for element in alignment.body:
        if element.tag != "define-phase":
            raise alignment.misplaced(element, "a <define-phase>")
        phase = scope.define(f"phase of {alignment.name}", alignment.document, element)
        if not 0 < (fraction := number(text := element.attrib["time-fraction"]) or 0) <= 1:
            raise phase.refusal(f"A time fraction is a number above 0 and at most 1, not “{text[:40]}”.")
        for child in phase.body:
            if child.tag != "set-house-event":
                raise phase.misplaced(child, "a <set-house-event>")
        settings: list[Any] = [each.value for each in trees.instructions(phase.body, phase, 0)]
        phases.append(_Own(phase.name, fraction, dict(settings)))
    total = math.fsum(phase.fraction for phase in phases)
    if abs(total - 1) > _ROUNDING:
        raise alignment.refusal(f"The time fractions of “{alignment.name}” must add up to 1, not {total:g}.")
    return [phase._replace(fraction=phase.fraction / total) for phase in phases]

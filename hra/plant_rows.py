"""The rows that are stored of a solved plant, so that its pages need not load the solution."""

import math
from typing import Any

from dtbase.core.problems import InputError, quoted
from hra.logic.compiled import CompiledPlant, Figure
from hra.logic.model import PlantModel
from hra.logic.values import Values
from hra.models.plants import PlantFigure

_MOST_WARNINGS = 100
_KINDS = ("end-state", "sequence", "gate")


def figure_rows(project_id: int, own: CompiledPlant) -> list[PlantFigure]:
    """`own` is the plant with no event tied."""
    rows = []
    for key, figure in own.figures.items():
        row = PlantFigure(
            project_id=project_id,
            key=key,
            kind=figure.kind,
            name=figure.name,
            initiator=figure.initiator,
            label=own.model.label(figure.name, "event" if figure.kind == "gate" else figure.kind),
            basis=figure.basis,
            nodes=figure.size,
            solution=figure.solution,
            method=figure.method,
            by_initiator=by_initiator(figure, own) if figure.kind == "end-state" else [],
            **_numbers(figure, own.point),
        )
        if not math.isfinite(row.value):
            raise InputError(f"What is collected for {quoted(str(row))} is too large for a number.")
        rows.append(row)
    return sorted(rows, key=lambda row: _KINDS.index(row.kind))


def by_initiator(end_state: Figure, own: CompiledPlant) -> list[dict[str, Any]]:
    """What each initiating event adds to it, largest first."""
    parts = []
    for name, part in end_state.parts.items():
        initiator = own.model.initiators[name]
        frequency = None if initiator.frequency is None else float(own.point.factors[initiator.frequency])
        about = {"initiator": name, "event_tree": initiator.event_tree, "frequency": frequency}
        parts.append({**about, "solution": part.solution, **_numbers(part, own.point)})
    return sorted(parts, key=lambda part: -part["value"])


def _numbers(figure: Figure, point: Values) -> dict[str, Any]:
    return {
        "value": float(figure.value(point)),
        "exact_beside": float(figure.exact.value(point)) if figure.exact else None,
        "convergence": [step._asdict() for step in figure.convergence(point)],
    }


def counts_of(model: PlantModel) -> dict[str, int]:
    other_values = sum(len(names) - 1 for names in model.variants.values())
    return {
        "fault_trees": len(model.fault_trees),
        "gates": len(model.gates) - len(model.members),
        "basic_events": len(model.basic_events) - other_values,
        "common_cause_groups": len(set(model.members.values())),
        "event_trees": len(model.event_trees),
        "initiating_events": len(model.initiators),
    }


def first_warnings(warnings: list[str]) -> list[str]:
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        return [*warnings[:_MOST_WARNINGS], f"And {more:,} more: the command “risk” prints all."]
    return warnings

"""The geometry of the tree, the curves and the crew response diagram, from the values of `details`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dtbase.core.lettering import wrapped
from hra.sacada.statistics import Beta

MOST_DRAWN = 64
_BOX, _BOX_HEIGHT, _COLUMN, _ROW = 168, 42, 232, 52  # of the tree
_LEFT, _RIGHT, _TOP, _BASE = 44, 500, 12, 212  # of the curves' plot, in a picture of 520 by 256
_STEP, _LANE, _PER_LANE = 196, 168, 6  # of the crew response diagram


def tree(nodes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Columns by number of critical states, as many whole columns as fit."""
    columns: list[list[Mapping[str, Any]]] = []
    for size in range(1, max(len(node["key"]) for node in nodes) + 2):
        column = [node for node in nodes if max(len(node["key"]), 1) == size]
        if not column or sum(map(len, columns)) + len(column) > MOST_DRAWN:
            break
        columns.append(sorted(column, key=lambda node: node["key"] or "~"))
    height = _ROW * max(map(len, columns))
    at = {
        node["key"]: (_COLUMN * depth + 150, (height - _ROW * len(column)) // 2 + _ROW * row + 5)
        for depth, column in enumerate(columns)
        for row, node in enumerate(column)
    }
    root = (100 - _BOX, (height - _BOX_HEIGHT) // 2)
    drawn = [node for column in columns for node in column]
    edges = [{"path": _edge(root, at[node["key"]]), "kind": "source"} for node in columns[0]]
    for node in drawn:
        for parent in node["parents"]:
            kind = "differs" if parent["significant"] else "source" if parent["key"] == node["source"] else "alike"
            edges.append({"path": _edge(at[parent["key"]], at[node["key"]]), "kind": kind})
    return {
        "width": _COLUMN * (len(columns) - 1) + 152 + _BOX,
        "height": height,
        "root": root[1],
        "boxes": [{"x": at[node["key"]][0], "y": at[node["key"]][1], "node": node} for node in drawn],
        "edges": edges,
        "undrawn": len(nodes) - len(drawn),
    }


def _edge(start: tuple[int, int], end: tuple[int, int]) -> str:
    (x1, y1), (x2, y2) = (start[0] + _BOX, start[1] + _BOX_HEIGHT // 2), (end[0], end[1] + _BOX_HEIGHT // 2)
    return f"M{x1} {y1}C{(x1 + x2) // 2} {y1} {(x1 + x2) // 2} {y2} {x2} {y2}"


def curves(*shown: tuple[str, Mapping[str, float]]) -> dict[str, Any]:
    """Cumulative distributions of labelled betas on one logarithmic axis (Fig. 1). The last is drawn solid."""
    betas = [Beta(each["alpha"], each["beta"]) for _, each in shown]
    high = math.log10(max(max(beta.quantile(0.998), beta.mean) for beta in betas))
    low = math.log10(max(min(beta.quantile(0.002) for beta in betas), 10 ** (high - 6)))
    ladder = [power + math.log10(step) for power in range(math.floor(low) - 1, 1) for step in (1, 2, 5)]
    low, high = max(each for each in ladder if each < low), min(each for each in ladder if each >= high)
    marks = [each for each in ladder if low <= each <= high and (high - low < 2.5 or each == round(each))]

    def x(power: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (power - low) / (high - low), 1)

    def path(beta: Beta) -> str:
        powers = [low + (high - low) * index / 120 for index in range(121)]
        return "M" + "L".join(f"{x(at)} {_BASE - (_BASE - _TOP) * beta.cdf(min(10**at, 1)):.1f}" for at in powers)

    return {
        "lines": [
            {
                "label": label,
                "mean": beta.mean,
                "interval": {"p05": beta.quantile(0.05), "p95": beta.quantile(0.95)},
                "path": path(beta),
                "kind": "solid" if beta is betas[-1] else "dashed",
            }
            for (label, _), beta in zip(shown, betas, strict=True)
        ],
        "ticks": [{"x": x(mark), "text": _tick(10**mark)} for mark in marks],
        "levels": [{"y": _BASE - (_BASE - _TOP) * at // 4, "text": f"{at / 4:g}"} for at in range(5)],
    }


def _tick(value: float) -> str:
    return f"{value:.1g}" if value > 0.009 else f"{value:.0E}".replace("E-0", "E-")


def response_diagram(subtasks: Sequence[Mapping[str, Any]], *, ends: bool = True) -> dict[str, Any]:
    """Success leads on to the next subtask, in lanes from left to right; failure leads down."""
    places = [
        (_STEP * (index % _PER_LANE) + 16, _LANE * (index // _PER_LANE) + 2) for index in range(len(subtasks) + 1)
    ]
    boxes = []
    for subtask, (x, y), (_, next_y) in zip(subtasks, places, places[1:], strict=False):
        onward = "M164 44h30" if next_y == y else f"M164 44h14V{_LANE - 14}H{3 - x}V{_LANE + 44}h11"
        lines = wrapped(f"{subtask['number']}. {subtask['name']}", width=11.5, most_lines=3)
        boxes.append({"x": x, "y": y, "onward": onward, "lines": lines, "subtask": subtask})
    last_lane = 92 if places[-1][0] == places[0][0] else 140
    return {
        "width": _STEP * min(len(places), _PER_LANE) + 4,
        "height": places[-1][1] + last_lane,
        "boxes": boxes,
        "end": {"x": places[-1][0], "y": places[-1][1], "text": "Success" if ends else "Next page"},
    }

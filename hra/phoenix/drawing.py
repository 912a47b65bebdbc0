"""Lays out a crew response tree as an event tree: time runs to the right, success straight on, failure down."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from dtbase.core.lettering import wrapped

_COLUMN, _ROW, _LINE, _MARGIN, _END = 180, 38, 16, 12, 150
_HEADING_WIDTH = 12  # in ems


class Fork(NamedTuple):
    """An outcome is a later fork's number, "success", "failure", or anything else while it is undecided."""

    name: str
    fails: str
    on_success: int | str
    on_failure: int | str


def draw(forks: Sequence[Fork]) -> dict[str, Any]:
    """Each fork is drawn once. A second way to it ends in a transfer, so that the picture never outgrows the tree."""
    titles = [_lines(f"{number}. {fork.name}" if fork.name else str(number)) for number, fork in enumerate(forks, 1)]
    causes = [_lines(fork.fails) for fork in forks]
    top = _LINE * (max(map(len, titles), default=0) + max(map(len, causes), default=0) + 1)
    right = _MARGIN + _COLUMN * len(forks)
    paths: list[dict[str, Any]] = []
    ends: list[dict[str, Any]] = []
    nodes: dict[int, tuple[int, int]] = {}

    def next_row() -> int:
        return top + 26 + _ROW * len(ends)

    def visit(number: int) -> None:
        x, y = nodes[number] = _MARGIN + _COLUMN * (number - 1) + 14, next_row()
        for outcome, target in (("succeeds", forks[number - 1].on_success), ("fails", forks[number - 1].on_failure)):
            row = next_row()
            if isinstance(target, int) and target not in nodes:
                visit(target)
                stop = nodes[target][0]
            else:
                stop = right
                kind = "transfer" if isinstance(target, int) else target if target in ("success", "failure") else "open"
                label = {"transfer": f"On to {target}", "success": "Success", "failure": "Failure", "open": "?"}[kind]
                ends.append({"x": right, "y": row, "kind": kind, "label": label})
            paths.append({"d": f"M{x} {y}V{row}H{stop}", "x": x, "y": row, "outcome": outcome})

    for number in range(1, len(forks) + 1):
        if number not in nodes:
            visit(number)
    columns = [
        {"x": _MARGIN + _COLUMN * index, "title": title, "cause": cause}
        for index, (title, cause) in enumerate(zip(titles, causes, strict=True))
    ]
    return {
        "width": right + _END,
        "height": next_row() - 14,
        "top": top,
        "columns": columns,
        "paths": paths,
        "ends": ends,
        "nodes": [{"x": x, "y": y, "number": number} for number, (x, y) in nodes.items()],
    }


def _lines(text: str) -> list[str]:
    return wrapped(text[:500], _HEADING_WIDTH, most_lines=3)

"""The geometry of the chart of a figure's convergence. Imports no Django."""

from collections.abc import Mapping, Sequence
from typing import Any

from causalmodels.charts import axis_ticks

_LEFT, _RIGHT, _TOP, _BASE = 70, 490, 16, 200  # of the plot, in a picture of 520 by 250
_MOST_LABELS = 8


def convergence_chart(steps: Sequence[Mapping[str, Any]], exact: float | None) -> dict[str, Any] | None:
    """The figure at each decade of cutoff, on a scale from zero. None if there is no line to draw."""
    if len(steps) < 2 or not steps[-1]["value"]:
        return None
    highest = 1.08 * max(steps[-1]["value"], exact or 0)

    def height(value: float) -> float:
        return round(_BASE - (_BASE - _TOP) * value / highest, 1)

    points = []
    every = (len(steps) - 1) // _MOST_LABELS + 1
    for index, step in enumerate(steps):
        x = round(_LEFT + (_RIGHT - _LEFT) * index / (len(steps) - 1), 1)
        is_named = (len(steps) - 1 - index) % every == 0
        points.append({"x": x, "y": height(step["value"]), "cutoff": step["cutoff"] if is_named else None})
    return {
        "points": points,
        "ticks": [{"y": height(tick), "text": text} for tick, text in axis_ticks(0, highest, logarithmic=False)],
        "exact": None if exact is None else height(exact),
    }

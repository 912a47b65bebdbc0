"""A distribution with thresholds drawn on it, ready for an SVG template."""

import math
from collections.abc import Sequence
from typing import Any

from causalmodels.charts import histogram
from causalmodels.documents import Distribution


def threshold_chart(spread: Distribution, thresholds: Sequence[float]) -> dict[str, Any] | None:
    """`causalmodels.charts.histogram`, on an axis that takes in the thresholds. None if nothing varies."""
    if not spread["counts"]:
        return None
    edges, logarithmic = spread["edges"], spread["log_scale"]
    shown = [each for each in thresholds if each > 0 or not logarithmic]
    low, high = min([edges[0], *shown]), max([edges[-1], *shown])
    if logarithmic:
        low, high = low / 1.5, min(high * 1.5, 1)
    else:
        low, high = max(low - (high - low) / 10, 0), min(high + (high - low) / 10, 1)
    chart = histogram({**spread, "edges": [low, *edges, high], "counts": [0, *spread["counts"], 0]})
    assert chart
    left, last = chart["bins"][0]["x"], chart["bins"][-1]
    width = last["x"] + last["width"] - left
    scale = math.log if logarithmic else float
    marks = [
        {"value": each, "x": round(left + width * (scale(max(each, low)) - scale(low)) / (scale(high) - scale(low)), 1)}
        for each in thresholds
    ]
    return chart | {"marks": marks, "axis": {"low": low, "high": high, "left": left, "width": width}}

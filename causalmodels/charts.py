"""The geometry of the charts, ready for SVG templates. Imports no Django."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dtbase.core.numbers import format_number

_LEFT, _RIGHT, _TOP, _BASE = 24, 696, 46, 220  # of the histogram's plot, in a picture of 720 by 270


@dataclass(frozen=True)
class Bar:
    """Positions are percentages of the chart's width. Equal values share a `rank`, written "2="."""

    row: Mapping[str, Any]
    rank: str
    value: float | None
    start: str = ""
    width: str = ""
    low: str = ""
    high: str = ""


def bars(rows: Sequence[Mapping[str, Any]], key: str) -> list[Bar]:
    """A bar for `key` of each row, in the given order, with a whisker where a row has "low" and "high"."""
    ends = [row[name] for row in rows for name in (key, "low", "high") if row.get(name) is not None]
    least, most = min([0, *ends]), max([0, *ends])

    def at(value: float) -> float:
        return 100 * (value - least) / (most - least or 1)

    drawn = []
    for row, rank in zip(rows, _ranks([row[key] for row in rows]), strict=True):
        if (value := row[key]) is None:
            drawn.append(Bar(row, "", None))
            continue
        whisker = [f"{at(row[end]):.2f}%" for end in ("low", "high") if row.get(end) is not None]
        drawn.append(Bar(row, rank, value, f"{at(min(value, 0)):.2f}%", f"{abs(at(value) - at(0)):.2f}%", *whisker))
    return drawn


def _ranks(values: Sequence[float | None]) -> list[str]:
    places: list[int] = []
    for index, value in enumerate(values):
        before = values[index - 1] if index else None
        tied = value is not None and before is not None and math.isclose(value, before, rel_tol=1e-9)
        places.append(places[-1] if tied else index + 1)
    shared = {place for index, place in enumerate(places) if place != index + 1}
    return [f"{place}=" if place in shared else str(place) for place in places]


def histogram(uncertainty: Mapping[str, Any]) -> dict[str, Any] | None:
    """The bins, ticks and marks of `engine.reports.Uncertainty`; None if the distribution is one point."""
    edges, counts = uncertainty["edges"], uncertainty["counts"]
    if not counts:
        return None
    scale = math.log if uncertainty["log_scale"] else float
    first, span = scale(edges[0]), scale(edges[-1]) - scale(edges[0])

    def at(value: float) -> float:
        inside = min(max(value, edges[0]), edges[-1])
        return round(_LEFT + (_RIGHT - _LEFT) * (scale(inside) - first) / span, 1)

    heights = [round((_BASE - _TOP) * count / max(counts), 1) for count in counts]
    return {
        "bins": [
            {"x": at(low), "width": round(at(high) - at(low), 1), "y": round(_BASE - height, 1), "height": height}
            for low, high, height in zip(edges, edges[1:], heights, strict=False)
        ],
        "ticks": [{"x": at(tick), "text": _tick_text(tick)} for tick in _ticks(edges, uncertainty["log_scale"])],
        "band": round(at(uncertainty["p95"]) - at(uncertainty["p05"]), 1),
        **{name: at(uncertainty[name]) for name in ("p05", "p50", "p95", "mean")},
    }


def axis_ticks(low: float, high: float, logarithmic: bool) -> list[tuple[float, str]]:
    """Round values from `low` to `high`, each with its text."""
    return [(tick, _tick_text(tick)) for tick in _ticks([low, high], logarithmic)]


def _tick_text(tick: float) -> str:
    return re.sub(r"\.?0*E", "E", format_number(tick, 9))


def _ticks(edges: Sequence[float], logarithmic: bool) -> list[float]:
    low, high = edges[0], edges[-1]
    if logarithmic and high / low >= 10:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        steps = (1, 2, 5) if len(powers) <= 4 else (1,)
        ticks = [step * 10.0**power for power in powers[:: len(powers) // 9 + 1] for step in steps]
        return [tick for tick in ticks if low <= tick <= high]
    unit = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 7.001)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]

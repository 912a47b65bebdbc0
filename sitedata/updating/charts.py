"""The geometry of the site charts, ready for SVG templates."""

import math
import re
from collections.abc import Sequence
from typing import Any

from dtbase.core.numbers import format_number
from sitedata.updating.documents import Estimate, Integration
from sitedata.updating.integration import Z90
from sitedata.updating.trend import Point

Json = dict[str, Any]

_LEFT, _RIGHT, _TOP, _BASE = 96, 696, 14, 170  # of the densities, in a picture of 720 by 290
_STEPS = 60
_THIN_RATIO = 5  # a period is thin if the fullest has over this many times its records,
_NEVER_THIN = 100  # unless it has this many


def interval_of(estimate: Estimate) -> tuple[float, float, float]:
    """Where one estimate alone puts the probability: the 5th, 50th and 95th percentile of Eq. 18, kept below 1."""
    centre = math.log(estimate["value"]) - math.log(estimate["bias"])
    low, middle, high = (math.exp(min(0.0, centre + side * Z90 * estimate["sigma"])) for side in (-1, 0, 1))
    return low, middle, high


def densities(update: Integration) -> Json:
    """The three curves of the target's update over a logarithmic axis, each with its 90% interval beneath."""
    posterior = update["integrated"]
    curves = [
        (name, math.log(each["value"]) - math.log(each["bias"]), each["sigma"], interval_of(each))
        for name, each in (("literature", update["literature"]), ("site", update["site"]))
    ]
    marks = (posterior["p05"], posterior["p50"], posterior["p95"])
    curves.append(("integrated", posterior["mu"], posterior["spread"], marks))
    first = min(min(mu, 0) - 3.5 * sigma for _, mu, sigma, _ in curves)
    last = min(0.0, max(mu + 3.5 * sigma for _, mu, sigma, _ in curves))
    narrowest = min(sigma for _, _, sigma, _ in curves)

    def at(logarithm: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (logarithm - first) / (last - first), 1)

    drawn = []
    for row, (name, mu, sigma, interval) in enumerate(curves):
        peak = min(mu, 0.0)
        start, end = peak - 3.5 * sigma, min(last, peak + 3.5 * sigma)
        places = [start + (end - start) * step / _STEPS for step in range(_STEPS + 1)]
        heights = [math.exp(((peak - mu) ** 2 - (x - mu) ** 2) / (2 * sigma**2)) * narrowest / sigma for x in places]
        line = "L".join(f"{at(x)} {_BASE - (_BASE - _TOP) * y:.1f}" for x, y in zip(places, heights, strict=True))
        low, middle, high = (at(math.log(value) if value else first) for value in interval)
        path = f"M{at(start)} {_BASE}L{line}V{_BASE}"
        drawn.append({"name": name, "path": path, "low": low, "middle": middle, "high": high, "y": 212 + 20 * row})
    ticks = _log_ticks(max(first, -700), last)
    return {"curves": drawn, "ticks": [{"x": at(math.log(tick)), "text": _text(tick)} for tick in ticks]}


def trend_chart(points: Sequence[Point], width: int = 720, height: int = 230) -> Json:
    """Shares with their intervals, placed by date, so that a gap in the records shows as a gap.

    A period with few records has so wide an interval that it would flatten the rest. It is marked as `thin`, stays out
    of the line and the scale, and is cut off at the top.
    """
    left, right, top, base = 52, width - 12, 10, height - 26
    enough = min(max(point.share.entries for point in points) / _THIN_RATIO, _NEVER_THIN)
    highest = max(point.share.high for point in points if point.share.entries >= enough)
    step = _step(highest, 4 if height > 150 else 2)
    lines = math.ceil(highest / step - 1e-9)
    first, span = points[0].start, (points[-1].end - points[0].start).days + 1

    def y(value: float) -> float:
        return round(base - (base - top) * min(value / (lines * step), 1), 1)

    marks, path, labelled = [], "", -math.inf
    for before, point in zip([None, *points], points, strict=False):
        x = round(left + (right - left) * ((point.start - first).days + (point.end - first).days + 1) / 2 / span, 1)
        thin = point.share.entries < enough
        if not thin:
            joined = before is not None and before.share.entries >= enough and (point.start - before.end).days == 1
            path += f"{'L' if joined else 'M'}{x} {y(point.share.value)}"
        if named := x - labelled >= 70 and x <= width - 26:
            labelled = x
        ends = {"low": y(point.share.low), "high": y(point.share.high)}
        ends |= {"thin": thin, "above": point.share.value > lines * step}
        marks.append({"point": point, "x": x, "y": y(point.share.value), "named": named, **ends})
    grid = [{"y": y(line * step), "text": _text(line * step)} for line in range(lines + 1)]
    frame = {"width": width, "height": height, "left": left, "right": right, "labels": height - 8}
    return {"marks": marks, "path": path, "grid": grid, "has_thin": any(mark["thin"] for mark in marks), **frame}


def _step(span: float, most: int) -> float:
    unit = 10.0 ** math.floor(math.log10(span / most))
    return next(unit * size for size in (1, 2, 5, 10) if span / (unit * size) <= most + 1e-9)


def _log_ticks(first: float, last: float) -> list[float]:
    low, high = math.exp(first), math.exp(last)
    if last - first < math.log(10):
        step = _step(high - low, 7)
        return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    sizes = (1, 2, 5) if len(powers) <= 4 else (1,)
    ticks = (size * 10.0**power for power in powers[:: len(powers) // 9 + 1] for size in sizes)
    return [tick for tick in ticks if low <= tick <= high]


def _text(tick: float) -> str:
    return re.sub(r"\.?0*E", "E", format_number(tick, 9))

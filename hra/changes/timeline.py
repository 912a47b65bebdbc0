"""The geometry of the chart of a figure over time. Imports no Django."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from causalmodels.charts import axis_ticks
from causalmodels.documents import Interval

_LEFT, _RIGHT, _TOP, _BASE = 70, 940, 30, 270  # of the plot, in a picture of 960 by 310
_TIME_TICKS = 5
_LABEL_ROOM = 110  # that a record's name takes along the axis


@dataclass(frozen=True)
class Point:
    """A figure from `time` on. `value` is None while there was none."""

    time: datetime
    value: float | None
    interval: Interval | None = None
    label: str = ""
    url: str = ""
    solution: str = ""  # such as "exact"


@dataclass(frozen=True)
class Mark:
    point: Point
    x: float
    y: float
    anchor: str = "middle"
    named: bool = True


@dataclass(frozen=True)
class Timeline:
    """`line` and `band` are SVG paths. Each tick is a place with its text, or with its time and anchor."""

    line: str
    band: str
    results: list[Mark]
    records: list[Mark]
    value_ticks: list[tuple[float, str]]
    time_ticks: list[tuple[float, datetime, str]]
    logarithmic: bool
    time_format: str


class _Axes:
    def __init__(self, points: Sequence[Point]) -> None:
        values: list[float] = []
        for point in points:
            if point.value is not None:
                values.append(point.value)
            if point.interval:
                values += [point.interval["p05"], point.interval["p95"]]
        self.logarithmic = min(values) > 0 and max(values) / min(values) >= 10
        self.low: float = min(values) / 1.3 if self.logarithmic else 0
        self.high: float = max(values) * (1.3 if self.logarithmic else 1.1) or 1
        self.start = min(point.time for point in points)
        self.span = max(max(point.time for point in points) - self.start, timedelta(seconds=4)) * 1.08

    def x(self, time: datetime) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * ((time - self.start) / self.span), 1)

    def y(self, value: float) -> float:
        scale = math.log if self.logarithmic else float
        share = (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return round(_BASE - (_BASE - _TOP) * share, 1)


def timeline(results: Sequence[Point], records: Sequence[Point]) -> Timeline | None:
    """Both are in the order of time. A figure holds until the next result, so the line is made of steps."""
    if all(point.value is None for point in results):
        return None
    axes = _Axes([*results, *records])
    line, band, marks, joined = "", "", [], False
    ends = [axes.x(point.time) for point in results[1:]] + [_RIGHT]
    for point, end in zip(results, ends, strict=True):
        if point.value is None:
            joined = False
            continue
        x, y = axes.x(point.time), axes.y(point.value)
        line += f"V{y}H{end}" if joined else f"M{x} {y}H{end}"
        joined = True
        if point.interval:
            band += f"M{x} {axes.y(point.interval['p05'])}H{end}V{axes.y(point.interval['p95'])}H{x}Z"
        marks.append(Mark(point, x, y))
    value_ticks = [(axes.y(tick), text) for tick, text in axis_ticks(axes.low, axes.high, axes.logarithmic)]
    time_ticks = []
    for step in range(_TIME_TICKS):
        time = axes.start + axes.span * step / (_TIME_TICKS - 1)
        time_ticks.append((axes.x(time), time, _anchor(axes.x(time))))
    time_format = "Y-m-d" if axes.span.days >= 5 else "Y-m-d H:i" if axes.span.total_seconds() > 300 else "Y-m-d H:i:s"
    return Timeline(line, band, marks, _marks(records, axes), value_ticks, time_ticks, axes.logarithmic, time_format)


def _marks(records: Sequence[Point], axes: _Axes) -> list[Mark]:
    """Where names would overlap, the later record keeps its own."""
    marks, taken = [], math.inf
    for point in reversed(records):
        if point.value is not None:
            x = axes.x(point.time)
            named = x <= taken - _LABEL_ROOM
            taken = x if named else taken
            marks.append(Mark(point, x, axes.y(point.value), _anchor(x), named))
    return marks


def _anchor(x: float) -> str:
    if x < _LEFT + _LABEL_ROOM / 2:
        return "start"
    return "end" if x > _RIGHT - _LABEL_ROOM / 2 else "middle"

"""The geometry of the waterfall chart, and the rounded numbers that it shares with the table. Imports no Django."""

from dataclasses import dataclass

from dtbase.core.numbers import Rounded, Sum, rounded_change, rounded_sum
from hra.changes.explanation import Change, Explanation

MOST_BARS = 12

_LEFT, _RIGHT, _TOP, _ROW = 300, 610, 20, 30  # in a picture 720 wide
_THICKNESS, _TIP = 16, 6  # of a bar, and of the point at its end


@dataclass(frozen=True)
class Row:
    """A change, with its effect as it is written."""

    number: int
    change: Change
    effect: Rounded


@dataclass(frozen=True)
class Bar:
    """An arrow from the running total before a change to the one after it. `way` is "up", "down" or "none"."""

    number: int
    label: str
    effect: Rounded
    way: str
    y: int
    path: str
    end: float


@dataclass(frozen=True)
class Waterfall:
    """`start` and `end` are the places of the two figures on the axis, and `last_y` is that of the last line."""

    totals: Sum
    rows: list[Row]
    bars: list[Bar]
    start: float
    end: float
    first_y: int
    last_y: int
    height: int


def waterfall(explanation: Explanation) -> Waterfall:
    """Rises come before falls, so that the running total is never below both figures."""
    changes = sorted(explanation.changes, key=lambda change: (change.effect == 0, change.effect < 0))
    totals = rounded_sum(explanation.before, explanation.after, [change.effect for change in changes])
    rows = [Row(number, *each) for number, each in enumerate(zip(changes, totals.effects, strict=True), 1)]
    steps = _steps(rows)
    running = [explanation.before]
    for _, _, effect in steps:
        running.append(running[-1] + effect)
    low, span = min(running), max(running) - min(running)

    def place(value: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * ((value - low) / span if span else 0.5), 1)

    bars = []
    for index, (number, label, effect) in enumerate(steps):
        y, end = _TOP + _ROW * (index + 1), place(running[index + 1])
        way = "up" if effect > 0 else "down" if effect < 0 else "none"
        bars.append(Bar(number, label, effect, way, y, _arrow(place(running[index]), end, y), end))
    last_y = _TOP + _ROW * (len(bars) + 1)
    return Waterfall(totals, rows, bars, place(running[0]), place(running[-1]), _TOP, last_y, last_y + _TOP)


def _steps(rows: list[Row]) -> list[tuple[int, str, Rounded]]:
    """Each bar's number, label and effect. Past `MOST_BARS`, the smallest changes share the last."""
    largest = sorted(rows, key=lambda row: -abs(row.change.effect))
    rest = largest[MOST_BARS - 1 :] if len(rows) > MOST_BARS else []
    left_out = {row.number for row in rest}
    steps = [(row.number, f"{row.number}. {row.change.what}", row.effect) for row in rows if row.number not in left_out]
    if rest:
        effect = rounded_change(sum(row.change.effect for row in rest))
        steps.append((rest[0].number, f"{len(rest):,} smaller changes", effect))
    return steps


def _arrow(start: float, end: float, y: int) -> str:
    half = _THICKNESS // 2
    tip = min(_TIP, abs(end - start))
    shoulder = round(end - tip if end > start else end + tip, 1)
    return f"M{start} {y - half}H{shoulder}L{end} {y}L{shoulder} {y + half}H{start}Z"

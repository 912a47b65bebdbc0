"""How numbers are written for people. Imports no Django.

`format_number` writes a number to a given count of digits, and suits what people typed. A computed figure goes
through `rounded`, which takes the count from the figure's 90% interval:

>>> rounded(0.060812, {"p05": 0.043, "p95": 0.081}).text
'0.061'
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

FEWEST_DIGITS = 2
MOST_DIGITS = 3  # No interval covers errors in the model, so not even a narrow one supports more.
_MOST_NEAR_ONE = 6
_NOISE = 1e-9  # Two values that differ by less than this share are the same but for floating-point arithmetic.


@lru_cache(maxsize=1 << 15)  # most numbers of a result are those of the one before
def format_number(value: float | None, digits: int = 3) -> str:
    """`digits` significant digits, very small and very large values as 2.9E-3, and None as "undefined".

    Only a value that is exact loses its trailing zeros. A value just below 1 gets more digits, so that it is
    never read as a certainty.
    """
    if value is None:
        return "undefined"
    if value == 0:
        return "0"
    if not 0.01 <= abs(value) < 1e5:
        mantissa, exponent = f"{value:.{digits - 1}E}".split("E")
        return f"{mantissa}E{int(exponent)}"
    while value < 1 - 1e-12 and float(f"{value:.{digits}g}") == 1:
        digits += 1
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 10 ** (digits - 1) or math.isclose(rounded, value, rel_tol=1e-12):
        return f"{rounded:.15g}"
    return f"{rounded:#.{digits}g}"


class Rounded(float):
    """A figure with all its digits, and in `text` the way that people read it."""

    text: str

    def __new__(cls, value: float, text: str = "") -> "Rounded":
        figure = super().__new__(cls, value)
        figure.text = text
        return figure


def interval_ends(interval: Any) -> tuple[float, float] | None:
    """The ends of a mapping or an object that has `p05` and `p95`, or `low` and `high`. Anything else has none."""
    for names in (("p05", "p95"), ("low", "high")):
        if isinstance(interval, Mapping):
            low, high = interval.get(names[0]), interval.get(names[1])
        else:
            low, high = getattr(interval, names[0], None), getattr(interval, names[1], None)
        if isinstance(low, int | float) and isinstance(high, int | float):
            return low, high
    return None


def supported_digits(value: float, interval: Any = None) -> int:
    """The significant digits of `value` down to the place of the second digit of its interval's width.

    They are at least two and at most three. Without an interval, or with one of no width, they are two.
    """
    ends = interval_ends(interval)
    if ends is None or value == 0 or not all(map(math.isfinite, (value, *ends))) or same(*ends):
        return FEWEST_DIGITS
    width = ends[1] - ends[0]
    digits = _first_place(value) - _first_place(width) + 2
    return min(max(digits, FEWEST_DIGITS), MOST_DIGITS)


def rounded(value: float, interval: Any = None, beside: float | None = None) -> Rounded:
    """`value` with the digits that its interval supports.

    It gets more where it would otherwise read as exactly 1, or the same as the value `beside` that it is compared with.
    """
    if not math.isfinite(value):
        return Rounded(value, "undefined")
    digits = supported_digits(value, interval)
    while digits < _MOST_NEAR_ONE and _confused(value, 1, digits):
        digits += 1
    while beside is not None and _confused(value, beside, digits):
        digits += 1
    return Rounded(value, format_number(value, digits))


def format_figure(value: float | None, interval: Any = None, beside: float | None = None) -> str:
    """The text of `rounded`, and "undefined" for None."""
    return "undefined" if value is None else rounded(value, interval, beside).text


def rounded_interval(interval: Any) -> tuple[Rounded, Rounded] | None:
    """Both ends, by the same rule as the figure between them."""
    if (ends := interval_ends(interval)) is None:
        return None
    low, high = ends
    return rounded(low, interval, beside=high), rounded(high, interval, beside=low)


def format_interval(interval: Any) -> str:
    """Such as "0.043 to 0.081"; empty where there is no interval."""
    ends = rounded_interval(interval)
    return f"{ends[0].text} to {ends[1].text}" if ends else ""


def rounded_change(change: float) -> Rounded:
    """A difference of two full values, with its sign and two digits of its own. Only zero reads as "0"."""
    return Rounded(change, ("+" if change > 0 else "") + format_number(change, FEWEST_DIGITS))


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_NOISE)


@dataclass(frozen=True)
class Sum:
    """As written, `old` plus `difference` is `new`, and the `effects` add up to `difference`."""

    old: Rounded
    new: Rounded
    difference: Rounded
    effects: tuple[Rounded, ...]


def rounded_sum(old: float, new: float, effects: Sequence[float] = (), interval: Any = None) -> Sum:
    """Two figures and the effects between them, all to one decimal place so that a reader can add them up.

    The place shows two digits of the difference and of the largest effect, so `old` and `new` may get more digits
    than their interval supports. An effect is off by less than one unit of that place. One that is too small to show
    reads as "under +1E-4", and never as zero.
    """
    place = _place_of_sum(old, new, effects, interval)
    unit = 10.0**place
    old_units = round(old / unit)
    new_units = old_units if same(old, new) else round(new / unit)
    shares = _apportioned([effect / unit for effect in effects], new_units - old_units)
    written = []
    for effect, units in zip(effects, shares, strict=True):
        if units or abs(effect) <= _NOISE * max(abs(old), abs(new)):
            written.append(Rounded(effect, _in_units(units, place, signed=True)))
        else:
            written.append(Rounded(effect, f"under {_in_units(1 if effect > 0 else -1, place, signed=True)}"))
    return Sum(
        Rounded(old, _in_units(old_units, place)),
        Rounded(new, _in_units(new_units, place)),
        Rounded(new - old, _in_units(new_units - old_units, place, signed=True)),
        tuple(written),
    )


def _place_of_sum(old: float, new: float, effects: Sequence[float], interval: Any) -> int:
    larger = max(abs(old), abs(new))
    places = [_first_place(larger) - supported_digits(larger, interval) + 1] if larger else []
    smaller = min(abs(old), abs(new))
    for size in (smaller, abs(new - old), max(map(abs, effects), default=0)):
        if size > _NOISE * larger:
            places.append(_first_place(size) - 1)
    return min(places, default=0)


def _apportioned(parts: Sequence[float], total: int) -> list[int]:
    """Whole numbers that add up to `total` if the parts do: those with the largest remainders are rounded up."""
    whole = [math.floor(part) for part in parts]
    inexact = [index for index, part in enumerate(parts) if part != whole[index]]
    missing = total - sum(whole)
    if not 0 <= missing <= len(inexact):
        return [round(part) for part in parts]
    inexact.sort(key=lambda index: parts[index] - whole[index], reverse=True)
    for index in inexact[:missing]:
        whole[index] += 1
    return whole


def _in_units(units: int, place: int, *, signed: bool = False) -> str:
    """`units` times ten to the power of `place`, with every digit of `units`."""
    if units == 0:
        return "0"
    number = Decimal(units).scaleb(place)
    sign = "+" if signed else ""
    if Decimal("0.01") <= abs(number) < 100_000:
        return f"{number:{sign}f}"
    return f"{number:{sign}E}".replace("E+", "E")


def _first_place(value: float) -> int:
    """The power of ten of the first digit. A width of 0.03 - 0.02 counts as 0.01, although it falls just short."""
    return int(f"{value:.9E}".split("E")[1])


def _confused(value: float, other: float, digits: int) -> bool:
    """Whether two different values would read the same."""
    return not same(value, other) and f"{value:.{digits - 1}E}" == f"{other:.{digits - 1}E}"

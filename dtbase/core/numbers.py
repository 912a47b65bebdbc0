"""How numbers are written for people. Imports no Django."""

import math
from functools import lru_cache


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

"""Two thresholds turn a factor's uncertain probability of being poor into a PSF's level (Pence et al., section 3.3)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dtbase.core.problems import InputError
from hra.joint.documents import LevelChance

# Sums of products miss a round threshold by a few last digits; a value that close counts as on it.
_ROUNDING = 1e-12


def check_thresholds(lower: Any, upper: Any) -> None:
    if not all(isinstance(each, int | float) and not isinstance(each, bool) for each in (lower, upper)):
        raise InputError("A PSF needs a lower and an upper threshold.")
    if not 0 <= lower < upper <= 1:
        raise InputError("The thresholds are probabilities from 0 to 1, and the lower must be below the upper.")


def check_levels(levels: Any, known: Sequence[str]) -> None:
    """`known` runs from best to worst."""
    if not isinstance(levels, list | tuple) or len(levels) != 3 or not all(level in known for level in levels):
        raise InputError(f"Give three levels, for below, between and above the thresholds, of: {', '.join(known)}.")
    ranks = [known.index(level) for level in levels]
    if ranks != sorted(ranks) or ranks[0] == ranks[2]:
        raise InputError(f"The levels must get worse as the factor does. From best to worst: {', '.join(known)}.")


def usual_levels(known: Sequence[str]) -> list[str]:
    """Nominal with the levels on either side of it; where nominal is the best, it and the next two."""
    start = max(min(known.index("nominal") - 1, len(known) - 3), 0)
    return list(known[start : start + 3])


def bands(measure: NDArray[np.float64], lower: float, upper: float) -> NDArray[np.intp]:
    """0 below `lower`, 2 above `upper`, and 1 from one to the other, both included."""
    return (measure >= lower * (1 - _ROUNDING)).astype(np.intp) + (measure > upper * (1 + _ROUNDING))


def level_chances(measure: NDArray[np.float64], lower: float, upper: float, levels: Sequence[str]) -> list[LevelChance]:
    """Each band's level, its share of the samples, and that share's binomial standard error."""
    shares = (np.bincount(bands(measure, lower, upper), minlength=3) / len(measure)).tolist()
    return [
        {"level": level, "probability": share, "error": math.sqrt(share * (1 - share) / len(measure))}
        for level, share in zip(levels, shares, strict=True)
    ]

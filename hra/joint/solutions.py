"""What is said wherever a risk figure is shown, about how the plant model was solved for it."""

from collections.abc import Mapping

from hra.calculations import PLANT
from hra.joint.documents import RiskFigure, Solved
from hra.logic.compiled import Figure

ONLY_A_LIST = (
    "The plant model is a list of cut sets. It cannot show what the cutoff of that list dropped, so a figure may be "
    "too low, above all once an HEP rises."
)
RANKED_FROM_A_LIST = (
    "The list of cut sets cannot show what its cutoff dropped. So every value at worst, risk achievement worth and "
    "Birnbaum is only a lower limit, and an event that is in no listed cut set is not ranked."
)
RANKED_FROM_TRUNCATED = (
    "The cutoff dropped cut sets that would matter if an untied basic event occurred for certain. So such an event's "
    "risk achievement worth and Birnbaum are only lower limits, and one that is in no kept cut set is not ranked. Tied "
    "events were truncated at probability 1, so the measures of HFEs, PSFs, PIFs and factors lack no such cut set."
)


def solved(figure: Figure, exact: Mapping[str, float]) -> Solved:
    """Nothing for a release from before there were two solutions, which must come out as it was."""
    if PLANT.running < 2:
        return {}
    found: Solved = {"solution": figure.solution, "method": figure.method}
    if figure.cutoff is not None:
        found |= {"cutoff": figure.cutoff, "exact": exact.get(figure.key)}
        if figure.exact and figure.key not in exact:
            found["exact_left_out"] = True
    return found


def with_exact(figures: list[RiskFigure], exact: Mapping[str, float]) -> list[RiskFigure]:
    """A result's figures, with the `exact` values of its ranking in place of those that it left out."""
    return [
        {**figure, "exact": exact[figure["key"]], "exact_left_out": False} if figure["key"] in exact else figure
        for figure in figures
    ]

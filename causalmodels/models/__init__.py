from causalmodels.models.entries import Comment, DoubleRating, Entry, Opinion
from causalmodels.models.links import Link, Review, Status
from causalmodels.models.results import (
    OWN_KINDS,
    Analysis,
    Kind,
    Recomputation,
    Release,
    Result,
    ResultOutline,
    Scenario,
    Standing,
)
from causalmodels.models.structure import CausalModel, Factor

__all__ = [
    "OWN_KINDS",
    "Analysis",
    "CausalModel",
    "Comment",
    "DoubleRating",
    "Entry",
    "Factor",
    "Kind",
    "Link",
    "Opinion",
    "Recomputation",
    "Release",
    "Result",
    "ResultOutline",
    "Review",
    "Scenario",
    "Standing",
    "Status",
]

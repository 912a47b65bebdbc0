"""What a model's stored result and analysis hold, key by key. Imports no Django.

Most are `dataclasses.asdict` of the class of that name in `engine.reports`. Factors go by name, except in the trace.
None stands for a value that is undefined, such as a ratio to zero.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import NotRequired, TypedDict, cast

from causalmodels.engine import reports

# The point values: `Result.data`.


class Target(TypedDict):
    name: str
    state: str  # its worst
    probability: float


class StateStrength(TypedDict):
    cause_state: str
    effect_state: str
    strength: float


class LinkStrength(TypedDict):
    cause: str
    effect: str
    strength: float | None  # from the cause's best state to the effect's best
    by_state: Sequence[StateStrength]
    entries: int  # that are counted
    references: int  # distinct ones among those entries


class Importance(TypedDict):
    factor: str
    fussell_vesely: float | None  # with the factor observed in its best state
    fussell_vesely_if_fixed: float | None  # with it set to that state, and its incoming links cut
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None
    birnbaum: float | None


class DefaultUsed(TypedDict):
    factor: str
    parameter: str  # "prior" or "leak"
    value: float


class ResultData(TypedDict):
    target: Target
    marginals: dict[str, dict[str, float]]  # by factor, then by state
    links: Sequence[LinkStrength]  # that are counted
    importance: Sequence[Importance]  # every factor but the target, the highest Fussell-Vesely first
    defaults: Sequence[DefaultUsed]  # values that nobody gave
    warnings: Sequence[str]


class ResultOptions(TypedDict):
    target: str
    state: str
    aggregation: str  # of a link's entries: "arithmetic" or "geometric"


class CrossCheck(TypedDict):
    checked: bool  # against pgmpy
    note: str  # what was compared, or why nothing was
    largest_difference: float | None  # relative


# The sampled values: `Analysis.data`.


class Interval(TypedDict):
    p05: float
    p50: float
    p95: float


class Distribution(Interval):
    """A summary of samples, with their histogram."""

    samples: int
    mean: float
    errors: dict[str, float]  # the sampling standard errors of "mean", "p05", "p50" and "p95"
    edges: Sequence[float]  # of the bins; empty if nothing varies
    counts: Sequence[int]  # of samples in each bin
    log_scale: bool  # the bins are equal in the logarithm


class Uncertainty(Distribution):
    seed: int
    varied: int  # how many inputs have a range


class ImportanceSpread(TypedDict):
    factor: str
    intervals: dict[str, Interval | None]  # by measure, named as in `Importance`
    ranks_first: dict[str, float]  # by measure, the share of samples in which the factor does


class Sensitivity(TypedDict):
    """Sobol indices. Their errors are half-widths of 95% intervals."""

    kind: str  # "link", "prior", "leak", or "records" for a site-updated factor's posterior
    factor: str  # a link's effect
    cause: str  # empty unless it is a link
    first_order: float
    total: float
    first_order_error: float
    total_error: float


class LeftOut(TypedDict):
    reference: str  # its key in the inputs
    probability: float | None  # of the target without it
    change: float | None  # relative to the probability with it
    links_lost: Sequence[Sequence[str]]  # each [cause, effect] that had no other evidence


class AnalysisData(TypedDict):
    """Lists come with the most important first."""

    uncertainty: Uncertainty  # of the target
    importance: Sequence[ImportanceSpread]
    sensitivity: Sequence[Sensitivity]
    left_out: Sequence[LeftOut]
    notes: Sequence[str]  # such as a part that ran on fewer samples


# The rows behind the inputs, and what only the project can know: `Result.trace`.


class NamedLink(TypedDict):
    cause: str
    effect: str
    link: int  # its id


class TracedLink(NamedLink):
    review: int | None  # the id of the approval whose evidence counted; None in a preview
    undecided_overlap: bool  # some entries may rest on one study, and all of them counted


class TracedSource(TypedDict):
    """A source of site records, as it was counted."""

    id: int
    name: str
    weight: float  # in this model
    records: int  # within the period
    digest: str
    uploads: list[int]  # the ids of those that counted
    synthetic: bool


class Period(TypedDict):
    start: str | None  # the first day that the settings name, as 2025-01-31
    end: str | None
    months: list[str]  # the first and the last that have records, as 2025-01


class ResultTrace(TypedDict):
    factors: dict[str, int]  # ids, by name
    links: list[TracedLink]  # in the order of the inputs
    omitted: list[NamedLink]  # drawn, but never approved or without evidence
    exact_ratings: NotRequired[int]  # how many counted ratings are one number, with no range to draw from
    # Only a site-updated result has the rest, which repeats the trace of its site update.
    sources: NotRequired[list[TracedSource]]
    period: NotRequired[Period]
    records: NotRequired[int]
    synthetic: NotRequired[bool]
    literature_digest: NotRequired[str]
    cautions: NotRequired[list[str]]


# `asdict` loses the types. tests/test_document_types.py checks that these casts are true.


def result_data(values: reports.Quantification) -> ResultData:
    return cast(ResultData, asdict(values))


def cross_check_data(check: reports.CrossCheck) -> CrossCheck:
    return cast(CrossCheck, asdict(check))


def analysis_data(analysis: reports.Analysis) -> AnalysisData:
    return cast(AnalysisData, asdict(analysis))


def uncertainty_data(run: reports.Uncertainty) -> Uncertainty:
    return cast(Uncertainty, asdict(run))

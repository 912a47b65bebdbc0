"""A site update as JSON: what `SiteResult` holds, key by key, and the functions that write it.

"Poor" is a factor's worst state, which a record shows by mentioning it. `ids` gives each factor's id by its name.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TypedDict, cast

from causalmodels.documents import Interval, Period, TracedSource
from causalmodels.engine.site import updated_tables
from dtbase.core.documents import Json as Json
from evidence.records import Aggregation
from sitedata.updating.counting import Status
from sitedata.updating.networks import SiteUpdate
from sitedata.updating.shares import Count, Share
from sitedata.updating.target import TargetUpdate

_WHOLE_TABLE = 64  # rows; of a longer table only those with records are kept


class SourceCount(TypedDict):
    poor: int  # the records that mention the factor
    entries: int  # out of so many


class CountedShare(SourceCount):
    """Over all sources. The two counts are plain totals, while `value` weighs the sources."""

    value: float
    low: float  # these two bound it at 90%, for counting error only
    high: float
    effective: float  # the size of one source that would be as precise


class Counted(TypedDict):
    counts: list[SourceCount]  # one for each source, in the order of the trace; empty if nothing was counted
    share: CountedShare | None


class Cause(TypedDict):
    id: int
    name: str
    searched: bool


class SiteFactor(Counted):
    id: int
    name: str
    state: str  # its worst, of which the last three keys are the probability
    states: int  # how many it has
    status: Status
    causes: list[Cause]
    literature: float
    site: float  # from the counts alone
    updated: float


class SiteRow(Counted):
    """A row of a factor's table. Where a cause was not searched, rows are by the other causes, and update nothing."""

    poor_causes: list[str]  # the other causes are not poor
    literature: float | None  # the probability that the factor is poor; None in a row that updates nothing
    updated: float | None
    from_records: float | None  # the records' part in `updated`


class Estimate(TypedDict):
    value: float  # the true probability times a lognormal error
    sigma: float  # the log deviation of that error
    bias: float  # and its median


class Posterior(Interval):
    """A lognormal cut off at 1."""

    mean: float
    mu: float  # the mean of its logarithm before the cut
    spread: float  # and the deviation


class Disagreement(TypedDict):
    between: Sequence[int]  # the positions of the two estimates
    ratio: float  # of the larger to the smaller, once unbiased
    deviations: float  # the same in standard deviations
    significant: bool  # at 5%, two-sided


class Adjustments(TypedDict):
    literature_bias: float
    site_bias: float
    demands: float | None  # in the period; with None, the site's estimate stays one per record
    under_reporting: float


class UsedOptions(Adjustments):
    bounds: Sequence[float]  # the 5th and 95th percentile that give sigma
    typed: bool  # if not, the bounds are the literature's


class Integration(TypedDict):
    """The paper's update of the target alone: a `target.TargetUpdate` without its cautions."""

    literature: Estimate
    site: Estimate
    integrated: Posterior
    disagreement: Disagreement | None
    options: UsedOptions
    per_record: float  # the site's estimate before the reporting correction
    half_count: bool  # that is (k + ½)/(n + 1), because the counts gave 0


class SiteTarget(SiteFactor):
    update: Integration | None
    problem: str  # why there is no update


class SiteOptions(Adjustments):
    """The fields of `SiteSettings`, and the uncertainty run behind bounds that were not typed."""

    weights: dict[str, float]  # by source id
    start: str  # as 2025-01-31, or empty
    end: str
    aggregation: Aggregation
    prior_weight: float  # the worth of the literature, in records
    lower_bound: float | None
    upper_bound: float | None
    samples: int | None
    seed: int | None


class SiteTrace(TypedDict):
    sources: list[TracedSource]  # those with records in the period
    period: Period
    records: int
    synthetic: bool  # some source is
    literature_digest: str  # of the inputs of the result that was updated
    cautions: list[str]


# By "f" and the factor's id, since Django would take a bare number for a position.
Tables = dict[str, list[SiteRow]]
# Keyed alike: for each source, the mentions by month, such as "2025-01". Under "records" are all its records.
MonthlyCounts = dict[str, list[Mapping[str, int]]]


def factors(update: SiteUpdate, ids: Mapping[str, int]) -> list[SiteFactor]:
    return [
        {
            "id": ids[each.name],
            "name": each.name,
            "state": factor.states[-1],
            "states": len(factor.states),
            "status": each.status,
            "causes": [
                {"id": ids[name], "name": name, "searched": name not in each.unsearched_causes} for name in each.causes
            ],
            "counts": _counts(each.counts),
            "share": _share(each.share) if each.share else None,
            "literature": update.literature[each.name],
            "site": update.counted[each.name],
            "updated": update.updated[each.name],
        }
        for factor, each in zip(update.spec.factors, update.factors, strict=True)
    ]


def tables(update: SiteUpdate, ids: Mapping[str, int]) -> Tables:
    computed = updated_tables(update.spec)
    found: Tables = {}
    for each in update.factors:
        counted: dict[tuple[str, ...], Counted] = {
            row.poor_causes: {"counts": _counts(row.counts), "share": _share(row.share)} for row in each.rows
        }
        rows: list[SiteRow]
        if each.status == "cause_not_searched":
            rows = [
                {"poor_causes": list(causes), **row, "literature": None, "updated": None, "from_records": 0.0}
                for causes, row in counted.items()
            ]
        else:
            rows = [
                {
                    "poor_causes": list(row.poor_causes),
                    **counted.get(row.poor_causes, Counted(counts=[], share=None)),
                    "literature": row.literature,
                    "updated": row.updated,
                    "from_records": row.share,
                }
                for row in computed[each.name]
                if row.entries or len(computed[each.name]) <= _WHOLE_TABLE
            ]
        found[f"f{ids[each.name]}"] = rows
    return found


def integration(update: TargetUpdate) -> Integration:
    document = asdict(update)
    del document["cautions"]  # the trace has them, and a release has them among the model's warnings
    return cast(Integration, document)


def _share(share: Share) -> CountedShare:
    return cast(CountedShare, asdict(share))


def _counts(counts: Iterable[Count]) -> list[SourceCount]:
    return [{"poor": each.poor, "entries": each.entries} for each in counts]

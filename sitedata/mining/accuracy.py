"""Precision and recall of a factor's keywords, with 90% intervals like those of every other result."""

from dataclasses import dataclass
from math import sqrt

from sitedata.updating.shares import wilson


@dataclass(frozen=True)
class Share:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Stratum:
    """Of `records`, a simple random sample of `judged` was read, and `relevant` of those are about the factor."""

    records: int
    judged: int
    relevant: int


@dataclass(frozen=True)
class Accuracy:
    """`hits` are the records that the keywords find, `others` the rest. None where the records allow no estimate."""

    hits: Stratum
    others: Stratum
    precision: Share | None
    recall: Share | None


def share(count: int, total: int) -> Share | None:
    """With the Wilson score interval. A count of 0 or 1, or as near the total, gets its outer bound from the
    binomial distribution itself, because Wilson's is too narrow there."""
    if not total:
        return None
    return Share(count / total, _lower(count, total), 1 - _lower(total - count, total))


def _lower(count: int, total: int) -> float:
    if count <= 1:
        return count * (1 - 0.95 ** (1 / total))
    return wilson(count / total, total)[0]


def estimate(hits: Stratum, others: Stratum) -> Accuracy:
    """Recall is H·p / (H·p + O·q), for H hits of which a share p is relevant, and O others with a share q.

    The strata are sampled at different rates, so their raw counts must not be pooled. The interval comes from that of
    the ratio q/p, by the method of variance estimates recovery (MOVER).
    """
    precision, missed = share(hits.relevant, hits.judged), share(others.relevant, others.judged)
    if hits.judged == hits.records and others.judged == others.records:
        recall = share(hits.relevant, hits.relevant + others.relevant)
    elif not hits.records or not others.records:
        sure = float(bool(hits.records))
        recall = Share(sure, sure, sure) if hits.relevant + others.relevant else None
    elif precision and missed and hits.relevant + others.relevant:
        found, lost = _times(precision, hits.records), _times(missed, others.records)
        odds, odds_against = _least_ratio(found, lost), _least_ratio(lost, found)
        recall = Share(found.value / (found.value + lost.value), odds / (1 + odds), 1 / (1 + odds_against))
    else:
        recall = None
    return Accuracy(hits, others, precision, recall)


def _times(part: Share, factor: int) -> Share:
    return Share(part.value * factor, part.low * factor, part.high * factor)


def _least_ratio(top: Share, bottom: Share) -> float:
    """The r at which the lower limit of top − r·bottom is 0: the smaller root of a·r² − 2b·r + c."""
    a = bottom.high * (2 * bottom.value - bottom.high)
    b = top.value * bottom.value
    c = top.low * (2 * top.value - top.low)
    return c / (b + sqrt(max(b * b - a * c, 0))) if c > 0 else 0.0

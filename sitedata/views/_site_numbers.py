"""A site result's numbers for pages, each count with the address of its records."""

from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from causalmodels.documents import Uncertainty
from causalmodels.models import Result
from causalmodels.selectors.intervals import intervals_by_digest
from sitedata.models.results import SiteResult
from sitedata.updating.charts import densities, interval_of
from sitedata.updating.documents import Counted, SiteFactor, SiteRow, SourceCount
from sitedata.updating.trend import Point

Json = dict[str, Any]  # for a template


class RecordLinks:
    """Addresses of the list of records, within the result's sources and period."""

    def __init__(self, result: SiteResult) -> None:
        self.path = reverse("model-records", args=[result.model_id])
        self.sources, self.period = result.trace["sources"], result.trace["period"]

    def to(
        self, named: Sequence[int] = (), unnamed: Sequence[int] = (), source: int = 0, within: Point | None = None
    ) -> str:
        start, end = self.period["start"], self.period["end"]
        if within:
            first, last = within.start.isoformat(), within.end.isoformat()
            start, end = max(start or first, first), min(end or last, last)
        sources = [source] if source else [each["id"] for each in self.sources]
        query = {"with": named, "without": unnamed, "source": sources, "from": start or (), "to": end or ()}
        return f"{self.path}?{urlencode(query, doseq=True)}"

    def counted(self, item: Counted, factor: int, named: Sequence[int] = (), unnamed: Sequence[int] = ()) -> Json:
        """A factor or a row with `total`, and `parts` if there are several sources: each is k of n with addresses."""

        def linked(count: SourceCount, source: int = 0) -> Json:
            addresses = {
                "poor_url": self.to([*named, factor], unnamed, source),
                "entries_url": self.to(named, unnamed, source),
            }
            return {**count, **addresses}

        if item["share"] is None:
            return {**item}
        each = zip(item["counts"], self.sources, strict=True) if len(self.sources) > 1 else ()
        parts = [{**linked(count, source["id"]), "source": source} for count, source in each if count["entries"]]
        return {**item, "total": linked(item["share"]), "parts": parts}


def listed_factors(result: SiteResult, factors: Iterable[SiteFactor]) -> list[Json]:
    """The target also gets its `spread`, as in `target_spreads`."""
    links, listed = RecordLinks(result), []
    for factor in factors:
        shown = links.counted(factor, factor["id"])
        if factor["id"] == result.target["id"]:
            shown = {**shown, "spread": target_spreads([result])[0]}
        listed.append(shown)
    return listed


def target_spreads(results: Sequence[SiteResult]) -> list[dict[str, Uncertainty | None]]:
    """For each result, the intervals of its target: `literature` and `updated`, or None if not computed."""
    networks = Result.objects.filter(pk__in=[result.network_id for result in results])
    updated = dict(networks.values_list("pk", "digest"))
    literature = [result.trace["literature_digest"] for result in results]
    intervals = intervals_by_digest({result.model_id for result in results}, [*literature, *updated.values()])
    return [
        {"literature": intervals.get(digest), "updated": intervals.get(updated[result.network_id])}
        for result, digest in zip(results, literature, strict=True)
    ]


def listed_rows(result: SiteResult, factor: SiteFactor, rows: Iterable[SiteRow]) -> list[Json]:
    links, listed = RecordLinks(result), []
    for row in rows:
        poor = [cause for cause in factor["causes"] if cause["name"] in row["poor_causes"]]
        others = [cause["id"] for cause in factor["causes"] if cause["searched"] and cause not in poor]
        shown = links.counted(row, factor["id"], [cause["id"] for cause in poor], others)
        part = row["from_records"]
        split = {} if part is None else {"from_literature": 1 - part, "bar": f"{100 * part:.1f}%"}
        listed.append({**shown, **split, "poor_causes": poor})
    return listed


def listed_sources(result: SiteResult) -> list[Json]:
    links = RecordLinks(result)
    return [{**source, "url": links.to(source=source["id"])} for source in result.trace["sources"]]


def target_of(result: SiteResult) -> Json:
    """The target's three values with their intervals, and the chart of the paper's update."""
    target = listed_factors(result, [result.target])[0]
    shown = {"target": target, "spread": target["spread"]}
    if update := result.target["update"]:
        names = ("p05", "p50", "p95")
        estimates = {"literature": update["literature"], "site": update["site"]}
        alone = {name: dict(zip(names, interval_of(each), strict=True)) for name, each in estimates.items()}
        shown |= {"update": update, "alone": alone, "figure": densities(update)}
    return shown

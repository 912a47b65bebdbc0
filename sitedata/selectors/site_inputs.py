"""All that a site update is computed from, read in one snapshot."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

from causalmodels.documents import ResultTrace, TracedSource
from causalmodels.models import CausalModel
from causalmodels.selectors.inputs import official_inputs
from causalmodels.spec import ModelSpec
from dtbase.core.documents import Json as Json
from sitedata.models.records import Source
from sitedata.models.results import SiteSettings
from sitedata.selectors._mined import keyword_rules
from sitedata.selectors.matches import tally
from sitedata.selectors.records import counted_uploads, record_count, source_digest, sources_of
from sitedata.selectors.results import NO_RECORDS, settings_of
from sitedata.updating.counting import SourceCounts


class NothingToCount(Exception):
    """The model has no site data, which is no fault. The text says what is missing."""


@dataclass(frozen=True)
class CountedSource:
    """`months` holds the records by month and `mentions` the same for each factor's name."""

    trace: TracedSource
    counts: SourceCounts
    months: Counter[str]
    mentions: dict[str, Counter[str]]


@dataclass(frozen=True)
class SiteInputs:
    """`spec` and `trace` are the official result's. `idle` names the sources that have no record in the period."""

    spec: ModelSpec
    trace: ResultTrace
    settings: SiteSettings
    searched: frozenset[str]
    sources: list[CountedSource]
    idle: list[str]


def weighted_sources(model: CausalModel, settings: SiteSettings) -> list[tuple[Source, float]]:
    """The sources that count for the model, each with its weight there."""
    sources = sources_of(model.project_id).order_by("pk")
    weighted = ((source, settings.weights.get(str(source.pk), source.weight)) for source in sources)
    return [(source, weight) for source, weight in weighted if weight and record_count(source)]


def records_to_count(model: CausalModel) -> int:
    """The records of the sources that count, whatever their dates. Raises NothingToCount in place of 0."""
    if sources := weighted_sources(model, settings_of(model)):
        return sum(record_count(source) for source, _ in sources)
    if any(map(record_count, sources_of(model.project_id))):
        raise NothingToCount("The site settings leave out every source that has records.")
    raise NothingToCount(NO_RECORDS)


def site_inputs(model: CausalModel, official: tuple[ModelSpec, ResultTrace] | None = None) -> SiteInputs:
    """Call it in a `snapshot` in which mining has caught up. An InputError means that there is no official result.

    `official` holds the inputs and trace of an official result. By default they are read from the model as it is now.
    """
    settings = settings_of(model)
    spec, trace = official or official_inputs(model)
    # Decisions alone do not make a search: the records that nobody opened would all count as good.
    ids, rules = trace["factors"], keyword_rules(model=model)
    names = {ids[factor.name]: factor.name for factor in spec.factors if ids[factor.name] in rules}
    if not names:
        raise NothingToCount("No factor has keywords yet, so the records were not searched.")
    sources = [_counted(model, source, weight, settings, names) for source, weight in weighted_sources(model, settings)]
    if not any(source.months for source in sources):
        raise NothingToCount("No record lies in the period that the site settings name.")
    idle = [source.trace["name"] for source in sources if not source.months]
    counted = [source for source in sources if source.months]
    return SiteInputs(spec, trace, settings, frozenset(names.values()), counted, idle)


def _counted(
    model: CausalModel, source: Source, weight: float, settings: SiteSettings, names: dict[int, str]
) -> CountedSource:
    records: Counter[frozenset[str]] = Counter()
    months: Counter[str] = Counter()
    mentions: dict[str, Counter[str]] = defaultdict(Counter)
    named = cache(lambda ids: frozenset(names[pk] for pk in ids if pk in names))
    written = cache(lambda month: month.isoformat()[:7])
    for each in tally(model, source, *settings.period):
        month, mentioned = written(each.month), named(each.factors)
        records[mentioned] += each.records
        months[month] += each.records
        for name in mentioned:
            mentions[name][month] += each.records
    uploads = counted_uploads(source).order_by("pk")
    trace: TracedSource = {
        "id": source.pk,
        "name": source.name,
        "weight": weight,
        "records": months.total(),
        "digest": source_digest(source),
        "uploads": list(uploads.values_list("pk", flat=True)),
        "synthetic": source.synthetic,
    }
    return CountedSource(trace, SourceCounts(records, weight), months, dict(mentions))

"""What the worker does to update a model from site records. The job is safe to repeat."""

from collections.abc import Iterator
from typing import cast

from django.db import transaction

from causalmodels.computing import SEED, publish_site
from causalmodels.documents import ResultTrace, Uncertainty, uncertainty_data
from causalmodels.engine.analysis import DEFAULT_SAMPLES, analyse, uncertainty
from causalmodels.exchange.modelfile import to_document
from causalmodels.models import Analysis, CausalModel, Kind
from causalmodels.result_kinds import OFFICIAL_RESULT, subject_of
from causalmodels.selectors.results import last_published
from causalmodels.spec import ModelSpec
from dtbase.core import history, jobs
from dtbase.core.database import snapshot
from dtbase.core.documents import Json as Json
from dtbase.core.documents import digest_of
from dtbase.core.models import Job
from dtbase.core.problems import InputError, quoted
from sitedata.models.matches import Search
from sitedata.models.results import SiteResult
from sitedata.result_kinds import SITE_RESULT, SLOW_JOB
from sitedata.selectors.matches import mining_state
from sitedata.selectors.site_inputs import NothingToCount, SiteInputs, records_to_count, site_inputs
from sitedata.services import _remining
from sitedata.updating import documents
from sitedata.updating.cautions import cautions
from sitedata.updating.networks import SiteUpdate, update_model
from sitedata.updating.target import target_options, update_target

# More than this could hold up the quick queue.
_QUICK_LINKS = 300
_QUICK_RECORDS = 250_000


def update_site(job: Job) -> None:
    """While mining is behind this publishes nothing: mining's signal queues it again."""
    try:
        with snapshot():
            model = CausalModel.objects.get(pk=job.key)
            records, mining = records_to_count(model), mining_state(model)
            large = records > _QUICK_RECORDS or model.link_set.filter(removed=False).count() > _QUICK_LINKS
            waits = mining.behind or (large and job.kind != SLOW_JOB)
            inputs = None if waits else site_inputs(model, _official(model))
        if mining.behind:
            _await_mining(model)
            return
        if inputs is None:
            jobs.enqueue(SLOW_JOB, model.pk, project_id=model.project_id, topic=model.pk)
            return
        settings, counts = inputs.settings, [source.counts for source in inputs.sources]
        update = update_model(inputs.spec, counts, inputs.searched, settings.prior_weight, settings.aggregation)  # type: ignore[arg-type]
    except (NothingToCount, InputError) as error:
        publish_site(model, None, None, "" if isinstance(error, NothingToCount) else str(error))
        _publish(model, None, str(error))
        return
    result = _result(model, inputs, update)
    if network := publish_site(model, update.spec, {**inputs.trace, **result.trace}, ""):
        result.network = network
        _publish(model, result, "")
    else:
        _publish(model, None, last_published(model, Kind.SITE)[1])


def _official(model: CausalModel) -> tuple[ModelSpec, ResultTrace]:
    """The standing result's inputs, not the model's rows: only a change of that result queues this job again."""
    numbers, problem = last_published(model, Kind.OFFICIAL)
    if numbers is None:
        raise InputError(problem) if problem else NothingToCount("The model has yet to be computed.")
    return numbers.spec, numbers.result.trace


@transaction.atomic
def _await_mining(model: CausalModel) -> None:
    """Hits can go missing without an edit, as after an upgrade of the stemmer. Then nothing would send that signal."""
    model = CausalModel.objects.select_for_update(no_key=True).get(pk=model.pk)
    if not Search.objects.filter(model=model, pending=True).exists():
        Search.objects.update_or_create(model=model, project_id=model.project_id, defaults={"pending": True})
        _remining.share_out(model.project_id)


def _result(model: CausalModel, inputs: SiteInputs, update: SiteUpdate) -> SiteResult:
    """Not yet saved, and without its network."""
    settings, ids = inputs.settings, inputs.trace["factors"]
    literature = digest_of(to_document(inputs.spec))
    options = cast(documents.SiteOptions, {**history.snapshot(settings), "samples": None, "seed": None})

    def interval() -> tuple[float, float]:
        run = _uncertainty(model, inputs.spec, literature)
        options["samples"], options["seed"] = run["samples"], run["seed"]
        return run["p05"], run["p95"]

    try:
        updated = update_target(update, target_options(options, interval))
        integration, problem, about_target = documents.integration(updated), "", list(updated.cautions)
    except InputError as error:
        integration, problem = None, str(error)
        about_target = [f"The target's two estimates were not integrated. {error}"]
    sources = [source.trace for source in inputs.sources]
    held = sorted({month for source in inputs.sources for month in source.months})
    trace: documents.SiteTrace = {
        "sources": sources,
        "period": {"start": settings.start or None, "end": settings.end or None, "months": [held[0], held[-1]]},
        "records": update.entries,
        "synthetic": any(source["synthetic"] for source in sources),
        "literature_digest": literature,
        "cautions": [*_about_sources(inputs, held), *about_target, *cautions(update)],
    }
    factors, tables = documents.factors(update, ids), documents.tables(update, ids)
    months: documents.MonthlyCounts = {
        "records": [source.months for source in inputs.sources],
        **{f"f{ids[name]}": [source.mentions.get(name, {}) for source in inputs.sources] for name in inputs.searched},
    }
    own = next(each for each in factors if each["name"] == update.target)
    target: documents.SiteTarget = {**own, "update": integration, "problem": problem}
    counted = [[(row["poor_causes"], row["counts"]) for row in rows] for rows in tables.values()]
    return SiteResult(
        project_id=model.project_id,
        model=model,
        digest=digest_of([literature, sources, options, counted, months]),
        options=options,
        trace=trace,
        target=target,
        factors=factors,
        tables=tables,
        months=months,
    )


def _uncertainty(model: CausalModel, spec: ModelSpec, digest: str) -> Uncertainty:
    """The official result's uncertainty run. If the slow queue has not got to it, the same run is made here."""
    runs = Analysis.objects.filter(model=model, digest=digest, problem="", **OFFICIAL_RESULT.stamp)
    if stored := runs.values_list("data__uncertainty", flat=True).first():
        return cast(Uncertainty, stored)
    if len(spec.links) > _QUICK_LINKS:
        return uncertainty_data(analyse(spec, DEFAULT_SAMPLES, SEED).uncertainty)  # which bounds its work
    return uncertainty_data(uncertainty(spec, DEFAULT_SAMPLES, SEED))


def _about_sources(inputs: SiteInputs, held: list[str]) -> Iterator[str]:
    if names := [quoted(source.trace["name"]) for source in inputs.sources if source.trace["synthetic"]]:
        yield f"The records of {', '.join(names)} are synthetic, not a plant's own. Do not base a decision on them."
    if inputs.idle:
        yield f"No record of {', '.join(map(quoted, inputs.idle))} lies in the period."
    start, end = inputs.settings.period
    if inputs.settings.demands is not None and start and end:
        months = 12 * (end.year - start.year) + end.month - start.month + 1
        if len(held) < months:
            yield (
                f"Only {len(held):,} of the period's {months:,} months have records. If exports are missing "
                "for the others, the probability per demand is too low."
            )


def _publish(model: CausalModel, result: SiteResult | None, problem: str) -> None:
    """Publish for the revision that `model` was read at."""
    if result:
        result = SITE_RESULT.unchanged(model.pk, digest=result.digest, network=result.network) or result
    SITE_RESULT.publish(subject_of(model), model.site_revision, result=result, problem=problem)

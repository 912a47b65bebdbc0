"""The slow job of a model: intervals and sensitivity for its results. It is safe to repeat."""

import time
from contextlib import suppress

from django.db.models import Q, QuerySet

from causalmodels.documents import AnalysisData, analysis_data
from causalmodels.engine.analysis import DEFAULT_SAMPLES, analyse
from causalmodels.exchange.modelfile import from_document
from causalmodels.models import Analysis, Result
from causalmodels.result_kinds import ANALYSIS_RESULT
from causalmodels.selectors.results import analysis_for
from dtbase import __version__
from dtbase.core.models import Job
from dtbase.core.results import CURRENT, Subject, kind_named

SEED = 0
_CHECK_EVERY = 0.25  # seconds


def analyse_model(job: Job) -> None:
    """Add the slow analyses to every result that is current or released, the official ones first.

    A result that is passed over or given up has an edit after it, whose job queues another of these.
    """
    results = Result.objects.filter(model=job.key)
    wanted = results.filter(Q(standings__isnull=False) | Q(releases__isnull=False))
    for pk in wanted.order_by("kind", "-pk").values_list("pk", flat=True).distinct():
        result = wanted.filter(pk=pk).defer("inputs", "data", "trace").first()
        if result and not analysis_for(result) and not _about_to_be_replaced(result):
            with suppress(_Replaced):
                _analyse(result, wanted.filter(pk=pk))
    Analysis.objects.filter(model=job.key).exclude(digest__in=results.values("digest")).only("pk").delete()


class _Replaced(Exception):
    pass


def _about_to_be_replaced(result: Result) -> bool:
    """While edits keep coming, no analysis would end in time, and each would take a core from the people at work."""
    runs = Job.objects.filter(kind="quantify", key=result.model_id, finished_at__gt=result.created_at)
    # The first run made it. One that has outlasted another, as an official result does edits of drafts, may last.
    if result.releases.exists() or runs[1:].exists():
        return False
    kinds = result.standings.values_list("kind", flat=True)
    return all(kind_named(kind).status(result.model_id).state != CURRENT for kind in kinds)


def _analyse(result: Result, while_wanted: QuerySet[Result]) -> None:
    checked = time.monotonic()

    def check() -> None:
        nonlocal checked
        if time.monotonic() - checked >= _CHECK_EVERY:
            checked = time.monotonic()
            if not while_wanted.exists():
                raise _Replaced

    if (inputs := while_wanted.values_list("inputs", flat=True).first()) is None:
        raise _Replaced

    def calculate() -> dict[str, AnalysisData]:
        return {"data": analysis_data(analyse(from_document(inputs), DEFAULT_SAMPLES, SEED, checkpoint=check))}

    # A released result may be of an older version, and its analysis must be of the same.
    identity = {"model_id": result.model_id, "digest": result.digest, "calculations": result.calculations}
    subject = Subject(result.model_id, result.project_id)
    ANALYSIS_RESULT.keep(subject, {**identity, "software": __version__}, calculate, samples=DEFAULT_SAMPLES, seed=SEED)

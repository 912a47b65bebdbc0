"""The jobs that quantify a model and check a release of it. Every job is safe to repeat."""

import json

from django.db import transaction

from causalmodels import signals
from causalmodels.analysing import SEED as SEED
from causalmodels.analysing import analyse_model as analyse_model
from causalmodels.documents import ResultTrace, analysis_data, cross_check_data, result_data
from causalmodels.engine.analysis import analyse
from causalmodels.engine.crosscheck import Mismatch, cross_check
from causalmodels.engine.point import quantify
from causalmodels.exchange.modelfile import from_document, to_document
from causalmodels.models import (
    OWN_KINDS,
    CausalModel,
    Kind,
    Recomputation,
    Release,
    Result,
    ResultOutline,
)
from causalmodels.outline import outline_document
from causalmodels.result_kinds import subject_of
from causalmodels.selectors.inputs import counted_part, trace_of
from causalmodels.selectors.results import analysis_for
from causalmodels.selectors.specs import load_model
from causalmodels.spec import ModelSpec
from dtbase import __version__
from dtbase.core.calculations import by_versions
from dtbase.core.database import snapshot
from dtbase.core.documents import compare
from dtbase.core.documents import digest_of as digest_of
from dtbase.core.memory import without_collection
from dtbase.core.models import Job
from dtbase.core.pieces import digest_in_pieces
from dtbase.core.problems import InputError
from dtbase.core.results import kind_named
from evidence.selectors import alias_pairs

_DISPUTED = "No result is shown, because pgmpy disagrees with ours. Please report this. {}"


@without_collection()
def quantify_model(job: Job) -> None:
    """Bring the official result, then the preview, up to the model as it is now."""
    with snapshot():
        model = CausalModel.objects.get(pk=job.key)
        spec, factors, links = load_model(model)
        aliases = alias_pairs(model.project_id)
    for kind in OWN_KINDS:
        try:
            inputs = counted_part(spec, kind)
            result = _result(model, kind, inputs, trace_of(inputs, kind, factors, links, aliases))
        except InputError as error:
            _publish(model, kind, None, str(error))
        except Mismatch as error:
            problem = _DISPUTED.format(error)
            for each in OWN_KINDS:
                _publish(model, each, None, problem)
            raise InputError(problem) from error
        else:
            _publish(model, kind, result, "", inputs)


def publish_site(
    model: CausalModel, spec: ModelSpec | None, trace: ResultTrace | None, problem: str = ""
) -> Result | None:
    """Quantify `spec`, the official inputs with site counts, and make it the model's site-updated result.

    `model` is as read in the snapshot that `spec` is from. `trace` is that of `official_inputs`; sentences under
    "cautions" are shown with the result. No `spec` and no `problem` means that there is no site data.
    Returns the result, unless there is none or a later run has finished first.
    """
    result = None
    try:
        if spec is not None and trace is not None and not problem:
            result = _result(model, Kind.SITE, spec, trace)
    except InputError as error:
        problem = str(error)
    except Mismatch as error:
        problem = _DISPUTED.format(error)
    return result if _publish(model, Kind.SITE, result, problem, spec) else None


def recompute_release(job: Job) -> None:
    """Compute a release from its frozen inputs alone, by the version that made it, and compare every value."""
    release = Release.objects.select_related("result").get(pk=job.key)
    result = release.result
    stored = {"digest": result.digest, "result": result.data}
    analysis = analysis_for(result)
    with by_versions(result.calculations):
        spec = from_document(result.inputs)
        fresh = {"digest": digest_of(result.inputs), "result": result_data(quantify(spec))}
        if analysis and analysis.data:
            stored["analysis"] = analysis.data
            fresh["analysis"] = analysis_data(analyse(spec, analysis.samples, analysis.seed))
    verdicts = list(compare(stored, json.loads(json.dumps(fresh)), ""))
    differing = [place for place, same in verdicts if not same][:20]
    Recomputation.objects.create(release=release, software=__version__, compared=len(verdicts), differing=differing)


def _result(model: CausalModel, kind: Kind, inputs: ModelSpec, trace: ResultTrace) -> Result:
    """The standing result if nothing behind it changed, else a new one, not yet saved."""
    document = to_document(inputs)
    digest = digest_in_pieces(document)
    standing: Result | None = kind_named(kind).unchanged(model.pk, digest=digest, trace=trace)
    if standing:
        return standing
    result = Result(project_id=model.project_id, model=model, kind=kind, inputs=document, digest=digest, trace=trace)
    # A new draft link changes only the trace, which names it as omitted.
    same = Result.objects.filter(standings__model=model, kind=kind, digest=digest, **kind_named(kind).stamp)
    if computed := same.values_list("options", "data", "cross_check").first():
        result.options, result.data, result.cross_check = computed
        return result
    values = quantify(inputs)
    result.options = {"target": values.target.name, "state": values.target.state, "aggregation": inputs.aggregation}
    result.data = result_data(values)
    if kind != Kind.PREVIEW:
        result.cross_check = cross_check_data(cross_check(inputs, values))
    return result


@transaction.atomic
def _publish(
    model: CausalModel, kind: Kind, result: Result | None, problem: str, inputs: ModelSpec | None = None
) -> bool:
    """Publish for the revision that `model` was read at. A replaced result loses its outline; a preview goes."""

    def store_outline(saved: Result) -> None:
        assert inputs
        ResultOutline.objects.create(result=saved, document=outline_document(inputs))

    subject, revision = subject_of(model), model.revision_for(kind)
    if not kind_named(kind).publish(subject, revision, result=result, problem=problem, store=store_outline):
        return False
    replaced = Result.objects.filter(model=model, kind=kind, standings=None)
    ResultOutline.objects.filter(result__in=replaced).delete()
    if kind == Kind.PREVIEW:
        replaced.only("pk").delete()
    signals.result_published.send(CausalModel, model=model, kind=kind)
    return True

"""What the worker does with a model. Every job is safe to repeat."""

import json
from dataclasses import asdict
from typing import Any

from django.db import transaction

from causalmodels import signals
from causalmodels.analysing import SEED as SEED
from causalmodels.analysing import analyse_model as analyse_model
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
    Standing,
)
from causalmodels.outline import outline_document
from causalmodels.selectors.inputs import counted_part, trace_of
from causalmodels.selectors.results import analysis_for
from causalmodels.selectors.specs import load_model
from causalmodels.spec import ModelSpec
from dtbase import __version__
from dtbase.core import jobs, pulse
from dtbase.core.database import snapshot
from dtbase.core.documents import compare
from dtbase.core.documents import digest_of as digest_of
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from evidence.selectors import alias_pairs

_DISPUTED = "No result is shown, because pgmpy disagrees with ours. Please report this. {}"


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
    jobs.enqueue("analyse", model.pk, project_id=model.project_id, topic=model.pk)


def publish_site(model: CausalModel, spec: ModelSpec | None, trace: dict[str, Any], problem: str = "") -> Result | None:
    """Quantify `spec`, the official inputs with site counts, and make it the model's site-updated result.

    `model` is as read in the snapshot that `spec` is from. `trace` is that of `official_inputs`; sentences under
    "cautions" are shown with the result. No `spec` and no `problem` means that there is no site data.
    Returns the result, unless there is none or a later run has finished first.
    """
    result = None
    try:
        if spec is not None and not problem:
            result = _result(model, Kind.SITE, spec, trace)
    except InputError as error:
        problem = str(error)
    except Mismatch as error:
        problem = _DISPUTED.format(error)
    with transaction.atomic():
        Standing.objects.get_or_create(model=model, kind=Kind.SITE)
        if not _publish(model, Kind.SITE, result, problem, spec):
            return None
        if result:
            jobs.enqueue("analyse", model.pk, project_id=model.project_id, topic=model.pk)
    return result


def recompute_release(job: Job) -> None:
    """Compute a release from its frozen inputs alone, and compare every value."""
    release = Release.objects.select_related("result").get(pk=job.key)
    result = release.result
    spec = from_document(result.inputs)
    stored = {"digest": result.digest, "result": result.data}
    fresh = {"digest": digest_of(result.inputs), "result": asdict(quantify(spec))}
    analysis = analysis_for(result)
    if analysis and analysis.data:
        stored["analysis"], fresh["analysis"] = analysis.data, asdict(analyse(spec, analysis.samples, analysis.seed))
    verdicts = list(compare(stored, json.loads(json.dumps(fresh)), ""))
    differing = [place for place, same in verdicts if not same][:20]
    Recomputation.objects.create(release=release, software=__version__, compared=len(verdicts), differing=differing)


def _result(model: CausalModel, kind: Kind, inputs: ModelSpec, trace: dict[str, Any]) -> Result:
    """The standing result if nothing behind it changed, else a new one, not yet saved."""
    document = to_document(inputs)
    identity = {"model": model, "kind": kind, "digest": digest_of(document), "software": __version__, "trace": trace}
    if standing := Result.objects.filter(standings__isnull=False, **identity).only("pk").first():
        return standing
    values = quantify(inputs)
    return Result(
        project_id=model.project_id,
        inputs=document,
        options={"target": values.target.name, "state": values.target.state, "aggregation": inputs.aggregation},
        data=asdict(values),
        cross_check=asdict(cross_check(inputs, values)) if kind != Kind.PREVIEW else None,
        **identity,
    )


@transaction.atomic
def _publish(
    model: CausalModel, kind: Kind, result: Result | None, problem: str, inputs: ModelSpec | None = None
) -> bool:
    standing = Standing.objects.select_for_update().get(model=model, kind=kind)
    if standing.revision > model.revision_for(kind):
        return False  # a later run finished first
    if result and inputs and result.pk is None:
        result.save()
        ResultOutline.objects.create(result=result, document=outline_document(inputs))
    replaced = standing.result_id
    standing.revision, standing.result, standing.problem = model.revision_for(kind), result, problem
    standing.save()
    if replaced != standing.result_id:
        ResultOutline.objects.filter(result=replaced).delete()
    if kind == Kind.PREVIEW:
        Result.objects.filter(model=model, kind=kind, standings=None).only("pk").delete()
    pulse.beat(model.project_id, model.pk)
    signals.result_published.send(CausalModel, model=model, kind=kind)
    return True

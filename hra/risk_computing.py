"""What the worker does for a project's risk. Both jobs are safe to repeat."""

from importlib import import_module
from typing import Any

from django.db import transaction

from dtbase import __version__
from dtbase.core import jobs, pulse
from dtbase.core.database import snapshot
from dtbase.core.documents import digest_of
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from hra.calculations import RANKING
from hra.joint.importance import rank
from hra.joint.risk import calculate
from hra.logic.compiled import CompiledPlant
from hra.models.plants import PlantResult
from hra.models.risk import RiskRanking, RiskResult, RiskStanding
from hra.selectors.plants import compiled
from hra.selectors.risk import ranking_for, results
from hra.selectors.risk_inputs import risk_files, risk_inputs


def preload() -> None:
    import_module("hra.sparh.uncertainty")  # SciPy


def calculate_risk(job: Job) -> None:
    with snapshot():
        revision = RiskStanding.objects.get(project_id=job.key).revision
        document, trace = risk_inputs(job.key)
    identity = {"project_id": job.key, "digest": digest_of(document), "software": __version__}
    same = results(job.key).filter(**identity).first()
    if same and same.trace == trace and RiskStanding.objects.filter(result=same).exists():
        result = same
    else:
        data = same.data if same else calculate(document, risk_files(job.key), plant_of(trace))
        result = RiskResult(inputs=document, trace=trace, data=data, **identity)
    _publish(result, revision)


def rank_risk(job: Job) -> None:
    """For the standing result. One that is replaced before its turn stays without a ranking."""
    result = RiskStanding.objects.select_related("result").get(project_id=job.key).result
    if result is None or not result.data["figures"] or ranking_for(result):
        return
    try:
        outcome: dict[str, Any] = {"data": rank(result.inputs, risk_files(job.key), plant_of(result.trace))}
    except InputError as error:
        outcome = {"problem": str(error)}
    RiskRanking.objects.get_or_create(
        project_id=job.key,
        digest=result.digest,
        software=result.software,
        calculations=RANKING.versions,
        defaults=outcome,
    )
    pulse.beat(job.key)


def plant_of(trace: dict[str, Any]) -> CompiledPlant | None:
    """From its stored diagrams, which a new HEP only evaluates again."""
    return compiled(PlantResult.objects.get(pk=trace["plant"]["result"])) if trace["plant"] else None


@transaction.atomic
def _publish(result: RiskResult, revision: int) -> None:
    standing = RiskStanding.objects.select_for_update().get(project_id=result.project_id)
    if standing.computed > revision:
        return  # a later run finished first
    if result.pk is None:
        result.save()
    standing.computed, standing.result = revision, result
    standing.save(update_fields=["computed", "result"])
    jobs.enqueue("rank-risk", result.project_id, project_id=result.project_id)
    pulse.beat(result.project_id)

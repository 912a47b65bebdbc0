"""The jobs that calculate a project's risk and rank what it rests on. Both are safe to repeat."""

from importlib import import_module

from dtbase.core.database import snapshot
from dtbase.core.models import Job
from dtbase.core.pieces import digest_in_pieces
from hra.calculations import PLANT
from hra.joint.documents import RiskTrace
from hra.joint.importance import rank
from hra.joint.risk import calculate
from hra.logic.compiled import CompiledPlant
from hra.models.plants import PlantResult
from hra.models.risk import RiskResult
from hra.result_kinds import RANKING_RESULT, RISK_RESULT, unranked
from hra.selectors.plants import compiled, current_plant
from hra.selectors.risk import results
from hra.selectors.risk_inputs import risk_files, risk_inputs
from hra.selectors.risk_reach import risk_of
from hra.services.plants import ready_for_ties


def preload() -> None:
    import_module("hra.sparh.uncertainty")  # SciPy


def calculate_risk(job: Job) -> None:
    """Diagrams from before a correction, or that lack a tied event, are not used: their job queues this again."""
    with snapshot():
        revision, plant = RISK_RESULT.asked.read(job.key), current_plant(job.key)
        if plant and plant.result and plant.result.calculations != PLANT.versions:
            return
        document, trace = risk_inputs(job.key)
    if plant and not ready_for_ties(plant, trace["event_ties"]):
        return
    digest = digest_in_pieces(document)
    result = RISK_RESULT.unchanged(job.key, digest=digest, trace=trace)
    if result is None:
        same = results(job.key).filter(digest=digest, **RISK_RESULT.stamp).first()
        data = same.data if same else calculate(document, risk_files(job.key), plant_of(trace))
        result = RiskResult(project_id=job.key, digest=digest, inputs=document, trace=trace, data=data)
    RISK_RESULT.publish(risk_of(job.key), revision, result=result)


def rank_risk(job: Job) -> None:
    """For the standing result. One that is replaced before its turn stays without a ranking."""
    if (result := unranked(job.key)) is None:
        return
    RANKING_RESULT.keep(
        risk_of(job.key),
        {"digest": result.digest, "software": result.software},
        lambda: {"data": rank(result.inputs, risk_files(job.key), plant_of(result.trace))},
    )


def plant_of(trace: RiskTrace) -> CompiledPlant | None:
    """From its stored solution, which a new HEP only evaluates again."""
    if not trace["plant"]:
        return None
    return compiled(PlantResult.objects.get(pk=trace["plant"]["result"]), trace["event_ties"])

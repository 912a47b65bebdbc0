"""HEPs, the plant's diagrams, the risk and its rankings, as `dtbase.core.results` takes them."""

from collections.abc import Iterator
from functools import partial

from causalmodels.models import Kind
from causalmodels.signals import model_changed
from dtbase.core.results import BEHIND, DigestKind, Input, Revision, Rows, StandingKind, Subject
from hra import signals
from hra.calculations import HEP, PLANT, RANKING, RISK
from hra.models.hfes import Hfe, HfeResult
from hra.models.plants import Plant
from hra.models.risk import Basis, RiskRanking, RiskResult, RiskStanding
from hra.selectors import risk_reach
from hra.selectors.hfes import assessments, live_hfes


def _hfes() -> Iterator[Subject]:
    return map(Subject._make, live_hfes().values_list("pk", "project_id"))


def _lacks_hep(hfe_id: int) -> bool:
    hfe = Hfe.objects.get(pk=hfe_id)
    studies = [*assessments([hfe])[hfe_id], *assessments([hfe], approved=True)[hfe_id]]
    return any(study.result is None for study in studies)


HEP_RESULT = DigestKind(
    name="hep",
    calculation=HEP,
    rows=(Rows(signals.hfe_changed, lambda *, hfe, **_: [Subject(hfe.pk, hfe.project_id)]),),
    table=HfeResult,
    subjects=_hfes,
    lacks=_lacks_hep,
    job="quantify-hfe",
    title="a human error probability",
    handler="hra.computing.quantify_hfe",
    queue="quick",
)

# Its inputs are a version's files and settings: their service says when they change. A solution by cut sets also
# depends on which events are tied, though on no HEP: see `services.plants.ready_for_ties`.
PLANT_RESULT = StandingKind(
    name="plant",
    calculation=PLANT,
    asked=Revision(Plant, "revision"),
    answered=Revision(Plant, "settled_revision"),
    refusal=lambda plant: f"{plant} could not be computed. {plant.problems[0]}" if plant.problems else "",
    job="compile-plant",
    title="the plant model",
    handler="hra.compiling.compile_version",
    queue="slow",
)


def _plants_read(project_id: int, standing: RiskStanding | None) -> Iterator[int]:
    """The version in use, and an upload that is about to take its place. A refused upload never will."""
    if standing is None:
        return
    for plant_id, result_id in Plant.objects.filter(project_id=project_id, removed=False).values_list("pk", "result"):
        if result_id:
            yield plant_id
            return
        if PLANT_RESULT.status(plant_id).state == BEHIND:
            yield plant_id


def _models_read(basis: Basis, project_id: int, standing: RiskStanding | None) -> list[int]:
    return risk_reach.models_read(standing, basis)


# The approved ties are inputs too: `dtbase.core.review` calls `services.risk.follow_tie` for them.
RISK_RESULT = StandingKind(
    name="risk",
    calculation=RISK,
    rows=(
        Rows(signals.hfe_changed, risk_reach.readers_of_hfe),
        Rows(signals.plant_changed, risk_reach.readers_of_plant_settings),
        Rows(model_changed, risk_reach.readers_of_removal),
    ),
    inputs=(
        Input(Kind.OFFICIAL, read_by=risk_reach.readers_of_model, reads=partial(_models_read, Basis.LITERATURE)),
        Input(Kind.SITE, read_by=risk_reach.readers_of_model, reads=partial(_models_read, Basis.SITE)),
        Input(PLANT_RESULT.name, read_by=risk_reach.readers_of_plant, reads=_plants_read),
    ),
    asked=Revision(RiskStanding, "revision", key="project_id"),
    answered=Revision(RiskStanding, "computed", key="project_id"),
    job="risk",
    title="the risk",
    handler="hra.risk_computing.calculate_risk",
    queue="quick",
    warm_up="hra.risk_computing.preload",
)


def _projects() -> Iterator[Subject]:
    return map(risk_reach.risk_of, RiskStanding.objects.values_list("project_id", flat=True))


def unranked(project_id: int) -> RiskResult | None:
    """The standing result, if it is by today's versions and has figures that today's version has yet to rank."""
    standing = RiskStanding.objects.filter(project_id=project_id).values("result")
    result = RiskResult.objects.filter(pk__in=standing, calculations=RISK.versions).defer("inputs", "trace").first()
    if result is None or not result.data["figures"]:
        return None
    identity = {"digest": result.digest, "software": result.software, "calculations": RANKING.versions}
    return None if RiskRanking.objects.filter(project_id=project_id, **identity).exists() else result


RANKING_RESULT = DigestKind(
    name="ranking",
    calculation=RANKING,
    inputs=(Input(RISK_RESULT.name),),
    table=RiskRanking,
    subjects=_projects,
    lacks=lambda project_id: unranked(project_id) is not None,
    job="rank-risk",
    title="the risk ranking",
    handler="hra.risk_computing.rank_risk",
    queue="slow",
)

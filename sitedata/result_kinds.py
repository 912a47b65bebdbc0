"""The two results of a site update, as `dtbase.core.results` takes them. One job computes both."""

from typing import Any

from causalmodels.models import CausalModel, Kind, Standing
from causalmodels.result_kinds import standings_of, subject_of
from dtbase.core.results import BEHIND, FAILED, Input, Revision, Rows, StandingKind, Status, Subject
from sitedata import signals
from sitedata.calculations import SITE_UPDATE
from sitedata.models.records import Source
from sitedata.models.results import SiteStanding
from sitedata.selectors.matches import mining_state

JOB, SLOW_JOB = "site-update", "site-update-large"


def with_site_data(subject: Subject) -> list[Subject]:
    """A project that never had a source has nothing to update."""
    has_sources = Source.objects.filter(project_id=subject.project_id).exists()
    return [subject] if has_sources or Standing.objects.filter(model=subject.key, kind=Kind.SITE).exists() else []


def readers_of_mentions(*, model: CausalModel, **_: Any) -> list[Subject]:
    return with_site_data(subject_of(model))


def readers_of_records(*, source: Source, **_: Any) -> list[Subject]:
    models = CausalModel.objects.filter(project_id=source.project_id, removed=False).order_by("pk")
    return [subject_of(model) for model in models.select_for_update(no_key=True)]


def _model_if_updated(model_id: int, standing: Any) -> list[int]:
    project = CausalModel.objects.filter(pk=model_id).values("project_id")
    return [model_id] if standing or Source.objects.filter(project_id__in=project).exists() else []


def _search_status(model_id: int) -> Status:
    mining = mining_state(CausalModel.objects.get(pk=model_id))
    if mining.problem:
        return Status(FAILED, mining.problem)
    return Status(BEHIND, progress=mining.progress) if mining.behind else Status()


def _site_kind(name: str, answered: Revision, rows: tuple[Rows, ...] = ()) -> StandingKind:
    return StandingKind(
        name=name,
        calculation=SITE_UPDATE,
        rows=rows,
        inputs=(Input(Kind.OFFICIAL, read_by=with_site_data, reads=_model_if_updated),),
        waits_for=_search_status,
        asked=Revision(CausalModel, "site_revision"),
        answered=answered,
        job=JOB,
        slow_job=SLOW_JOB,
        title="a site update",
        handler="sitedata.site_update.update_site",
        queue="quick",
        own_topic=True,
    )


# The counts, the tables and the target's update. The site settings are an input too: their service says so itself.
SITE_RESULT = _site_kind(
    "site-update",
    Revision(SiteStanding, "revision", key="model_id"),
    rows=(Rows(signals.mentions_changed, readers_of_mentions), Rows(signals.records_changed, readers_of_records)),
)

# The model's probabilities with those tables. It shares their revision, and so follows the same rows.
SITE_NETWORK_RESULT = _site_kind(Kind.SITE, standings_of(Kind.SITE))

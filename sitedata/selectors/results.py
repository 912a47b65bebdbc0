"""Reading a model's site settings and site results, and whether those are current."""

from dataclasses import dataclass, field

from django.db.models import QuerySet

from causalmodels.models import CausalModel
from dtbase.core.documents import Json as Json
from dtbase.core.results import BEHIND, CURRENT, FAILED, Status
from sitedata.models.results import SiteResult, SiteSettings, SiteStanding
from sitedata.result_kinds import JOB as JOB
from sitedata.result_kinds import SITE_RESULT
from sitedata.result_kinds import SLOW_JOB as SLOW_JOB
from sitedata.selectors.matches import State
from sitedata.updating.documents import SiteFactor, SiteRow
from sitedata.updating.trend import Months, Point, trend

NO_RECORDS = "The project has no site records yet."
BULKY = ("tables", "months")


@dataclass(frozen=True)
class SiteState:
    """`state` is "current", "behind" (a job will follow) or "failed". Without a result, `problem` says why.

    `progress` is that of the search through the records, while the update waits for it.
    """

    state: str
    result: SiteResult | None
    problem: str
    progress: float | None = None
    status: Status = field(default=Status(), compare=False)


def settings_of(model: CausalModel) -> SiteSettings:
    """The stored settings, or else the defaults."""
    return SiteSettings.objects.filter(model=model).first() or SiteSettings(project_id=model.project_id, model=model)


def results_of(model: CausalModel) -> QuerySet[SiteResult]:
    return SiteResult.objects.filter(model=model).defer(*BULKY)


def site_state(model: CausalModel) -> SiteState:
    standings = SiteStanding.objects.select_related("result").defer(*(f"result__{name}" for name in BULKY))
    standing = standings.filter(model=model).first()
    status = SITE_RESULT.status_of(model.pk, standing)
    if status.state == FAILED:
        return SiteState(FAILED, None, status.problem, None, status)
    result = standing.result if standing else None
    if status.state == BEHIND:
        return SiteState(BEHIND, result, "", status.progress, status)
    return SiteState(CURRENT, result, standing.problem if standing else NO_RECORDS)


def failure(model: CausalModel, mining: State | None = None) -> str:
    """Why an update that is due will not come by itself: its latest job failed, or something that it waits for."""
    return (mining.problem if mining else "") or SITE_RESULT.status(model.pk).problem


def factor_of(result: SiteResult, factor_id: int) -> SiteFactor | None:
    return next((factor for factor in result.factors if factor["id"] == factor_id), None)


def table_of(result: SiteResult, factor_id: int) -> list[SiteRow]:
    """One factor's rows, without loading the others'."""
    return SiteResult.objects.filter(pk=result.pk).values_list(f"tables__f{factor_id}", flat=True).get() or []


def trend_of(result: SiteResult, factor_id: int, by: str) -> list[Point]:
    """Empty for a factor that was not searched."""
    mentions = result.months.get(f"f{factor_id}")
    if mentions is None:
        return []
    parts = zip(result.months["records"], mentions, result.trace["sources"], strict=True)
    sources = [Months(records, own, source["weight"]) for records, own, source in parts]
    return trend(sources, by, result.options["aggregation"])

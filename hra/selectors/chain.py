"""Each step from evidence to risk: what a project has of it, and what is out of date or waits."""

from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.urls import reverse

from causalmodels.models import CausalModel, Entry, Kind, Link, Standing
from dtbase.core.models import Status
from dtbase.core.results import FAILED, kind_named
from hra.joint.documents import RiskFigure
from hra.models.hfes import Hfe
from hra.selectors.plants import current_plant, progress_of, versions
from hra.selectors.risk import RiskOutlook, risk_outlook
from hra.selectors.ties import event_ties, factor_ties, importing
from sitedata.selectors.records import record_count, sources_of

Flag = tuple[str, str]  # the class of a badge, and its text


@dataclass(frozen=True)
class Step:
    """Without `has`, the page shows `next`. A `figure` is the risk's."""

    name: str
    url: str
    has: str
    next: str
    flags: list[Flag] = field(default_factory=list)
    figure: RiskFigure | None = None


def chain_of(project_id: int) -> list[Step]:
    def url(route: str) -> str:
        return reverse(route, args=[project_id])

    live = {"project_id": project_id, "removed": False}
    entries = Entry.objects.filter(**live, link__removed=False, link__model__removed=False).count()
    links = _review(Link.objects.filter(**live, model__removed=False))
    models, hfes = CausalModel.objects.filter(**live).count(), Hfe.objects.filter(**live)
    records = sum(map(record_count, sources_of(project_id)))
    ties = [factor_ties(project_id), event_ties(project_id)]
    risk = risk_outlook(project_id)
    broken = len(risk.report.unresolved) if risk.report and risk.state != "behind" else 0
    return [
        Step("Evidence", url("references"), _counted(entries, "entry", "entries"), "Add references.", links),
        Step("Models", "#models", _counted(models, "model"), "Start a model.", _computed(project_id, Kind.OFFICIAL)),
        Step("Site records", url("sources"), _counted(records, "record"), "Upload a CAP export.", _site(project_id)),
        Step("Human failures", url("hfes"), _counted(hfes.count(), "event"), "Define an event.", _review(hfes)),
        Step(
            "Ties",
            url("ties"),
            _counted(sum(each.count() for each in ties), "tie"),
            "Tie factors and events.",
            [("error", f"{broken} cannot be applied")] * bool(broken) + _review(*ties),
        ),
        _plant(project_id, url("plant")),
        _risk(risk, url("risk")),
    ]


def _counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}" if count else ""


def _review(*kinds: QuerySet[Any]) -> list[Flag]:
    texts = {Status.SUBMITTED: "to review", Status.RETURNED: "returned", Status.DRAFT: "in draft"}
    counts = [rows.aggregate(**{each.value: Count("pk", Q(status=each)) for each in texts}) for rows in kinds]
    totals = {status: sum(each[status] for each in counts) for status in texts}
    return [(status, f"{total:,} {texts[status]}") for status, total in totals.items() if total]


def _computed(project_id: int, kind: Kind) -> list[Flag]:
    standings = Standing.objects.filter(model__project_id=project_id, model__removed=False, kind=kind)
    read = ("kind", "revision", "problem", "model__revision", "model__site_revision", "result__calculations")
    rows = list(standings.select_related("model", "result").only(*read))
    flags: list[Flag] = []
    if behind := [each.model_id for each in rows if each.behind]:
        failed = any(kind_named(kind).status(model_id).state == FAILED for model_id in behind)
        flags.append(("error", "out of date") if failed else ("warning", "updating"))
    if lacking := sum(bool(each.problem) and each.model_id not in behind for each in rows):
        flags.append(("warning", f"no result for {_counted(lacking, 'model')}"))
    return flags


def _site(project_id: int) -> list[Flag]:
    return [("warning", "importing")] if importing(project_id) else _computed(project_id, Kind.SITE)


def _plant(project_id: int, url: str) -> Step:
    plant, newest = current_plant(project_id), versions(project_id).first()
    states = {"working": ("warning", "being read"), "refused": ("error", "latest was refused")}
    flag = states.get(progress_of(newest).state) if newest else None
    return Step("Plant model", url, f"Version {plant.number}" if plant else "", "Import one.", [flag] if flag else [])


def _risk(risk: RiskOutlook, url: str) -> Step:
    report, flags = risk.report, list[Flag]()
    if risk.state != "current":
        flags.append(("warning", "updating") if risk.state == "behind" else ("error", "out of date"))
    if report and report.problem and risk.state != "behind":
        return Step("Risk", url, "No figure", "", [*flags, ("error", "a tie needs mending")])
    figure = report.figure(None) if report else None
    if report and figure:
        flags += [("warning", "incomplete")] * bool(report.trace["omitted"]) + [("warning", "example")] * bool(
            report.example
        )
    return Step("Risk", url, figure["name"] if figure else "", "Follows by itself.", flags, figure)

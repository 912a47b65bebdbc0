"""What a release of a project would hold now, and the releases that it has."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from django.db.models import F, Q, QuerySet

from causalmodels.models import CausalModel, Link, Release
from dtbase.core import review
from dtbase.core.documents import digest_of
from dtbase.core.models import Project, Status
from hra.models.hfes import Hfe
from hra.models.reports import ProjectRelease, ReleaseReport
from hra.models.risk import Basis
from hra.reporting.blocks import Block
from hra.reporting.report import report
from hra.reporting.ties import LEFT_OUT
from hra.reporting.versions import corrected
from hra.selectors.hfes import Assessment, assessments, live_hfes
from hra.selectors.risk import Report, risk_outlook
from hra.selectors.ties import Source, event_ties, factor_ties, importing, source_of
from sitedata.models.results import SiteResult
from sitedata.selectors.results import site_state

JOB = "report"


@dataclass
class Contents:
    """`obstacles` keep it from being released. `left_out` holds pairs of what and why."""

    project: Project
    models: list[tuple[Source, SiteResult | None]] = field(default_factory=list)
    hfes: list[tuple[Hfe, list[Assessment]]] = field(default_factory=list)
    ties: list[Any] = field(default_factory=list)
    risk: Report | None = None
    left_out: list[tuple[str, str]] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)

    @property
    def state(self) -> str:
        """Changes whenever any number or approval that a release would hold does."""
        models = [(source.numbers and source.numbers.result.pk, site and site.pk) for source, site in self.models]
        approvals = [each.approval_id for each in (*(hfe for hfe, _ in self.hfes), *self.ties)]
        return digest_of([models, approvals, self.risk and self.risk.result.pk])

    @property
    def examples(self) -> list[str]:
        named = [f"“{hfe}”" for hfe, _ in self.hfes if hfe.approval and hfe.approval.evidence["example"]]
        for source, _ in self.models:
            named += [f"“{source.model}”"] * bool(source.numbers and source.numbers.spec.example)
            named += ["synthetic site records"] * bool(source.numbers and source.numbers.synthetic)
        return list(dict.fromkeys([*named, *(self.risk.trace["examples"] if self.risk else ())]))


def contents_of(project: Project) -> Contents:
    """Call it in a `snapshot`."""
    contents = Contents(project)
    for model in CausalModel.objects.filter(project=project, removed=False).order_by("pk"):
        _add_model(contents, model)
    hfes = live_hfes().filter(project=project).exclude(approval=None).select_related("approval__reviewer")
    found = assessments(hfes, approved=True)
    contents.hfes = [(hfe, found[hfe.pk]) for hfe in hfes]
    contents.ties = [tie for rows in (factor_ties, event_ties) for tie in rows(project.pk).exclude(approval=None)]
    _add_risk(contents)
    _add_waiting(contents)
    if importing(project.pk):
        contents.obstacles.append("Site records are being imported.")
    if not (contents.models or contents.hfes or contents.risk or contents.obstacles):
        contents.obstacles.append("Nothing has an approved result yet.")
    return contents


def _add_model(contents: Contents, model: CausalModel) -> None:
    literature, site = source_of(model, Basis.LITERATURE), site_state(model)
    if literature.state != "current" or site.state != "current":
        failure = next((each.problem for each in (literature, site) if each.state == "failed"), "")
        contents.obstacles.append(f"“{model}” is out of date. {failure}" if failure else f"“{model}” is being updated.")
    elif not literature.numbers:
        contents.left_out.append((f"The model “{model}”", literature.problem))
    else:
        contents.models.append((literature, None))
        if site.result:
            contents.models.append((source_of(model, Basis.SITE), site.result))
        elif model.site_revision:
            contents.left_out.append((f"A site update of “{model}”", site.problem))


def _add_risk(contents: Contents) -> None:
    risk = risk_outlook(contents.project.pk)
    if risk.state != "current":
        contents.obstacles.append(
            f"The risk is out of date. {risk.problem}" if risk.problem else "The risk is being updated."
        )
    elif risk.report and (risk.report.figures or risk.report.heps or risk.report.problem):
        contents.risk = risk.report
        contents.left_out += [
            (LEFT_OUT, each["text"]) for each in (*risk.report.trace["omitted"], *risk.report.unresolved)
        ]
        pinned = [each["release"] for each in risk.report.trace["models"].values() if each["release"]]
        for release in Release.objects.filter(pk__in=pinned).select_related("model", "result").order_by("pk"):
            if (source := source_of(release.model, Basis.RELEASE, release)).numbers:
                contents.models.append((source, None))


def _add_waiting(contents: Contents) -> None:
    unsettled = Q(project=contents.project) & ~Q(status=Status.APPROVED)
    links = Link.objects.filter(unsettled, removed=False, model__removed=False).select_related("cause", "effect")
    for rows in (links, *review.everything(unsettled).values()):
        for each in rows.order_by("pk"):
            what = f"{each._meta.verbose_name} “{each}”"
            if each.approval_id:
                change = "The removal of the" if each.retiring else "A change to the"
                contents.left_out.append((f"{change} {what}", f"It is {each.status}; the last approval counts."))
            else:
                contents.left_out.append((f"The {what}", f"It is {'a ' * (each.status == Status.DRAFT)}{each.status}."))


def releases() -> QuerySet[Any]:
    """Each has the `digest` of its report, which is None until the worker has made that."""
    return ProjectRelease.objects.defer("frozen").select_related("released_by").annotate(digest=F("report__digest"))


def document_text(release_id: int) -> str:
    return ReleaseReport.objects.values_list("document", flat=True).get(release=release_id)


@lru_cache(maxsize=1024)
def corrections_of(release_id: int, digest: str) -> list[str]:
    return corrected(json.loads(document_text(release_id)))


@lru_cache(maxsize=2)
def blocks_of(release_id: int, digest: str) -> list[Block]:
    return report(json.loads(document_text(release_id)), digest)

"""Reading the risk: whether it is current, what waits for review, and its numbers with the rows behind them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse

from causalmodels.models import Link, Result
from causalmodels.selectors.results import Numbers
from dtbase.core.documents import Json as Json
from dtbase.core.models import Status
from dtbase.core.problems import quoted
from dtbase.core.results import BEHIND, CURRENT
from dtbase.core.results import Status as ResultStatus
from dtbase.core.wording import counted
from hra.calculations import RANKING
from hra.joint.documents import RankedFigure, RiskFigure, TiedHep
from hra.joint.rules import corrections
from hra.joint.solutions import with_exact
from hra.logic.convergence import not_converged
from hra.methods import LABELS
from hra.models.hfes import Hfe
from hra.models.plants import PlantResult
from hra.models.risk import Basis, EventTie, RiskRanking, RiskResult, RiskStanding
from hra.result_kinds import RISK_RESULT
from hra.selectors.plants import Event, basic_events, current_plant
from hra.selectors.ties import as_approved, event_ties, factor_ties, importing, tied_hfes


class ShownHep(TiedHep):
    label: str  # of the method
    anchor: str  # of its place on the trace page
    url: str


class Report:
    """A result for pages."""

    def __init__(self, result: RiskResult) -> None:
        self.result, self.trace = result, result.trace
        self.figures = result.data["figures"]
        self.problem = result.data["problem"]
        self.unresolved = self.trace["unresolved"]
        self.broken = {each["url"] for each in self.unresolved}

    def figure(self, key: str | None) -> RiskFigure | None:
        """That figure, or else the first."""
        found = [each for each in self.figures if each["key"] == key] or self.figures[:1]
        return self.with_exact(found)[0] if found else None

    def with_exact(self, figures: list[RiskFigure]) -> list[RiskFigure]:
        """With the exact values that the result left to its ranking, once that is there."""
        return with_exact(figures, self._exact) if any(each.get("exact_left_out") for each in figures) else figures

    @cached_property
    def _exact(self) -> dict[str, float]:
        rankings = _rankings_of(self.result).filter(calculations__contains=self.result.calculations)
        return rankings.values_list("data__exact", flat=True).first() or {}

    @cached_property
    def not_converged(self) -> str:
        """Why the first figure may be too low with these HEPs, if it is by cut sets at a cutoff."""
        first = self.figures[0] if self.figures else None
        return not_converged(first.get("convergence", ()), None) if first and first.get("cutoff") else ""

    @cached_property
    def heps(self) -> list[ShownHep]:
        trace = reverse("risk-trace", args=[self.result.project_id])
        anchors = [f"hep-{hep['hfe']}-{hep['method']}" for hep in self.result.data["heps"]]
        return [
            {**hep, "label": LABELS[hep["method"]], "anchor": anchor, "url": f"{trace}#{anchor}"}
            for hep, anchor in zip(self.result.data["heps"], anchors, strict=True)
        ]

    def hep(self, hfe: str, method: str) -> ShownHep | None:
        return self._heps_by_key.get((hfe, method))

    @cached_property
    def _heps_by_key(self) -> dict[tuple[str, str], ShownHep]:
        return {(each["hfe"], each["method"]): each for each in self.heps}

    @cached_property
    def events(self) -> dict[str, ShownHep]:
        """The HEP of each tied basic event."""
        ties = RiskResult.objects.values_list("inputs__event_ties", flat=True).get(pk=self.result.pk)
        return {tie["event"]: hep for tie in ties if (hep := self.hep(tie["hfe"], tie["method"]))}

    @cached_property
    def cautions(self) -> list[str]:
        """Those of the inputs, then those of the methods, each once with the HEPs that it concerns."""
        concerned: dict[str, list[str]] = {}
        for hep in self.heps:
            for caution in hep.get("cautions", ()):
                concerned.setdefault(caution, []).append(f"“{hep['name']}” ({hep['label']})")
        of_methods = (f"{', '.join(names)}: {caution}" for caution, names in concerned.items())
        return [*self.shared_cautions, *of_methods]

    @property
    def shared_cautions(self) -> list[str]:
        """Those that concern no one HEP: of the inputs, and of the plant model's solution."""
        found = [*self.trace["cautions"], *self.result.data.get("cautions", ())]
        if why := self.not_converged:
            found.append(f"{quoted(self.figures[0]['name'])} has not converged. {why} Lower the plant model's cutoff.")
        return found

    @property
    def example(self) -> str:
        if not (parts := self.trace["examples"]):
            return ""
        return f"This rests on examples ({', '.join(dict.fromkeys(parts))}). Do not base a decision on it."

    @cached_property
    def ranking(self) -> RiskRanking | None:
        return ranking_for(self.result)

    def ranked(self, key: str) -> RankedFigure | None:
        figures = self.ranking.data["figures"] if self.ranking and self.ranking.data else []
        return next((each for each in figures if each["key"] == key), None)

    @cached_property
    def models(self) -> dict[str, Numbers]:
        """The results of the causal models, by their ids in the inputs."""
        ids = {key: each["result"] for key, each in self.trace["models"].items() if each["result"]}
        found = Result.objects.select_related("model").defer("inputs").in_bulk(ids.values())
        return {key: Numbers(found[pk]) for key, pk in ids.items()}

    @cached_property
    def plant(self) -> PlantResult | None:
        used = self.trace["plant"]
        return PlantResult.objects.select_related("plant").get(pk=used["result"]) if used else None


@dataclass(frozen=True)
class RiskOutlook:
    """`state` is "current", "behind" (a job will follow), "failed", or "earlier" for a result that was asked for."""

    state: str
    report: Report | None
    problem: str = ""
    own_failure: bool = False  # the risk's own job failed, and not only one upstream
    status: ResultStatus = field(default=ResultStatus(), compare=False)


def results(project_id: int) -> QuerySet[RiskResult]:
    return RiskResult.objects.filter(project_id=project_id).defer("inputs")


def _rankings_of(result: RiskResult) -> QuerySet[RiskRanking]:
    identity = {"project_id": result.project_id, "digest": result.digest, "software": result.software}
    return RiskRanking.objects.filter(**identity).order_by("-pk")


def ranking_for(result: RiskResult) -> RiskRanking | None:
    """The standing result has none until today's version has ranked it. An earlier one keeps its own, with cautions."""
    for found in _rankings_of(result):
        risk_versions = {name: version for name, version in found.calculations.items() if name != RANKING.name}
        if risk_versions != result.calculations:
            continue
        if found.rule != RANKING.version:
            if RiskStanding.objects.filter(result=result).exists():
                return None
            found.data = found.data and {**found.data, "cautions": corrections(found.data)}
        return found
    return None


def risk_outlook(project_id: int) -> RiskOutlook:
    """It is behind from the moment that anything upstream is, not only once that has been computed."""
    standings = RiskStanding.objects.filter(project_id=project_id)
    if (standing := standings.select_related("result").defer("result__inputs").first()) is None:
        return RiskOutlook(CURRENT, None)
    report = Report(standing.result) if standing.result else None
    status = RISK_RESULT.status_of(project_id, standing)
    if status.state == CURRENT and report and _awaits_records(report):
        status = replace(status, state=BEHIND)
    return RiskOutlook(status.state, report, status.problem, status.own_failure, status)


def _awaits_records(report: Report) -> bool:
    """A tie that lacks its site-updated result is not broken while records are being imported."""
    lacking = [each["basis"] for each in report.trace["models"].values() if not each["result"]]
    return Basis.SITE in lacking and importing(report.result.project_id)


def waiting(project_id: int, report: Report | None) -> list[tuple[str, str]]:
    """What could change the risk once it is approved, as (text, address). At most 20 of a kind."""
    unsettled = ~Q(status=Status.APPROVED)
    hfes = Hfe.objects.filter(unsettled, pk__in=tied_hfes(project_id), removed=False)
    kinds: list[Any] = [factor_ties(project_id).filter(unsettled), event_ties(project_id).filter(unsettled), hfes]
    found = [(f"{each} ({each.status})", each.get_absolute_url()) for rows in kinds for each in rows[:20]]
    models = [each["model"] for each in report.trace["models"].values() if not each["release"]] if report else []
    if links := Link.objects.filter(model__in=models, removed=False, status=Status.SUBMITTED).count():
        text = f"{counted(links, 'causal link')} (submitted)"
        found.append((text, reverse("review-queue", args=[project_id])))
    return found


def tied_events(project_id: int) -> dict[str, EventTie]:
    """By the name of the basic event, each as it was last approved, or else as it is drafted."""
    return {tie.event: as_approved(tie) for tie in event_ties(project_id)}


def tieable_events(project_id: int) -> list[Event]:
    plant = current_plant(project_id)
    events = basic_events(plant.result).values() if plant and plant.result else ()
    return [event for event in events if not event.group and not event.variant_of]

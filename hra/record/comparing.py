"""The figure of record beside the current one, and the explanation of their difference.

A project's figure is its risk measure. Until it has one, each causal model's target is, site-updated where it can be.
"""

from dataclasses import dataclass
from typing import Any

from causalmodels.documents import Interval
from causalmodels.models import CausalModel, Kind, Result
from causalmodels.selectors.intervals import intervals_by_digest
from causalmodels.selectors.results import outlook
from dtbase.core import names
from dtbase.core.acceptance.selectors import waiting
from dtbase.core.problems import InputError
from dtbase.core.results import Status
from hra.changes.computing import explain_results
from hra.changes.selectors import Answer, Computed, answer_for, result_of
from hra.joint.documents import solution_of
from hra.models.reports import ProjectRelease
from hra.models.risk import RiskResult
from hra.selectors.risk import Report, risk_outlook

MODELS_SHOWN = 10


@dataclass(frozen=True)
class Figure:
    result: Computed
    name: str
    unit: str
    value: float
    interval: Interval | None
    basis: str = ""
    incomplete: bool = False
    solution: str = ""  # these three of the risk: such as "by cut sets at 1E-12"
    exact: float | None = None  # beside a value by cut sets
    only_a_list: bool = False  # of cut sets


@dataclass(frozen=True)
class Comparison:
    """Of the risk, or else of `model`. `status` and `problem` are the current figure's."""

    model: CausalModel | None
    before: Figure | None
    current: Figure | None
    status: Status
    problem: str = ""

    @property
    def name(self) -> str:
        figure = self.current or self.before
        return figure.name if figure else ""

    @property
    def moved(self) -> bool:
        """Whether anything behind the figure has changed, be it an input or a calculation."""
        if not (self.before and self.current):
            return False
        return self.before.result.digest != self.current.result.digest or self.before.value != self.current.value

    def answer(self) -> Answer | None:
        """None where there is nothing to explain."""
        if not (self.before and self.current and self.moved):
            return None
        return answer_for(self.before.result, self.current.result, following=True)


def figure_of(result: Computed | None) -> Figure | None:
    if result is None:
        return None
    incomplete = bool(result.trace["omitted"])
    if isinstance(result, RiskResult):
        if not result.data["figures"]:
            return None
        figure = Report(result).figure(None)
        assert figure
        shown = figure["name"], figure["unit"], figure["value"], figure["uncertainty"]
        solved = solution_of(figure), figure.get("exact"), figure.get("cutoff") == 0
        return Figure(result, *shown, "", incomplete, *solved)
    target = result.data["target"]
    interval = intervals_by_digest([result.model_id], [result.digest]).get(result.digest)
    basis = names.SITE_UPDATED if result.kind == Kind.SITE else names.LITERATURE
    name = f"P({target['state']} {target['name']})"
    return Figure(result, name, "probability", target["probability"], interval, basis, incomplete)


def released_figure(release: ProjectRelease | None, model: CausalModel | None) -> Figure | None:
    if release is None:
        return None
    if model is None:
        return figure_of(result_of(release))
    return figure_of(result_of(release, model, Kind.SITE) or result_of(release, model, Kind.OFFICIAL))


def compare_risk(project_id: int, record: ProjectRelease | None) -> Comparison:
    risk = risk_outlook(project_id)
    current = figure_of(risk.report.result if risk.report else None)
    problem = risk.problem or (risk.report.problem if risk.report else "")
    return Comparison(None, released_figure(record, None), current, risk.status, problem)


def compare_model(model: CausalModel, record: ProjectRelease | None) -> Comparison:
    before = released_figure(record, model)
    if model.removed:
        return Comparison(model, before, None, Status(), "The model was removed.")
    shown = outlook(model, Kind.SITE)
    if not shown.numbers and shown.state != "failed":
        shown = outlook(model, Kind.OFFICIAL)
    current = figure_of(shown.numbers.result if shown.numbers else None)
    return Comparison(model, before, current, shown.status, shown.problem)


def comparisons(project_id: int, record: ProjectRelease | None) -> list[Comparison]:
    """What the home page shows. A record from before the project had a risk figure keeps its models beside that."""
    risk = compare_risk(project_id, record)
    if risk.before or (risk.current and record is None):
        return [risk]
    found = [risk] if risk.current else []
    for model in CausalModel.objects.filter(project=project_id).order_by("removed", "name", "pk")[:MODELS_SHOWN]:
        comparison = compare_model(model, record)
        if comparison.before or comparison.current:
            found.append(comparison)
    return found


def since_waiting(comparison: Comparison) -> Comparison:
    """Where there is no record, start from the last result before the inputs that wait now were changed."""
    if comparison.before or not comparison.current:
        return comparison
    current = comparison.current.result
    results: Any
    if isinstance(current, Result):
        results = Result.objects.filter(model=current.model_id, kind=current.kind)
    else:
        results = RiskResult.objects.filter(project=current.project_id, data__figures__0__isnull=False)
    first_time = results.order_by("pk").values_list("created_at", flat=True).first()
    changed = waiting(current.project_id).filter(made_at__gt=first_time).exclude(existing=True, contributors=[])
    if (oldest := changed.order_by("made_at").values_list("made_at", flat=True).first()) is None:
        return comparison
    before = figure_of(results.filter(created_at__lt=oldest).defer("inputs").order_by("-pk").first())
    return Comparison(comparison.model, before, comparison.current, comparison.status, comparison.problem)


def changes_since(record: ProjectRelease, release: ProjectRelease) -> list[dict[str, Any]]:
    """For a release's document. It can take minutes, so the job that makes the report calls it."""
    subjects: list[CausalModel | None] = [None]
    if not (released_figure(record, None) and released_figure(release, None)):
        subjects += CausalModel.objects.filter(project=release.project_id).order_by("pk")
    found = []
    for model in subjects:
        old, new = released_figure(record, model), released_figure(release, model)
        if not (figure := new or old):
            continue
        entry: dict[str, Any] = {"name": f"{model}: {figure.name}" if model else figure.name, "explanation": None}
        ends = {"p05": figure.interval["p05"], "p95": figure.interval["p95"]} if figure.interval else None
        entry |= {"interval": ends, "problem": ""}
        try:
            if not (old and new):
                raise InputError("This release lacks it." if old else "The figure of record did not have it.")
            entry["explanation"] = explain_results(old.result, new.result).to_json()
        except InputError as error:
            entry["problem"] = str(error)
        found.append(entry)
    return found

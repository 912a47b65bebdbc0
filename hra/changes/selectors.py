"""What can be compared, and whether the explanation between two results is there yet."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, Literal

from django.db.models import QuerySet
from django.urls import reverse

from causalmodels.models import CausalModel, Kind, Release, Result
from dtbase.core.documents import digest_of
from dtbase.core.problems import InputError, quoted
from dtbase.core.results import FAILED
from hra.changes.explanation import Explanation
from hra.changes.models import StoredExplanation
from hra.changes.result_kinds import EXPLANATION, EXPLANATION_RESULT
from hra.changes.waterfall import Waterfall, waterfall
from hra.models.reports import ProjectRelease
from hra.models.risk import Basis, RiskResult
from hra.selectors.ties import source_id

Computed = RiskResult | Result
Comparable = RiskResult | Result | ProjectRelease | Release

_NOUNS: dict[str, Any] = {
    "risk-result": RiskResult,
    "project-release": ProjectRelease,
    "result": Result,
    "release": Release,
}
_record_finders: list[Callable[[int], Iterable[ProjectRelease]]] = []


@dataclass(frozen=True)
class Answer:
    """Where the explanation between two results stands. It is "missing" until somebody asks for it."""

    before: Computed
    after: Computed
    figure: str
    following: bool
    state: Literal["missing", "working", "ready", "failed"]
    explanation: Explanation | None = None
    problem: str = ""

    @property
    def question(self) -> dict[str, str]:
        """The parameters that name this comparison, in an address or a form."""
        named = {"before": name_of(self.before), "after": name_of(self.after)}
        return named | {"figure": self.figure} if self.figure else named

    @property
    def url(self) -> str:
        if isinstance(self.after, Result):
            return reverse("model-changes", args=[self.after.model_id], query=self.question)
        return reverse("changes", args=[self.after.project_id], query=self.question)

    @cached_property
    def waterfall(self) -> Waterfall | None:
        return waterfall(self.explanation) if self.explanation else None


def answer_for(before: Comparable, after: Comparable, *, figure: str = "", following: bool = False) -> Answer:
    """This only reads. Raises InputError for two things that cannot be compared."""
    old, new = comparable_results(before, after)
    figure = figure_key(old, new, figure)
    stored = StoredExplanation.objects.filter(**identity_of(old, new, figure)).first()
    if stored is None:
        return Answer(old, new, figure, following, "missing")
    state, problem = state_of(stored)
    explanation = Explanation.from_json(stored.data) if stored.data else None
    return Answer(old, new, figure, following, state, explanation, problem)


def state_of(stored: StoredExplanation) -> tuple[Literal["working", "ready", "failed"], str]:
    """The state, and the problem if it has failed."""
    if stored.data:
        return "ready", ""
    if stored.problem:
        return "failed", stored.problem
    if stored.calculations != EXPLANATION.versions:
        return "failed", "DT-BASE was upgraded before this was worked out. Ask for it again."
    status = EXPLANATION_RESULT.status(stored.project_id)
    return ("failed", status.problem) if status.state == FAILED else ("working", "")


def identity_of(before: Computed, after: Computed, figure: str) -> dict[str, Any]:
    """The fields that name a stored explanation. After a correction of any calculation, there is a new one."""
    return {
        "project_id": after.project_id,
        "of": StoredExplanation.Of.RISK if isinstance(after, RiskResult) else StoredExplanation.Of.MODEL,
        "before": before.pk,
        "after": after.pk,
        "figure": figure,
        "calculations": EXPLANATION.versions,
    }


def figure_key(before: Computed, after: Computed, key: str) -> str:
    """Blank if `key` is that of both risk measures, so that the same explanation is not stored twice."""
    if not key:
        return ""
    if isinstance(before, Result) or isinstance(after, Result):
        raise InputError("A causal model has one figure, its target. Leave the figure out.")
    keys = [[figure["key"] for figure in result.data["figures"]] for result in (before, after)]
    if key not in keys[0] or key not in keys[1]:
        raise InputError(f"The two results do not both have the figure {quoted(key)}.")
    return "" if keys[0][0] == keys[1][0] == key else key


def results_in(stored: StoredExplanation) -> tuple[Computed, Computed]:
    table: Any = RiskResult if stored.of == StoredExplanation.Of.RISK else Result
    return table.objects.get(pk=stored.before), table.objects.get(pk=stored.after)


def comparable_results(before: Comparable, after: Comparable) -> tuple[Computed, Computed]:
    """The results that the two stand for. Beside a model's result, a project's release stands for that model's."""
    old, new = (each.result if isinstance(each, Release) else each for each in (before, after))
    first, second = _beside(old, new), _beside(new, old)
    if type(first) is not type(second) or first.project_id != second.project_id:
        raise InputError("Compare two risk results of one project, or two results of one causal model.")
    if isinstance(first, Result) and isinstance(second, Result):
        if first.model_id != second.model_id:
            raise InputError("These are results of different causal models.")
        if Kind.PREVIEW in (first.kind, second.kind):
            raise InputError("A preview is not kept, so it cannot be compared.")
    return first, second


def _beside(one: Computed | ProjectRelease, other: Computed | ProjectRelease) -> Computed:
    if not isinstance(one, ProjectRelease):
        return one
    found = result_of(one, other.model, other.kind) if isinstance(other, Result) else result_of(one)
    if found is None:
        lacking = "no result of this model on that basis" if isinstance(other, Result) else "no risk"
        raise InputError(f"The release {quoted(one)} holds {lacking}.")
    return found


def result_of(release: ProjectRelease, model: CausalModel | None = None, kind: str = Kind.OFFICIAL) -> Computed | None:
    """The risk result that a release froze; with a `model`, its result of that `kind`. None if it holds none."""
    digests = _frozen_digests(release.pk, release.created_at)
    rows: QuerySet[Any]
    if model:
        key = source_id(model.pk, Basis.SITE if kind == Kind.SITE else Basis.LITERATURE, None)
        rows = Result.objects.filter(model=model, kind=kind, digest=digests.get(key, ""))
    else:
        rows = RiskResult.objects.filter(project=release.project_id, digest=digests.get("risk", ""))
    found: Computed | None = rows.filter(created_at__lte=release.created_at).defer("inputs").first()
    return found


@lru_cache(maxsize=256)
def _frozen_digests(release_id: int, created_at: datetime) -> dict[str, str]:
    """The digests of the inputs of the risk and of each model. A release never changes."""
    document = json.loads(ProjectRelease.objects.get(pk=release_id).frozen)
    digests = {model["id"]: model["digest"] for model in document["models"]}
    if document["risk"]:
        digests["risk"] = digest_of(document["risk"]["inputs"])
    return digests


def name_of(comparable: Comparable) -> str:
    """Such as "risk-result:12"."""
    noun = next(noun for noun, table in _NOUNS.items() if isinstance(comparable, table))
    return f"{noun}:{comparable.pk}"


def named(project_id: int, name: str) -> Comparable:
    """The project's result or release that `name_of` calls so."""
    parts = re.fullmatch(r"([a-z-]+):([0-9]{1,18})", name)
    if not parts or parts[1] not in _NOUNS:
        raise InputError(f"Name a result or release as {', '.join(f'{noun}:ID' for noun in _NOUNS)}.")
    rows = _NOUNS[parts[1]].objects.filter(project=project_id, pk=parts[2])
    large = {"risk-result": ["inputs"], "result": ["inputs"], "project-release": ["frozen"]}.get(parts[1], [])
    found: Comparable | None = rows.defer(*large).first()
    if found is None:
        raise InputError(f"This project has no such {parts[1].replace('-', ' ')}.")
    return found


def mark_records(finder: Callable[[int], Iterable[ProjectRelease]]) -> None:
    """`finder` gives the releases that a project, by its id, has adopted as its figure of record."""
    _record_finders[:] = [finder]


def records_of(project_id: int) -> list[ProjectRelease]:
    """The releases that are or were the figure of record, the oldest first."""
    records: set[ProjectRelease] = set()
    for finder in _record_finders:
        records.update(finder(project_id))
    return sorted(records, key=lambda release: release.pk)

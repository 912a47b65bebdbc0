"""What each input that waits for acceptance has done to the figure. It is the effect that the home page shows."""

from dataclasses import dataclass

from causalmodels.models import CausalModel
from dtbase.core.acceptance.declarations import declared
from dtbase.core.acceptance.selectors import Group
from dtbase.core.models import InputChange
from hra.changes.explanation import Change
from hra.changes.selectors import Answer
from hra.changes.waterfall import Row
from hra.models.risk import RiskResult
from hra.record.comparing import MODELS_SHOWN, Comparison, compare_model, compare_risk, since_waiting
from hra.record.selectors import record_of


@dataclass(frozen=True)
class Effect:
    """`rows` are the changes in `answer` that the input is behind. Without any, `text` says why."""

    text: str = ""
    answer: Answer | None = None
    rows: tuple[Row, ...] = ()


def is_behind(row: InputChange, change: Change) -> bool:
    for subject in change.subjects:
        if (subject.model, subject.id) == (row.kind, row.object_id) and subject.field in ("", *_fields_of(row)):
            return True
    return False


def _fields_of(row: InputChange) -> tuple[str, ...]:
    return next((each.fields for each in declared() if each.key == row.input), ())


class Effects:
    """Of one project. It compares with the figure of record, or else with the last result before the inputs waited."""

    def __init__(self, project_id: int) -> None:
        self._project_id = project_id
        record = record_of(project_id)
        self._record = record.release if record else None
        self._risk = since_waiting(compare_risk(project_id, self._record))
        self._models: dict[int, Comparison] = {}
        self.answers: dict[int | None, Answer | None] = {}  # by model id, with None for the risk

    def of(self, group: Group) -> Effect:
        comparison = self._comparison_for(group.first)
        if group.first.untouched:
            return Effect("It has counted since before the upgrade.")
        if comparison is None or comparison.current is None:
            return Effect("There is no figure for it to move.")
        if comparison.status.state != "current":
            return Effect("The figure is not up to date yet.")
        if comparison.before is None or group.first.made_at < comparison.before.result.created_at:
            return Effect("It has counted since the first figure.")
        key = comparison.model.pk if comparison.model else None
        if key not in self.answers:
            self.answers[key] = comparison.answer()
        answer = self.answers[key]
        if answer and answer.explanation is None:
            return Effect("The effect could not be worked out." if answer.state == "failed" else "Being worked out.")
        behind = []
        for row in answer.waterfall.rows if answer and answer.waterfall else ():
            if any(is_behind(waiting, row.change) for waiting in group.shown):
                behind.append(row)
        if not behind:
            return Effect(f"It has no effect of its own on {comparison.name}.")
        return Effect(answer=answer, rows=tuple(behind))

    def _comparison_for(self, row: InputChange) -> Comparison | None:
        """The risk, unless it has no figure or does not read the input's model."""
        if self._risk.current and isinstance(risk := self._risk.current.result, RiskResult):
            read = {used["model"] for used in risk.trace["models"].values()}
            if not row.topics or read.intersection(row.topics):
                return self._risk
        if row.reach == "plant":
            return None
        models = CausalModel.objects.filter(project=self._project_id, removed=False)
        model = (models.filter(pk__in=row.topics) if row.topics else models).first()
        if model and model.pk not in self._models and len(self._models) < MODELS_SHOWN:
            self._models[model.pk] = since_waiting(compare_model(model, self._record))
        return self._models.get(model.pk) if model else None

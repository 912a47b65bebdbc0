"""An explanation as plain values: what the calculation returns, a server stores, and pages and reports show."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from hra.changes.documents import ChangeData, ExplanationData
from hra.changes.documents import Method as Method


class Subject(NamedTuple):
    """A row behind a change, such as ("causalmodels.factor", 7, "leak"). A blank `field` stands for the whole row."""

    model: str
    id: int
    field: str = ""


@dataclass(frozen=True)
class Detail:
    """One value, before and after, in words. A blank side had no such value."""

    label: str
    old: str
    new: str


@dataclass(frozen=True)
class Act:
    """A line of the history that led to a change. `when` is in ISO 8601."""

    who: str
    when: str
    action: str
    why: str = ""

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.when)


@dataclass(frozen=True)
class Change:
    """One thing that a person would name, and what it added to the figure.

    `error` is the standard error of an effect that comes from sampled orders. `members` are the parts of a change that
    stands for several, which have no effect of their own.
    """

    kind: str
    what: str
    effect: float = 0.0
    error: float = 0.0
    details: tuple[Detail, ...] = ()
    subjects: tuple[Subject, ...] = ()
    acts: tuple[Act, ...] = ()
    members: tuple["Change", ...] = ()

    def to_json(self) -> ChangeData:
        return {
            "what": self.what,
            "effect": self.effect,
            "error": self.error,
            "kind": self.kind,
            "details": [{"label": each.label, "old": each.old, "new": each.new} for each in self.details],
            "subjects": [{"model": each.model, "id": each.id, "field": each.field} for each in self.subjects],
            "acts": [{"who": act.who, "when": act.when, "action": act.action, "why": act.why} for act in self.acts],
            "members": [member.to_json() for member in self.members],
        }

    @classmethod
    def from_json(cls, document: ChangeData) -> "Change":
        return cls(
            kind=document["kind"],
            what=document["what"],
            effect=document["effect"],
            error=document["error"],
            details=tuple(Detail(**each) for each in document["details"]),
            subjects=tuple(Subject(**each) for each in document["subjects"]),
            acts=tuple(Act(**each) for each in document["acts"]),
            members=tuple(cls.from_json(each) for each in document["members"]),
        )


@dataclass(frozen=True)
class Explanation:
    """The effects of `changes`, the largest first, add up to `after` less `before`. `notes` say what limits them."""

    figure: str
    unit: str
    before: float
    after: float
    changes: tuple[Change, ...]
    method: Method = "exact"
    notes: tuple[str, ...] = ()
    solution: str = ""  # of a risk figure, such as "exact" or "by cut sets at 1E-12"

    @property
    def difference(self) -> float:
        return self.after - self.before

    def to_json(self) -> ExplanationData:
        return {
            "before": self.before,
            "after": self.after,
            "changes": [change.to_json() for change in self.changes],
            "figure": self.figure,
            "unit": self.unit,
            "method": self.method,
            "notes": list(self.notes),
            "solution": self.solution,
        }

    @classmethod
    def from_json(cls, document: ExplanationData) -> "Explanation":
        return cls(
            figure=document["figure"],
            unit=document["unit"],
            before=document["before"],
            after=document["after"],
            changes=tuple(Change.from_json(each) for each in document["changes"]),
            method=document["method"],
            notes=tuple(document["notes"]),
            solution=document.get("solution", ""),
        )

"""What an explanation holds as JSON, key by key: in `StoredExplanation.data`, the API and a release."""

from typing import Literal, NotRequired, TypedDict

# "exact" takes every order of the changes, "sampled" some orders, and "grouped" joins changes first.
Method = Literal["exact", "sampled", "grouped"]


class DetailData(TypedDict):
    label: str
    old: str  # in words; empty if that side had no such value
    new: str


class SubjectData(TypedDict):
    model: str  # the table, such as "causalmodels.factor"
    id: int
    field: str  # empty for the whole row


class ActData(TypedDict):
    who: str
    when: str  # ISO 8601
    action: str
    why: str


class ChangeData(TypedDict):
    what: str
    effect: float  # what it added to the figure
    error: float  # the standard error of an effect that comes from sampled orders
    kind: str  # such as "tie" or "plant"
    details: list[DetailData]  # the values, before and after
    subjects: list[SubjectData]  # the rows behind it
    acts: list[ActData]  # the lines of the history that led to it
    members: list["ChangeData"]  # the parts of a change that stands for several; they have no effect of their own


class ExplanationData(TypedDict):
    before: float
    after: float
    changes: list[ChangeData]  # the largest first; their effects add up to `after` less `before`
    figure: str  # its name
    unit: str
    method: Method
    notes: list[str]  # what limits the effects
    solution: NotRequired[str]  # of a risk figure, such as "exact" or "by cut sets at 1E-12"; else empty

"""Services and selectors for `Reviewed` objects, whose evidence is their own fields. The rules are `workflow`'s."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet

from dtbase.core import access, history, writes
from dtbase.core.models import Reviewed, Role, Status, User, Verdict
from dtbase.core.workflow import Case, Seen, Workflow, reopened

R = TypeVar("R", bound=Reviewed)
Words = Sequence[tuple[str, str]]  # unique labels, each with a text


@dataclass(frozen=True)
class _Kind(Workflow):
    model: type[Reviewed]
    check: Callable[[Any], None]
    problem: Callable[[Any], str]
    describe: Callable[[Mapping[str, Any]], Words]
    changed: Callable[[Any], None]

    @property
    def noun(self) -> str:  # type: ignore[override]
        return str(self.model._meta.verbose_name)

    def open(self, subjects: Sequence[Any], actor: User, role: Role) -> None:
        for project_id in {subject.project_id for subject in subjects}:
            access.require(actor, project_id, role)

    def cases(self, subjects: Sequence[Any]) -> list[Case]:
        problems = map(self.problem, subjects)
        return [Case(each, each.evidence.copy, text, text) for each, text in zip(subjects, problems, strict=True)]

    def record(self, subject: Any, **decision: Any) -> Verdict:
        kind = subject._meta.label_lower
        return Verdict.objects.create(kind=kind, object_id=subject.pk, object_version=subject.version, **decision)

    def decided(self, subjects: Sequence[Any]) -> None:
        for subject in subjects:
            self.changed(subject)


_kinds: dict[type[Reviewed], _Kind] = {}


def register(
    model: type[R],
    *,
    check: Callable[[R], None],
    describe: Callable[[Mapping[str, Any]], Words],
    changed: Callable[[R], None],
    problem: Callable[[R], str] = lambda _: "",
) -> None:
    """Put a kind of object under review, and make its history restorable.

    `check` refuses an edit, and `changed` follows each edit and decision; both see the saved object, inside the
    transaction. `problem` says what keeps it from being submitted or approved. `describe` puts evidence into words.
    """
    _kinds[model] = _Kind(model, check, problem, describe, changed)
    history.restorable(model, revise, _editable(model))


@transaction.atomic
def propose(obj: R, *, actor: User) -> R:
    """Save a new object as a draft."""
    access.require(actor, obj.project_id, Role.ANALYST)
    obj.contributors = [actor.pk]
    return _followed(writes.create(obj, actor=actor))


@transaction.atomic
def revise(obj: R, *, actor: User, version: int, reason: str = "", **changes: Any) -> R:
    """Edit, remove or bring back. What was approved goes on counting as it was, until the change is approved."""
    access.require(actor, obj.project_id, Role.ANALYST)
    current = writes.lock(obj, version, writes.only(changes, _editable(type(obj))))
    altered = history.differences(type(obj), history.snapshot(current), _plain(changes))
    edited = any(each.field in current.reviewed_fields for each in altered)
    action, removed = "", changes.get("removed")
    if removed and current.approval_id and not current.removed:
        action = "asked to remove"
        changes |= {"removed": False, "retiring": True, **reopened(current, [actor.pk], retiring=True)}
    elif removed is False and current.removed:
        changes |= {"retiring": False, "approval": None, **reopened(current, [actor.pk]), "status": Status.DRAFT}
    elif removed is False and current.retiring:
        action = "chose to keep"
        changes |= {"retiring": False, **reopened(current, [actor.pk])}
    elif edited:
        changes |= reopened(current, [actor.pk])
    saved = writes.update(current, changes, actor=actor, version=version, action=action, reason=reason)
    return _followed(saved, edited)


def submit(obj: R, *, actor: User, version: int, comment: str = "") -> R:
    return _kinds[type(obj)].submit([(obj, version)], actor, comment)[0]


def approve(obj: R, *, actor: User, version: int, comment: str = "") -> R:
    return _kinds[type(obj)].approve([(obj, version)], actor, comment)[0]


def send_back(obj: R, *, actor: User, version: int, comment: str = "") -> R:
    return _kinds[type(obj)].send_back([(obj, version)], actor, comment)[0]


ACTIONS = {"submit": submit, "approve": approve, "return": send_back}


@transaction.atomic
def review_many(step: str, *, actor: User, objects: Seen, comment: str = "") -> list[Reviewed]:
    """Take one of the `ACTIONS` on objects of any kinds, each with the version seen: all or none."""
    if not objects:
        raise ValidationError("Select at least one.")
    done = []
    for model, kind in _kinds.items():
        seen = [(obj, version) for obj, version in objects if isinstance(obj, model)]
        if seen:
            steps = {"submit": kind.submit, "approve": kind.approve, "return": kind.send_back}
            done += steps[step](seen, actor, comment)
    return done


def obstacle(obj: Reviewed) -> str:
    """What keeps anyone from approving it."""
    return "" if obj.retiring else _kinds[type(obj)].problem(obj)


def present_words(obj: Reviewed) -> Words:
    """What an approval would cover now."""
    return _kinds[type(obj)].describe(obj.evidence)


def verdicts(obj: Reviewed) -> QuerySet[Verdict]:
    """Newest first."""
    found = Verdict.objects.filter(kind=obj._meta.label_lower, object_id=obj.pk)
    return found.select_related("reviewer").order_by("-pk")


def approved_words(obj: Reviewed) -> Words:
    return _kinds[type(obj)].describe(obj.approval.evidence) if obj.approval else []


def changes_since_approval(obj: Reviewed) -> list[history.Difference]:
    if obj.approval is None or obj.approval.evidence == obj.evidence:
        return []
    old, new = (dict(_kinds[type(obj)].describe(each)) for each in (obj.approval.evidence, obj.evidence))
    labels = [label for label in new | old if old.get(label) != new.get(label)]
    # Two values can read the same, and a reviewer must never be told that nothing changed when something did.
    worded = [history.Difference(label, label, old.get(label), new.get(label)) for label in labels]
    return worded or history.differences(type(obj), obj.approval.evidence, obj.evidence)


def everything(condition: Q) -> dict[str, QuerySet[Any]]:
    """The objects of every kind that are not removed and meet `condition`, by the kind's plural."""
    return {
        str(model._meta.verbose_name_plural): model._default_manager.filter(condition, removed=False).order_by("pk")
        for model in _kinds
    }


def _editable(model: type[Reviewed]) -> list[str]:
    return [name for name in model.tracked_fields if name not in ("status", "retiring")]


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: history.plain(value) for name, value in values.items()}


def _followed(obj: R, edited: bool = False) -> R:
    """What is broken can always be removed. An edit is checked even then, since the removal may be returned."""
    kind = _kinds[type(obj)]
    if edited or not (obj.removed or obj.retiring):
        kind.check(obj)
    kind.changed(obj)
    return obj

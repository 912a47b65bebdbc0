"""A reviewer accepts inputs, or sends them back. Each step takes many, and does all or none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone

from dtbase.core import access, history, limits, workflow, writes
from dtbase.core.acceptance import selectors
from dtbase.core.acceptance.declarations import declared
from dtbase.core.models import InputChange, Project, Role, User
from dtbase.core.wording import counted

State = InputChange.State
SENT_BACK_AT_ONCE = 1_000
CHANGED_MEANWHILE = "Some of these inputs were changed or decided after you saw them. Look at them again."


@dataclass(frozen=True)
class SentBack:
    """`not_undone` says, for each change that still counts, why it could not be undone."""

    undone: int
    not_undone: list[str]


def ids_seen(project: Project, groups: Sequence[selectors.Seen]) -> list[int]:
    """The ids of the changes in the groups that a person saw, if none of them has changed since."""
    rows = selectors.waiting(project.pk)
    ids: list[int] = []
    for seen in groups:
        same_group = rows.filter(pk=seen.last).values("group")
        members = list(rows.filter(group__in=same_group, pk__lte=seen.last).values_list("pk", flat=True))
        if not members or len(members) != seen.count:
            raise ValidationError(CHANGED_MEANWHILE)
        ids += members
    return ids


@transaction.atomic
def accept(*, actor: User, project: Project, inputs: Sequence[int], comment: str = "") -> int:
    """`inputs` are the ids of waiting changes. No figure moves, since they count already. Returns how many."""
    _check_request(actor, project, inputs, comment)
    chosen = selectors.waiting(project.pk).filter(pk__in=inputs)
    count = len(chosen.select_for_update(no_key=True).values_list("pk"))
    if count != len(set(inputs)):
        raise ValidationError(CHANGED_MEANWHILE)
    if own := chosen.filter(workflow.own_work_of(actor)).values_list("what", flat=True)[:5]:
        raise PermissionDenied(f"You cannot accept your own change: {'; '.join(own)}.")
    chosen.update(state=State.ACCEPTED, reviewer=actor, comment=comment, ended_at=timezone.now())
    history.note(project, actor=actor, action=f"accepted {counted(count, 'input')} of", reason=comment)
    return count


def accept_existing(*, actor: User, project: Project, comment: str = "") -> int:
    """Accept the values from before an upgrade, except those that somebody has edited since."""
    access.require(actor, project.pk, Role.REVIEWER)
    ids = list(selectors.existing(project.pk).values_list("pk", flat=True))
    if not ids:
        raise ValidationError("No value from before the upgrade waits any more.")
    return accept(actor=actor, project=project, inputs=ids, comment=comment)


@transaction.atomic
def send_back(*, actor: User, project: Project, inputs: Sequence[int], comment: str = "") -> SentBack:
    """Put the accepted values back, by each object's usual edit.

    That edit can refuse: only an admin withdraws an upload, for example. The change then goes on counting, and waits
    for its author with the reviewer's note.
    """
    _check_request(actor, project, inputs, comment)
    if len(inputs) > SENT_BACK_AT_ONCE:
        raise ValidationError(f"Send back at most {SENT_BACK_AT_ONCE:,} changes at once.")
    by_object: dict[tuple[str, int], list[InputChange]] = defaultdict(list)
    rows = list(selectors.waiting(project.pk).filter(pk__in=inputs).order_by("-pk"))
    if len(rows) != len(set(inputs)):
        raise ValidationError(CHANGED_MEANWHILE)
    for row in rows:
        by_object[row.kind, row.object_id].append(row)

    undone, not_undone = 0, []
    for together in by_object.values():  # a factor's states and its prior may be valid only together
        refusal = _undo(together, actor, comment)
        for row in together:
            _close(row, actor, comment, still_counts=bool(refusal))
            if refusal:
                not_undone.append(f"{row}: {refusal}")
            else:
                undone += 1
    history.note(project, actor=actor, action=f"sent back {counted(len(rows), 'input')} of", reason=comment)
    return SentBack(undone, not_undone)


def _undo(rows: list[InputChange], actor: User, comment: str) -> str:
    """Give one object its old values. Returns why that is not possible, if it is not."""
    # The version is read first: while the rows then still wait, it is the version that has their values.
    obj = history.model_of(rows[0].kind)._default_manager.get(pk=rows[0].object_id)
    if InputChange.objects.filter(pk__in=[row.pk for row in rows], state=State.WAITING).count() != len(rows):
        raise ValidationError(CHANGED_MEANWHILE)
    if any(row.untouched for row in rows):
        return "It is from before the upgrade, so there is no accepted value to go back to."
    if any(row.input not in {each.key for each in declared()} for row in rows):
        return "It follows from another change, which has to be undone instead."
    values: dict[str, Any] = {}
    for row in rows:
        old = {"removed": True} if row.old.get("removed") else row.old  # what did not exist had no other values
        for difference in history.differences(type(obj), row.new, old):
            values[difference.field] = difference.new
    try:
        with transaction.atomic():
            history.put_back(obj, values, actor=actor, version=obj.version, reason=f"Sent back. {comment}".strip())
    except PermissionDenied as denial:
        return str(denial)
    except ValidationError as error:
        return " ".join(error.messages)
    return ""


def _close(row: InputChange, actor: User, comment: str, *, still_counts: bool) -> None:
    expected = State.WAITING if still_counts else State.REPLACED  # undoing it was an edit, which replaced it
    decision = {"state": State.SENT_BACK, "reviewer": actor, "comment": comment, "ended_at": timezone.now()}
    if not InputChange.objects.filter(pk=row.pk, state=expected).update(**decision):
        raise ValidationError(CHANGED_MEANWHILE)
    if still_counts:
        row.sent_back_in_id, row.pk = row.pk, None
        row.save(force_insert=True)


def _check_request(actor: User, project: Project, inputs: Sequence[int], comment: str) -> None:
    access.require(actor, project.pk, Role.REVIEWER)
    if not inputs:
        raise ValidationError("Select at least one input.")
    writes.check_text(comment, "comment")
    if len(comment) > limits.TEXT:
        raise ValidationError({"comment": f"Keep this within {limits.TEXT:,} characters."})

"""Who made each change, when and why. The inputs say what changed; the history is only asked who did it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from django.db.models import Q

from dtbase.core import history
from dtbase.core.models import Change as Line
from dtbase.core.models import Reviewable
from dtbase.core.wording import counted
from hra.changes.explanation import Act, Change, Subject

MOST_ACTS = 20  # of one change: the latest

_DECISION = "sitedata.decision"


def with_acts(change: Change, project_id: int, start: datetime, end: datetime) -> Change:
    """`start` and `end` are the times of the two results."""
    if change.members:
        members = tuple(with_acts(member, project_id, start, end) for member in change.members)
        acts: list[Act] = []
        for member in members:
            acts += member.acts
        latest = sorted(set(acts), key=lambda act: act.when)[-MOST_ACTS:]
        return replace(change, members=members, acts=tuple(latest))
    lines = Line.objects.filter(project=project_id, time__lte=end).select_related("actor").order_by("pk")
    decisions = [subject.id for subject in change.subjects if subject.model == _DECISION]
    if decisions:
        decided = lines.filter(kind=_DECISION, object_id__in=decisions, time__gt=start)
        return replace(change, acts=_decisions(list(decided)))
    found: list[Line] = []
    older: list[Line] = []
    for subject in change.subjects:
        own = Q(kind=subject.model, object_id=subject.id)
        if issubclass(history.model_of(subject.model), Reviewable) and subject.field != "name":
            entries = Q(kind="causalmodels.entry", parent_key=f"{subject.model}:{subject.id}")
            found += _approved_work(list(lines.filter(own | entries)), subject, start)
        else:
            for line in lines.filter(own):
                if _touches(line, subject):
                    (found if line.time > start else older).append(line)
    # An edit can precede a result that does not have it yet, because that result was being computed.
    found = found or sorted(older, key=lambda line: line.pk)[-1:]
    ordered = sorted(set(found), key=lambda line: line.pk)[-MOST_ACTS:]
    return replace(change, acts=tuple(map(_act, ordered)))


def _touches(line: Line, subject: Subject) -> bool:
    if subject.model == "sitedata.recordupload":
        return not line.quiet
    if line.before is None:
        return not subject.field or bool(line.after.get(subject.field))
    if subject.model == "evidence.reference":
        return True
    field = subject.field or "removed"
    return bool(line.before.get(field) != line.after.get(field))


def _approved_work(lines: Sequence[Line], subject: Subject, start: datetime) -> list[Line]:
    """The approvals between the results, with the edits that they cover, which may be older than both results."""
    approvals = [line for line in lines if line.action.startswith("approved")]
    recent = [line for line in approvals if line.time > start]
    removals = [line for line in lines if line.time > start and line.kind == subject.model and line.after["removed"]]
    if not recent and (removals or not approvals):
        return removals
    first, last = (recent or approvals[-1:])[0], approvals[-1]
    previous = max((line.pk for line in approvals if line.pk < first.pk), default=0)
    covered = []
    for line in lines:
        if previous < line.pk <= last.pk and (line in approvals or line.reason or _edits_evidence(line)):
            covered.append(line)
    return covered + removals


def _edits_evidence(line: Line) -> bool:
    """False for a line that only moves the object through review."""
    if line.before is None:
        return True
    return any(line.before.get(field) != value for field, value in line.after.items() if field != "status")


def _act(line: Line) -> Act:
    action = line.action
    if " " not in action or action.endswith((" to remove", " to keep", " of", " importing")):
        action += f" the {history.model_of(line.kind)._meta.verbose_name}"
    why = line.reason
    if line.kind == "hra.plant" and line.before is None:
        why = why or line.after["description"]
    if line.kind in ("hra.factortie", "hra.eventtie") and line.before is None:
        why = why or line.after["rationale"]
    return Act(line.actor.username, line.time.isoformat(), action, why)


def _decisions(lines: Sequence[Line]) -> tuple[Act, ...]:
    """One act for each person. Their reasons could quote a narrative, so they are left out."""
    by_person: dict[str, list[Line]] = {}
    for line in lines:
        by_person.setdefault(line.actor.username, []).append(line)
    acts = []
    for who, own in by_person.items():
        count = len({line.object_id for line in own})
        acts.append(Act(who, own[-1].time.isoformat(), f"decided on {counted(count, 'record')}"))
    return tuple(acts)

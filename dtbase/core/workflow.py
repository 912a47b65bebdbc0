"""The rules of review, for everything that is reviewed: draft, submitted, then approved or returned.

An approval names the version that the reviewer saw and keeps a copy of that evidence. Results use these copies alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Q

from dtbase.core import writes
from dtbase.core.models import Project, Role, Status, User

Seen = Sequence[tuple[Any, int]]  # objects, each with the version seen


@dataclass(frozen=True)
class Case:
    """An object as its reviewer meets it."""

    subject: Any
    evidence: Callable[[], Any]  # as JSON
    problem: str = ""  # keeps it from being submitted
    obstacle: str = ""  # keeps it from being approved


class Workflow:
    """A subclass says what is locked, what the evidence is, and what follows. Each step does all objects or none."""

    noun: str

    def open(self, subjects: Sequence[Any], actor: User, role: Role) -> None:
        """Check the role, and take any lock that comes before those of the objects."""
        raise NotImplementedError

    def cases(self, subjects: Sequence[Any]) -> list[Case]:
        raise NotImplementedError

    def record(self, subject: Any, **decision: Any) -> Any:
        """Store a `Decision` on the present version of `subject`."""
        raise NotImplementedError

    def decided(self, subjects: Sequence[Any]) -> None:
        """Have the results follow."""
        raise NotImplementedError

    @transaction.atomic
    def submit(self, seen: Seen, actor: User, comment: str = "") -> list[Any]:
        cases = self._opened(seen, actor, Role.ANALYST, (Status.DRAFT, Status.RETURNED))
        _refuse([f"{case.subject}: {case.problem}" for case in cases if case.problem])
        return [_move(case.subject, actor, "submitted", comment, status=Status.SUBMITTED) for case in cases]

    @transaction.atomic
    def approve(self, seen: Seen, actor: User, comment: str = "") -> list[Any]:
        """From now on official results use this evidence; or, where removal was asked for, do without the object."""
        cases = self._opened(seen, actor, Role.REVIEWER, (Status.SUBMITTED,))
        projects = Project.objects.in_bulk({case.subject.project_id for case in cases})
        if own := [case.subject for case in cases if is_own(case.subject, actor, projects[case.subject.project_id])]:
            raise PermissionDenied(f"You cannot approve your own evidence: {'; '.join(map(str, own))}.")
        _refuse([f"{case.subject}: {case.obstacle}" for case in cases if case.obstacle and not case.subject.retiring])
        approved = []
        for case in cases:
            decision = self._decide(case, actor, "approved", comment)
            changes = {"status": Status.APPROVED, "approval": decision, "contributors": []}
            if case.subject.retiring:
                approved.append(_move(case.subject, actor, "approved removing", comment, **changes, removed=True))
            else:
                approved.append(_move(case.subject, actor, "approved", comment, **changes))
        self.decided(approved)
        return approved

    @transaction.atomic
    def send_back(self, seen: Seen, actor: User, comment: str = "") -> list[Any]:
        """Return objects to their analysts. A request to remove one ends with this."""
        cases = self._opened(seen, actor, Role.REVIEWER, (Status.SUBMITTED,))
        if not comment.strip():
            raise ValidationError({"comment": "Say what the analyst should change."})
        returned = []
        for case in cases:
            self._decide(case, actor, "returned", comment)
            returned.append(_move(case.subject, actor, "returned", comment, status=Status.RETURNED, retiring=False))
        self.decided(returned)
        return returned

    def _opened(self, seen: Seen, actor: User, role: Role, statuses: Sequence[str]) -> list[Case]:
        if not seen:
            raise ValidationError(f"Select at least one {self.noun}.")
        self.open([subject for subject, _ in seen], actor, role)
        current = list({subject.pk: writes.lock(subject, version) for subject, version in seen}.values())
        wrong = [each for each in current if each.removed or each.status not in statuses]
        wanted = " or ".join(statuses)
        _refuse([f"{each} is {'removed' if each.removed else each.status}, not {wanted}." for each in wrong])
        return self.cases(current)

    def _decide(self, case: Case, actor: User, decision: str, comment: str) -> Any:
        writes.check_text(comment, "comment")
        return self.record(
            case.subject,
            project_id=case.subject.project_id,
            reviewer=actor,
            decision=decision,
            comment=comment,
            own_evidence=actor.pk in case.subject.contributors,
            evidence=case.evidence(),
        )


def reopened(subject: Any, by: Sequence[int], retiring: bool = False) -> dict[str, Any]:
    """What else changes when the people `by` change evidence: what was approved goes back to review."""
    changes: dict[str, Any] = {"contributors": sorted({*subject.contributors, *by})}
    if subject.status == Status.APPROVED or retiring:
        changes["status"] = Status.SUBMITTED
    return changes


def is_own(subject: Any, user: User, project: Project) -> bool:
    """Whether `user` may not approve it."""
    return user.pk in subject.contributors and not project.allow_self_approval


def own_work_of(user: User) -> Q:
    """The rule of `is_own`, for a query."""
    return Q(contributors__contains=[user.pk], project__allow_self_approval=False)


def for_review_by(user: User) -> Q:
    return in_projects(user, Role.REVIEWER) & Q(status=Status.SUBMITTED) & ~own_work_of(user)


def to_finish_by(user: User) -> Q:
    """Drafts and returned work that `user` has had a hand in."""
    unfinished = Q(contributors__contains=[user.pk], status__in=[Status.RETURNED, Status.DRAFT])
    return in_projects(user, Role.ANALYST) & unfinished


def in_projects(user: User, role: Role) -> Q:
    roles = [each for each in Role if each.includes(role)]
    return Q(project_id__in=user.memberships.filter(removed=False, role__in=roles).values("project_id"))


def _refuse(problems: list[str]) -> None:
    if problems:
        raise ValidationError(problems)


def _move(subject: Any, actor: User, action: str, comment: str, **changes: object) -> Any:
    return writes.update(subject, changes, actor=actor, version=subject.version, action=action, reason=comment)

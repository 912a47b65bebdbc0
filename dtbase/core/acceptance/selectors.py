"""Which inputs wait, for whom, and which of them a result rests on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Max, Q, QuerySet
from django.utils import timezone

from dtbase.core import workflow
from dtbase.core.models import InputChange, Role, User

State = InputChange.State
SHOWN_OF_A_GROUP = 20
_TOLD_FOR = timedelta(days=14)


def waiting(project_id: int) -> QuerySet[InputChange]:
    return InputChange.objects.filter(project_id=project_id, state=State.WAITING)


def existing(project_id: int) -> QuerySet[InputChange]:
    """The values from before an upgrade that nobody has edited since."""
    return waiting(project_id).filter(existing=True, contributors=[])


def decided(project_id: int) -> QuerySet[InputChange]:
    rows = InputChange.objects.filter(project_id=project_id, state__in=[State.ACCEPTED, State.SENT_BACK])
    return with_people(rows).order_by("-ended_at", "-pk")


def with_people(rows: QuerySet[InputChange]) -> QuerySet[InputChange]:
    """For showing. The values themselves can be large, and their words are enough."""
    related = rows.select_related("actor", "reviewer", "sent_back_in__reviewer")
    return related.defer("old", "new", "sent_back_in__old", "sent_back_in__new")


def for_acceptance_by(user: User) -> QuerySet[InputChange]:
    """In all of the user's projects. The rule is that for links: nobody accepts their own."""
    rows = InputChange.objects.filter(workflow.in_projects(user, Role.REVIEWER), state=State.WAITING)
    return rows.exclude(workflow.own_work_of(user))


def sent_back_to(user: User) -> QuerySet[InputChange]:
    """The user's changes that were sent back lately, and those that still count although they were."""
    rows = InputChange.objects.filter(workflow.in_projects(user, Role.ANALYST), contributors__contains=[user.pk])
    still_counting = InputChange.objects.filter(state=State.WAITING).values("sent_back_in")
    lately = Q(ended_at__gte=timezone.now() - _TOLD_FOR)
    return with_people(rows.filter(lately | Q(pk__in=still_counting), state=State.SENT_BACK)).order_by("-pk")


def read_by(model_id: int, reaches: Iterable[str]) -> Q:
    """The inputs that reach one causal model's results in those ways."""
    return Q(reach__in=list(reaches)) & (Q(topics=[]) | Q(topics__contains=[model_id]))


def unaccepted_at(time: datetime | None) -> Q:
    """The values that counted at `time` and have not been accepted since. None means now."""
    if time is None:
        return Q(state=State.WAITING)
    counted = (Q(made_at__lte=time) | Q(existing=True, contributors=[])) & ~Q(ended_at__lte=time)
    return counted & ~Q(state=State.ACCEPTED)


@dataclass(frozen=True)
class Seen:
    """Names the rows of a group exactly, however many: any edit gives a row a higher id, and a decision removes one."""

    last: int
    count: int

    def __str__(self) -> str:
        return f"{self.last}:{self.count}"


@dataclass(frozen=True)
class Group:
    """Changes that are shown and decided as one. Most groups hold one change. `shown` are the first few."""

    seen: Seen
    shown: list[InputChange]
    own: bool  # the person who is looking at it may not accept it

    @property
    def first(self) -> InputChange:
        return self.shown[0]

    @property
    def title(self) -> str:
        return self.first.what if self.seen.count == 1 else self.first.group_title

    @property
    def anchor(self) -> str:
        """An id for the page, which stays the same through further edits."""
        return "input-" + re.sub(r"[^a-z0-9]+", "-", self.first.group)

    @property
    def not_shown(self) -> int:
        return self.seen.count - len(self.shown)


def group_heads(rows: QuerySet[InputChange]) -> QuerySet[Any]:
    """One line for each group, the latest first. Page it, and hand the page to `groups`."""
    return rows.values("group").annotate(last=Max("pk"), count=Count("pk")).order_by("-last")


def groups(heads: Sequence[dict[str, Any]], user: User) -> list[Group]:
    lasts = with_people(InputChange.objects.select_related("project")).in_bulk([head["last"] for head in heads])
    found = []
    for head in heads:
        last = lasts[head["last"]]
        shown = [last]
        if head["count"] > 1:
            members = waiting(last.project_id).filter(group=last.group, pk__lte=last.pk)
            shown = list(with_people(members.select_related("project"))[:SHOWN_OF_A_GROUP]) or shown
        found.append(Group(Seen(head["last"], head["count"]), shown, workflow.is_own(last, user, last.project)))
    return found

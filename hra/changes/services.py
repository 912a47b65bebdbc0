"""Asking for the explanation between two results."""

from django.db import transaction
from django.utils import timezone

from dtbase.core.problems import InputError
from dtbase.core.results import Subject
from hra.changes.models import StoredExplanation
from hra.changes.result_kinds import EXPLANATION_RESULT, waiting
from hra.changes.selectors import Answer, Comparable, answer_for, identity_of

MOST_WAITING = 20  # in one project


@transaction.atomic
def explanation_between(before: Comparable, after: Comparable, *, figure: str = "", following: bool = False) -> Answer:
    """Queue the explanation if it is missing or has failed, and say where it stands. Any member may ask.

    `following` says that `after` is only of interest as the current result. A later such request from the same
    `before` then takes this one's place, even if the worker has begun, so a burst of edits piles up no work.
    """
    answer = answer_for(before, after, figure=figure, following=following)
    if answer.state == "ready":
        return answer
    identity = identity_of(answer.before, answer.after, answer.figure)
    project_id = answer.after.project_id
    if following:
        same_start = {name: identity[name] for name in ("of", "before", "figure")}
        waiting(project_id).filter(following=True, after__lt=answer.after.pk, **same_start).delete()
    if answer.state == "missing" and waiting(project_id).count() >= MOST_WAITING:
        raise InputError(f"{MOST_WAITING} comparisons are waiting in this project. Ask again when some are done.")
    asked = {"asked_at": timezone.now(), "problem": ""}
    stored, _ = StoredExplanation.objects.get_or_create(**identity, defaults={**asked, "following": following})
    StoredExplanation.objects.filter(pk=stored.pk).update(**asked, following=following and stored.following)
    EXPLANATION_RESULT.enqueue(Subject(project_id, project_id))
    return answer_for(answer.before, answer.after, figure=answer.figure, following=following)

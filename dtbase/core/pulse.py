"""Tells open pages that something changed, and who else is there. Pages poll, so none holds a server thread."""

import threading
from datetime import timedelta
from functools import partial

from django.db import connection, transaction
from django.utils import timezone

from dtbase.core.models import User

_PRESENT_FOR = timedelta(seconds=15)
_WRITE_EVERY = timedelta(seconds=4)


class _Uncounted(threading.local):
    def __init__(self) -> None:
        self.topics: set[tuple[int, int]] = set()


_uncounted = _Uncounted()


def beat(project_id: int, topic: int = 0) -> None:
    """Count a change once it is committed, so that a page which sees the count can also see the change."""
    _uncounted.topics.add((project_id, topic))
    transaction.on_commit(partial(_count, project_id, topic), robust=True)


def _count(project_id: int, topic: int) -> None:
    """Once for all beats of a transaction: each count is a commit of its own, and waits for the disk."""
    if (project_id, topic) not in _uncounted.topics:
        return
    _uncounted.topics.remove((project_id, topic))
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_pulse (project_id, topic, count) VALUES (%s, %s, 1)"
            " ON CONFLICT (project_id, topic) DO UPDATE SET count = core_pulse.count + 1",
            [project_id, topic],
        )


def stamp(project_id: int, topic: int = 0) -> int:
    """Grows with every change to the topic or to the project as a whole; for topic 0, with any change at all."""
    with connection.cursor() as cursor:  # the most frequent query of all, and the ORM would triple its cost
        cursor.execute(
            "SELECT sum(count) FROM core_pulse WHERE project_id = %s AND (%s = 0 OR topic IN (0, %s))",
            [project_id, topic, topic],
        )
        return int(cursor.fetchone()[0] or 0)


def others_present(user: User, project_id: int, topic: int) -> list[str]:
    """Note that `user` has the topic open, and name the others who do."""
    now = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT username, seen_at FROM core_presence JOIN core_user ON core_user.id = user_id"
            " WHERE project_id = %s AND topic = %s AND seen_at > %s",
            [project_id, topic, now - _PRESENT_FOR],
        )
        seen = dict(cursor.fetchall())
        if now - seen.pop(user.username, now - _PRESENT_FOR) > _WRITE_EVERY:
            cursor.execute(
                "INSERT INTO core_presence (project_id, topic, user_id, seen_at) VALUES (%s, %s, %s, %s)"
                " ON CONFLICT (project_id, topic, user_id) DO UPDATE SET seen_at = excluded.seen_at",
                [project_id, topic, user.pk, now],
            )
    return sorted(seen)

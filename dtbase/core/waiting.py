"""Why a job has not started, in words for the members of its project. Other projects' work is never named."""

from collections.abc import Iterable
from datetime import timedelta

from django.db.models import QuerySet
from django.db.models.functions import Now

from dtbase.core import health, jobs, pulse
from dtbase.core.models import Job

PATIENCE = timedelta(seconds=2)  # a shorter wait is not worth a word


def reason_for(job: Job | None) -> str:
    """A sentence, or nothing if the job is not being kept waiting."""
    if job is None or job.state != Job.State.QUEUED or not _kept_waiting().filter(pk=job.pk).exists():
        return ""
    return _reason(job.kind, job.project_id)


def reason_in(project_id: int, kinds: Iterable[str], key: int | None = None) -> str:
    """The same for the project's oldest waiting job of these kinds, and of this object if a `key` is given."""
    found = _kept_waiting().filter(project_id=project_id, kind__in=kinds)
    if key is not None:
        found = found.filter(key=key)
    kind = found.order_by("pk").values_list("kind", flat=True).first()
    return _reason(kind, project_id) if kind else ""


class Announcer:
    """Refreshes open pages when a wait begins, ends or has a new reason, since no write of their project does."""

    def __init__(self) -> None:
        self._announced: set[tuple[int, int, str, str]] = set()

    def announce(self) -> None:
        waits = set()
        for project_id, topic, kind in _kept_waiting().order_by().values_list("project", "topic", "kind").distinct():
            if reason := _reason(kind, project_id):
                waits.add((project_id, topic, kind, reason))
        for project_id, topic in {wait[:2] for wait in waits ^ self._announced}:
            pulse.beat(project_id, topic)
        self._announced = waits


def _kept_waiting() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED, created_at__lte=Now() - PATIENCE)


def _reason(kind: str, project_id: int) -> str:
    queue = jobs.queue_of(kind)
    running = list(Job.objects.filter(state=Job.State.RUNNING, kind__in=jobs.kinds_on(queue)).order_by("pk"))
    for job in running:
        if job.project_id == project_id:
            return f"Waiting for its turn: the server is busy with {jobs.title_of(job.kind)} of this project."
    if running:
        return "Waiting for its turn: the server is busy with other work."
    if not health.alive().filter(duty=queue).exists():
        return "Waiting for a worker, but none is running. Tell the server's admin."
    return ""

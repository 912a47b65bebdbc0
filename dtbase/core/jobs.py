"""Jobs: rows written with the change that needs them, sent to Celery on commit, and re-sent by a sweep if lost.

A worker holds a Postgres advisory lock on its job for as long as it runs. The lock ends with the worker's connection,
so the sweep knows a dead worker at once and never mistakes a slow one for it. A job that is past its deadline is
ended. A job may run more than once: handlers must be safe to repeat.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Literal

from django.db import IntegrityError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.module_loading import import_string

from dtbase.core import deadlines, failures, pulse
from dtbase.core.models import Job, Upload
from dtbase.core.problems import InputError

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
RESEND_AFTER = timedelta(seconds=10)  # the first time; each wait is twice the one before
LONGEST_RESEND_WAIT = timedelta(minutes=5)
KEEP_FOR = timedelta(days=7)


@dataclass(frozen=True)
class _Kind:
    handler: str
    queue: str
    warm_up: str
    title: str


_kinds: dict[str, _Kind] = {}


def register(kind: str, handler: str, *, queue: Literal["quick", "slow"], warm_up: str = "", title: str = "") -> None:
    """`handler` is the dotted path of a function that takes the Job; `warm_up` that of one to call at start.

    `title`, such as "an analysis", names the job to people whose work waits behind it.
    """
    _kinds[kind] = _Kind(handler, queue, warm_up, title or "another job")


def enqueue(kind: str, key: int, *, project_id: int, topic: int = 0) -> int:
    """Queue a job in the current transaction, or join the one that waits already. Returns its id."""
    # Joining updates the waiting row, which locks it: no worker can claim it before this transaction commits.
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO core_job (project_id, topic, kind, key, state, attempts, progress, error, created_at)"
            " VALUES (%s, %s, %s, %s, 'queued', 0, 0, '', now())"
            " ON CONFLICT (kind, key) WHERE state = 'queued' DO UPDATE SET attempts = 0 RETURNING id, sent_at",
            [project_id, topic, kind, key],
        )
        job_id, sent_at = cursor.fetchone()
    if sent_at is None:
        transaction.on_commit(partial(_send, job_id, kind), robust=True)
    return int(job_id)


def latest(kind: str, key: int) -> Job | None:
    return Job.objects.filter(kind=kind, key=key).first()


def queue_of(kind: str) -> str:
    return _kinds[kind].queue if kind in _kinds else ""


def title_of(kind: str) -> str:
    return _kinds[kind].title


def kinds_on(*queues: str) -> list[str]:
    return [name for name, kind in _kinds.items() if kind.queue in queues]


def overdue() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.RUNNING, due_at__lt=Now())


def report_progress(job: Job, fraction: float) -> None:
    """Call it outside a transaction, or nobody sees it."""
    Job.objects.filter(pk=job.pk).update(progress=fraction)
    pulse.beat(job.project_id, job.topic)


def run(job_id: int) -> None:
    """Claim the job and run it. A second delivery of the same job finds nothing to claim."""
    with _holding(job_id) as held:
        waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
        if not held or not waiting.update(state=Job.State.RUNNING, attempts=F("attempts") + 1, due_at=None):
            return
        job = Job.objects.get(pk=job_id)
        try:
            kind = _kinds[job.kind]
            limit = deadlines.time_limit(job.kind, kind.queue)
            Job.objects.filter(pk=job_id).update(due_at=Now() + limit)
            with deadlines.enforced(limit):
                import_string(kind.handler)(job)
        except InputError as error:
            _finish(job, str(error))
        except Exception as error:
            if failures.is_lost_connection(error):
                raise  # the sweep will find the job without its worker
            _settle(job, error)
        else:
            _finish(job)


def sweep() -> None:
    """Queue again what a dead worker held, end what is overdue, send again what may be lost, and clear leftovers."""
    now = timezone.now()
    for job_id in Job.objects.filter(state=Job.State.RUNNING).values_list("pk", flat=True):
        with _holding(job_id) as abandoned:
            if abandoned and (job := Job.objects.filter(pk=job_id, state=Job.State.RUNNING).first()):
                _retry(job, "The worker stopped or lost the database")
            elif job := overdue().filter(pk=job_id).first():
                _end(job)
    for job in Job.objects.filter(state=Job.State.QUEUED).order_by("pk"):
        unanswered = job.sent_at is None or job.sent_at + _resend_wait(job.sends) < now
        if unanswered and not _send(job.pk, job.kind):
            break
    Job.objects.filter(state=Job.State.DONE, finished_at__lt=now - KEEP_FOR).delete()
    Upload.objects.filter(created_at__lt=now - KEEP_FOR).delete()


def warm_up(queue: str) -> None:
    """Do the slow imports of a queue's jobs before the first one arrives."""
    for kind in _kinds.values():
        if kind.queue == queue:
            import_string(kind.handler)
            if kind.warm_up:
                prepare: Callable[[], None] = import_string(kind.warm_up)
                prepare()


def _send(job_id: int, kind: str) -> bool:
    from dtbase.celery import app  # slow to import, and commands that read files never need it

    try:
        app.send_task("dtbase.run_job", args=[job_id], queue=_kinds[kind].queue)
    except Exception as error:
        log.warning("Job %s waits for the broker: %s", job_id, type(error).__name__)
        return False
    Job.objects.filter(pk=job_id).update(sent_at=timezone.now(), sends=F("sends") + 1)
    return True


def _resend_wait(sends: int) -> timedelta:
    """Most jobs that wait are not lost but behind a long one, and every message stays in the broker until then."""
    doublings = min(max(sends - 1, 0), 10)
    return min(RESEND_AFTER * (1 << doublings), LONGEST_RESEND_WAIT)


def _settle(job: Job, error: Exception) -> None:
    log.error("Job %s (%s) failed", job.pk, job.kind, exc_info=error)
    if failures.is_collision(error):
        _retry(job, "Other work in the database got in the way")
    else:
        unknown = f"An internal error ({type(error).__name__}) stopped job {job.pk}; the server's log has it."
        _finish(job, failures.cause_of(error) or unknown)


def _end(job: Job) -> None:
    """Closing the worker's connection undoes its transaction, frees its locks, and ends any wait for the database."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_database ON pg_database.oid = database"
            " WHERE datname = current_database() AND locktype = 'advisory' AND granted AND objsubid = 1"
            " AND (classid::bigint << 32) + objid::bigint = %s",
            [job.pk],
        )
    log.error("Job %s (%s) is past its deadline, and is ended", job.pk, job.kind)
    _finish(job, f"Job {job.pk} ran past its time limit and was ended. The server's admin can raise the limit.")


def _finish(job: Job, error: str = "") -> None:
    state = Job.State.FAILED if error else Job.State.DONE
    running = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING)  # of a worker and the sweep, the first decides
    running.update(state=state, error=error, progress=1, finished_at=timezone.now())
    pulse.beat(job.project_id, job.topic)


def _retry(job: Job, cause: str) -> None:
    if job.attempts >= MAX_ATTEMPTS:
        _finish(job, f"{cause}, and the job was given up after {job.attempts} attempts.")
        return
    try:
        with transaction.atomic():
            Job.objects.filter(pk=job.pk).update(state=Job.State.QUEUED, sent_at=None, sends=0, progress=0)
    except IntegrityError:
        _finish(job, f"{cause}; a newer job does this work.")


@contextmanager
def _holding(job_id: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [job_id])
        (held,) = cursor.fetchone()
    try:
        yield held
    finally:
        if held:
            with suppress(OperationalError, InterfaceError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [job_id])

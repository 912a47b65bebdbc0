import errno
import io
import threading
from datetime import timedelta

import pytest
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from dtbase.celery import app
from dtbase.core import deadlines, jobs
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from dtbase.server import ServerError
from tests.servers import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def handler(monkeypatch):
    """The jobs of kind "example" that ran. Set `handler.body` to have them do something."""

    class Handler(list):
        body = staticmethod(lambda: None)

        def __call__(self, job):
            self.append(job.key)
            self.body()

    ran = Handler()
    monkeypatch.setattr(jobs, "_kinds", {})
    monkeypatch.setattr(jobs, "example_handler", ran, raising=False)
    jobs.register("example", "dtbase.core.jobs.example_handler", queue="quick")
    return ran


def enqueue(cast, key=1):
    return jobs.enqueue("example", key, project_id=cast.project.pk)


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.description and cursor.fetchall()


def postgres_error(condition):
    """For conditions that a test cannot bring about, such as a full disk."""
    sql(f"DO $$ BEGIN RAISE {condition} USING MESSAGE = 'secret'; END $$")


def in_thread(function):
    def run():
        try:
            function()
        finally:
            connection.close()

    thread = threading.Thread(target=run)
    thread.start()
    return thread


def test_a_job_is_sent_on_commit_and_not_at_all_on_rollback(cast, handler, sent_jobs):
    with transaction.atomic():
        enqueue(cast)
        transaction.set_rollback(True)
    with transaction.atomic():
        job = enqueue(cast)
        assert sent_jobs == []
    assert sent_jobs == [(job, "quick")]


def test_a_burst_makes_one_run_and_a_second_delivery_none(cast, handler, sent_jobs):
    (job,) = {enqueue(cast) for _ in range(5)}
    jobs.run(job)
    jobs.run(job)
    assert (handler, len(sent_jobs), Job.objects.get().state) == ([1], 1, "done")


def test_a_change_during_a_run_gets_a_run_of_its_own(cast, handler):
    handler.body = lambda: enqueue(cast)
    jobs.run(enqueue(cast))
    assert sorted(Job.objects.values_list("state", flat=True)) == ["done", "queued"]


def test_a_job_that_a_writer_has_joined_waits_for_the_commit(cast, handler):
    job = enqueue(cast)
    with transaction.atomic():
        enqueue(cast)
        worker = in_thread(lambda: jobs.run(job))
        worker.join(0.5)
        assert handler == []
    worker.join()
    assert handler == [1]


def test_the_sweep_sends_what_the_broker_refused_or_lost(cast, handler, sent_jobs, monkeypatch):
    with monkeypatch.context() as down:
        down.setattr(app, "send_task", lambda *args, **kwargs: 1 / 0)
        job = enqueue(cast)
    jobs.sweep()
    jobs.sweep()
    assert sent_jobs == [(job, "quick")]
    Job.objects.update(sent_at=timezone.now() - timedelta(minutes=1))
    jobs.sweep()
    assert len(sent_jobs) == 2


def test_the_sweep_leaves_a_living_worker_alone(cast, handler):
    states = []

    def sweep_elsewhere():
        in_thread(jobs.sweep).join()
        states.append(Job.objects.get().state)

    handler.body = sweep_elsewhere
    jobs.run(enqueue(cast))
    assert states == ["running"]


@pytest.mark.parametrize(("attempts", "state"), [(1, "queued"), (jobs.MAX_ATTEMPTS, "failed")])
def test_the_sweep_retries_a_dead_workers_job_but_not_for_ever(cast, handler, attempts, state):
    enqueue(cast)
    Job.objects.update(state="running", attempts=attempts)
    jobs.sweep()
    assert Job.objects.get().state == state


@pytest.mark.parametrize(("error", "text"), [(InputError("Row 3 is bad."), "Row 3"), (KeyError("secret"), "KeyError")])
def test_a_failure_is_recorded_without_its_internals(cast, handler, error, text):
    def fail():
        raise error

    handler.body = fail
    jobs.run(enqueue(cast))
    job = Job.objects.get()
    assert job.state == "failed"
    assert text in job.error
    assert "secret" not in job.error


def test_the_sweep_waits_twice_as_long_after_each_sending_up_to_five_minutes(cast, handler, sent_jobs):
    enqueue(cast)
    for sent, seconds in enumerate([10, 20, 40, 80, 160, 300, 300], start=1):
        Job.objects.update(sent_at=timezone.now() - timedelta(seconds=seconds / 2))
        jobs.sweep()
        assert len(sent_jobs) == sent
        Job.objects.update(sent_at=timezone.now() - timedelta(seconds=seconds))
        jobs.sweep()
        assert len(sent_jobs) == sent + 1
    Job.objects.update(state="running", attempts=1)
    jobs.sweep()
    assert (len(sent_jobs), Job.objects.get().sends) == (9, 1)  # a new attempt starts afresh


def too_long_for_an_index():
    with transaction.atomic(), connection.cursor() as cursor:  # Django does not wrap the errors of COPY
        cursor.execute("SELECT string_agg(md5(n::text), '') FROM generate_series(1, 200) n")
        text = cursor.fetchone()[0]
        cursor.execute("CREATE TEMPORARY TABLE example (text text PRIMARY KEY)")
        cursor.copy_expert("COPY example FROM STDIN", io.StringIO(text))


def with_setting(setting, statement):
    with transaction.atomic():
        sql(f"SET LOCAL {setting}")
        sql(statement)


def throw(error):
    raise error


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (too_long_for_an_index, "larger or more complex than the database can hold"),
        (lambda: with_setting("statement_timeout = 50", "SELECT pg_sleep(60)"), "its own time limit"),
        (lambda: with_setting("temp_file_limit = 0", "SELECT max(n) FROM generate_series(1, 1000000) n"), "temporary"),
        (lambda: with_setting("transaction_read_only = on", "DELETE FROM core_job"), "read-only"),
        (lambda: postgres_error("disk_full"), "database's disk is full"),
        (lambda: postgres_error("out_of_memory"), "out of memory"),
        (lambda: postgres_error("io_error"), "could not read or write"),
        (lambda: postgres_error("object_in_use"), "internal error (OperationalError)"),
        (lambda: throw(DatabaseError("secret")), "internal error (DatabaseError)"),
        (lambda: throw(OSError(errno.ENOSPC, "secret")), "server's disk is full"),
        (lambda: throw(MemoryError()), "too little memory"),
    ],
)
def test_a_limit_of_the_server_fails_the_job_at_once_and_is_named(cast, handler, body, cause):
    handler.body = body
    jobs.run(enqueue(cast))
    job = Job.objects.get()
    assert (job.state, job.attempts) == ("failed", 1)
    assert cause in job.error
    assert "secret" not in job.error


@pytest.mark.parametrize("condition", ["deadlock_detected", "serialization_failure", "lock_not_available"])
def test_a_collision_is_tried_again_but_not_for_ever(cast, handler, work, condition):
    handler.body = lambda: len(handler) < 3 and postgres_error(condition)
    enqueue(cast)
    work()
    assert Job.objects.values_list("state", "attempts").get() == ("done", 3)
    handler.body = lambda: postgres_error(condition)
    enqueue(cast)
    work()
    assert Job.objects.first().error == (
        "Other work in the database got in the way, and the job was given up after 3 attempts."
    )


def test_a_lost_connection_leaves_the_job_to_the_sweep(cast, handler):
    handler.body = lambda: sql("SELECT pg_terminate_backend(pg_backend_pid())")
    job = enqueue(cast)
    with pytest.raises((InterfaceError, OperationalError)):
        jobs.run(job)
    connection.close()
    wait_for(lambda: jobs.sweep() or Job.objects.get().state == "queued")
    handler.body = lambda: None
    jobs.run(job)
    assert Job.objects.values_list("state", "attempts").get() == ("done", 2)


def test_an_overdue_job_that_waits_for_a_lock_is_ended_and_its_writes_are_undone(cast, handler):
    @transaction.atomic
    def write_and_wait():
        sql("UPDATE core_user SET first_name = 'changed'")
        sql("SELECT pg_advisory_xact_lock(7, 7)")

    def work():
        with pytest.raises((InterfaceError, OperationalError)):
            jobs.run(job)

    handler.body, job = write_and_wait, enqueue(cast)
    sql("SELECT pg_advisory_lock(7, 7)")
    try:
        worker = in_thread(work)
        wait_for(lambda: sql("SELECT 1 FROM pg_locks WHERE NOT granted AND classid = 7 AND objid = 7") != [])
        jobs.sweep()
        assert Job.objects.get().state == "running"
        Job.objects.update(due_at=timezone.now() - timedelta(seconds=1))
        jobs.sweep()
        wait_for(lambda: not worker.is_alive())
    finally:
        sql("SELECT pg_advisory_unlock(7, 7)")
    ended = Job.objects.get()
    assert (ended.state, ended.attempts) == ("failed", 1)
    assert "ran past its time limit" in ended.error
    assert sql("SELECT DISTINCT first_name FROM core_user") == [("",)]


def test_a_job_whose_deadline_passed_while_the_server_was_down_runs_again(cast, handler):
    enqueue(cast)
    Job.objects.update(state="running", attempts=1, due_at=timezone.now() - timedelta(days=1))
    jobs.sweep()
    assert Job.objects.get().state == "queued"


@pytest.mark.parametrize(
    ("setting", "minutes"), [("", 20), ("slow=600", 20), ("quick=45", 45), ("example=90.5, quick=45", 90.5)]
)
def test_the_deadline_is_that_of_the_kind_or_else_of_its_queue(cast, handler, settings, setting, minutes):
    settings.JOB_MINUTES = setting
    deadlines.check_setting(["example"])
    job, before = enqueue(cast), timezone.now()
    jobs.run(job)
    assert before <= Job.objects.get().due_at - timedelta(minutes=minutes) <= timezone.now()


@pytest.mark.parametrize("setting", ["60", "slow=", "slow=0", "slow=4h", "slow=nan", "slow=1e9", "sloow=5"])
def test_a_mistyped_time_limit_is_refused(settings, setting):
    settings.JOB_MINUTES = setting
    with pytest.raises(ServerError, match="DTBASE_JOB_MINUTES"):
        deadlines.check_setting(["example"])

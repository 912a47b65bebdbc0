"""One part of `benchmarks.recomputation`, for the checkout on PYTHONPATH. It uses only what 0.3.0 has too.

Prints JSON: the "figures" by name, and a digest of all that was "computed". Django's models are imported late, because
the database must run first.
"""

import gc
import importlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Any

import django
import psutil
from django.core.management import call_command
from django.db import connection

from benchmarks.engine_common import layered_model
from causalmodels.engine.analysis import analyse
from dtbase.core.documents import digest_of
from dtbase.server.postgres import embedded_postgres

_ROUNDS = 2  # of each kind of edit
_APPROVALS = 30
_ANALYSED_APPROVALS = 2

Measured = tuple[dict[str, float], Any]


def analysis() -> Measured:
    importlib.import_module("scipy.stats")  # a worker does this only once
    spec = layered_model(200, 5, entries_per_link=10)
    start = time.process_time()
    analysed = analyse(spec)
    return {"200 factors, processor s": time.process_time() - start}, asdict(analysed)


def edits() -> Measured:
    """Each clock starts before the write. Processor time is that of this process and of its Postgres together."""
    times: dict[str, list[float]] = {}
    with _database():
        desk = Desk(scale=10)

        def timed(edit: str, write: Callable[[], object], kind: str) -> None:
            for name, seconds in desk.wait_for(write, kind).items():
                times.setdefault(f"{edit}: {name}", []).append(seconds)

        timed("The worker's first run", lambda: None, "official")
        for _ in range(_ROUNDS):
            timed("An edit of a rating", desk.edit, "preview")
            timed("Its approval", desk.approve, "official")
        timed("A new link", desk.draw, "preview")
        desk.submit()
        timed("The new link's approval", desk.approve, "official")
        return {name: median(values) for name, values in times.items()}, desk.stored()


def storage() -> Measured:
    """How much the database grows, without the room of deleted previews, which Postgres uses again."""
    with _database():
        desk = Desk(scale=1)
        desk.work("quick")

        def growth(approvals: int, *queues: str) -> float:
            desk.work(*queues)
            before = _database_bytes()
            for _ in range(approvals):
                desk.edit()
                desk.approve()
                desk.work(*queues)
            return (_database_bytes() - before) / approvals / 1000

        figures = {"An edit and its approval, kB": growth(_APPROVALS, "quick")}
        figures["With its full analysis, kB"] = growth(_ANALYSED_APPROVALS, "quick", "slow")
        return figures, desk.stored()


class Desk:
    """Two people who work on the model of the load benchmark, and a worker that runs in this process."""

    def __init__(self, scale: int) -> None:
        from causalmodels.models import Link
        from dtbase.core import jobs
        from dtbase.core.models import User

        self.known, people = importlib.import_module("benchmarks.load_database").fill(scale, 2)
        self.analyst, self.reviewer = User.objects.filter(pk__in=people).order_by("pk")
        self.untouched = iter(Link.objects.filter(status="approved").order_by("-pk")[::7])
        self.link: Any = None
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            self.postgres = psutil.Process(cursor.fetchone()[0])
        jobs.warm_up("quick")
        gc.freeze()  # as the worker does
        gc.set_threshold(50_000, 20, 20)

    def edit(self) -> None:
        from causalmodels.services.entries import update_entry

        self.link = next(self.untouched)
        entry = self.link.entry_set.first()
        update_entry(entry, actor=self.analyst, version=entry.version, strength="0.4 to 0.5")

    def draw(self) -> None:
        from causalmodels.models import Factor
        from causalmodels.services.entries import create_entry
        from causalmodels.services.links import create_link
        from evidence.models import Reference

        cause, effect = (Factor.objects.get(name=name) for name in self.known.unlinked.pop())
        self.link = create_link(actor=self.analyst, cause=cause, effect=effect)
        reference = Reference.objects.get(pk=min(self.known.uncited))
        ratings = dict.fromkeys(("credibility", "strength", "confidence"), "likely")
        create_entry(actor=self.analyst, link=self.link, reference=reference, **ratings)

    def submit(self) -> None:
        from causalmodels.services.reviews import submit_links

        self.link.refresh_from_db()
        submit_links(actor=self.analyst, links=[(self.link, self.link.version)])

    def approve(self) -> None:
        from causalmodels.services.reviews import approve_links

        self.link.refresh_from_db()
        approve_links(actor=self.reviewer, links=[(self.link, self.link.version)])

    def work(self, *queues: str) -> None:
        """Run the jobs that wait in these queues, and those that they queue there."""
        from dtbase.core import jobs
        from dtbase.core.models import Job

        while True:
            waiting = Job.objects.filter(state="queued").order_by("pk")
            job = next((job for job in waiting if jobs.queue_of(job.kind) in queues), None)
            if job is None:
                break
            jobs.run(job.pk)
        if failed := Job.objects.filter(state="failed").first():
            sys.exit(f"The job {failed.kind} failed: {failed.error}")

    def wait_for(self, write: Callable[[], object], kind: str) -> dict[str, float]:
        """The times from before `write` until the result of that kind is committed, and until the quick jobs end."""
        from django.db import transaction

        from causalmodels.signals import result_published

        times: dict[str, float] = {}
        wall, processor = time.monotonic(), self._processor_time()
        awaited = "to the preview" if kind == "preview" else "to the current result"

        def note() -> None:
            times[f"{awaited}, processor s"] = self._processor_time() - processor
            times[f"{awaited}, wall s"] = time.monotonic() - wall

        def published(**details: Any) -> None:
            if details["kind"] == kind:
                transaction.on_commit(note)

        result_published.connect(published)
        write()
        self.work("quick")
        result_published.disconnect(published)
        times["all quick jobs, processor s"] = self._processor_time() - processor
        return times

    def stored(self) -> list[Any]:
        """Every result, read back from the database."""
        from causalmodels.models import Result

        results = []
        for result in Result.objects.order_by("kind", "pk").iterator(1):
            results.append([result.kind, result.digest, digest_of([result.inputs, result.data]), result.cross_check])
            if result.digest != digest_of(result.inputs):
                sys.exit(f"The inputs of result {result.pk} do not have its digest.")
        return results

    def _processor_time(self) -> float:
        return time.process_time() + float(sum(self.postgres.cpu_times()[:2]))


@contextmanager
def _database() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as server:
        os.environ.update(DATABASE_URL=server.url, DJANGO_SETTINGS_MODULE="dtbase.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        yield


def _database_bytes() -> int:
    """The size of all tables with their indexes. Jobs and their messages are cleared away later, so they are not in."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM FULL")
        cursor.execute(
            "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
            " WHERE relname NOT IN ('core_job', 'kombu_message', 'kombu_queue')"
        )
        return int(cursor.fetchone()[0])


if __name__ == "__main__":
    figures, computed = {"analysis": analysis, "edits": edits, "storage": storage}[sys.argv[1]]()
    print(json.dumps({"figures": figures, "computed": digest_of(computed)}))

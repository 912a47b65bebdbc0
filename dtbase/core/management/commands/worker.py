import gc
import os
import socket
import sys
import warnings
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from celery.exceptions import SecurityWarning
from django.conf import settings
from django.core.management.base import BaseCommand
from django.db import connection

from dtbase.celery import QUEUES, app
from dtbase.core import deadlines, health, jobs

_NICENESS = {"quick": 4, "slow": 10}  # pages come first, then the results that people wait for


class Command(BaseCommand):
    help = "Run the jobs of one queue, one at a time. `serve` starts a worker for each queue."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--queue", choices=QUEUES, required=True)
        parser.add_argument(
            "--spare-time", action="store_true", help="on Linux, use only processor time that nothing else wants"
        )

    def handle(self, *, queue: str, spare_time: bool = False, **options: Any) -> None:
        deadlines.check_setting(jobs.kinds_on(*QUEUES))
        if not settings.DATABASE_URL:
            connection.ensure_connection()  # fails with the message that every command gives
        os.nice(_NICENESS[queue])
        # Celery warns of root because a pickled message can run code. Only JSON is accepted here.
        warnings.simplefilter("ignore", SecurityWarning)
        jobs.warm_up(queue)
        if spare_time and sys.platform == "linux":
            # Whatever its niceness, a worker that runs delays each of a request's dozens of wake-ups.
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        gc.freeze()  # loading a large model would otherwise spend a third of its time on collections
        gc.set_threshold(50_000, 20, 20)
        health.keep_beating(queue)
        worker = app.Worker(
            hostname=f"{queue}@{socket.gethostname()}",
            queues=[queue],
            pool_cls="solo",
            concurrency=1,
            loglevel="WARNING",
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
        sys.exit(worker.exitcode)

import signal
import time
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from django.db import InterfaceError, OperationalError, connection

from dtbase.core import health, jobs, results, waiting
from dtbase.server.connections import explain

_PAUSE_SECONDS = 2


class Command(BaseCommand):
    help = (
        "Queue the results that an upgrade has corrected, then keep sending again the jobs that the broker or a worker "
        "lost, and ending those that are overdue. `serve` starts this."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--once", action="store_true", help="make one pass and exit")

    def handle(self, *, once: bool, **options: Any) -> None:
        if once:
            results.catch_up()
            jobs.sweep()
            return
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a container's first process it needs one
        health.keep_beating("sweep")
        failing = caught_up = False
        waits = waiting.Announcer()
        while True:
            try:
                if not caught_up:
                    results.catch_up()
                    caught_up = True
                jobs.sweep()
                waits.announce()
                failing = False
            except (InterfaceError, OperationalError) as error:
                if not failing:
                    self.stderr.write(f"The sweep is waiting for the database: {explain(error)}.")
                failing = True
                connection.close()
            time.sleep(_PAUSE_SECONDS)

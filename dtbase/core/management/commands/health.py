import socket
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from dtbase.core import health, jobs


class Command(BaseCommand):
    help = "Succeed if a worker of each queue and the sweep have been alive in the last 30 s, and no job is overdue."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", choices=health.DUTIES, help="ask only about this one, on this host")

    def handle(self, *, only: str | None, **options: Any) -> None:
        found = health.alive().filter(host=socket.gethostname()) if only else health.alive()
        heard = set(found.values_list("duty", flat=True))
        asked = [only] if only else health.DUTIES
        problems = []
        if silent := [duty for duty in asked if duty not in heard]:
            problems.append(f"Not heard from: {', '.join(silent)}.")
        for job in jobs.overdue().filter(kind__in=jobs.kinds_on(*asked)):
            problems.append(f"Job {job.pk} ({job.kind}) is past its deadline.")
        if problems:
            raise CommandError(" ".join(problems))
        self.stdout.write("ok")

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from dtbase.celery import QUEUES
from dtbase.core import deadlines, jobs
from dtbase.server import ServerError
from dtbase.server.folder import default_folder
from dtbase.server.supervisor import serve


class Command(BaseCommand):
    help = "Start the database, the workers and the web server, and print where to sign in."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="add an example project and print its passwords")
        parser.add_argument("--data", type=Path, metavar="DIR", help="the data folder (default: DTBASE_DATA or ./data)")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port (default: %(default)s)")
        parser.add_argument(
            "--slow-workers",
            type=int,
            choices=range(1, 33),
            default=1,
            metavar="N",
            help="workers for long jobs, such as mining (default: 1)",
        )
        parser.add_argument(
            "--web-processes",
            type=int,
            choices=range(1, 9),
            default=1,
            metavar="N",
            help="processes that serve pages; each can use one core (default: 1)",
        )

    def handle(self, *, demo: bool, data: Path | None, host: str, port: int, **options: Any) -> None:
        deadlines.check_setting(jobs.kinds_on(*QUEUES))
        folder = (data or default_folder()).absolute()
        try:
            counts = {name: options[name] for name in ("slow_workers", "web_processes")}
            serve(folder, host.strip("[]"), port, demo=demo, **counts)
        except OSError as error:  # such as a full disk, or a file in the data folder that another user owns
            raise ServerError(f"DT-BASE cannot go on: {error.filename or folder}: {error.strerror or error}.") from None

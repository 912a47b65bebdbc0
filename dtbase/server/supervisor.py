"""`dtbase serve`: starts the database, the web server, the workers and the sweep, and stops them together.

Django reads its settings before the embedded database has an address, so all that uses the database is a child process.
"""

import http.client
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings

from dtbase.celery import QUEUES
from dtbase.server import ServerError, address
from dtbase.server.connections import check_postgres, check_redis
from dtbase.server.folder import claimed, publish_database, secret_key
from dtbase.server.postgres import embedded_postgres
from dtbase.server.processes import spawn, stop
from dtbase.server.watch import Watched

_READY_SECONDS = 180
_SOURCE = Path(__file__).resolve().parents[2]


def serve(folder: Path, host: str, port: int, *, demo: bool, slow_workers: int = 1, web_processes: int = 1) -> None:
    """Run until Ctrl-C or SIGTERM."""
    with _until_signal(), ExitStack() as stack:
        stack.enter_context(claimed(folder))
        listener = stack.enter_context(address.reserve(host, port))
        bound, port = listener.getsockname()[:2]
        url = address.base_url(host, port)
        _check_own_servers()
        print(f"Starting DT-BASE with its data in {folder}", flush=True)
        environment = _environment(folder, address.allowed_hosts(host, bound))
        watched = []
        if embedded := not environment.get("DATABASE_URL"):
            postgres = stack.enter_context(embedded_postgres(folder))
            assert postgres.process
            watched.append(Watched("database", postgres.process, postgres.start))
            environment["DATABASE_URL"] = postgres.url
            publish_database(folder, postgres.url)
        _prepare(environment, demo=demo, embedded=embedded)
        watched += _start_services(stack, environment, listener, url, slow_workers, web_processes)
        _await_health(watched, address.local_address(bound), port)
        _announce(url, bound)
        while True:
            _tend(watched)
    print("DT-BASE has stopped.", flush=True)


@contextmanager
def _until_signal() -> Iterator[None]:
    """Leave the block at the first signal to stop. Later ones are ignored, so that stopping is never cut short."""
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signals.append(signal.SIGHUP)

    def leave(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in signals:
        signal.signal(number, leave)
    with suppress(KeyboardInterrupt):
        yield


def _check_own_servers() -> None:
    if url := os.environ.get("DATABASE_URL"):
        check_postgres(url)
    if url := os.environ.get("REDIS_URL"):
        check_redis(url)


def _environment(folder: Path, allowed_hosts: list[str]) -> dict[str, str]:
    return {
        # Celery would let these override our broker, and they can only be meant for another program.
        **{name: value for name, value in os.environ.items() if not name.startswith("CELERY_")},
        "DTBASE_ALLOWED_HOSTS": ",".join(allowed_hosts),
        "DTBASE_DATA": str(folder),
        "DTBASE_SECRET_KEY": secret_key(folder),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(_SOURCE), os.environ.get("PYTHONPATH")])),
    }


def _python(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    # -P keeps the current directory, which is the user's, off the import path; -u shows output at once.
    return spawn([sys.executable, "-P", "-u", "-m", module, *arguments], **options)


def _prepare(environment: dict[str, str], *, demo: bool, embedded: bool) -> None:
    flags = [flag for flag, given in (("--demo", demo), ("--embedded", embedded)) if given]
    process = _python("dtbase.server.prepare", *flags, env=environment)
    try:
        if process.wait():
            raise ServerError("The database could not be prepared. The messages above may say why.")
    finally:
        stop(process)


def _start_services(
    stack: ExitStack,
    environment: dict[str, str],
    listener: socket.socket,
    url: str,
    slow_workers: int,
    web_processes: int,
) -> list[Watched]:
    # These log to standard error; Celery uses standard output only to announce that it is stopping.
    command = partial(_python, "dtbase.cli", env=environment, stdout=subprocess.DEVNULL)
    worker = partial(command, "worker", *["--spare-time"] * (web_processes > 1), "--queue")
    handle = listener.fileno()
    web = partial(_python, "dtbase.server.web", str(handle), env=environment, pass_fds=[handle])
    starters = {
        "web server": partial(web, url),
        **{f"web server {n}": web for n in range(2, web_processes + 1)},
        **{f"{queue} worker": partial(worker, queue) for queue in QUEUES},
        **{f"slow worker {n}": partial(worker, "slow") for n in range(2, slow_workers + 1)},
        "sweep": partial(command, "sweep"),
    }
    services: list[Watched] = []
    stack.callback(lambda: stop(*(service.process for service in services), patience=3))
    for name, start in starters.items():
        services.append(Watched(name, start(), start))
    return services


def _tend(watched: list[Watched]) -> None:
    time.sleep(0.1)
    for each in watched:
        each.revive()


def _await_health(watched: list[Watched], host: str, port: int) -> None:
    deadline = time.monotonic() + _READY_SECONDS
    while not _is_healthy(host, port):
        if time.monotonic() > deadline:
            raise ServerError(f"The web server was not ready in {_READY_SECONDS} s. The messages above may say why.")
        _tend(watched)


def _is_healthy(host: str, port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=5)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def _announce(url: str, bound: str) -> None:
    if not address.is_loopback(bound) and not settings.BEHIND_TLS:
        print("Other machines can reach this server over plain HTTP, which does not hide passwords or data.")
    print(f"Sign in at {url}/\nPress Ctrl-C to stop.", flush=True)

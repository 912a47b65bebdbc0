"""Real servers for tests, each started by the test in a folder of its own and on a free port."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg2
import pytest
import redis

from dtbase.server.postgres import embedded_postgres
from dtbase.server.processes import free_port, spawn, stop

ROOT = Path(__file__).resolve().parents[1]
MANAGE = [sys.executable, str(ROOT / "manage.py")]


def wait_for(condition, seconds=90):
    """The first true value of `condition()`. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return value


def environment(env=None):
    """This process's environment without anything that configures DT-BASE, plus `env`."""
    ours = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "DTBASE_", "CELERY_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | (env or {})


def dtbase(*args, env=None, command=MANAGE, **options):
    """Run a command to its end. `options` go to subprocess.run."""
    arguments = [*command, *map(str, args)]
    return subprocess.run(arguments, env=environment(env), capture_output=True, text=True, timeout=120, **options)


def query(url, statement):
    """Run SQL and return its rows, if it has any."""
    with closing(psycopg2.connect(url)) as connection:
        connection.autocommit = True
        cursor = connection.cursor()
        cursor.execute(statement)
        return cursor.description and cursor.fetchall()


@contextmanager
def postgres(folder):
    """The URL of a throwaway Postgres, whose user may create databases."""
    with embedded_postgres(Path(folder), durable=False) as server:
        yield server.url


@contextmanager
def redis_server(folder, *more_options):
    """The URL of a throwaway Redis."""
    program = shutil.which("redis-server") or pytest.skip("redis-server is not installed")
    Path(folder).mkdir(parents=True, exist_ok=True)
    port, password = free_port(), secrets.token_hex(8)
    url = f"redis://:{password}@127.0.0.1:{port}/0"
    options = ["--bind", "127.0.0.1", "--port", str(port), "--requirepass", password, "--save", ""]
    process = spawn([program, *options, *map(str, more_options)], cwd=folder, stdout=subprocess.DEVNULL)

    def answers():
        assert process.poll() is None, "redis-server ended"
        try:
            with redis.Redis.from_url(url) as client:
                return client.ping()
        except redis.ConnectionError:
            return False

    try:
        wait_for(answers)
        yield url
    finally:
        stop(process)


@dataclass
class Server:
    """A running `dtbase serve`. Its `url` has no slash at the end."""

    url: str
    process: subprocess.Popen
    log: Path

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def passwords(self):
        return dict(re.findall(r"^ +(analyst|reviewer|admin) +(\S+)$", self.output, re.MULTILINE))

    @property
    def setup_url(self):
        found = re.search(r"http://\S+/setup/\S+", self.output)
        return found and found[0]

    def wait_until_ready(self):
        wait_for(lambda: "Sign in at" in self.output or self.process.poll() is not None, 300)
        assert self.process.poll() is None, self.output


@contextmanager
def starting(folder, *args, env=None, command=MANAGE, **options):
    """`dtbase serve` on the data folder `folder`, just launched. `options` go to Popen."""
    port = free_port()
    with tempfile.NamedTemporaryFile("ab", suffix=".log") as log:
        process = spawn(
            [*command, "serve", "--data", str(folder), "--port", str(port), *args],
            env=environment(env),
            stdout=log,
            stderr=log,
            **options,
        )
        server = Server(f"http://127.0.0.1:{port}", process, Path(log.name))
        try:
            yield server
        finally:
            stop(process, patience=60)
            print(server.output)  # pytest shows it if the test fails


@contextmanager
def serving(folder, *args, env=None, **options):
    """`dtbase serve` on the data folder `folder`, once it has said where to sign in."""
    with starting(folder, *args, env=env, **options) as server:
        server.wait_until_ready()
        yield server

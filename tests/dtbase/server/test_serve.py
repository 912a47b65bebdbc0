"""`dtbase serve`, as real processes."""

import os
import pwd
import re
import signal
import stat
import subprocess
import sys
import sysconfig
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest
import redis

from tests.servers import MANAGE, dtbase, postgres, query, redis_server, serving, starting, wait_for

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells children that their parent was killed")


def status(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers), timeout=60) as response:
            return response.status
    except urllib.error.HTTPError as error:
        return error.code


def descendants(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def child(server, word):
    (found,) = (each for each in psutil.Process(server.process.pid).children() if word in each.cmdline())
    return found


def alive(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


def await_jobs(database):
    wait_for(lambda: not query(database, "SELECT 1 FROM core_job WHERE state IN ('queued', 'running')"))
    assert query(database, "SELECT DISTINCT state, error FROM core_job") == [("done", "")]


def run_a_job(database):
    """In an empty database. The sweep sends it to the broker, and a worker runs it."""
    query(
        database,
        "INSERT INTO core_project (version, name, description, allow_self_approval) VALUES (1, 'Example', '', false);"
        " INSERT INTO core_job (project_id, topic, kind, key, state, attempts, progress, error, created_at)"
        " VALUES (1, 0, 'find-duplicates', 1, 'queued', 0, 0, '', now())",
    )
    await_jobs(database)


def lose_a_job(database):
    """Leave a job as a worker that died would."""
    query(database, "UPDATE core_job SET state = 'running', attempts = 1 WHERE id = (SELECT min(id) FROM core_job)")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "my data"
    with serving(folder, "--demo") as server:
        server.folder, server.database = folder, (folder / "database-url").read_text()
        yield server


def test_the_demo_prints_passwords_and_a_worker_runs_its_job(demo):
    assert status(f"{demo.url}/healthz") == 200
    assert f"Sign in at {demo.url}/\n" in demo.output
    assert set(demo.passwords) == {"analyst", "reviewer", "admin"}
    assert len(set(demo.passwords.values())) == 3
    await_jobs(demo.database)
    wait_for(lambda: not query(demo.database, "SELECT 1 FROM kombu_message"))
    assert "Traceback" not in demo.output
    assert "warning" not in demo.output.lower()


def test_it_is_closed_by_default(demo):
    assert stat.S_IMODE(demo.folder.stat().st_mode) == 0o700
    assert [path.name for path in demo.folder.iterdir() if path.stat().st_mode & 0o077] == []
    sockets = [each for name in ("dtbase.server.web", "-D") for each in child(demo, name).net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert status(f"{demo.url}/healthz", Host="elsewhere.example") == 400


def test_static_files_are_served_without_a_build_step(demo):
    with urllib.request.urlopen(f"{demo.url}/login/") as page:
        assets = re.findall(r'"(/static/[^"]+)"', page.read().decode())
    assert any("htmx" in asset for asset in assets)
    assert {status(demo.url + asset) for asset in assets} == {200}


def test_the_slow_worker_yields_to_the_quick_one(demo):
    wait_for(lambda: child(demo, "slow").nice() > child(demo, "quick").nice())


def test_a_second_start_is_refused_and_harms_nothing(demo):
    result = dtbase("serve", "--data", demo.folder, "--port", "0")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "already running" in result.stderr
    assert (demo.folder / "database-url").read_text() == demo.database
    assert status(f"{demo.url}/healthz") == 200


def test_other_commands_find_the_running_server(demo):
    script = (
        "from django.conf import settings; print(User.objects.get(username='admin').is_active, settings.SECRET_KEY)"
    )
    result = dtbase("shell", "-c", script, env={"DTBASE_DATA": str(demo.folder)})
    assert result.stdout.split()[-2:] == ["True", (demo.folder / "secret-key").read_text()]


@pytest.mark.parametrize("word", ["dtbase.server.web", "quick", "sweep", "-D"], ids=["web", "worker", "sweep", "db"])
def test_work_goes_on_after_a_process_is_killed(demo, word):
    await_jobs(demo.database)
    restarts = demo.output.count("Starting it again")
    child(demo, word).kill()
    wait_for(lambda: demo.output.count("Starting it again") > restarts)
    wait_for(lambda: status(f"{demo.url}/healthz") == 200)
    lose_a_job(demo.database)
    await_jobs(demo.database)
    assert demo.output.count("Starting it again") == restarts + 1


def test_own_servers_replace_the_embedded_ones_and_two_processes_serve_pages(tmp_path):
    with postgres(tmp_path / "postgres") as database, redis_server(tmp_path / "redis") as broker:
        env = {"DATABASE_URL": database, "REDIS_URL": broker, "DTBASE_SECRET_KEY": "given" * 10}
        with (
            serving(tmp_path / "data", "--web-processes", "2", env=env) as server,
            redis.Redis.from_url(broker) as client,
        ):
            run_a_job(database)
            if sys.platform == "linux":
                assert os.sched_getscheduler(child(server, "slow").pid) == os.SCHED_IDLE
            first, second = (each for each in descendants(server) if "dtbase.server.web" in each.cmdline())
            for paused in (first, second):
                paused.suspend()
                answered = status(f"{server.url}/healthz")
                paused.resume()
                assert answered == 200
            assert client.info("commandstats")["cmdstat_lpush"]["calls"] >= 1
            assert query(database, "SELECT to_regclass('kombu_message')") == [(None,)]
            assert [path.name for path in (tmp_path / "data").iterdir()] == ["lock"]
            assert "Traceback" not in server.output
        assert server.process.returncode == 0
        assert query(database, "SELECT count(*) FROM core_job") == [(1,)]


@on_linux
def test_data_and_the_secret_survive_ctrl_c_and_a_kill(tmp_path):
    port, links = [], []
    for how, exit_status in [(signal.SIGINT, 0), (signal.SIGKILL, -9), (signal.SIGTERM, 0)]:
        with serving(tmp_path, *port) as server:
            port = port or ["--port", server.url.rpartition(":")[2]]
            database = (tmp_path / "database-url").read_text()
            query(database, "CREATE TABLE IF NOT EXISTS starts (n int); INSERT INTO starts VALUES (1)")
            links.append(server.setup_url)
            assert query(database, "SELECT count(*) FROM starts") == [(len(links),)]
            assert status(links[0]) == 200  # it is signed with the secret
            processes = descendants(server)
            server.process.send_signal(how)
            assert server.process.wait(60) == exit_status
            if how == signal.SIGKILL:
                wait_for(lambda processes=processes: not alive(processes))
            assert alive(processes) == []
            assert "Traceback" not in server.output


@pytest.mark.parametrize("sign", ["postgres.new", "database-url"])
def test_it_stops_cleanly_during_start_up(tmp_path, sign):
    with starting(tmp_path) as server:
        wait_for((tmp_path / sign).exists)
        processes = descendants(server)
        server.process.terminate()
        assert server.process.wait(60) == 0
        wait_for(lambda: not alive(processes))
        assert "Traceback" not in server.output
        assert not (tmp_path / "database-url").exists()


@pytest.fixture
def ordinary():
    """A folder, and the options that run `dtbase` as a user who is not root and owns it."""
    with tempfile.TemporaryDirectory() as name:
        if os.geteuid() != 0:
            yield Path(name), {}
            return
        user = pwd.getpwnam("nobody")
        os.chown(name, user.pw_uid, user.pw_gid)
        env = {"HOME": name, "PYTHONPATH": sysconfig.get_path("purelib")}
        options = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": [], "cwd": name, "env": env}
        for python in (sys.executable, f"/usr/bin/python{sysconfig.get_python_version()}"):
            options["command"] = [python, MANAGE[1]]
            try:
                dtbase("help", check=True, **options)
            except (OSError, subprocess.CalledProcessError):
                continue
            yield Path(name), options
            return
        pytest.skip("an ordinary user cannot read this Python, its packages or this checkout")


def test_it_works_for_an_ordinary_user(ordinary):
    folder, options = ordinary
    with serving(folder / "data", **options) as server:
        run_a_job((folder / "data" / "database-url").read_text())
        assert child(server, "-D").uids().real == folder.stat().st_uid != 0


def test_an_unwritable_folder_is_refused(ordinary):
    folder, options = ordinary
    folder.chmod(0o500)
    result = dtbase("serve", "--data", folder / "data", "--port", "0", **options)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "as the data folder: Permission denied" in result.stderr

"""A real server, whose slow worker meets a job that never ends."""

from tests.servers import dtbase, query, serving, wait_for

# Python reads this file at every start. It makes the first search for duplicates sleep in C code that keeps the
# interpreter's lock, so that no other thread and no signal handler of Python's can run.
SITECUSTOMIZE = """
import ctypes, pathlib, sys

def stick(frame, event, argument):
    if event == "call" and frame.f_code.co_name == "suggest_duplicates":
        pathlib.Path(__file__).unlink()
        ctypes.PyDLL(None).sleep(3600)

if sys.orig_argv[-2:] == ["--queue", "slow"]:
    sys.settrace(stick)
"""


def queue_a_search(database):
    query(
        database,
        "INSERT INTO core_job (project_id, topic, kind, key, state, attempts, progress, error, created_at)"
        " VALUES (1, 0, 'find-duplicates', 1, 'queued', 0, 0, '', now())",
    )
    wait_for(lambda: not query(database, "SELECT 1 FROM core_job WHERE state IN ('queued', 'running')"), 300)


def test_a_job_stuck_in_c_code_is_ended_and_the_next_one_runs(tmp_path):
    (tmp_path / "python").mkdir()
    (tmp_path / "python" / "sitecustomize.py").write_text(SITECUSTOMIZE)
    env = {"DTBASE_JOB_MINUTES": "find-duplicates=0.15", "PYTHONPATH": str(tmp_path / "python")}
    with serving(tmp_path / "data", env=env) as server:
        database = (tmp_path / "data" / "database-url").read_text()
        query(
            database,
            "INSERT INTO core_project (version, name, description, allow_self_approval)"
            " VALUES (1, 'Example', '', false)",
        )
        queue_a_search(database)
        queue_a_search(database)
        stuck, following = query(database, "SELECT state, attempts, error FROM core_job ORDER BY id")
        assert stuck[:2] == ("failed", 1)
        assert "ran past its time limit" in stuck[2]
        assert following == ("done", 1, "")
        assert "The slow worker ended" in server.output
        assert "in suggest_duplicates" in server.output


def test_a_mistyped_limit_stops_the_start(tmp_path):
    refused = dtbase("serve", "--data", tmp_path, "--port", "0", env={"DTBASE_JOB_MINUTES": "imports=30"})
    assert refused.returncode == 1
    assert "DTBASE_JOB_MINUTES names “imports”, which is none of: quick, slow, " in refused.stderr

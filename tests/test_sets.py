"""The quick and the slow set share the tests between them, and a test that is asked for by name always runs."""

import subprocess
import sys

import pytest

from tests import servers, sets

CHAIN = "tests/browser/test_risk.py::test_evidence_and_records_move_the_core_damage_frequency"


def collected(*arguments):
    command = [sys.executable, "-m", "pytest", "-n0", "--collect-only", *arguments]
    done = subprocess.run(command, cwd=servers.ROOT, env=servers.environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return [line for line in done.stdout.splitlines() if line.startswith("tests/") and "::" in line]


def test_the_lists_name_files_that_exist():
    for place in (*sets.SLOW, *sets.STILL_QUICK):
        assert (servers.ROOT / place.partition("::")[0]).exists(), place


@pytest.mark.slow
def test_each_test_is_in_exactly_one_set():
    quick, slow = collected(), collected("-m", "slow")
    assert CHAIN in quick
    assert "tests/test_run.py::test_a_killed_install_starts_afresh" in slow
    assert sorted(quick + slow) == sorted(collected("tests"))


@pytest.mark.slow
def test_naming_a_slow_file_runs_its_tests():
    assert "tests/test_run.py::test_a_killed_install_starts_afresh" in collected("tests/test_run.py")

#!/usr/bin/env python3
"""Run DT-BASE from this checkout, first installing what it needs into .venv.

python3 run.py serve [--demo]   start the server; any other `dtbase` command works the same way
python3 run.py test             run the quick set of tests
python3 run.py test -m slow     run the rest
python3 run.py test PATH...     run every test there, quick or slow; `tests` is all of them
python3 run.py --install        only install, with the test tools
"""

# Keep to syntax that Python 3.6 can parse, so that an old Python gets as far as the message below.
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(f"DT-BASE needs Python 3.11 or later, and this is {sys.version.split()[0]}. Run it with a newer one.")
if sys.platform == "win32":
    sys.exit("DT-BASE does not run on Windows itself. Run it inside the Windows Subsystem for Linux (WSL).")

import fcntl
import hashlib
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
LOCK = VENV / "run.lock"
STAMP = VENV / "run.json"  # exists only while the environment is whole


def main(arguments: list[str]) -> None:
    if not arguments:
        sys.exit(__doc__)
    try:
        ensure_installed(tests=arguments[0] in ("test", "--install"))
    except KeyboardInterrupt:
        say("The installation was interrupted. The next run does it again.")
        sys.exit(130)
    except OSError as error:
        sys.exit(f"Cannot set up {VENV}: {error}")
    if arguments[0] == "--install":
        return
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    if arguments[0] == "test":
        os.chdir(ROOT)
        os.execv(PYTHON, [str(PYTHON), "-m", "pytest", *arguments[1:]])
    os.execv(PYTHON, [str(PYTHON), str(VENV / "bin" / "dtbase"), *arguments])


def ensure_installed(tests: bool) -> None:
    if is_current(tests):
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    VENV.mkdir(exist_ok=True)
    with LOCK.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say("Waiting for another run to finish installing.")
            fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_current(tests):
            install(tests, lock)


def is_current(tests: bool) -> bool:
    stamp = read_stamp()
    return stamp.get("digest") == digest() and (stamp["tests"] or not tests)


def read_stamp() -> dict[str, Any]:
    """What was installed; empty if the install did not finish, or if the checkout or its Python has since moved."""
    try:
        stamp = json.loads(STAMP.read_text())
        return stamp if stamp["place"] == place() else {}
    except (OSError, ValueError, KeyError):
        return {}


def place() -> list[str]:
    return [str(ROOT), str(PYTHON.resolve(strict=True))]


def digest() -> str:
    files = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    return hashlib.sha256(b"\0".join(files)).hexdigest()


def install(tests: bool, lock: IO[str]) -> None:
    before, wanted = read_stamp(), digest()
    tests = tests or before.get("tests", False)
    say(f"{'Updating' if before else 'Installing'} DT-BASE's packages in {VENV}. This can take a few minutes.")
    if not before:
        create_environment(lock)
    packages = installed_packages()
    STAMP.unlink(missing_ok=True)
    pip = [str(PYTHON), "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds([*pip, "-c", "requirements.txt", "-e", ".[test]" if tests else "."], lock):
        if before and installed_packages() == packages:  # Being offline must not cost a working environment.
            STAMP.write_text(json.dumps(before))
        sys.exit("The packages could not be installed. The messages above say why; put that right and run this again.")
    STAMP.write_text(json.dumps({"place": place(), "digest": wanted, "tests": tests}))


def create_environment(lock: IO[str]) -> None:
    leftovers = [path for path in VENV.iterdir() if path != LOCK]
    if leftovers and VENV.is_symlink():
        sys.exit(f"{VENV} is a link to an environment that would have to be replaced. Remove the link.")
    python = os.path.realpath(sys.executable)  # outside .venv, even if that is what runs this
    STAMP.unlink(missing_ok=True)
    for path in leftovers:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    if not succeeds([python, "-I", "-m", "venv", str(VENV)], lock):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu, install the python3-venv package.")


def installed_packages() -> set[Path]:
    return set(VENV.glob("lib/*/site-packages/*"))


def succeeds(command: list[str], lock: IO[str]) -> bool:
    """The child shares the lock, so one that outlives us still keeps the next run waiting."""
    result = subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr, pass_fds=[lock.fileno()])
    return result.returncode == 0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

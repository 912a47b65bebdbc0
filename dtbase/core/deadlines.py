"""How long a job may run, and what ends a worker that is stuck past that time."""

import faulthandler
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings

from dtbase.core.problems import quoted
from dtbase.server import ServerError

MINUTES = {"quick": 20.0, "slow": 240.0}  # by queue
MOST_MINUTES = 7 * 24 * 60
GRACE = timedelta(seconds=15)  # in which the sweep records why, and a worker that only waited for the database goes on
_STANDARD_ERROR = 2


def time_limit(kind: str, queue: str) -> timedelta:
    minutes = MINUTES | _chosen()
    return timedelta(minutes=minutes.get(kind, minutes[queue]))


def check_setting(kinds: Collection[str]) -> None:
    """Refuse a setting that cannot be read, or that names neither a queue nor one of `kinds`."""
    known = [*MINUTES, *sorted(kinds)]
    for name in _chosen():
        if name not in known:
            raise ServerError(f"DTBASE_JOB_MINUTES names {quoted(name)}, which is none of: {', '.join(known)}.")


@contextmanager
def enforced(limit: timedelta) -> Iterator[None]:
    """End this process if the block outlasts the limit and the grace, and write to the log where it was stuck.

    An exception could not do this: C code that holds the interpreter's lock lets no Python run. The thread of
    `faulthandler` does not need that lock.
    """
    faulthandler.dump_traceback_later((limit + GRACE).total_seconds(), exit=True, file=_STANDARD_ERROR)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def _chosen() -> dict[str, float]:
    chosen = {}
    for part in settings.JOB_MINUTES.replace(",", " ").split():
        name, _, number = part.partition("=")
        try:
            chosen[name] = float(number)
        except ValueError:
            chosen[name] = 0
        if not 0 < chosen[name] <= MOST_MINUTES:
            raise ServerError(
                f"DTBASE_JOB_MINUTES must look like slow=600,report=30, with minutes above 0 and up to {MOST_MINUTES}."
            )
    return chosen

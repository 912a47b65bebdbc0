"""Runs work on OxiDD within a node limit, and brings its diagrams back as arrays."""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import numpy as np
from oxidd.util import DDMemoryError

from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.diagram import Diagram

T = TypeVar("T")

SMALL = 1 << 14  # the nodes of a manager that is kept for the next use
_SIZES = (SMALL, 1 << 19)
OUTGREW = "The decision diagram outgrew the limit of {:,} nodes."
TOO_SLOW = "The decision diagram was not finished within the limit of {} seconds."
_SHALLOW = 1_000  # OxiDD recurses once for each event, which an ordinary stack bears up to here
_STACK_PER_EVENT = 1024
_idle: dict[tuple[int, Any], list[Any]] = {}  # small managers by process: a new one starts two threads
_stack_lock = threading.Lock()
_IN_MEMORY = hasattr(os, "memfd_create") and Path("/proc/self/fd").is_dir()
_TERMINAL = re.compile(rb"(\d+) ([A-Z]) 0 0\n")

# Each manager has a thread that would reserve 1 GB, and OxiDD panics where address space is capped.
os.environ.setdefault("OXIDD_STACK_SIZE", str(128 << 20))


class TooLarge(InputError):
    """A diagram outgrew its limit."""


def within(limit: int, kind: Any, events: int, attempts: Sequence[Callable[[Any], T]]) -> T:
    """The result of the first of `attempts` that fits in a manager of class `kind`. They must be fit to pickle.

    A manager's cache is cleared as it is made, which for a large one takes longer than most trees do, so small
    managers come first. The largest runs in a process of its own, since nothing else can stop OxiDD on time.
    """
    for size in _SIZES:
        if 4 * events < size:
            with suppress(DDMemoryError):
                return run_here(min(size, limit), kind, events, attempts[: 1 if size == SMALL < limit else None])
            if limit <= size:
                raise TooLarge(OUTGREW.format(limit))
    return run_apart(limit, kind, events, attempts, limits.SECONDS)


def run_apart(limit: int, kind: Any, events: int, attempts: Sequence[Callable[[Any], T]], seconds: float) -> T:
    """As `run_here`, but in another process, which is stopped after `seconds`. Raises TooLarge."""
    order = pickle.dumps((seconds, limit, kind, events, attempts))
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(command, input=order, capture_output=True, env=environment, check=False)
    if run.returncode == -signal.SIGPROF:
        raise TooLarge(TOO_SLOW.format(limits.SECONDS))
    if run.returncode < 0:
        raise TooLarge("The system stopped the building of the decision diagram, most likely for lack of memory.")
    if run.returncode:
        raise RuntimeError(f"Building a decision diagram failed: {run.stderr.decode(errors='replace')[-2000:]}")
    result, refusal = pickle.loads(run.stdout)
    if refusal:
        raise TooLarge(refusal)
    return cast(T, result)


def serve() -> None:
    """The other process. The timer counts processor time, so a busy machine refuses no more than an idle one."""
    seconds, limit, *work = pickle.load(sys.stdin.buffer)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        answer = run_here(limit, *work), ""
    except DDMemoryError:
        answer = None, OUTGREW.format(limit)
    except TooLarge as error:
        answer = None, str(error)
    pickle.dump(answer, sys.stdout.buffer)


def run_here(size: int, kind: Any, events: int, attempts: Sequence[Callable[[Any], T]]) -> T:
    """The result of the first of `attempts` that fits in a manager of `size` nodes. Raises DDMemoryError."""

    def attempt(work: Callable[[Any], T]) -> T:
        reusable = size == SMALL and events <= _SHALLOW
        idle = _idle.setdefault((os.getpid(), kind), []) if reusable else []
        try:
            manager = idle.pop()
        except IndexError:
            # With a cache much smaller than the diagram, OxiDD repeats itself so often that it never ends.
            manager = kind(size + 2 * (_SHALLOW if reusable else events) + 2, max(size // 2, 1024), 1)
        if events > manager.num_vars():
            manager.add_vars(events - manager.num_vars())
        if not reusable:
            return work(manager)
        try:
            result = [work(manager)]
        except DDMemoryError:
            result = []  # the error holds on to the nodes until this block is left
        manager.gc()
        idle.append(manager)
        if not result:
            raise DDMemoryError("out of nodes")
        return result[0]

    def run() -> T:
        for work in attempts[:-1]:
            with suppress(DDMemoryError):
                return attempt(work)
        return attempt(attempts[-1])

    if events <= _SHALLOW:
        return run()
    with ThreadPoolExecutor(1) as pool:
        with _stack_lock:
            usual = threading.stack_size((16 + (events * _STACK_PER_EVENT >> 20)) << 20)
            try:
                future = pool.submit(copy_context().run, run)  # so that it sees the versions in use
            finally:
                threading.stack_size(usual)
        return future.result()


def export(function: Any, names: Sequence[str]) -> Diagram:
    """Through a DDDMP file, which is many times faster than asking for each node. `names` are the manager's events."""
    head, _, body = _dumped(function).partition(b".nodes\n")
    fields = {key: rest for key, _, rest in (line.partition(b" ") for line in head.splitlines())}
    renumbered = np.zeros(int(fields[b".nnodes"]) + 1, dtype=np.int32)
    start = 0
    while terminal := _TERMINAL.match(body, start):
        renumbered[int(terminal[1])] = terminal[2] in b"TB"  # true, or the family that holds the empty set
        start = terminal.end()
    table = np.fromstring(body[start : body.rindex(b".end")], dtype=np.int32, sep=" ").reshape(-1, 4)
    if np.count_nonzero(table[1:, 1] > table[:-1, 1]):
        table = table[np.argsort(-table[:, 1], kind="stable")]
    renumbered[table[:, 0]] = np.arange(2, len(table) + 2)
    table[:, 2:] = renumbered.take(table[:, 2:])
    events = tuple(map(names.__getitem__, map(int, fields.get(b".ids", b"").split())))
    return Diagram(events, np.ascontiguousarray(table[:, 1:]), int(renumbered[int(fields[b".rootids"])]))


def _dumped(function: Any) -> bytes:
    with _scratch() as (file, path):
        function.manager.export_dddmp(path, [function], ascii=True)
        return file.read()


@contextmanager
def _scratch() -> Iterator[tuple[IO[bytes], str]]:
    """A file in memory, where the system has such."""
    if _IN_MEMORY:
        with os.fdopen(os.memfd_create("diagram"), "rb", buffering=0) as memory:
            yield memory, f"/proc/self/fd/{memory.fileno()}"
    else:
        with tempfile.NamedTemporaryFile() as file:
            yield file, file.name

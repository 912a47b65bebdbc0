"""Many analysts on one model: python -m benchmarks.load [--scale 10]

Starts `dtbase serve` with its embedded parts and imports an example model of 200 factors and 5,000 entries, times
--scale. One analyst works alone, then all together, at the same real pace, while their pages poll and refresh. That
takes over 20 minutes. Ends with status 1 after any error, lost update or wrong result, or if the 95th percentile of the
actions is over 3 times that of the one alone.
"""

import argparse
import importlib
import os
import random
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import django
import numpy as np
import psutil

from benchmarks.engine_common import milliseconds, print_markdown
from benchmarks.load_analyst import Analyst, Work
from benchmarks.load_browser import Browser, Log
from dtbase.server.folder import running_environment

MOST_RATIO = 3
_PAUSE = 5  # seconds between one person's actions, give or take half
_WARM_UP_PEOPLE, _WARM_UP_ACTIONS = 8, 120  # enough connections to reach every web process
_PATIENCE = 600  # seconds for the results to catch up
_PROCESSES = {"dtbase.server.web": "Web server", "quick": "Quick worker", "slow": "Slow worker", "sweep": "Sweep"}


@dataclass
class Run:
    log: Log = field(default_factory=Log)
    seconds: float = 0
    cores: dict[str, float] = field(default_factory=dict)
    result_lags: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    @property
    def times(self) -> list[float]:
        return [each for times in self.log.actions.values() for each in times]


class Bench:
    """A filled server. Make it once Django can reach that server's database."""

    def __init__(self, server: Any, scale: int, people: int) -> None:
        self.database = importlib.import_module("benchmarks.load_database")
        self.port, self.process = int(server.url.rpartition(":")[2]), psutil.Process(server.process.pid)
        self.work: Work
        self.work, self.cookies = self.database.fill(scale, people)
        self._watch(Run(), lambda: True)

    def warm_up(self) -> Run:
        left = iter(range(_WARM_UP_ACTIONS))
        return self._run([lambda: next(left, None) is not None] * min(_WARM_UP_PEOPLE, len(self.cookies)), seed=10)

    def alone(self, actions: int, pause: float) -> Run:
        left, wait = iter(range(actions)), _paced(pause, seed=0)
        return self._run([lambda: next(left, None) is not None and wait()], seed=2)

    def together(self, seconds: float) -> Run:
        end = time.monotonic() + seconds
        return self._run([_paced(_PAUSE, user, end) for user in self.cookies], seed=100)

    def _run(self, pauses: Sequence[Callable[[], bool]], seed: int) -> Run:
        run, start, before = Run(), time.monotonic(), self._processor_time()
        finish = threading.Barrier(len(pauses), lambda: self._account(run, start, before))

        def work(number: int, user: int, pause: Callable[[], bool]) -> None:
            browser = Browser(self.port, self.cookies[user], run.log)
            try:
                Analyst(user, browser, self.work, seed + number).run(pause)
            finally:
                finish.wait()
                browser.close()

        with ThreadPoolExecutor(len(pauses)) as pool:
            people = [pool.submit(work, n, *each) for n, each in enumerate(zip(self.cookies, pauses, strict=False))]
            self._watch(run, lambda: all(person.done() for person in people))
        for person in people:
            person.result()
        return run

    def _account(self, run: Run, start: float, before: dict[str, float]) -> None:
        run.seconds = time.monotonic() - start
        run.cores = {name: (used - before.get(name, 0)) / run.seconds for name, used in self._processor_time().items()}

    def _watch(self, run: Run, done: Callable[[], bool]) -> None:
        """Note how long each revision waits for its results, until the people are `done` and the results current."""
        reached, deadline = self.database.revisions(self.work.model), float("inf")
        made: dict[int, float] = {}
        while True:
            finished, now, latest = done(), time.monotonic(), self.database.revisions(self.work.model)
            made |= dict.fromkeys(range(reached["model"] + 1, latest["model"] + 1), now)
            for kind in ("official", "preview"):
                covered = range(reached[kind] + 1, latest[kind] + 1)
                run.result_lags[kind] += [now - made[revision] for revision in covered if revision in made]
            reached = latest
            if finished:
                deadline = min(deadline, now + _PATIENCE)
                if latest["official"] == latest["preview"] == latest["model"]:
                    return
                if now > deadline:
                    raise SystemExit(f"The results were still behind after {_PATIENCE} s.")
            time.sleep(0.1)

    def _processor_time(self) -> dict[str, float]:
        used: dict[str, float] = defaultdict(float)
        for child in self.process.children(recursive=True):
            with suppress(psutil.Error):
                name = next((_PROCESSES[word] for word in child.cmdline() if word in _PROCESSES), "Postgres")
                used[name] += sum(child.cpu_times()[:4])
        used["This script"] = time.process_time()
        idle = psutil.cpu_times()
        used["Idle"] = idle.idle + getattr(idle, "iowait", 0)
        return used


def _paced(pause: float, seed: int, end: float = float("inf")) -> Callable[[], bool]:
    """One person's wait before each action, which returns False once the `end` has come.

    The pace does not drop when the server is slow: a pause runs from the start of the action before.
    """
    generator = random.Random(seed)
    due = time.monotonic() + generator.uniform(0, pause)

    def wait() -> bool:
        nonlocal due
        time.sleep(max(min(due, end) - time.monotonic(), 0))
        due = time.monotonic() + generator.uniform(0.5, 1.5) * pause
        return time.monotonic() < end

    return wait


def _p95(values: Sequence[float]) -> float:
    return float(np.percentile(values, 95))


def _spread(values: Sequence[float]) -> list[object]:
    return [len(values), *(map(milliseconds, (float(np.median(values)), _p95(values))) if values else ["", ""])]


def _report(alone: Run, together: Run, people: int) -> None:
    runs = alone, together
    header = ["Alone", "Median", "95th percentile", f"{people} together", "Median", "95th percentile"]

    def table(title: str, series: Callable[[Run], dict[str, list[float]]]) -> None:
        rows = (
            [name, *(c for run in runs for c in _spread(series(run).get(name, [])))]
            for name in {**series(together), **series(alone)}
        )
        print_markdown([title, *header], rows)

    table("Actions", lambda run: {**dict(sorted(run.log.actions.items())), "All": run.times})
    table("Other requests", lambda run: dict(sorted(run.log.background.items())))
    table(
        "Lag",
        lambda run: {
            **{f"From an edit to the {kind} result": lags for kind, lags in run.result_lags.items()},
            "From a page's learning of a change until it is refreshed or left": run.log.page_lags,
        },
    )
    names = [*_PROCESSES.values(), "Postgres", "This script", "Idle"]
    rows = ([name, *(f"{run.cores.get(name, 0):.2f}" for run in runs)] for name in names)
    print_markdown(["Cores in use", "Alone", f"{people} together"], rows)


def _verdict(bench: Bench, runs: Sequence[Run]) -> bool:
    alone, together = runs[-2:]
    writes = bench.work.writes
    done = Counter(write.kind for write in writes if write.acknowledged)
    errors = [error for run in runs for error in run.log.errors]
    faults = list(bench.database.faults(bench.work))
    ratio = _p95(together.times) / _p95(alone.times)
    print(f"Alone: {len(alone.times)} actions, one every {alone.seconds / len(alone.times):.1f} s.")
    print(f"Together: {len(together.times) / together.seconds:.1f} actions a second, for {together.seconds:.0f} s.")
    print(f"Acknowledged writes: {done.total()} ({', '.join(f'{kind} {n}' for kind, n in sorted(done.items()))}).")
    print(f"Refused because someone else was first: {len(writes) - done.total()}.")
    print(f"Errors: {len(errors)}.", *errors[:10], sep="\n  ")
    print(f"Lost updates, failed jobs and wrong results: {len(faults)}.", *faults[:10], sep="\n  ")
    print(f"95th percentile: {ratio:.2f} times that of one analyst alone; the limit is {MOST_RATIO}.")
    return not errors and not faults and ratio <= MOST_RATIO


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=int, default=1, help="times the factors, links, entries and references")
    parser.add_argument("--analysts", type=int, default=50)
    parser.add_argument("--web-processes", default="2")
    parser.add_argument("--seconds", type=float, default=120, help="that they work together")
    parser.add_argument("--alone-actions", type=int, default=200)
    parser.add_argument("--alone-pause", type=float, default=_PAUSE, help="seconds between those; 5 is real")
    options = parser.parse_args()
    serving = importlib.import_module("tests.servers").serving  # by name: the tests carry no types
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), "--web-processes", options.web_processes) as server,
    ):
        os.environ.pop("REDIS_URL", None)
        os.environ.update(running_environment(Path(folder)), DJANGO_SETTINGS_MODULE="dtbase.settings")
        django.setup()
        print("Importing the model…", file=sys.stderr)
        bench = Bench(server, options.scale, options.analysts)
        runs = [bench.warm_up()]
        print("One analyst works…", file=sys.stderr)
        runs.append(bench.alone(options.alone_actions, options.alone_pause))
        print(f"{options.analysts} analysts work…", file=sys.stderr)
        runs.append(bench.together(options.seconds))
        work = bench.work
        print(f"{len(work.factors):,} factors, {len(work.links):,} links and {len(work.entries):,} entries\n")
        _report(runs[1], runs[2], options.analysts)
        passed = _verdict(bench, runs)
        print("Passed." if passed else "Failed.", "\n\nThe server's output:")
    sys.exit(not passed)


if __name__ == "__main__":
    main()

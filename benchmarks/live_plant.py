"""From a link's approval to a whole plant's risk in another person's browser: python -m benchmarks.live_plant

Starts `dtbase serve --demo`. Through the API it uploads the 26 files of the generic PWR, and gives each operator action
an HFE with a made-up SPAR-H study, in which two PSFs follow two of three factors of the demo's training model. The
clock runs from the reviewer's click on "Approve" until the analyst's open Risk page shows another frequency. Each round
starts when the workers are idle. Processor time is that of the server's processes and its Postgres, without browsers.
"""

import argparse
import importlib
import shutil
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Page, Playwright, sync_playwright

from benchmarks.live import seconds_until_seen, sign_in

_PWR = Path(__file__).resolve().parents[2] / "shared/data/plant/pwr"
_PROJECT = 1  # the demo's, as are the model, link and entry of that number
_FACTORS = {
    "training": "Training Implementation",
    "procedures": "Training Procedure",
    "work_processes": "Instructor Performance",
}
_PROCESSES = {"postgres": "Postgres", "--queue quick": "the quick worker", "--queue slow": "the slow worker"}
_WHY = {"method": "spar-h", "rationale": "Made up for a benchmark."}


class _Person:
    """One of the demo's people at the API."""

    def __init__(self, driver: Playwright, site: Any, name: str) -> None:
        self._requests, self._headers = driver.request.new_context(base_url=site.url, timeout=300_000), {}
        token = self.send("tokens/", {"username": name, "password": site.passwords[name], "name": "benchmark"})
        self._headers = {"Authorization": f"Bearer {token['token']}"}

    def send(self, path: str, body: Any = None, method: str = "POST", kind: str = "application/json") -> Any:
        headers = self._headers | {"Content-Type": kind}
        answer = self._requests.fetch(f"/api/v1/{path}", method=method, data=body, headers=headers)
        if not answer.ok:
            raise SystemExit(f"{method} {path}: {answer.status} {answer.text()}")
        return answer.json() if answer.body() else None

    def get(self, path: str) -> Any:
        return self.send(path, method="GET")

    def listed(self, path: str, query: str = f"project={_PROJECT}") -> list[Any]:
        pages = [self.get(f"{path}?{query}&page_size=100")]
        while pages[-1]["next"]:
            pages.append(self.get(f"{path}?{query}&page_size=100&page={len(pages) + 1}"))
        return [row for page in pages for row in page["results"]]

    def upload(self, paths: list[Path]) -> Any:
        part = "--BOUNDARY\r\nContent-Disposition: form-data; name="
        body = f'{part}"project"\r\n\r\n{_PROJECT}\r\n'.encode()
        for path in paths:
            body += f'{part}"files"; filename="{path.name}"\r\n\r\n'.encode() + path.read_bytes() + b"\r\n"
        return self.send("plants/upload/", body + b"--BOUNDARY--\r\n", kind="multipart/form-data; boundary=BOUNDARY")

    def review(self, step: str, path: str, status: str) -> None:
        if seen := [{"id": x["id"], "version": x["version"]} for x in self.listed(path) if x["status"] == status]:
            self.send(f"{path}review/", {"step": step, "objects": seen})


def _wait(is_done: Callable[[], Any]) -> None:
    deadline = time.monotonic() + 900
    while not is_done():
        if time.monotonic() > deadline:
            raise SystemExit("The server's jobs did not end within 15 minutes.")
        time.sleep(0.5)


def _wait_until_idle(person: _Person) -> None:
    _wait(lambda: all(job["state"] not in ("queued", "running") for job in person.listed("jobs/")))


def _approve_all(analyst: _Person, reviewer: _Person) -> None:
    for path in ("hfes/", "factor-ties/", "event-ties/"):
        analyst.review("submit", path, "draft")
        reviewer.review("approve", path, "submitted")
    _wait_until_idle(analyst)


def _study(probability: float) -> dict[str, Any]:
    """One whose HEP is of the order of the plant's own value."""
    if probability < 0.005:
        return {"task": "action", "psfs": {"stress": "high"} if probability > 0.001 else {}}
    if probability < 0.05:
        return {"task": "both", "psfs": {"stress": "high"} if probability > 0.01 else {}}
    return {"task": "both", "psfs": {"stress": "high", "complexity": "high" if probability > 0.2 else "moderate"}}


def _build(analyst: _Person, reviewer: _Person, files: list[Path]) -> None:
    for path in ("event-ties/", "factor-ties/"):  # those for the demo's own plant
        for tie in analyst.listed(path):
            analyst.send(f"{path}{tie['id']}/?version={tie['version']}", method="DELETE")
    _approve_all(analyst, reviewer)
    plant = analyst.upload(files)["id"]
    _wait_until_idle(analyst)
    ids = {factor["name"]: factor["id"] for factor in analyst.listed("factors/", "model=1")}
    follows = {}
    for psf, name in _FACTORS.items():
        spread = analyst.send("factor-ties/preview/", {"factor": ids[name]})["measure"]
        lower, upper = ((spread["p50"] + spread[end]) / 2 for end in ("p05", "p95"))
        follows[psf] = {"input": psf, "factor": ids[name], "lower": lower, "upper": upper}
    for number, event in enumerate(analyst.listed(f"plants/{plant}/basic-events/", "q=-XHE-")):
        study = _study(event["probability"])
        hfe = analyst.send("hfes/", {"project": _PROJECT, "name": event["name"], "sparh": study})["id"]
        analyst.send("event-ties/", {"hfe": hfe, "event": event["name"], **_WHY})
        for psf in ("training", "procedures" if number % 2 else "work_processes"):
            analyst.send("factor-ties/", {"hfe": hfe, **follows[psf], **_WHY})
    _approve_all(analyst, reviewer)


def _processor_seconds(site: Any) -> Counter[str]:
    seconds: Any = Counter()
    for process in psutil.Process(site.process.pid).children(recursive=True):
        with suppress(psutil.Error):
            command = " ".join(process.cmdline())
            name = next((name for mark, name in _PROCESSES.items() if mark in command), "the pages")
            seconds[name] += sum(process.cpu_times()[:4])
    return Counter(seconds)


def _edit(analyst: Page, strength: float) -> None:
    analyst.goto("/entries/1/edit/")
    analyst.get_by_label("Strength of influence").fill(f"{strength:.6f}")
    with analyst.expect_navigation():
        analyst.get_by_role("button", name="Save", exact=True).click()


def _round(site: Any, analyst: Page, reviewer: Page) -> dict[str, float]:
    analyst.goto(f"/projects/{_PROJECT}/risk/")
    analyst.wait_for_selector("#result.current")
    reviewer.goto("/models/1/?link=1")
    before = _processor_seconds(site)
    found = {"Approval, to the new frequency there": seconds_until_seen(reviewer, "Approve", analyst, "#risk-figure")}
    after = _processor_seconds(site)
    for name in (*_PROCESSES.values(), "the pages"):
        found[f"Processor time until then: {name}"] = after[name] - before[name]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--plant", type=Path, default=_PWR, help="the folder of the PWR's files")
    parser.add_argument("--keep", type=Path, help="a new folder in which the server's data stay, to look at afterwards")
    options = parser.parse_args()
    serving = importlib.import_module("tests.servers").serving  # by name: the tests carry no types
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(options.keep or Path(folder), "--demo") as site,
        sync_playwright() as driver,
    ):
        people = [_Person(driver, site, name) for name in ("analyst", "reviewer")]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        analyst, reviewer = (sign_in(browser, site, name) for name in ("analyst", "reviewer"))
        for page in (analyst, reviewer):
            page.set_default_timeout(120_000)
        _edit(analyst, 0.7)  # before the thresholds are set, so that the later edits stay near them
        reviewer.goto("/models/1/?link=1")
        reviewer.get_by_role("button", name="Approve", exact=True).click()
        _build(people[0], people[1], sorted(options.plant.iterdir()))
        rounds = []
        for number in range(1, options.rounds + 1):
            _edit(analyst, 0.7 + (-1) ** number * (0.02 + 0.02 * number / options.rounds))  # never one seen before
            _wait_until_idle(people[0])
            rounds.append(_round(site, analyst, reviewer))
        result = people[0].get(f"risk/{_PROJECT}/")["result"]
    figure, ties = result["data"]["figures"][0], result["trace"]
    print(f"{figure['name']}: {figure['value']:.3E} {figure['unit']}, by {figure['method']}", end="; ")
    print(f"{len(ties['event_ties'])} tied events, {result['data']['joint_states']} joint states\n")
    print(f"| {options.rounds} rounds | Median | Slowest |\n|---|---|---|")
    for name in rounds[0]:
        seconds = [each[name] for each in rounds]
        print(f"| {name} | {statistics.median(seconds):.2f} s | {max(seconds):.2f} s |")


if __name__ == "__main__":
    main()

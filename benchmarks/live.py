"""From approval to the new number in another person's browser: python -m benchmarks.live [--rounds N]

Starts `dtbase serve --demo` with its embedded parts, and opens the demo's training model in two Chromium sessions.
The clock runs from the reviewer's click on "Approve" until the analyst's open page shows another number.
"""

import argparse
import importlib
import random
import shutil
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

# Both moments are taken inside the pages, so that driving the browsers is not counted.
_NOTE_CLICK = "addEventListener('click', () => sessionStorage.clicked = Date.now(), true)"
_NOTE_CHANGE = """selector => {
  const old = document.querySelector(selector).innerHTML;
  window.changed = new Promise(done => new MutationObserver(() => {
    if (document.querySelector(selector).innerHTML !== old) requestAnimationFrame(() => done(Date.now()));
  }).observe(document.body, {childList: true, subtree: true}));
}"""


def sign_in(browser: Browser, site: Any, username: str) -> Page:
    page = browser.new_context(base_url=site.url).new_page()
    page.goto("/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(site.passwords[username])
    page.get_by_role("button", name="Sign in").click()
    return page


def seconds_until_seen(actor: Page, button: str, watcher: Page, selector: str) -> float:
    actor.evaluate(_NOTE_CLICK)
    watcher.evaluate(_NOTE_CHANGE, selector)
    time.sleep(1 + random.random())  # clicks fall anywhere between two polls
    with actor.expect_navigation():
        actor.get_by_role("button", name=button, exact=True).click()
        changed = watcher.evaluate("window.changed")
    return float(changed - int(actor.evaluate("sessionStorage.clicked"))) / 1000


def _measure(analyst: Page, reviewer: Page, rounds: int) -> dict[str, list[float]]:
    edits, approvals = [], []
    reviewer.goto("/models/1/?link=1")
    reviewer.get_by_text("90% interval").first.wait_for(timeout=120_000)
    for number in range(rounds):
        analyst.goto("/entries/1/edit/")
        analyst.get_by_label("Strength of influence").fill(f"{(number + 1) / (rounds + 2):.4f}")
        edits.append(seconds_until_seen(analyst, "Save", reviewer, "#link-strength"))
        analyst.wait_for_selector("#result.current")
        reviewer.reload()
        approvals.append(seconds_until_seen(reviewer, "Approve", analyst, "#target-probability"))
    return {"An edit, to the other person's open page": edits, "Approval, to the new number there": approvals}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=20)
    rounds = parser.parse_args().rounds
    serving = importlib.import_module("tests.servers").serving  # by name: the tests carry no types
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), "--demo") as site, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        times = _measure(sign_in(browser, site, "analyst"), sign_in(browser, site, "reviewer"), rounds)
    print(f"| {rounds} rounds | Median | Slowest |\n|---|---|---|")
    for name, seconds in times.items():
        print(f"| {name} | {statistics.median(seconds):.2f} s | {max(seconds):.2f} s |")


if __name__ == "__main__":
    main()

"""One person's browser for `benchmarks.load`: it asks for pages, and keeps the open one current as live.js does."""

import html
import http.client
import json
import re
import threading
import time
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

_SCRIPT = (Path(__file__).resolve().parents[1] / "static" / "js" / "live.js").read_text()
_LIVE = {name: int(value) / 1000 for name, value in re.findall(r"^const (\w+)_MS = (\d+);", _SCRIPT, re.MULTILINE)}
_BODY = re.compile(rb'<body [^>]*data-pulse="([^"]+)" data-stamp="(\d+)"')
_BEHIND = re.compile(rb'id="result" class="result \w+ behind"')
_IDLE_SECONDS = 30  # well before the server closes an idle connection


@dataclass
class Log:
    """What all browsers of a run saw. Times are in seconds."""

    actions: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    background: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    page_lags: list[float] = field(default_factory=list)  # from learning of a change to being refreshed or left
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    location: str
    waited: float  # until its headers came


class FailureError(Exception):
    """An answer that a person should never get."""


class _Connection:
    def __init__(self, port: int, cookies: dict[str, str]) -> None:
        self._http = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self._cookies, self._used = cookies, 0.0

    def ask(self, url: str, form: Any = None, headers: Any = None, allowed: tuple[int, ...] = (200,)) -> Answer:
        start = time.monotonic()
        if start - self._used > _IDLE_SECONDS:
            self._http.close()
        sent = {"Cookie": "; ".join(map("=".join, list(self._cookies.items()))), **(headers or {})}
        body = None
        if form is not None:
            sent["Content-Type"] = "application/x-www-form-urlencoded"
            body = urlencode({"csrfmiddlewaretoken": self._cookies["dtbase_csrf"], **form}).encode()
        try:
            self._http.request("POST" if body else "GET", url, body, sent)
            response = self._http.getresponse()
            waited, content = time.monotonic() - start, response.read()
        except (OSError, http.client.HTTPException) as error:
            self._http.close()
            raise FailureError(f"{url}: {error!r}") from None
        self._used = time.monotonic()
        for cookie in response.headers.get_all("Set-Cookie", []):
            name, _, value = cookie.partition(";")[0].partition("=")
            self._cookies[name] = value
            if value == '""':
                self._cookies.pop(name, None)
        if response.status not in allowed:
            notices = re.findall(rb'(?:notice error|errorlist)"[^>]*>(.{0,200})', content)
            raise FailureError(f"{url}: status {response.status} {notices[:3]}")
        return Answer(response.status, content, response.headers.get("Location", ""), waited)


class _Page:
    """The variables of live.js, which start anew with each page."""

    def __init__(self, url: str, answer: Answer) -> None:
        found = _BODY.search(answer.body)
        if not found:
            raise FailureError(f"{url}: the page has no pulse")
        self.url, self.pulse, self.stamp = url, html.unescape(found[1].decode()), found[2].decode()
        self.fetched_at, self.cost = time.monotonic(), answer.waited
        self.changed_at, self.behind_since = float("-inf"), 0.0
        self.result_behind = bool(_BEHIND.search(answer.body))
        self.next_poll = self.fetched_at + _LIVE["POLL"]


class Browser:
    """A visible tab. Static files count as cached."""

    def __init__(self, port: int, cookies: dict[str, str], log: Log) -> None:
        self.log = log
        self._front, self._back = _Connection(port, cookies), _Connection(port, cookies)
        self._page: _Page | None = None
        self._moved = threading.Event()
        self._closed = False
        self._poller = threading.Thread(target=self._poll, daemon=True)
        self._poller.start()

    @property
    def url(self) -> str:
        return self._page.url if self._page else ""

    def go(self, action: str, url: str) -> bytes:
        start = time.monotonic()
        answer = self._front.ask(url)
        self._arrive(action, start, url, answer)
        return answer.body

    def post(self, url: str, form: dict[str, Any]) -> tuple[float, Answer]:
        """When it was sent, and the answer: a redirect, or 409 if someone else was first. `follow` ends the action."""
        return time.monotonic(), self._front.ask(url, form, allowed=(302, 409))

    def follow(self, action: str, url: str, start: float, answer: Answer) -> bytes:
        if answer.status == 302:
            url, answer = answer.location, self._front.ask(answer.location)
        self._arrive(action, start, url, answer)
        return answer.body

    def select(self, action: str, url: str) -> bytes:
        """A click in the diagram: the address changes, and the panel is fetched."""
        assert self._page
        start, self._page.url = time.monotonic(), url
        answer = self._front.ask(url, headers={"HX-Request": "true", "HX-Target": "panel"})
        self.log.actions[action].append(time.monotonic() - start)
        return answer.body

    def helper(self, url: str, target: str, form: Any = None) -> None:
        """What a form asks for while it is filled in."""
        answer = self._front.ask(url, form, {"HX-Request": "true", "HX-Target": target})
        self.log.background["Form helpers"].append(answer.waited)

    def close(self) -> None:
        self._closed = True
        self._moved.set()
        self._poller.join()

    def _arrive(self, action: str, start: float, url: str, answer: Answer) -> None:
        self.log.actions[action].append(time.monotonic() - start)
        if self._page:
            self._caught_up(self._page)
        self._page = _Page(url, answer)
        self._moved.set()

    def _caught_up(self, page: _Page) -> None:
        since, page.behind_since = page.behind_since, 0
        if since:
            self.log.page_lags.append(time.monotonic() - since)

    def _poll(self) -> None:
        while not self._closed:
            page = self._page
            if self._moved.wait(max(page.next_poll - time.monotonic(), 0) if page else None) or not page:
                self._moved.clear()
                continue
            wait = _LIVE["POLL"]
            try:
                wait = self._check(page)
            except FailureError as failure:
                self.log.errors.append(str(failure))
            page.next_poll = time.monotonic() + wait

    def _check(self, page: _Page) -> float:
        """`check` and `pause` of live.js. Returns the pause."""
        answer = self._back.ask(page.pulse, headers={"HX-Request": "live"})
        self.log.background["Polls"].append(answer.waited)
        pulse = json.loads(answer.body)
        if str(pulse["stamp"]) != page.stamp and page is self._page:
            page.behind_since = page.behind_since or time.monotonic()
            if time.monotonic() - page.fetched_at >= min(page.cost * pulse["rest"], _LIVE["LONGEST_REST"]):
                self._refresh(page, str(pulse["stamp"]))
        expectant = time.monotonic() - page.changed_at < _LIVE["EXPECTANT_FOR"] and page.result_behind
        return float(_LIVE["EXPECTANT_POLL" if expectant else "POLL"] + pulse["delay"] / 1000)

    def _refresh(self, page: _Page, stamp: str) -> None:
        asked = page.url
        answer = self._back.ask(asked, headers={"HX-Request": "live"})
        self.log.background["Refreshes"].append(answer.waited)
        if asked == page.url:
            page.stamp, page.cost = stamp, answer.waited
            page.fetched_at = page.changed_at = time.monotonic()
            page.result_behind = bool(_BEHIND.search(answer.body))
            self._caught_up(page)

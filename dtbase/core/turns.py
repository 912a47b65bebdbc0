"""Lets the requests of a web process run one after another, in the order of their arrival.

Python runs one thread at a time anyway. Left alone, threads change places at every query, so in a burst all requests
end late together, and a write, with the most queries, ends last and holds its model's lock all the while.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.http import HttpRequest, HttpResponse

LONGEST_TURN = 0.15  # seconds; a slower request then goes on beside the next


class _Turn:
    def __init__(self) -> None:
        self.begun, self.ended = threading.Event(), threading.Event()
        self.begun_at = 0.0


class Queue:
    def __init__(self, longest_turn: float = LONGEST_TURN) -> None:
        self._longest, self._lock = longest_turn, threading.Lock()
        self._last: _Turn | None = None

    @contextmanager
    def turn(self) -> Iterator[None]:
        own = _Turn()
        with self._lock:
            before, self._last = self._last, own
        try:
            if before:
                before.begun.wait()
                before.ended.wait(before.begun_at + self._longest - time.monotonic())
        finally:
            own.begun_at = time.monotonic()
            own.begun.set()
        try:
            yield
        finally:
            own.ended.set()


def in_turn(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. Static files and a crowd's repeated polls are answered before it."""
    queue = Queue()

    def middleware(request: HttpRequest) -> HttpResponse:
        with queue.turn():
            return get_response(request)

    return middleware

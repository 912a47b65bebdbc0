"""Requests take turns, and none waits long for a slow one."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dtbase.core.turns import Queue
from tests.servers import wait_for


def test_requests_run_one_at_a_time_in_the_order_of_arrival():
    queue, log = Queue(longest_turn=60), []

    def request(number):
        with queue.turn():
            log.append(number)

    with ThreadPoolExecutor(5) as pool, queue.turn():
        for number in range(5):
            last = queue._last
            pool.submit(request, number)
            wait_for(lambda last=last: queue._last is not last)
        assert log == []
    assert log == [0, 1, 2, 3, 4]


def test_a_request_that_fails_passes_its_turn_on():
    queue, reached = Queue(longest_turn=3600), []
    with pytest.raises(ZeroDivisionError), queue.turn():
        reached.append(1 / 0)

    def request():
        with queue.turn():
            reached.append("next")

    threading.Thread(target=request, daemon=True).start()
    assert wait_for(lambda: reached) == ["next"]


def test_slow_requests_go_on_side_by_side():
    queue, all_in = Queue(longest_turn=0.01), threading.Barrier(3, timeout=60)

    def request(_):
        with queue.turn():
            return all_in.wait()

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(request, range(3))) == [0, 1, 2]

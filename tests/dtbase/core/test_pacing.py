"""Open pages are paced by the crowd and the load, and what requests share is made once."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import transaction
from django.test import Client

from dtbase.core import pacing, pulse
from dtbase.core.memo import Memo

LIVE = {"HX-Request": "live"}


def test_a_few_people_are_never_slowed_and_a_quiet_crowd_never_rests():
    assert pacing.pace(pacing.FEW, working=1, in_all=1) == {"delay": 0, "rest": 0}
    quiet, busy = pacing.pace(50, working=0.01, in_all=0.3), pacing.pace(50, working=0.3, in_all=0.4)
    assert quiet["rest"] == 0
    assert pacing.pace(50, working=0, in_all=0.9) == busy  # refreshes alone can make it busy
    assert quiet["delay"] < 300 < busy["delay"]
    assert 50 / busy["rest"] < 0.1  # the share of the server's time that the refreshes of all pages can take


@pytest.fixture
def clock(monkeypatch):
    """The seconds that a fresh crowd reads; a crowd is any number of people here."""

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        process_time = thread_time = monotonic

    monkeypatch.setattr(pacing, "time", clock := Clock())
    monkeypatch.setattr(pacing, "FEW", 0)
    monkeypatch.setattr(pacing, "_crowd", pacing._Crowd())
    return clock


def test_a_repeated_poll_takes_one_query_until_it_is_checked_again(
    cast, pages, clock, django_assert_num_queries, django_capture_on_commit_callbacks
):
    url, client = f"/projects/{cast.project.pk}/pulse/", pages(cast.viewer)
    clock.now = 1
    before = client.get(url, headers=LIVE).json()
    with django_capture_on_commit_callbacks(execute=True):
        pulse.beat(cast.project.pk)
    with django_assert_num_queries(1):
        assert client.get(url, headers=LIVE).json()["stamp"] == before["stamp"] + 1
    assert Client().get(url, headers=LIVE).status_code == 401
    assert pages(cast.outsider).get(url, headers=LIVE).status_code == 404
    cast.viewer.memberships.update(removed=True)
    clock.now = 7
    assert client.get(url, headers=LIVE).status_code == 404


def test_threads_that_miss_together_make_a_value_once():
    memo, made, together = Memo(2), [], threading.Barrier(4)

    def get(_):
        together.wait()
        return memo.get("key", lambda: made.append(1) or object())

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(get, range(4)))) == len(made) == 1


def test_a_memo_forgets_failures_and_what_was_not_used_longest():
    memo = Memo(2)
    with pytest.raises(ZeroDivisionError):
        memo.get("a", lambda: 1 / 0)
    assert [memo.get(key, lambda n=n: n) for n, key in enumerate("abacab")] == [0, 1, 0, 3, 0, 5]


def test_a_transaction_is_counted_once_and_one_that_is_undone_hides_no_later_one(
    cast, django_capture_on_commit_callbacks
):
    project = cast.project.pk
    before = pulse.stamp(project)
    for beats in (3, 1):
        with django_capture_on_commit_callbacks(execute=True):
            with transaction.atomic():
                pulse.beat(project)
                transaction.set_rollback(True)
            for _ in range(beats):
                pulse.beat(project)
    assert pulse.stamp(project) == before + 2

"""Whether the page that is being rendered is for a download. Imports no Django."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dtbase.core.problems import InputError

MOST_ROWS = 25_000

_downloading = ContextVar("downloading", default=False)


def downloading() -> bool:
    return _downloading.get()


@contextmanager
def for_download() -> Iterator[None]:
    token = _downloading.set(True)
    try:
        yield
    finally:
        _downloading.reset(token)


def rows_shown(on_screen: int) -> int:
    """Where a view cuts a table short: `rows[: rows_shown(10)]`. A download gets one row more than it may have."""
    return MOST_ROWS + 1 if downloading() else on_screen


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(
            f"The table has more than the {MOST_ROWS:,} rows that one download can hold. Narrow it with the page's"
            " search or filters, or read it through the API."
        )

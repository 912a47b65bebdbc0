"""Holds what a release says against what its inputs give, in both directions."""

from collections.abc import Iterator
from typing import Any, Literal

from dtbase.core.documents import compare

Verdict = Literal["same", "differs", "reworded"]

ABSENT = object()
_REMARKS = ("warnings", "cautions", "notes")


def verdicts(stored: Any, fresh: Any, place: str) -> Iterator[tuple[str, Verdict]]:
    """One for each value that either has. `ABSENT` stands for one that a side lacks."""
    if stored is ABSENT or fresh is ABSENT:
        yield f"{place} is {'missing from' if stored is ABSENT else 'extra in'} the release", "differs"
    elif isinstance(stored, dict) and isinstance(fresh, dict):
        for key in stored | fresh:
            pair = stored.get(key, ABSENT), fresh.get(key, ABSENT)
            inner = verdicts(*pair, f"{place} {key}")
            if key in _REMARKS and all(map(_only_words, pair)):
                inner = ((where, "same" if verdict == "same" else "reworded") for where, verdict in inner)
            yield from inner
    elif isinstance(stored, list) and isinstance(fresh, list | tuple):
        if gap := len(stored) - len(fresh):
            how = "extra in" if gap > 0 else "missing from"
            yield f"{place}: {abs(gap):,} {'entry is' if abs(gap) == 1 else 'entries are'} {how} the release", "differs"
        else:
            for index, pair in enumerate(zip(stored, fresh, strict=True)):
                yield from verdicts(*pair, f"{place}[{index}]")
    else:
        yield from ((where, "same" if same else "differs") for where, same in compare(stored, fresh, place))


def _only_words(value: Any) -> bool:
    return value is ABSENT or (isinstance(value, list | tuple) and all(isinstance(each, str) for each in value))

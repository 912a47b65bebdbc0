"""JSON documents: reading a user's strictly, naming one by its digest, comparing two. Imports no Django."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dtbase.core.problems import InputError, quoted

# A document that a validator checks, such as an input. Each kind of result has its own type, in a `documents.py`.
Json = dict[str, Any]

ABSENT = object()

_REMARKS = ("warnings", "cautions", "notes")
_MOST_BRACKETS = 3_000_000
_SAME = 1e-9  # relative: another processor may round the last digits differently


def parse_json(text: str) -> Any:
    if text.count("[") + text.count("{") > _MOST_BRACKETS:
        raise InputError(f"The file has more than the limit of {_MOST_BRACKETS:,} lists and objects.")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"This is not valid JSON: {error.msg.removesuffix(' at')}.", place) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The JSON holds a number with thousands of digits.") from None


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(members)
    if len(values) < len(members):
        [(key, _)] = Counter(key for key, _ in members).most_common(1)
        names = [value for name, value in members if name in ("name", "id", "cause", "effect") and type(value) is str]
        place = f"the object of {', '.join(map(quoted, names[:2]))}" if names else ""
        raise InputError(f"The key {quoted(key)} is given twice in one object.", place)
    return values


def digest_of(document: Any) -> str:
    """SHA-256 of a JSON document."""
    return hashlib.sha256(canonical_text(document).encode()).hexdigest()


def canonical_text(document: Any) -> str:
    """What a digest is taken of. Numbers go in as floats, since Postgres gives 1E+20 back as a whole number."""
    plain = json.loads(json.dumps(document), parse_int=float)
    return json.dumps(plain, sort_keys=True)


@dataclass(frozen=True)
class Pair:
    """What two documents hold at one place. `ABSENT` stands for a value that one of them lacks."""

    place: str
    stored: Any
    fresh: Any
    remark: bool = False  # it is a warning, a caution or a note, and holds only words

    @property
    def same(self) -> bool:
        if isinstance(self.stored, int | float) and isinstance(self.fresh, int | float):
            return math.isclose(self.stored, self.fresh, rel_tol=_SAME)
        return self.stored is not ABSENT and bool(self.stored == self.fresh)


def pairs(stored: Any, fresh: Any, place: str = "", remark: bool = False) -> Iterator[Pair]:
    """Line up every value that either document has. Lists of different lengths make one pair."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key in stored | fresh:
            old, new = stored.get(key, ABSENT), fresh.get(key, ABSENT)
            worded = key in _REMARKS and _only_words(old) and _only_words(new)
            yield from pairs(old, new, f"{place} {key}".strip(), worded)
    elif isinstance(stored, list) and isinstance(fresh, list | tuple) and len(stored) == len(fresh):
        for index, (old, new) in enumerate(zip(stored, fresh, strict=True)):
            yield from pairs(old, new, f"{place}[{index}]", remark)
    else:
        yield Pair(place, stored, fresh, remark)


def compare(stored: Any, fresh: Any, place: str = "") -> Iterator[tuple[str, bool]]:
    """The place of each value in `stored`, and whether `fresh` has the same there. A missing key counts as null."""
    for pair in pairs(stored, fresh, place):
        if pair.stored is not ABSENT:
            yield pair.place, pair.same or (pair.stored is None and pair.fresh is ABSENT)


def _only_words(value: Any) -> bool:
    return value is ABSENT or (isinstance(value, list | tuple) and all(isinstance(each, str) for each in value))

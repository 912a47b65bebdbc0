"""Old and new values in words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hra.changes.explanation import Change, Detail, Subject

MOST_DETAILS = 100  # of one change
_LONGEST_VALUE = 2_000  # characters
_SHORT = 40  # characters of a value that fits into a change's name
_DEEPEST = 6  # levels of objects that are compared key by key


def text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, int | float) for item in value):
            return f"[{', '.join(map(text, value))}]"
        return "; ".join(map(text, value))
    return str(value)


def details(old: Any, new: Any, label: str = "", depth: int = 0) -> Iterator[Detail]:
    """Each value that differs. Objects are compared key by key, and anything else as a whole."""
    if old == new:
        return
    if isinstance(old or {}, Mapping) and isinstance(new or {}, Mapping) and (old or new) and depth < _DEEPEST:
        old, new = old or {}, new or {}
        for key in {**old, **new}:
            inner = str(key).replace("_", " ")
            yield from details(old.get(key), new.get(key), f"{label}, {inner}" if label else inner, depth + 1)
    else:
        yield Detail(label, _cut(text(old)), _cut(text(new)))


def change_of(kind: str, name: str, noun: str, found: Iterable[Detail], subjects: Iterable[Subject] = ()) -> Change:
    """Named as "Staffing: prior from 0.8 to 0.6" if one short value differs, and else as "Staffing: `noun`"."""
    listed = list(found)
    what = noun
    if len(listed) == 1 and max(len(listed[0].old), len(listed[0].new)) <= _SHORT and listed[0].label:
        what = f"{listed[0].label} from {listed[0].old or 'none'} to {listed[0].new or 'none'}"
    return named_change(kind, f"{name}: {what}", listed, subjects)


def named_change(kind: str, what: str, found: Iterable[Detail] = (), subjects: Iterable[Subject] = ()) -> Change:
    listed = list(found)
    if len(listed) > MOST_DETAILS:
        listed[MOST_DETAILS:] = [Detail(f"and {len(listed) - MOST_DETAILS:,} more values", "", "")]
    return Change(kind, what, details=tuple(listed), subjects=tuple(dict.fromkeys(subjects)))


def fate(old: Any, new: Any) -> str:
    if old is None:
        return "added"
    return "removed" if new is None else "changed"


def subjects_of(model: str, ids: Iterable[Any], fields: Iterable[str] = ("",)) -> list[Subject]:
    """None for an id, as in a file that no server wrote, gives no subject."""
    names = list(fields)
    subjects = []
    for pk in dict.fromkeys(ids):
        if pk is not None:
            subjects += [Subject(model, int(pk), name) for name in names]
    return subjects


def _cut(words: str) -> str:
    return words if len(words) <= _LONGEST_VALUE else f"{words[:_LONGEST_VALUE]}…"

"""Puts together what two people changed in the same form, so that neither undoes the other's work unawares."""

import dataclasses
from typing import Any


def merged(seen: Any, mine: Any, theirs: Any) -> Any:
    """`seen` with the changes of both `mine` and `theirs`. Where both changed the same thing, `mine` stands.

    The values are as a form holds them: texts, and dictionaries, dataclasses and lists of those. A key that a
    dictionary lacks is an empty field.
    """
    if mine == seen:
        return theirs
    if theirs in (seen, mine) or not (type(seen) is type(mine) is type(theirs)):
        return mine
    if isinstance(mine, dict):
        keys = mine | theirs
        values = {key: merged(seen.get(key, ""), mine.get(key, ""), theirs.get(key, "")) for key in keys}
        return {key: value for key, value in values.items() if value != "" or (key in mine and key in theirs)}
    if isinstance(mine, list):
        return _merged_list(seen, mine, theirs)
    if dataclasses.is_dataclass(mine) and not isinstance(mine, type):
        return dataclasses.replace(mine, **merged(vars(seen), vars(mine), vars(theirs)))
    return mine


def merged_ticks(seen: list[Any], mine: list[Any], theirs: list[Any]) -> list[Any]:
    """The same for a group of boxes to tick, whose order means nothing."""
    kept = [each for each in mine if each in theirs or each not in seen]
    return kept + [each for each in theirs if each not in seen and each not in mine]


def _merged_list(seen: list[Any], mine: list[Any], theirs: list[Any]) -> list[Any]:
    """One person may have added, removed or moved items. If both did, there is no telling what was meant."""
    if _is_in_place(seen, mine) and _is_in_place(seen, theirs):
        return [merged(*items) for items in zip(seen, mine, theirs, strict=True)]
    if _is_in_place(seen, theirs):
        result = []
        for item in mine:
            origin = _place_in(seen, item)
            result.append(item if origin is None else merged(seen[origin], item, theirs[origin]))
        return result
    if _is_in_place(seen, mine):
        origins = [_place_in(seen, item) for item in theirs]
        if any(mine[place] != item and place not in origins for place, item in enumerate(seen)):
            return mine  # they removed an item that I changed
        result = []
        for item, origin in zip(theirs, origins, strict=True):
            result.append(item if origin is None else merged(seen[origin], mine[origin], item))
        return result
    return mine


def _is_in_place(seen: list[Any], changed: list[Any]) -> bool:
    """Whether the items were only edited where they stood."""
    if len(seen) != len(changed):
        return False
    return all(item == seen[place] or _place_in(seen, item) in (None, place) for place, item in enumerate(changed))


def _place_in(seen: list[Any], item: Any) -> int | None:
    """Where `item` stood before: it is known by its name, or else by being unchanged."""
    names = [_name(each) for each in seen]
    if _name(item) and names.count(_name(item)) == 1:
        return names.index(_name(item))
    return seen.index(item) if item in seen else None


def _name(item: Any) -> str:
    return str(item.get("name", "") if isinstance(item, dict) else getattr(item, "name", ""))

"""Finds the tables in a page's HTML. It runs on every page, so it does not parse it. Imports no Django.

People's text is escaped in a page, so each of these tags comes from a template.
"""

import re
from collections import Counter
from typing import NamedTuple

_TABLE_TAG = re.compile(r"<(/?)table\b[^>]*>")
_ID = re.compile(r'\sid="([\w-]+)"', re.ASCII)
_HEAD = re.compile(r"<thead\b.*?</thead>", re.DOTALL)
_TAG_OR_ENTITY = re.compile(r"<[^>]*>|&#?\w+;")
_FIELD = re.compile(r'<select\b|<textarea\b|<input\b(?![^>]*type="(?:checkbox|radio|hidden)")')
_NAMING_WORDS = 3


class Place(NamedTuple):
    """`key` names the table by its id or headings, so a link never gets another one after the page has changed."""

    key: str
    start: int
    end: int


def tables_in(html: str) -> list[Place]:
    """All but the tables of an editor and those marked `data-no-download`. An inner table is part of its cell."""
    places = []
    seen: Counter[str] = Counter()
    depth, start, opening = 0, 0, ""
    for tag in _TABLE_TAG.finditer(html):
        if not tag[1]:
            if depth == 0:
                start, opening = tag.start(), tag[0]
            depth += 1
            continue
        depth -= 1
        if depth == 0 and "data-no-download" not in opening and not _FIELD.search(html, start, tag.end()):
            name = _name(opening, _HEAD.search(html, start, tag.end()))
            seen[name] += 1
            places.append(Place(name if seen[name] == 1 else f"{name}-{seen[name]}", start, tag.end()))
    return places


def _name(opening: str, head: re.Match[str] | None) -> str:
    if own := _ID.search(opening):
        return own[1]
    headings = _TAG_OR_ENTITY.sub(" ", head[0]).lower() if head else ""
    words = re.findall("[a-z]{2,}", headings)[:_NAMING_WORDS]
    return "-".join(word[:8] for word in words) or "table"

"""CSL-JSON, the data format of the Citation Style Language, as Zotero, Pandoc and doi.org give it."""

import json
import re
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from dtbase.core.documents import parse_json
from dtbase.core.problems import InputError
from evidence.citations._fields import Draft, split_keywords
from evidence.citations._types import csl_type_name
from evidence.names import parse_author

_OWN_KEYS = {"issued", "author", "container-title", "DOI"}
_BEFORE_ITEM = re.compile(r"\s*+[\[,]\s*+")
# The keys that may hold each field, the best first.
_SOURCES = {
    "title": ("title", "title-short"),
    "container": ("container-title", "container-title-short", "collection-title", "event-title"),
    "publisher": ("publisher", "authority"),
    "volume": ("volume",),
    "issue": ("issue", "number"),
    "pages": ("page",),
    "doi": ("DOI", "doi"),
    "link": ("URL", "url", "note"),
    "url": ("URL", "url"),
    "abstract": ("abstract",),
}


def read_csl(text: str, first_line: int) -> Iterator[Draft]:
    """The file is a list of items, one item, or an object that holds them as "items"."""
    document = parse_json(text)
    if isinstance(document, list):
        items, lines = document, _lines(text, first_line)
    else:
        items, lines = _as_list(document.get("items", document)), repeat(first_line)
    if not any(map(_is_item, items)):
        raise InputError("This is JSON, but not CSL-JSON. Export the references as CSL-JSON, RIS or BibTeX.")
    for item, line in zip(items, lines, strict=False):
        yield Draft(line, _fields(item)) if isinstance(item, dict) else Draft(line, problem="This is not an object.")


def _is_item(item: Any) -> bool:
    return isinstance(item, dict) and (not _OWN_KEYS.isdisjoint(item) or {"type", "title"} <= item.keys())


def _lines(text: str, line: int) -> Iterator[int]:
    """The line on which each item of a valid JSON list starts."""
    decoder, start, end = json.JSONDecoder(), 0, 0
    while gap := _BEFORE_ITEM.match(text, end):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        yield line
        end = decoder.raw_decode(text, start)[1]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _texts(holder: dict[str, Any], *keys: str) -> list[str]:
    """A value may be a number, and Crossref gives some as lists."""
    texts = []
    for key in keys:
        texts += [str(value) for value in _as_list(holder.get(key)) if type(value) in (str, int, float)]
    return texts


def _fields(item: dict[str, Any]) -> dict[str, list[str]]:
    people = _as_list(item.get("author") or item.get("editor") or [])
    keywords = _texts(item, "keyword")
    return {name: _texts(item, *keys) for name, keys in _SOURCES.items()} | {
        "type": [csl_type_name(kind) for kind in _texts(item, "type")],
        "authors": [_name(person) for person in people],
        "year": _dates(item.get("issued")),
        "keywords": split_keywords(keywords[0]) if len(keywords) == 1 else keywords,
        "institutions": _institutions(people),
    }


def _name(person: Any) -> str:
    if not isinstance(person, dict):
        return person if isinstance(person, str) else ""
    family = " ".join(_texts(person, "dropping-particle", "non-dropping-particle", "family")).strip()
    given = " ".join(_texts(person, "given")).strip()
    if family and given:
        return ", ".join([family, given, *filter(None, _texts(person, "suffix"))])
    whole = " ".join(_texts(person, "literal", "name")).strip() or family or given
    needs_comma = " " in whole and "," not in whole and not parse_author(whole).organization
    return f"{whole}," if needs_comma else whole  # a final comma keeps a name whole


def _dates(issued: Any) -> list[str]:
    if not isinstance(issued, dict):
        return _texts({"issued": issued}, "issued")
    first = _as_list(issued.get("date-parts"))[:1]
    return _texts({**issued, "year": first[0] if first else None}, "year")[:1] + _texts(issued, "raw", "literal")


def _institutions(people: list[Any]) -> list[str]:
    names = []
    for person in people:
        for place in _as_list(person.get("affiliation")) if isinstance(person, dict) else ():
            names += _texts(place if isinstance(place, dict) else {"name": place}, "name")
    return names

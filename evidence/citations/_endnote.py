"""EndNote's tagged text (.enw), and the Refer format that it grew from."""

import re
from collections import defaultdict
from collections.abc import Iterator

from evidence.citations._fields import Draft, Stray, split_keywords
from evidence.citations._tagged import Item, Syntax, split_records, title_notes
from evidence.citations._types import type_name

_LINE = re.compile(r"\s{0,4}%([^\sa-z%])(?:\s+|$)(.*)")
_ONE_VALUE_A_LINE = "AEKXU+"


def _tag(line: str) -> tuple[str, str] | None:
    match = _LINE.match(line)
    return (match[1], match[2].strip()) if match else None


_SYNTAX = Syntax(_tag, start="0", titles=("T",))


def read_endnote(text: str, first_line: int) -> Iterator[Draft | Stray]:
    for items in split_records(text, first_line, _SYNTAX):
        yield (
            items if isinstance(items, Stray) else Draft(items[0].line, _fields(items), "", title_notes(items, _SYNTAX))
        )


def _fields(items: list[Item]) -> dict[str, list[str]]:
    tags: dict[str, list[str]] = defaultdict(list)
    for item in items:
        tags[item.tag] += item.values if item.tag in _ONE_VALUE_A_LINE else [" ".join(item.values)]
    keywords = tags["K"]
    return {
        "type": [type_name(name) for name in tags["0"]],
        "title": tags["T"] + tags["Q"],
        "authors": tags["A"] or tags["E"],
        "year": tags["D"] + tags["8"],
        "container": tags["J"] + tags["B"] + tags["S"],
        "publisher": tags["I"],
        "volume": tags["V"],
        "issue": tags["N"],
        "pages": tags["P"],
        "doi": tags["R"],
        "link": tags["U"],
        "url": tags["U"],
        "abstract": tags["X"],
        "keywords": split_keywords(keywords[0]) if len(keywords) == 1 else keywords,
        "institutions": tags["+"],
    }

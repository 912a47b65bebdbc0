"""The plain text that Web of Science exports: a tag of two characters, with further lines indented."""

import re
from collections import defaultdict
from collections.abc import Iterator

from evidence.citations._fields import Draft, Stray
from evidence.citations._markup import split_at_semicolons
from evidence.citations._tagged import Item, Syntax, split_records, title_notes

_LINE = re.compile(r"([A-Z][A-Z0-9])(?:\s+|$)(.*)")
_FRAME = re.compile(r"^(?:(?:EF)?FN .*|VR 1\.0 *|EF *)$", re.MULTILINE)  # the file's first and last lines
_ONE_VALUE_A_LINE = {"AU", "AF", "BA", "BF", "BE", "CA", "GP", "C1", "AB"}
_AUTHORS_OF_ADDRESS = re.compile(r"\A\[[^\]]*\]\s*")
_KINDS = {"J": "Journal article", "B": "Book", "S": "Book", "C": "Conference paper", "P": "Patent"}


def _tag(line: str) -> tuple[str, str] | None:
    match = _LINE.match(line)
    return (match[1], match[2].strip()) if match else None


_SYNTAX = Syntax(_tag, start="PT", titles=("TI",), end="ER")


def read_web_of_science(text: str, first_line: int) -> Iterator[Draft | Stray]:
    for items in split_records(_FRAME.sub("", text), first_line, _SYNTAX):
        if isinstance(items, Stray):
            yield items
        else:
            yield Draft(items[0].line, _fields(items), notes=title_notes(items, _SYNTAX))


def _fields(items: list[Item]) -> dict[str, list[str]]:
    tags: dict[str, list[str]] = defaultdict(list)
    for item in items:
        tags[item.tag] += item.values if item.tag in _ONE_VALUE_A_LINE else [" ".join(item.values)]
    people = tags["AF"] or tags["AU"] or tags["BF"] or tags["BA"]  # AF and BF have the given names in full
    groups = [f"{name}," for name in tags["CA"] + tags["GP"]]
    addresses = [_AUTHORS_OF_ADDRESS.sub("", address).removesuffix(".") for address in tags["C1"]]
    return {
        "type": [_kind("".join(tags["PT"]), " ".join(tags["DT"]))],
        "title": tags["TI"],
        "authors": people or groups or tags["BE"],
        "year": tags["PY"] + tags["EA"] + tags["PD"],
        "container": tags["SO"] + tags["SE"] + tags["CT"],
        "publisher": tags["PU"],
        "volume": tags["VL"],
        "issue": tags["IS"],
        "pages": ["-".join(dict.fromkeys(filter(None, tags["BP"][:1] + tags["EP"][:1]))), *tags["AR"]],
        "doi": tags["DI"] + tags["D2"],
        "abstract": tags["AB"],
        "keywords": split_at_semicolons(";".join(tags["DE"] + tags["ID"])),
        "institutions": addresses or split_at_semicolons(";".join(tags["C3"])),
    }


def _kind(publication: str, document: str) -> str:
    """The type of publication is a letter. For a part of a book, the type of document says more."""
    if publication != "J" and "Proceedings Paper" in document:
        return "Conference paper"
    if publication != "J" and "Book Chapter" in document:
        return "Book chapter"
    return _KINDS.get(publication, "")

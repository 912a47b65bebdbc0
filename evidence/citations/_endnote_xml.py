"""EndNote XML, which Zotero and Mendeley write too. Each record is parsed alone, so a broken one loses no other."""

import re
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers.expat import ErrorString

from evidence.citations._fields import Draft, Stray, listed_keywords
from evidence.citations._types import type_name

_MOST_TAGS = 100_000  # in one record
_START = re.compile(r"<record[\s>]")
_END = "</record>"
_OUTSIDE_TAGS = re.compile(r"(?:\s++|<[^<>]*+>)*+")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_UNKNOWN_TO_XML = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|(&)(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", re.S)
# The elements that may hold each field, the best first.
_SOURCES = {
    "title": ("titles/title", "titles/translated-title", "titles/short-title"),
    "year": ("dates/year", "dates/pub-dates/date"),
    "container": ("titles/secondary-title", "periodical/full-title", "titles/alt-title", "titles/tertiary-title"),
    "publisher": ("publisher",),
    "volume": ("volume",),
    "issue": ("number", "issue"),
    "pages": ("pages",),
    "doi": ("electronic-resource-num",),
    "link": ("urls/related-urls/url", "urls/web-urls/url"),
    "url": ("urls/related-urls/url", "urls/web-urls/url"),
    "abstract": ("abstract",),
}


def read_endnote_xml(text: str, first_line: int) -> Iterator[Draft | Stray]:
    line, counted = first_line, 0
    for start, next_start in pairwise(_starts(text)):
        line, counted = line + text.count("\n", counted, start), start
        end = text.find(_END, start, next_start)
        if end < 0:
            yield Draft(line, problem="The record has no </record>: the file may be cut short.")
            continue
        yield _draft(text[start : end + len(_END)], line)
        tags = _OUTSIDE_TAGS.match(text, end, next_start)
        if tags and tags.end() < next_start:
            yield Stray(line + text.count("\n", start, tags.end()))


def _starts(text: str) -> Iterator[int]:
    yield from (match.start() for match in _START.finditer(text))
    yield len(text)


def _draft(xml: str, line: int) -> Draft:
    """A record cannot hold a DOCTYPE, so no entity is ever defined. Those of HTML are left for `to_record`."""
    if xml.count("<") > _MOST_TAGS:
        return Draft(line, problem=f"The record has more than the limit of {_MOST_TAGS:,} XML tags.")
    xml = _UNKNOWN_TO_XML.sub(lambda match: "&amp;" if match[1] else match[0], _CONTROLS.sub(" ", xml))
    try:
        return Draft(line, _fields(fromstring(xml)))
    except ParseError as error:
        return Draft(line, problem=f"The record is not valid XML: {ErrorString(error.code)}.")


def _fields(record: Element) -> dict[str, list[str]]:
    def values(*paths: str) -> list[str]:
        texts = []
        for path in paths:
            texts += ["".join(element.itertext()) for element in record.iterfind(path)]
        return texts

    kinds = [element.get("name") or "".join(element.itertext()) for element in record.iterfind("ref-type")]
    return {name: values(*paths) for name, paths in _SOURCES.items()} | {
        "type": [type_name(kind) for kind in kinds if not kind.strip().isdigit()],
        "authors": values("contributors/authors/author") or values("contributors/secondary-authors/author"),
        "keywords": listed_keywords(values("keywords/keyword")),
        "institutions": "\n".join(values("auth-address")).splitlines(),
    }

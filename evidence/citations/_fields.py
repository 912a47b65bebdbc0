"""From the values that a reader found to a reference within the limits. The same for every format."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import unquote

from dtbase.core import limits
from dtbase.core.problems import InputError
from evidence.citations._markup import plain, protected, split_at_semicolons
from evidence.names import split_authors
from evidence.records import ReferenceRecord

UNTITLED = "[No title]"
LINE = 1_000
ABSTRACT = 100_000
NAMES = 10_000  # authors or institutions of one work

_DOI = re.compile(r"\b10\.\d{4,9}(?:\.\d+){0,5}/\S+")
_DOI_LINK = re.compile(r"\s*(?:(?:https?:)?//)?(?:(?:dx\.|www\.)?doi\.org/|doi: ?)", re.IGNORECASE)
_BETWEEN_URLS = re.compile(r"(?:[;|]\s?|,?\s)(?=(?:https?|ftp)://|www\.)|;\s", re.IGNORECASE)
_WEB_ADDRESS = re.compile(r"(?:https?:)?//|www\.", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)([12]\d{3})(?:[01]\d[0-3]\d)?(?!\d)")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")


@dataclass
class Draft:
    """A record as a reader found it. Each field lists its candidates, the best first.

    The fields are those of ReferenceRecord, and `link`: places that may hold a DOI, if it is marked as one.
    """

    line: int
    fields: dict[str, list[str]] = field(default_factory=dict)
    problem: str = ""  # why it cannot be read
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Stray:
    """A line of text that belongs to no record."""

    line: int


def one_line(text: str) -> str:
    return " ".join((text if text.isprintable() else _CONTROLS.sub(" ", text)).split())


def paragraphs(text: str) -> list[str]:
    return [line for line in map(one_line, text.splitlines()) if line]


def listed_keywords(values: list[str]) -> list[str]:
    """For a format with one keyword to a value. Some exports put them all into one."""
    return split_at_semicolons(values[0]) if len(values) == 1 else values


def split_keywords(text: str) -> list[str]:
    """At semicolons, or at commas if there are none."""
    parts = split_at_semicolons(text)
    return parts if len(parts) > 1 else text.split(",")


def find_doi(text: str) -> str:
    """The DOI in text such as "https://doi.org/10.1000/x." or "doi:10.1000/x [doi]"; empty if there is none."""
    text = text[: 2 * LINE]
    if is_url := bool(re.search(r"//|doi\.org|%2f", text, re.IGNORECASE)):
        text = one_line(unquote(text))
    if not (match := _DOI.search(text)):
        return ""
    doi = re.split(r"https?://|\[(?:doi|pii)\]|\?(?=\w+=)" + (r"|[&#](?=\w)" if is_url else ""), match[0])[0]
    doi = doi.rstrip(".,;\"'")
    for opening, closing in ("()", "[]", "<>", "{}"):
        if doi.endswith(closing) and doi.count(closing) > doi.count(opening):
            doi = doi[:-1].rstrip(".,;")
    return "" if doi.endswith("/") and doi.count("/") == 1 else doi[:LINE]


def to_record(draft: Draft) -> ReferenceRecord:
    """Raises InputError if the record names no work. What had to be changed is added to `draft.notes`."""
    if draft.problem:
        raise InputError(draft.problem)
    draft.fields = {name: list(map(plain, texts)) for name, texts in draft.fields.items()}
    for name in ("url", "link"):
        draft.fields[name] = _addresses(draft.fields.get(name, []))
    authors, doi = _authors(draft), _doi(draft)
    lines = {name: _first(draft, name) for name in ("type", "container", "publisher", "volume", "issue", "pages")}
    title = _first(draft, "title", limits.TITLE)
    if not title:
        if not doi and not (authors and lines["container"] and (lines["pages"] or lines["volume"])):
            raise InputError("The record has no title, and no DOI or place in a journal to know it by.")
        draft.notes.append(f"No title: it is listed as “{UNTITLED}”.")
    url = _first(draft, "url")
    abstract = "\n".join(paragraphs("\n".join(draft.fields.get("abstract", ()))))
    return ReferenceRecord(
        title=title or UNTITLED,
        authors=authors,
        year=_year(draft),
        doi=doi,
        url=f"https:{url}"[:LINE] if url.startswith("//") else url,
        abstract=_cut(draft, "abstract", abstract, ABSTRACT),
        keywords=_distinct(draft, "keywords", limits.NAME, limits.KEYWORDS),
        institutions=_distinct(draft, "institutions", LINE, NAMES),
        tags=_distinct(draft, "tags", limits.NAME, limits.KEYWORDS),
        **lines,
    )


def for_export(record: ReferenceRecord) -> ReferenceRecord:
    """The record with its texts written so that `to_record` gives them back as they are."""
    changes: dict[str, Any] = {}
    for each in fields(record):
        value = getattr(record, each.name)
        if isinstance(value, str):
            changes[each.name] = protected(value)
        elif isinstance(value, tuple):
            changes[each.name] = tuple(map(protected, value))
    return replace(record, **changes)


def _addresses(texts: list[str]) -> list[str]:
    """One value may hold several. Those on the web come before others, such as “<Go to ISI>://…”."""
    addresses: list[str] = []
    for text in texts:
        addresses += [part.strip() for part in _BETWEEN_URLS.split(one_line(text))]
    return sorted(addresses, key=lambda address: not _WEB_ADDRESS.match(address))


def _cut(draft: Draft, name: str, text: str, limit: int) -> str:
    if len(text) <= limit:
        return text
    draft.notes.append(f"Text in “{name}” was cut at the limit of {limit:,} characters.")
    return text[: limit - 1] + "…"


def _first(draft: Draft, name: str, limit: int = LINE) -> str:
    return _cut(draft, name, next(filter(None, map(one_line, draft.fields.get(name, ()))), ""), limit)


def _listed(draft: Draft, name: str, values: Iterable[str], limit: int, most: int) -> tuple[str, ...]:
    kept = [_cut(draft, name, value, limit) for value in values if value.strip(" ,")]
    if len(kept) > most:
        draft.notes.append(f"Only the first {most:,} {name} were kept.")
    return tuple(kept[:most])


def _distinct(draft: Draft, name: str, limit: int, most: int) -> tuple[str, ...]:
    return _listed(draft, name, dict.fromkeys(map(one_line, draft.fields.get(name, ()))), limit, most)


def _authors(draft: Draft) -> tuple[str, ...]:
    names: list[str] = []
    for value in map(one_line, draft.fields.get("authors", ())):
        several = ";" in value and not value.endswith(",") and len(value) <= ABSTRACT
        names += split_authors(value) if several else [value]
    # Some exports list everyone twice. One repeated name among others is two people called "Wang, Y.".
    if names and min(Counter(names).values()) > 1:
        names = list(dict.fromkeys(names))
    return _listed(draft, "authors", names, LINE, NAMES)


def _year(draft: Draft) -> int | None:
    dates = draft.fields.get("year", ())
    for date in dates:
        if match := _YEAR.search(date):
            return int(match[1])
    if any(date.strip("/ ") for date in dates):
        draft.notes.append("The date holds no year from 1000 to 2999, so the year is empty.")
    return None


def _doi(draft: Draft) -> str:
    stated = [text for text in map(one_line, draft.fields.get("doi", ())) if text]
    links = [one_line(text) for text in draft.fields.get("link", ()) if _DOI_LINK.match(text) or _DOI.match(text)]
    doi = next(filter(None, map(find_doi, stated + links)), "")
    if stated and not doi:
        draft.notes.append("The DOI field holds no DOI (10.1000/…), so it was left out.")
    return doi

"""RIS. rispy reads each record once it has been cut out of the file and its lines put in standard form."""

import re
from collections.abc import Iterable, Iterator

import rispy
from rispy.writer import RisWriter

from evidence.citations._fields import Draft, Stray, for_export, listed_keywords, one_line, paragraphs
from evidence.citations._tagged import Item, Syntax, split_records, title_notes
from evidence.citations._types import ris_type, type_name
from evidence.records import ReferenceRecord

# The tags that may hold each field, the best first. Y2 is left out: it is usually the day of access.
_SOURCES = {
    "title": ("TI", "T1", "CT", "TT", "ST"),
    "year": ("PY", "Y1", "YR", "DA"),
    "container": ("JF", "T2", "JO", "BT", "JA", "J1", "J2", "T3"),
    "publisher": ("PB", "PU"),
    "volume": ("VL", "VO"),
    "issue": ("IS", "CP"),
    "doi": ("DO", "DI"),
    "link": ("L3", "M3", "UR", "L2", "LK", "N1"),
    "url": ("UR", "L2", "LK"),
    "abstract": ("AB", "N2"),
    "institutions": ("AD",),
}
_TAGS = {*rispy.TAG_KEY_MAPPING, *(tag for tags in _SOURCES.values() for tag in tags), "ED"} - {"UK"}
_ONE_VALUE_A_LINE = {"AU", "A1", "A2", "ED", "KW", "AD", "UR", "AB", "N2", "N1"}
_MAPPING = {tag: tag.lower() for tag in (*_TAGS, "UK")}
_LISTS = sorted(_TAGS - {"TY", "ER"})
_LINE = re.compile(r"\s{0,4}([A-Za-z][A-Za-z0-9])(\s{0,4})[-–](?:\s+|$|(?<=\s\s-))(.*)")
_GLUED = re.compile(r"\s*[A-Z][A-Z0-9]  - .*")
# RIS has no place for a library's tags or for a type in free text, so they travel as notes.
_TAG_NOTE, _TYPE_NOTE = "DT-BASE tag: ", "DT-BASE type: "


def _tag(line: str) -> tuple[str, str] | None:
    if not (match := _LINE.match(line)):
        return ("ER", "") if line.strip() == "ER" else None
    tag, gap, value = match[1].upper(), match[2], match[3].strip()
    if tag == "ER" and (glued := _LINE.match(value)) and glued[1] == "TY":  # two files joined with no line break
        return "TY", glued[3]
    if len(gap) == 2 and match[1].isupper():
        return tag, value
    # Spaced or cased otherwise, it may be prose: "ER - positive tumours".
    if tag not in _TAGS or (tag == "ER" and value) or (len(gap) != 2 and not match[1].isupper() and len(gap) != 1):
        return None
    return tag, value


_SYNTAX = Syntax(_tag, start="TY", titles=("TI", "T1"), end="ER")


def read_ris(text: str, first_line: int) -> Iterator[Draft | Stray]:
    parser = rispy.RisParser(mapping=_MAPPING, list_tags=_LISTS, delimiter_tags_mapping={}, skip_unknown_tags=True)
    for items in split_records(text, first_line, _SYNTAX):
        if isinstance(items, Stray):
            yield items
        else:
            (entry,) = parser.parse_lines(_standard_lines(items))
            yield Draft(items[0].line, _fields(entry), notes=title_notes(items, _SYNTAX))


def _standard_lines(items: list[Item]) -> Iterator[str]:
    yield "TY  - " + next((item.values[0] for item in items if item.tag == "TY"), "")
    primary = {item.values[0] for item in items if item.tag == "AU"}
    for item in items:
        if item.tag == "TY" or (item.tag == "A1" and item.values[0] in primary):
            continue
        tag = "AU" if item.tag == "A1" else item.tag  # one list, in the file's order
        for value in item.values if item.tag in _ONE_VALUE_A_LINE else [" ".join(item.values)]:
            if value:
                yield f"{tag}  - {_GLUED.sub('', value[:5000]) if tag in ('DO', 'UR') else value}"
    yield "ER  - "


def _fields(entry: dict) -> dict[str, list[str]]:
    def values(*tags: str) -> list[str]:
        return [value for tag in tags for value in entry.get(tag.lower(), ())]

    def noted(prefix: str) -> list[str]:
        return [note.removeprefix(prefix) for note in values("N1") if note.startswith(prefix)]

    fields = {name: values(*tags) for name, tags in _SOURCES.items()}
    kind = type_name(entry["ty"])
    if not fields["title"] and kind in ("Book", "Report", "Unpublished work"):
        fields["title"], fields["container"] = values("BT"), values("T2", "T3")
    first, last = values("SP")[:1], values("EP")[:1]
    return fields | {
        "type": [*noted(_TYPE_NOTE), kind],
        "abstract": values("AB") or values("N2"),
        "authors": values("AU") or values("A2", "ED"),
        "issue": fields["issue"] or (values("M1") if "".join(values("M1")).isdigit() and values("VL") else []),
        "pages": ["-".join(first if first == last or "-" in "".join(first) else first + last), *values("C7")],
        "keywords": listed_keywords(values("KW")),
        "tags": noted(_TAG_NOTE),
    }


class _Writer(RisWriter):
    def set_header(self, count: int) -> str:
        return ""


def write_ris(records: Iterable[ReferenceRecord]) -> Iterator[str]:
    """The text of an RIS file, a record at a time."""
    writer = _Writer(mapping=_MAPPING, list_tags=_LISTS, delimiter_tags_mapping={})
    for record in records:
        writer.DEFAULT_REFERENCE_TYPE = ris_type(record.type)
        yield writer.formats([_entry(for_export(record))]) + "\n"


def _entry(record: ReferenceRecord) -> dict[str, list[str]]:
    pages = re.fullmatch(r"(\w+)-(?!\1$)(\w+)", record.pages)
    own_type = [_TYPE_NOTE + record.type] if type_name(ris_type(record.type)) != record.type else []
    # The reader splits a lone keyword at semicolons, so one that has them is written twice.
    twice = len(record.keywords) == 1 and ";" in record.keywords[0]
    values = {
        "ti": [record.title],
        "au": record.authors,
        "py": [str(record.year or "")],
        "t2": [record.container],
        "pb": [record.publisher],
        "vl": [record.volume],
        "is": [record.issue],
        "sp": [pages[1] if pages else record.pages],
        "ep": [pages[2] if pages else ""],
        "do": [record.doi],
        "ur": [record.url],
        "kw": record.keywords * (2 if twice else 1),
        "ad": record.institutions,
        "n1": [*own_type, *(_TAG_NOTE + tag for tag in record.tags)],
    }
    entry = {tag: list(filter(None, map(one_line, texts))) for tag, texts in values.items()}
    # Indented, a paragraph is never taken for a tag.
    return entry | {"ab": ["\n      ".join(paragraphs(record.abstract))] if record.abstract.strip() else []}

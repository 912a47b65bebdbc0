"""BibTeX and BibLaTeX, through bibtexparser."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import bibtexparser
from bibtexparser.model import Block, Entry, Field, ImplicitComment, ParsingFailedBlock, String

from evidence.citations._fields import ABSTRACT, LINE, Draft, Stray, for_export, one_line, paragraphs
from evidence.citations._latex import split_outside_braces, to_latex, to_text
from evidence.citations._types import bibtex_type, type_name
from evidence.names import fold, parse_author
from evidence.records import ReferenceRecord

# What the library would log is reported as a skipped record.
logging.getLogger("bibtexparser").setLevel(logging.ERROR)

_SOURCES = {
    "title": ("title",),
    "year": ("year", "date"),
    "container": ("journal", "journaltitle", "booktitle", "series"),
    "publisher": ("publisher", "institution", "school", "organization"),
    "volume": ("volume",),
    "issue": ("number", "issue"),
    "abstract": ("abstract",),
}
_VALUE_MARKS = re.compile(r'\\.|[{}"#]')
_LOST_FIELD = re.compile(
    r"^[\s,]{0,20}(?:title|author|year|journal|doi)\s*=|^\s{0,20}@\w", re.IGNORECASE | re.MULTILINE
)


def read_bibtex(text: str, first_line: int) -> Iterator[Draft | Stray]:
    strings: dict[str, str] = {}
    entries: dict[str, dict[str, str]] = {}
    found: list[tuple[int, str, dict[str, str]] | Draft | Stray] = []
    for line, block in _blocks(text, first_line):
        if isinstance(block, String):
            strings[block.key.lower()] = _value(block.value, strings)[:LINE]
        elif isinstance(block, Entry):
            # A comment line above a field is parsed as part of its name.
            values = {f.key.split("\n")[-1].strip().lower(): _value(f.value, strings) for f in reversed(block.fields)}
            entries.setdefault(block.key.lower(), values)
            found.append((line, block.entry_type, values))
        elif isinstance(block, ParsingFailedBlock):
            found.append(Draft(line, problem="The entry is not valid BibTeX: check its braces, quotes and commas."))
        elif isinstance(block, ImplicitComment) and _LOST_FIELD.search(block.comment):
            found.append(Draft(line, problem="These fields are in no entry: check the @ and the braces above them."))
        elif isinstance(block, ImplicitComment) and not block.comment.startswith(("%", ",")):
            found.append(Stray(line))
    for item in found:
        if isinstance(item, tuple):
            line, kind, values = item
            yield Draft(line, _fields(kind, _inherited(entries.get(values.get("crossref", "\0").lower(), {})) | values))
        else:
            yield item


def _blocks(text: str, line: int) -> Iterator[tuple[int, Block]]:
    """Each block and its line. An entry that only repeats a key or a field is still an entry."""
    position = 0
    for block in bibtexparser.parse_string(text, parse_stack=[]).blocks:
        start = max(text.find(block.raw or "", position), position)
        line += text.count("\n", position, start)
        yield line, _recovered(block)
        position = start + len(block.raw or "")
        line += text.count("\n", start, position)


def _recovered(block: Block) -> Block:
    while isinstance(block, ParsingFailedBlock) and block.ignore_error_block:
        block = block.ignore_error_block
    return block


def _value(raw: str, strings: dict[str, str]) -> str:
    """Join the pieces of `{a} # "b" # name`."""
    pieces: list[str] = []
    depth, quoted, start = 0, False, 0
    for mark in _VALUE_MARKS.finditer(raw) if "#" in raw else ():
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        quoted ^= mark[0] == '"' and depth == 0
        if mark[0] == "#" and depth == 0 and not quoted and len(pieces) < 20:
            pieces.append(raw[start : mark.start()].strip())
            start = mark.end()
    pieces.append(raw[start:].strip())
    return "".join(p[1:-1] if p[:1] + p[-1:] in ("{}", '""') else strings.get(p.lower(), p) for p in pieces)


def _inherited(parent: dict[str, str]) -> dict[str, str]:
    values: dict[str, str] = {name: parent[name] for name in ("year", "date", "publisher", "volume") if name in parent}
    values["booktitle"] = parent.get("booktitle") or parent.get("title", "")
    return {name: value[:LINE] for name, value in values.items()}


def _fields(kind: str, values: dict[str, str]) -> dict[str, list[str]]:
    def listed(*names: str, separator: str) -> list[str]:
        return [to_text(part) for name in names for part in split_outside_braces(values.get(name, ""), separator)]

    def verbatim(*names: str) -> list[str]:
        return [re.sub(r"\\url\b|\\(?=[_%&#$~])|[{}]", "", values[name]) for name in names if name in values]

    fields = {
        field: [to_text(values[name][: 10 * ABSTRACT]) for name in names if name in values]
        for field, names in _SOURCES.items()
    }
    if fields["title"] and values.get("subtitle"):
        fields["title"][0] += f": {to_text(values['subtitle'])}"
    words = ("keywords", "keyword", "author_keywords")
    semicolons = any(len(list(split_outside_braces(values.get(name, ""), ";"))) > 1 for name in words)
    return fields | {
        "type": [to_text(values.get("dtbasetype", "")), type_name(kind)],
        "authors": _authors(values.get("author") or values.get("editor", "")),
        "pages": [to_text(re.sub(r" ?--+ ?", "-", values.get("pages", "")))],
        "doi": verbatim("doi"),
        "link": verbatim("url", "howpublished", "note"),
        "url": verbatim("url") + [text for text in verbatim("howpublished") if text.startswith("http")],
        "keywords": listed(*words, separator=";" if semicolons else ","),
        "institutions": listed("affiliation", "affiliations", separator=";"),
        "tags": listed("groups", separator=","),
    }


def _authors(value: str) -> list[str]:
    authors = []
    for raw in map(str.strip, split_outside_braces(" ".join(value.split()), r" (?i:and) ")):
        name = to_text(raw).strip()
        braced = re.fullmatch(r"\{(?!\\)(?:[^{}]|\{[^{}]*\})*\}", raw) and " " in name and "," not in name
        if raw != "others":
            authors.append(f"{name}," if braced and not parse_author(name).organization else name)
    return authors


def write_bibtex(records: Iterable[ReferenceRecord]) -> Iterator[str]:
    """The text of a BibTeX file, an entry at a time."""
    used: Counter[str] = Counter()
    for record in map(for_export, records):
        family = fold(parse_author(record.authors[0]).family) if record.authors else ""
        stem = f"{re.sub('[^a-z]', '', family)[:30] or 'anonymous'}{record.year or ''}"
        used[stem] += 1
        fields = [Field(name, f"{{{value}}}") for name, value in _values(record).items() if value]
        entry = Entry(bibtex_type(record.type), stem if used[stem] == 1 else f"{stem}-{used[stem]}", fields)
        yield bibtexparser.write_string(bibtexparser.Library([entry]), unparse_stack=[]) + "\n"


def _values(record: ReferenceRecord) -> dict[str, str]:
    kind = bibtex_type(record.type)
    container = {"article": "journal", "inproceedings": "booktitle", "incollection": "booktitle"}.get(kind, "series")
    return {
        "title": f"{{{_latex(record.title)}}}",  # the inner braces keep its capitals
        "author": " and ".join(map(_written_author, record.authors)),
        "year": str(record.year or ""),
        container: _latex(record.container),
        {"techreport": "institution", "phdthesis": "school"}.get(kind, "publisher"): _latex(record.publisher),
        "volume": _latex(record.volume),
        "number": _latex(record.issue),
        "pages": re.sub(r"^(\w+)-(\w+)$", r"\1--\2", _latex(record.pages)),
        "doi": _verbatim(record.doi),
        "url": _verbatim(record.url),
        "abstract": r"\par ".join(map(to_latex, paragraphs(record.abstract))),
        "keywords": _joined(record.keywords, ", "),
        "affiliation": _joined(record.institutions, "; "),
        "groups": _joined(record.tags, ", "),
        "dtbasetype": _latex(record.type) if type_name(kind) != record.type else "",
    }


def _latex(text: str) -> str:
    return to_latex(one_line(text))


def _verbatim(text: str) -> str:
    """LaTeX takes a DOI or URL as it stands, so what would end the field is percent-encoded."""
    return re.sub(r"[{}\\]", lambda match: f"%{ord(match[0]):02X}", one_line(text))


def _joined(items: Iterable[str], separator: str) -> str:
    return separator.join(f"{{{text}}}" if re.search("[,;]", text) else text for text in map(_latex, items))


def _written_author(name: str) -> str:
    """BibTeX would read "Liu R." as the family name "R.", so such names are written "Liu, R."."""
    author = parse_author(name)
    if author.organization:
        return f"{{{_latex(author.family)}}}"
    if author.given and "," not in name and not name.endswith(author.family):
        name = f"{author.family}, {author.given}"
    return re.sub(r"(?i)(?<!\S)(and|others)(?!\S)", r"{\1}", _latex(name))

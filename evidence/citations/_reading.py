"""Finding a file's format from its content, and gathering what was and was not read."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from dtbase.core.compression import unpacked
from dtbase.core.decoding import decode, describe_binary
from dtbase.core.limits import MEGABYTE, REFERENCE_FILE_BYTES
from dtbase.core.problems import InputError
from evidence.citations._bibtex import read_bibtex
from evidence.citations._csl import read_csl
from evidence.citations._endnote import read_endnote
from evidence.citations._endnote_xml import read_endnote_xml
from evidence.citations._fields import Draft, Stray, to_record
from evidence.citations._pubmed import read_pubmed
from evidence.citations._ris import read_ris
from evidence.citations._web_of_science import read_web_of_science
from evidence.records import ReferenceRecord

RECORDS = 200_000
LINES = 10_000_000

_READERS: dict[str, Callable[[str, int], Iterator[Draft | Stray]]] = {
    "RIS": read_ris,
    "BibTeX": read_bibtex,
    "PubMed": read_pubmed,
    "EndNote": read_endnote,
    "Web of Science": read_web_of_science,
    "EndNote XML": read_endnote_xml,
    "CSL-JSON": read_csl,
}
# The formats that take up a whole file, by how it starts.
_DOCUMENTS = {
    "EndNote XML": re.compile(r"(?:\s++|<[?!][^<>]*+>|<xml\b[^<>]*+>)*+<records[\s/>]"),
    "CSL-JSON": re.compile(r'\s*+(?:\[\s*+)?\{\s*+"'),
}
_STARTS = re.compile(
    r"^[^\S\n]{0,4}(?:(?P<RIS>(?i:TY)[^\S\n]{0,4}[-–](?:\s|(?<=  -)))|(?P<BibTeX>@\w{1,30} {0,4}[{(])"
    r"|(?P<PubMed>PMID ?- )|(?P<EndNote>%0\s)"
    r"|(?P<Web_of_Science>FN .*\n+VR 1\.0|PT [JBSCP] *\n+[A-Z][A-Z0-9] [^\s-]))",
    re.MULTILINE,
)
# For files whose records all lack their opening tag.
_HINTS = {
    "PubMed": re.compile(r"^FAU - ", re.MULTILINE),
    "RIS": re.compile(r"^(?:TI|T1) {1,2}- ", re.MULTILINE),
    "EndNote": re.compile(r"^%T ", re.MULTILINE),
    "BibTeX": re.compile(r"@\w{1,30}\{[^\s,{}]{0,200},\s{0,200}\w{1,30} {0,30}="),
}
_OTHER_FORMATS = {
    r"(?i)\A\s*<(?:!doctype html|html)": "a web page (HTML)",
    r"<PubmedArticle": "PubMed XML",
    r"\A\s*<[?\w]": "XML",
    r"\A\{\\rtf": "a Rich Text document",
    r'\{\s*+"[^"\n]*+" ?:': "JSON with other text before it",
    r"(?m)^RT [A-Z].*\n(?:.*\n){0,20}?(?:A1|T1) ": "RefWorks tagged text",
    r"(?im)\A(?:.*\n){0,5}?(?=.*\btitle\b)(?:[^,;\t\n]{0,60}[,;\t]){2}": "a table (CSV or tab-separated)",
}
_ADVICE = "Export the references as RIS, BibTeX, CSL-JSON, EndNote XML, or tagged text."


@dataclass(frozen=True)
class Found:
    """A reference and the line on which its record starts."""

    line: int
    record: ReferenceRecord


@dataclass(frozen=True)
class Skipped:
    line: int
    reason: str


@dataclass(frozen=True)
class Reading:
    """Every record of a file is in `references` or in `skipped`."""

    format: str
    references: tuple[Found, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]


def read_references(data: bytes, progress: Callable[[float], None] | None = None) -> Reading:
    """Read RIS, BibTeX, CSL-JSON, EndNote XML or tagged text. Raises InputError for any other file, naming it.

    `progress` is called now and then with the fraction read.
    """
    if len(data) > REFERENCE_FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {REFERENCE_FILE_BYTES // MEGABYTE} MB.")
    data = unpacked(data, REFERENCE_FILE_BYTES)
    if kind := describe_binary(data):
        raise InputError(f"This is {kind}, not a file of references. {_ADVICE}")
    decoded = decode(data)
    line_count = decoded.text.count("\n") + 1
    if line_count > LINES:
        raise InputError(f"The file has more than the limit of {LINES:,} lines. Export it in parts.")
    parts = _parts(unicodedata.normalize("NFC", decoded.text))  # macOS may write "é" as "e" and an accent
    references: list[Found] = []
    skipped: list[Skipped] = []
    notes: dict[str, list[int]] = defaultdict(list)
    for draft in (draft for name, line, text in parts for draft in _READERS[name](text, line)):
        if isinstance(draft, Stray):
            notes["Text outside any record was ignored."].append(draft.line)
            continue
        _check_count(count := len(references) + len(skipped) + 1)
        if progress and count % 2000 == 0:
            progress(draft.line / line_count)
        try:
            references.append(Found(draft.line, to_record(draft)))
        except InputError as error:
            skipped.append(Skipped(draft.line, str(error)))
            continue
        for note in dict.fromkeys(draft.notes):
            notes[note].append(draft.line)
    formats = " and ".join(dict.fromkeys(name for name, _, _ in parts))
    if not references and not skipped:
        raise InputError(f"The file looks like {formats}, but holds no references.")
    warnings = (*decoded.warnings, *(f"{_places(lines)}: {note}" for note, lines in notes.items()))
    return Reading(formats, tuple(references), tuple(skipped), warnings)


def _parts(text: str) -> list[tuple[str, int, str]]:
    """The format, first line and text of each stretch, since people join exports from several databases."""
    for name, opening in _DOCUMENTS.items():
        if opening.match(text):
            return [(name, 1, text)]
    cuts: list[tuple[str, int]] = []
    for count, match in enumerate(_STARTS.finditer(text), 1):
        _check_count(count)
        name, start = str(match.lastgroup).replace("_", " "), match.start()
        if not cuts:
            cuts.append((name, 0))
        elif name != cuts[-1][0] and re.search(r"(?:\n|\nER +-|\nEF|\}) *\n\Z", text[max(start - 20, 0) : start]):
            cuts.append((name, start))
    cuts = cuts or [(name, 0) for name, hint in _HINTS.items() if hint.search(text)][:1]
    if not cuts:
        raise InputError(f"{_describe(text)} {_ADVICE}")
    parts, line = [], 1
    for (name, start), (_, end) in zip(cuts, [*cuts[1:], ("", len(text))], strict=True):
        parts.append((name, line, text[start:end]))
        line += text.count("\n", start, end)
    return parts


def _check_count(count: int) -> None:
    if count > RECORDS:
        raise InputError(f"The file has more than the limit of {RECORDS:,} records. Export it in parts.")


def _describe(text: str) -> str:
    if not text.strip():
        return "The file is empty."
    for pattern, name in _OTHER_FORMATS.items():
        if re.search(pattern, text[:5000]):
            return f"This is {name}, which cannot be imported as references."
    return "This is plain text with no tagged records in it."


def _places(lines: list[int]) -> str:
    more = f" and {len(lines) - 10:,} more" if len(lines) > 10 else ""
    return f"{'Line' if len(lines) == 1 else 'Lines'} {', '.join(map(str, lines[:10]))}{more}"

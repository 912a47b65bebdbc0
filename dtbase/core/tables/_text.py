"""The text of a cell as a person would read it, without what the system that exported it has added."""

import html
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from html.entities import html5

from dtbase.core.tables._values import RowNotes

FILLER = "\u2060"  # the word joiner, which neither shows nor parts words
BLOCK_TAGS = frozenset(
    re.findall(r"\w+", "p br div li ul ol dl dt dd tr table h1 h2 h3 h4 h5 h6 hr pre blockquote center section caption")
)
_CELL_TAGS = frozenset(["td", "th"])
_INLINE_TAGS = frozenset(
    re.findall(
        r"\w+",
        "a b i u s em strong span font sub sup small big strike del ins mark code tt img wbr nobr abbr cite "
        "html head body meta link tbody thead tfoot col colgroup style script",
    )
)
_ATTRIBUTE = r"""\s++(?:[\w:.-]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s<>]*+)|nowrap\b)"""
_TAG = re.compile(rf"</?([a-z][a-z0-9]*+(?::[a-z]\w*+)?)(?:{_ATTRIBUTE})*+\s*+/?>", re.IGNORECASE)
_UNSEEN = re.compile(r"<!--.*?(-->|\Z)|<(?:style|script)\b.*?(</(?:style|script)>|\Z)", re.IGNORECASE | re.DOTALL)
_ENTITY = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[a-zA-Z][a-zA-Z0-9]{1,31};)")
_EXCEL_ESCAPE = re.compile(r"_x000D_(?:_x000A_|\n)?|_x00(0[1-9A-F]|1[0-9A-F])_", re.IGNORECASE)
_PATH = re.compile(r"""(?<![^\s("'])(?:[A-Za-z]:|\.\.?|\\|%\w+%)\\\S*""")
_PATH_OR_BREAK = re.compile(rf"(?P<path>{_PATH.pattern})|(?:\\r)?\\n(?:\\t)*|\\\n")
# In day\night the letter n may start a word. It does not before a consonant or a capital, or after a sign or a space.
_SURE_BREAK = re.compile(r"\\r\\n|\\n(?![aeiouy])|(?<!\w)\\n|\\\n")
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_APOSTROPHES = dict.fromkeys(map(ord, "’‘‛ʼ`´′"), "'")
_PLAIN_SIGNS = {**_DASHES, **_APOSTROPHES, **dict.fromkeys(map(ord, "“”„"), '"')}
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d_]) ?[-_]+ ?(?=[^\W\d_])")

_DOUBTFUL_BREAKS = (
    "A backslash and n (\\n) between two words are searched as they stand, as in day\\night. "
    "If they stand for a line break, the word after them is not found"
)


@lru_cache(maxsize=10_000)
def near_key(name: str) -> str:
    """Equal for names that differ only in case, spacing, a kind of dash or quotation mark, or a final full stop.

    A hyphen between two words is as good as a space. Beside a digit or at either end it may be a sign, and counts.
    """
    plain = _INVISIBLE.sub("", unicodedata.normalize("NFKC", name.translate(_PLAIN_SIGNS))).casefold()
    plain = _BETWEEN_WORDS.sub(" ", " ".join(plain.split()))
    return re.sub(" ?- ?", "-", plain).removesuffix(".").rstrip() or plain


def without_excel_escapes(cell: str) -> str:
    """A workbook stores a carriage return as _x000D_, and some programs copy that into what they export."""
    return _EXCEL_ESCAPE.sub(_unescaped, cell) if "_x00" in cell else cell


def _unescaped(escape: re.Match[str]) -> str:
    return "\n" if (escape[1] or "0A").upper() in ("0A", "0B") else " "


def searchable(text: str, keep_places: bool = False) -> str:
    """A narrative as its own system shows it: without HTML, and with real line breaks for those that are written out.

    With `keep_places`, spaces and the invisible `FILLER` take the room of what goes, so that each word keeps its place.
    """
    if "<" in text or "&" in text:
        text = _shown(text, keep_places)
    if "_" in text and "_x00" in text:
        text = _replaced(_EXCEL_ESCAPE, _unescaped, text, keep_places)
    if "\\" in text and _SURE_BREAK.search(_PATH.sub("", text)):
        text = _replaced(_PATH_OR_BREAK, lambda found: found["path"] or "\n", text, keep_places)
    return text


def note_doubtful_breaks(text: str, row: int, notes: RowNotes) -> None:
    """Warn of a narrative in which `searchable` leaves a backslash and n as they are."""
    prose = _PATH.sub("", text)
    if "\\n" in prose and not _SURE_BREAK.search(prose):
        notes.add(_DOUBTFUL_BREAKS, row)


def without_markup(text: str) -> str:
    """The text as a browser shows it. Only what HTML knows is a tag, so “< 5 min” and “<name withheld>” stay."""
    return _shown(text, keep_places=False).strip()


def _shown(text: str, keep_places: bool) -> str:
    if "<" in text and any(_in_place_of(tag) != tag[0] and tag[1].lower() != "script" for tag in _TAG.finditer(text)):
        text = _replaced(_UNSEEN, lambda unseen: "" if unseen[1] or unseen[2] else unseen[0], text, keep_places)
        text = _replaced(_TAG, _in_place_of, text, keep_places)
    return _replaced(_ENTITY, _character, text, keep_places)


def _replaced(pattern: re.Pattern[str], meaning: Callable[[re.Match[str]], str], text: str, keep_places: bool) -> str:
    def as_long(found: re.Match[str]) -> str:
        meant = meaning(found)
        return meant.rjust(len(found[0]), " " if meant.isspace() else FILLER)

    return pattern.sub(as_long if keep_places else meaning, text)


def _in_place_of(tag: re.Match[str]) -> str:
    name = tag[1].lower()
    if name in BLOCK_TAGS:
        return "\n"
    if name in _CELL_TAGS:
        return " "
    return "" if name in _INLINE_TAGS or name.startswith(("o:", "w:", "st1:")) else tag[0]  # the last are Word's


def _character(entity: re.Match[str]) -> str:
    if not entity[1].startswith("#") and entity[1] not in html5:
        return entity[0]
    return html.unescape(entity[0]).replace("\xa0", " ").replace("\r", "")

"""The HTML and XML that databases leave in exported titles, names and abstracts."""

import html
import re
import unicodedata
from html.entities import html5

from dtbase.core.tables import without_markup

# BibTeX may put a backslash before the & and the #.
ENTITY = r"\\?&(?:\\?#[0-9]{1,7}|\\?#[xX][0-9a-fA-F]{1,6}|(?P<named>[a-zA-Z][a-zA-Z0-9]{1,31}));"

_ENTITY_OR_SEMICOLON = re.compile(rf"{ENTITY}|;")
_PUBLISHERS_BLOCK = re.compile(r"</?jats:(?:p|sec|title|list-item)\b[^<>]{0,200}>")
_PUBLISHERS_TAG = re.compile(r"</?(?:(?:jats|mml):[\w-]++[^<>]{0,500}|inf|scp|sc|italic|bold|underline|SUP|INF)>")
_EXPONENT = re.compile(r"(?<=\d)<(?:jats:)?sup>([-−+]?\d{1,4})</(?:jats:)?sup>", re.IGNORECASE)
_RAISED = str.maketrans("0123456789-−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺")


def plain(text: str) -> str:
    """The text as a browser shows it. A bare < or & stays."""
    if "<" in text:
        text = _EXPONENT.sub(lambda exponent: raised(exponent[1]), text)
        text = _PUBLISHERS_TAG.sub("", _PUBLISHERS_BLOCK.sub("\n", text))
    if "<" in text or "&" in text:
        text = without_markup(text)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def protected(text: str) -> str:
    """For an export: text that only looks like markup is escaped, so that it reads back as it is."""
    looks_like_markup = ("<" in text or "&" in text) and plain(text) != text
    return html.escape(text, quote=False) if looks_like_markup else text


def raised(exponent: str) -> str:
    """Without its markup, 10 to the power of 3 would read as 103."""
    return exponent.translate(_RAISED)


def is_entity(match: re.Match[str]) -> bool:
    """Whether a match of `ENTITY` is one, unlike the end of “R&D;”."""
    return match[0] != ";" and (not match["named"] or f"{match['named']};" in html5)


def split_at_semicolons(text: str) -> list[str]:
    """The semicolon that ends an entity separates nothing."""
    parts, start = [], 0
    for match in _ENTITY_OR_SEMICOLON.finditer(text):
        if not is_entity(match):
            parts.append(text[start : match.end() - 1])
            start = match.end()
    return [*parts, text[start:]]

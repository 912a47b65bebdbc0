"""Between plain text and the LaTeX of a BibTeX field."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from pylatexenc.latex2text import LatexNodes2Text

from evidence.citations._markup import ENTITY, is_entity, raised

_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_"},
    # BibTeX counts \{ as a brace too, so braces go by name.
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}
_PLAIN = {
    **{escape.removesuffix("{}"): character for character, escape in _ESCAPES.items()},
    **{"{": "", "}": "", r"\{": "{", r"\}": "}", "~": " ", "--": "–", "---": "—", "``": "“", "''": "”"},
    **{r"\par": "\n", r"\\": " ", r"\-": "", r"\/": "", r"\textless": "<", r"\textgreater": ">", r"\textbar": "|"},
    **{r"\sqrt": "√", r"\micro": "µ", r"\LaTeX": "LaTeX", r"\TeX": "TeX"},
    **dict.fromkeys((r"\em", r"\it", r"\bf", r"\sc", r"\rm", r"\tt", r"\sl", r"\sf", r"\relax", r"\protect"), ""),
}
_LETTER = r"(?:\\[ij](?![A-Za-z]) ?|[A-Za-z])"
_TOKEN = re.compile(
    rf"""(?P<accent>\\(?:["'`^~=.]|[bcdHkruv](?![A-Za-z])) ?(?:\{{{_LETTER}\}}|{_LETTER}))"""
    r"|(?P<word>\\[A-Za-z]+) ?|\\.|[{}~]|---?|``|''"
)
_MATH = re.compile(r"(?<!\\)\$(?=\S)([^$]{1,200})(?<=[^\s\\])\$(?!\d)")
_FRACTION = re.compile(r"\\(?:nice|[dst])?frac ?\{([^{}]{1,100})\} ?\{([^{}]{1,100})\}")
_EXPONENT = re.compile(r"(?<=\d)\\textsuperscript ?\{([-+]?\d{1,4})\}")
_LINK_TARGET = re.compile(r"\\href ?\{[^{}]{0,1000}\}")
_GREEK = re.compile(r"\\(?:text|up)([A-Za-z]+?)(?:greek)?")  # as the packages textgreek and upgreek name the letters
_CONVERTER = LatexNodes2Text()
logging.getLogger("pylatexenc").setLevel(logging.ERROR)


def to_latex(text: str) -> str:
    escaped = "".join(_ESCAPES.get(character, character) for character in text)
    return re.sub(r"([-`'])(?=\1)", r"\1{}", escaped)  # doubled, they would be set as a dash or quotation mark


def to_text(latex: str) -> str:
    """Commands are converted one at a time, so that a stray % or $, common in abstracts, swallows nothing."""
    text = _MATH.sub(r"{\1}", " ".join(latex.split()))
    if "\\" in text:
        text = _FRACTION.sub(_fraction, _LINK_TARGET.sub("", text))
        text = _EXPONENT.sub(lambda exponent: raised(exponent[1]), text)
    return unicodedata.normalize("NFC", _TOKEN.sub(_plain, text))


def _fraction(match: re.Match[str]) -> str:
    parts = [f"({part})" if re.search(r"[-+ ]", part) else part for part in match.groups()]
    return "{" + "/".join(parts) + "}"


def _plain(match: re.Match[str]) -> str:
    token = match["word"] or match[0]
    if token in _PLAIN:
        return _PLAIN[token]
    if match["accent"]:
        return _symbol(token.replace("\\i", "i").replace("\\j", "j"))
    symbol = _symbol(token) or _greek_letter(token)
    if match["word"] and match.string.startswith("{", match.end()) and not match.string.startswith("{}", match.end()):
        # In \textmu{m} the braces only end the name of a character. In \emph{m} they hold all of the text.
        return symbol if len(symbol) == 1 and not unicodedata.combining(symbol) else ""
    return symbol or match[0]


def _greek_letter(command: str) -> str:
    letter = _symbol(f"\\{match[1]}") if (match := _GREEK.fullmatch(command)) else ""
    return letter if len(letter) == 1 and unicodedata.name(letter, "").startswith("GREEK") else ""


@lru_cache(maxsize=4096)
def _symbol(command: str) -> str:
    """Empty for a command that is unknown or lacks its arguments, which the converter fails on in many ways."""
    try:
        text = _CONVERTER.latex_to_text(command)
    except Exception:
        return ""
    return "" if "%" in text else text


def split_outside_braces(text: str, separator: str) -> Iterator[str]:
    """Split at a pattern, except where braces protect it or it ends an entity."""
    depth = start = 0
    for match in re.finditer(rf"(?P<entity>{ENTITY})|\\.|[{{}}]|(?P<separator>{separator})", text):
        if match["separator"] and depth == 0:
            yield text[start : match.start()]
            start = match.end()
        elif match["entity"] and separator == ";" and depth == 0 and not is_entity(match):
            yield text[start : match.end() - 1]
            start = match.end()
        depth += {"{": 1, "}": -1}.get(match[0], 0)
    yield text[start:]

"""Fits text into the boxes of a drawing, where no browser wraps it. Imports no Django.

Widths are in ems. They are estimates for a sans-serif font such as Arial, since the reader's own font is not known.
"""

import re
import unicodedata

_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.25),
    **dict.fromkeys("ftrI .,:;!/-()[]", 0.33),
    **dict.fromkeys("mwæœ%жмфшщыю", 0.85),
    **dict.fromkeys("MWÆŒ@—…→ЖФШЩЫЮ", 1.0),
}
_PIECES = re.compile(r"[^ /-]*[ /-]|[^ /-]+")  # a line may end after a space, a slash or a hyphen


def width_of(text: str) -> float:
    return sum(map(_width, text))


def wrapped(text: str, width: float, most_lines: int) -> list[str]:
    """The lines of `text`, each within `width`. The last ends in "…" if there is more."""
    lines = [""]
    for piece in _PIECES.findall(" ".join(text.split())):
        if len(lines) > most_lines:
            break
        if lines[-1] and width_of(piece.rstrip()) <= width < width_of(lines[-1] + piece.rstrip()):
            lines.append("")
        for character in piece:  # a word that is longer than a line is broken
            if character != " " and width_of(lines[-1] + character) > width:
                lines.append("")
            lines[-1] += character
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = [shortened("".join(lines[most_lines - 1 :]), width)]
    return [line.rstrip() for line in lines if line]


def shortened(text: str, width: float) -> str:
    """`text`, or as much of it as fits before a "…"."""
    if width_of(text) <= width:
        return text
    while text and width_of(f"{text}…") > width:
        text = text[:-1]
    return f"{text.rstrip()}…"


def _width(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0 if character.isalpha() else 1.25  # emoji are wider than ideographs
    return 0.75 if character.isupper() else 0.57

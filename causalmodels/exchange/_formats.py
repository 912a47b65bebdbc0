"""Tells a model's format from its text."""

import re
from contextlib import suppress

from causalmodels.exchange._networks import bif, dsc, hugin
from dtbase.core.decoding import Decoded, decode
from dtbase.core.problems import InputError
from dtbase.core.tables import is_markup_table

_START = 1 << 18
_NET_BLANK = rf"(?:\s++|{hugin.COMMENTS})*+"
_FORMATS = {
    "model": r'\s*+(\{|\[\s*+([\[{"\]]|[\d.]++,))',
    "xmlbif": r"(?:\s++|<!--(?s:.*?)-->|<!DOCTYPE[^\[>]*+(?:\[[^\]]*+\])?\s*+>|<\?[^>]*+>)*+<BIF[\s>]",
    "xdsl": r"\s*+<[?!a-z]",
    "dsc": rf"(?:\s++|{bif.COMMENTS})*+{dsc.HEADING}\s*+(\"|node\b)",
    "bif": rf"(?:\s++|{bif.COMMENTS})*+(network|variable)\b[^{{,;\t]{{0,300}}\{{",
    "net": rf"{_NET_BLANK}(net|(class|(\w++ )?node|decision|utility)\s++\w++){_NET_BLANK}\{{",
}
_OTHERS = {
    "a model file with other text before its first “{”, which must be removed": r'"format": ?"dtbase-model"',
    "a list of references, which belongs in the library and is no model": r"(?m)^(TY +- |PMID- |%0 |@\w+ ?\{)",
    "a Netica network, which must first be saved as NET or XDSL": r"(?m)^bnet \w+ ?\{",
    "a network in GeNIe's old DSL format, which must first be saved as XDSL": r"\Anet \w+\s*\{",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,40})""")
_STATED = {"iso-8859-1": "cp1252", "latin1": "cp1252"}  # files that say so often hold Windows' quotation marks
_LEGACY = re.compile(r"(iso-8859-|windows-|cp|koi8-|euc-|gb)\w+|latin1|shift_jis|big5|macintosh")


def decode_model(data: bytes) -> Decoded:
    """Like `decode`, but XML that is not UTF-8 and states its code page is believed."""
    decoded = decode(data)
    declared = _DECLARED.match(data[:1000])
    if declared and not decoded.encoding.startswith("utf") and _LEGACY.fullmatch(name := declared[1].decode().lower()):
        with suppress(LookupError, UnicodeError):
            return Decoded(data.decode(_STATED.get(name, name)), name)
    return decoded


def text_start(data: bytes) -> str:
    """Enough of the text to tell its format."""
    try:
        return decode(data[:_START]).text
    except InputError:  # cut in the middle of a UTF-16 pair
        return decode(data[: _START + 2]).text


def find_format(text: str) -> str | None:
    """None where it can only be a sheet."""
    if is_markup_table(text):
        return None
    return next((name for name, pattern in _FORMATS.items() if re.match(pattern, text, re.IGNORECASE)), None)


def refuse_other_text(text: str) -> None:
    for kind, pattern in _OTHERS.items():
        if re.search(pattern, text[:10_000]):
            raise InputError(f"This is {kind}.")

"""What a word is. Spaces, hyphens and line breaks only part words; any other sign is a token, and so ends a phrase."""

import re
import threading
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

import Stemmer

_ACCENTS = "\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe00-\ufe0f\ufe20-\ufe2f"
_INVISIBLE = "\u00ad\u200c-\u200f\u2060\ufeff"  # soft hyphen, joiners, direction marks
_GAPS = r"\s\-" + "\u2010-\u2013\u2212\uff0d\u200b"
_LETTER = r"[^\W_]"
_WORD = rf"{_LETTER}+(?:[{_ACCENTS}{_INVISIBLE}]+{_LETTER}*)*"
_SIGN = rf"[^{_GAPS}{_ACCENTS}{_INVISIBLE}]"
# By `exact`. A possessive is a word ending: where endings are ignored, it lies outside both groups.
TOKENS = {
    True: re.compile(rf"({_WORD})|({_SIGN})"),
    False: re.compile(rf"({_WORD})(?:['’][sS](?!{_LETTER}))?|({_SIGN})"),
}
_UNSEEN = re.compile(f"[{_ACCENTS}{_INVISIBLE}]")
# Letters whose stroke Unicode does not split off, and typographic quotes.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "’": "'", "‘": "'", "“": '"', "”": '"'}
)
# Snowball takes -ator and -able for endings, and so makes one word of operator, operation and operability.
_OTHER_WORD = re.compile(r"(.{2,}ator)s?|(.{3,}ab)(?:les?|ly|ility|ilities)")
QUOTES = '"“”„'
_own = threading.local()  # a stemmer keeps state while it works


def fold(token: str) -> str:
    """Without case and accents."""
    if token.isascii():
        return token.lower()
    parted = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", token).casefold())
    return _UNSEEN.sub("", parted).translate(_PLAIN)


@lru_cache(maxsize=50_000)
def stem(token: str) -> str:
    """Without case, accents and English word ending (Snowball)."""
    if not hasattr(_own, "stemmer"):
        _own.stemmer = Stemmer.Stemmer("english", 0)
    folded = fold(token)
    if other := _OTHER_WORD.fullmatch(folded):
        return other[1] or f"{other[2]}l"
    return str(_own.stemmer.stemWord(folded)) if folded.isalnum() else folded


def words(text: str, exact: bool, start: int = 0) -> Iterator[str]:
    """The tokens of `text`, as they are compared."""
    plain = fold if exact else stem
    return (plain(found[1] or found[2]) for found in TOKENS[exact].finditer(text, start))


def read_phrase(typed: str) -> tuple[str, bool]:
    """A keyword without the punctuation of the list that it came from, and whether it stood in double quotes."""
    phrase = typed.replace("\0", " ").strip().strip(".,;:!? ")
    quoted = len(phrase) > 2 and phrase[0] in QUOTES and phrase[-1] in QUOTES
    phrase = phrase[1:-1] if quoted else phrase
    return phrase if re.search(_LETTER, phrase) else "", quoted

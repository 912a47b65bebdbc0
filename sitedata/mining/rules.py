"""What is looked for in a record. A rule's digest names its hits, so equal rules share them and none can be stale."""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import Stemmer

from causalmodels.spec import FactorSpec
from sitedata.calculations import MINING
from sitedata.mining._miner import Miner
from sitedata.mining._words import QUOTES, fold, read_phrase


@dataclass(frozen=True)
class Keywords:
    """A factor's keywords and synonyms together, and its exclusion phrases."""

    phrases: tuple[str, ...]
    exclusions: tuple[str, ...] = ()

    @classmethod
    def of(cls, phrases: Iterable[str], exclusions: Iterable[str] = ()) -> "Keywords | None":
        """None if there is no word to look for."""
        usable = sorted({phrase for phrase in phrases if read_phrase(phrase)[0]})
        return cls(tuple(usable), tuple(sorted(set(exclusions)))) if usable else None

    @cached_property
    def digest(self) -> str:
        return _digest("keywords", Stemmer.version(), self.phrases, self.exclusions)

    def named(self, name: str) -> FactorSpec:
        return FactorSpec(name, keywords=self.phrases, exclusions=self.exclusions)


@dataclass(frozen=True)
class Codes:
    """Records whose cell in `column` holds one of `codes`; with no `codes`, any code at all."""

    column: str
    codes: tuple[str, ...] = ()

    @cached_property
    def digest(self) -> str:
        return _digest("codes", self.column, sorted(self._keys))

    @cached_property
    def _keys(self) -> frozenset[str]:
        return frozenset(map(code_key, self.codes))

    def holds(self, cell: str) -> bool:
        found = _keys_in(cell)
        return not found.isdisjoint(self._keys) if self.codes else bool(found)


Rule = Keywords | Codes


def code_key(code: str) -> str:
    return fold(" ".join(code.split()))


def codes_in(cell: str) -> list[str]:
    """Semicolons, bars and line breaks part codes. A comma may part two or belong to one, so both readings count."""
    parts = re.split(r"[;|\r\n]", cell)
    codes = (" ".join(code.split()) for part in parts for code in (part, *part.split(",")))
    return [code for code in dict.fromkeys(codes) if code.strip(", ")]


def cautions(phrases: Iterable[str], exclusions: Iterable[str]) -> list[str]:
    """What will not work as the person who typed it most likely meant."""
    phrases, exclusions, notes = list(phrases), list(exclusions), []
    for phrase in (*phrases, *exclusions):
        if not (text := read_phrase(phrase)[0]):
            notes.append(f"“{phrase}” holds no word, and is ignored.")
        elif "*" in text:
            notes.append(f"In “{phrase}” the * is looked for as it stands. Word endings are ignored without it.")
        elif re.search(rf"(?<!\d)[{QUOTES}]", text):  # after a digit it may stand for inches
            notes.append(
                f"In “{phrase}” a quotation mark is not closed, or not around the whole keyword, "
                "so it is looked for as it stands."
            )
        elif re.search(r"[,;]\s*\D", text):
            notes.append(f"“{phrase}” is looked for as one phrase. Give each keyword a line of its own.")
    if not exclusions:
        return notes
    keywords = Miner([FactorSpec("", keywords=tuple(phrases))])
    for exclusion in exclusions:
        text, quoted = read_phrase(exclusion)
        inside = keywords.matches(text)
        if text and not inside:
            notes.append(f"The exclusion “{exclusion}” has no effect, as no keyword lies within it.")
        elif not quoted and (whole := [match.phrase for match in inside if match.end - match.start == len(text)]):
            notes.append(f"The exclusion “{exclusion}” cancels “{whole[0]}” altogether. Put it in double quotes.")
    return notes


@lru_cache(maxsize=4096)
def _keys_in(cell: str) -> frozenset[str]:
    return frozenset(map(code_key, codes_in(cell)))


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps([MINING.version, *parts]).encode()).hexdigest()[:32]

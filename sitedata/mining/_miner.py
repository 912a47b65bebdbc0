"""Finds every factor's phrases in one pass over a text.

The text is rewritten with one character for each token: its own for a word that some phrase uses, a blank for any
other. An Aho-Corasick automaton then finds the phrases in that short string. What stands between two spaces is worked
out once and remembered, so a word is stemmed once and not each time that it occurs. Where places do not matter, the
text goes through `_sieve` first.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from ahocorasick_rs import AhoCorasick

from causalmodels.spec import FactorSpec
from dtbase.core.problems import InputError
from dtbase.core.tables import FILLER, searchable
from sitedata.mining._sieve import Sieve
from sitedata.mining._words import TOKENS, fold, read_phrase, stem, words

_REMEMBERED = 400_000  # pieces of text; about 50 MB
_LONGEST_REMEMBERED = 64
_MOST_WORDS = 1_000_000  # there are no more characters
_LOWER = bytes.maketrans(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZ-\t\n\v\f\r\x1c\x1d\x1e\x1f", b"abcdefghijklmnopqrstuvwxyz" + b" " * 10
)
_SIFTED_BYTES = 100_000  # the sieve copies the text for each anchor


@dataclass(frozen=True)
class Match:
    """`text[start:end]` is `phrase`, a keyword or synonym of `factor`. If `excluded`, it is no mention."""

    factor: str
    phrase: str
    start: int
    end: int
    excluded: bool = False


@dataclass(frozen=True)
class _Use:
    factor: str
    phrase: str
    excludes: bool
    spelling: tuple[str, ...]  # of a phrase in quotes, which must stand there with these very endings


class _Symbols(dict[bytes, str]):
    """From a piece of text between spaces to the characters for its tokens."""

    def __init__(self, alphabet: dict[str, str], exact: bool) -> None:
        self.symbol, self.tokens, self.plain = alphabet.get, TOKENS[exact].findall, fold if exact else stem

    def __missing__(self, piece: bytes) -> str:
        text = piece.decode(errors="surrogatepass")
        if piece.isalnum():
            symbols = self.symbol(self.plain(text), " ")
        else:
            symbols = "".join([self.symbol(self.plain(word or sign), " ") for word, sign in self.tokens(text)])
        if len(self) >= _REMEMBERED:
            self.clear()
        if len(piece) <= _LONGEST_REMEMBERED:
            self[piece] = symbols
        return symbols


class Miner:
    """Finds whole words in any case, with or without accents. Any space, hyphen or line end may split a phrase.

    Word endings are ignored unless `exact`, or the phrase stands in double quotes. A keyword or synonym that lies
    wholly within one of its factor's exclusion phrases is no mention. `searched` names the factors that have a phrase.
    A text is searched as it would be shown, so HTML neither splits a phrase nor adds a word.
    """

    def __init__(self, factors: Sequence[FactorSpec], exact: bool = False) -> None:
        self._exact = exact
        alphabet: dict[str, str] = {}
        patterns: dict[str, list[_Use]] = {}
        for factor in factors:
            for excludes, phrases in ((False, (*factor.keywords, *factor.synonyms)), (True, factor.exclusions)):
                for typed in dict.fromkeys(phrases):
                    phrase, quoted = read_phrase(typed)
                    if pattern := _spell(words(phrase, exact), alphabet):
                        spelling = tuple(words(phrase, True)) if quoted and not exact else ()
                        patterns.setdefault(pattern, []).append(_Use(factor.name, typed, excludes, spelling))
        self._uses = list(patterns.values())
        self._names = [frozenset(use.factor for use in uses if not use.excludes) for uses in self._uses]
        self._doubtful = {n for n, uses in enumerate(self._uses) if any(use.excludes or use.spelling for use in uses)}
        self._automaton = AhoCorasick(list(patterns))
        tokens = {symbol: token for token, symbol in alphabet.items()}
        self._sieve = Sieve(([tokens[symbol] for symbol in pattern] for pattern in patterns), exact)
        self._symbols = _Symbols(alphabet, exact)
        self.searched: frozenset[str] = frozenset().union(*self._names)

    def mentions(self, text: str) -> frozenset[str]:
        """The names of the factors that `text` mentions."""
        text = searchable(text)
        found = self._find(text, sifted=True)
        patterns = {pattern for pattern, _, _ in found}
        if patterns.isdisjoint(self._doubtful):
            return frozenset().union(*[self._names[pattern] for pattern in patterns])
        return frozenset(match.factor for match in self._counting(found, text))

    def phrases(self, text: str) -> frozenset[str]:
        """The keywords and synonyms, as they were given, through which `text` mentions a factor."""
        text = searchable(text)
        return frozenset(match.phrase for match in self._counting(self._find(text, sifted=True), text))

    def matches(self, text: str) -> list[Match]:
        """Each place where a keyword or synonym stands, excluded or not, in the order of the text."""
        text = searchable(text, keep_places=True)
        found = self._find(text)
        matches = self._judge(self._placed(found, text), text) if found else []
        return sorted(matches, key=lambda match: (match.start, -match.end, match.factor, match.phrase))

    def _find(self, text: str, sifted: bool = False) -> list[tuple[int, int, int]]:
        """Each pattern that occurs, with its first token and the one after its last, in the text or what is left."""
        plain = text.encode(errors="surrogatepass").translate(_LOWER)
        pieces = (self._sieve.sift(plain) if sifted and len(plain) <= _SIFTED_BYTES else plain).split()
        symbols = "".join(map(self._symbols.__getitem__, pieces))
        return self._automaton.find_matches_as_indexes(symbols, overlapping=True)

    def _counting(self, found: list[tuple[int, int, int]], text: str) -> list[Match]:
        """The matches that are not excluded. Their places are worked out only if a phrase in quotes needs them."""
        if any(use.spelling for pattern, _, _ in found for use in self._uses[pattern]):
            found = self._placed(self._find(text), text)
        return [match for match in self._judge(found, text) if not match.excluded]

    def _placed(self, found: list[tuple[int, int, int]], text: str) -> list[tuple[int, int, int]]:
        """The same, counted in characters."""
        tokens = list(islice(TOKENS[self._exact].finditer(text), max(end for _, _, end in found)))
        ends = [token.start() + len(token[0].rstrip(FILLER)) for token in tokens]
        return [(pattern, tokens[start].start(), ends[end - 1]) for pattern, start, end in found]

    def _judge(self, found: list[tuple[int, int, int]], text: str) -> list[Match]:
        standing = [
            (start, end, use)
            for pattern, start, end in found
            for use in self._uses[pattern]
            if not use.spelling or use.spelling == tuple(islice(words(text, True, start), len(use.spelling)))
        ]
        # From left to right, exclusions first: a match is covered if an exclusion that began already reaches its end.
        standing.sort(key=lambda each: (each[0], not each[2].excludes))
        reach: dict[str, int] = {}
        matches = []
        for start, end, use in standing:
            if use.excludes:
                reach[use.factor] = max(end, reach.get(use.factor, 0))
            else:
                matches.append(Match(use.factor, use.phrase, start, end, end <= reach.get(use.factor, 0)))
        return matches


def _spell(tokens: Iterable[str], alphabet: dict[str, str]) -> str:
    """One character for each token; a new token gets the next one that is free."""
    symbols = []
    for token in tokens:
        if token not in alphabet:
            if len(alphabet) >= _MOST_WORDS:
                raise InputError(f"The keywords hold more than {_MOST_WORDS:,} different words.")
            code = ord("!") + len(alphabet)
            alphabet[token] = chr(code if code < 0xD800 else code + 0x800)  # surrogates are no characters
        symbols.append(alphabet[token])
    return "".join(symbols)

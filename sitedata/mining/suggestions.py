"""Keywords that would find the relevant records which the present ones miss, and what they gain on unseen records.

Words and pairs of words are added one at a time, each time the one that raises F1 most. A candidate must find several
missed records, and find them more often than chance would.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dtbase.core.tables import searchable
from sitedata.mining._words import TOKENS, stem

MOST = 5
LEAST_FOUND = 3
_LEAST_Z = 2.0
_LONGEST_WORD = 40
_COMMON = """a about after again all also am an and any are as at be because been before being both but by can could did
do does during each for from had has have he her here him his how i if in into is it its just may me more most my no nor
not of off on once only or other our out over own same she should so some such than that the their them then there these
they this those through to too under until up us very was we were what when where which while who why will with would
you your"""
_FILLERS = frozenset(map(stem, _COMMON.split()))

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Example:
    """A record whose truth is known. `hit`: the present keywords find it. It stands for `weight` records."""

    text: str
    relevant: bool
    hit: bool
    weight: float = 1.0


@dataclass(frozen=True)
class Suggestion:
    """Beyond the present keywords and the suggestions before it, it finds `relevant` and `irrelevant` records."""

    keyword: str
    relevant: int
    irrelevant: int


@dataclass(frozen=True)
class Score:
    precision: float | None
    recall: float | None
    f1: float


class Learner:
    """Reads the examples once, for `suggest` and `cross_validate`."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._relevant = np.array([each.relevant for each in examples], bool)
        self._hit = np.array([each.hit for each in examples], bool)
        self._weight = np.array([each.weight for each in examples], float)
        self._spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
        terms = [_terms(each.text) for each in examples]
        missed: Counter[str] = Counter()
        for each, found in zip(examples, terms, strict=True):
            if each.relevant and not each.hit:
                missed.update(found.keys())
                for term, spelling in found.items():
                    self._spellings[term][spelling] += 1
        # A term too rare among all examples is too rare in any part of them, so leaving it out leaks no held-out label.
        self._terms = sorted((term for term, n in missed.items() if n >= LEAST_FOUND), key=lambda t: (" " in t, t))
        numbers = {term: number for number, term in enumerate(self._terms)}
        cells = [(row, numbers[term]) for row, found in enumerate(terms) for term in found if term in numbers]
        self._rows, self._columns = np.array(cells, int).reshape(-1, 2).T

    def suggest(self) -> list[Suggestion]:
        suggestions, hit = [], self._hit.copy()
        for term in self._choose(np.ones_like(hit)):
            new = self._having(term) & ~hit
            keyword = self._spellings[self._terms[term]].most_common(1)[0][0]
            right, wrong = (round(self._weight[new & side].sum()) for side in (self._relevant, ~self._relevant))
            suggestions.append(Suggestion(keyword, right, wrong))
            hit |= new
        return suggestions

    def present(self) -> Score:
        return self._score(self._hit)

    def everything(self) -> Score:
        """The score of calling every record a hit, which useful keywords must beat."""
        return self._score(np.ones_like(self._hit))

    def cross_validate(self, folds: int = 5, seed: int = 0) -> Score:
        """The score when each example is searched with keywords that were chosen without it. Folds are stratified."""
        order = np.random.default_rng(seed).permutation(len(self._hit))
        fold = np.empty_like(order)
        fold[order[np.argsort(self._relevant[order], kind="stable")]] = np.arange(len(order)) % folds
        hit = self._hit.copy()
        for held_out in range(folds):
            for term in self._choose(fold != held_out):
                hit |= self._having(term) & (fold == held_out)
        return self._score(hit)

    def _choose(self, known: Mask) -> list[int]:
        chosen: list[int] = []
        hit, relevant, weight = self._hit.copy(), self._relevant, self._weight * known
        while len(chosen) < MOST and (left := known & ~hit)[relevant].any() and self._terms:
            found, reached = self._sums(left & relevant), self._sums(left)
            rate = relevant[left].mean()
            telling = found - reached * rate >= _LEAST_Z * np.sqrt(reached * rate * (1 - rate))
            right, size = weight[hit & relevant].sum(), weight[hit].sum() + weight[relevant].sum()
            f1 = 2 * (right + self._sums(weight * (left & relevant))) / (size + self._sums(weight * left))
            f1[~telling | (found < LEAST_FOUND)] = 0
            if f1.max() <= 2 * right / size:
                break
            chosen.append(int(f1.argmax()))
            hit |= self._having(chosen[-1])
        return chosen

    def _sums(self, values: NDArray[np.generic]) -> NDArray[np.float64]:
        """For each term, the sum of `values` over the examples that have it."""
        return np.bincount(self._columns, values.astype(float)[self._rows], len(self._terms)).astype(float)

    def _having(self, term: int) -> Mask:
        having = np.zeros_like(self._hit)
        having[self._rows[self._columns == term]] = True
        return having

    def _score(self, hit: Mask) -> Score:
        right, hits, relevant = (float(self._weight[m].sum()) for m in (hit & self._relevant, hit, self._relevant))
        f1 = 2 * right / (hits + relevant) if right else 0.0
        return Score(right / hits if hits else None, right / relevant if relevant else None, f1)


def _terms(text: str) -> dict[str, str]:
    """The stems of the telling words and of their pairs, each with a spelling that the text has."""
    terms: dict[str, str] = {}
    last = last_word = ""
    for word, _ in TOKENS[False].findall(searchable(text)):
        term = stem(word) if 1 < len(word) <= _LONGEST_WORD and word.isalpha() else ""
        if term in _FILLERS:
            term = ""
        if term:
            terms[term] = word.lower()
            if last:
                terms[f"{last} {term}"] = f"{last_word} {word}".lower()
        last, last_word = term, word
    return terms

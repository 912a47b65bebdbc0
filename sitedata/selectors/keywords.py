"""Help with choosing keywords. Trials and suggestions need the permission to read narratives: whoever may count the
records that hold any phrase they like can spell out a narrative word by word."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from causalmodels.models import Factor
from causalmodels.spec import FactorSpec
from dtbase.core.database import snapshot
from dtbase.core.models import User
from sitedata.mining import Miner
from sitedata.mining._packing import Mask, Numbers
from sitedata.mining.accuracy import Share, share
from sitedata.mining.highlights import Piece, pieces, shortened
from sitedata.mining.rules import cautions
from sitedata.mining.suggestions import Example, Learner, Score, Suggestion
from sitedata.models.matches import CodeMap
from sitedata.models.records import Record, Source
from sitedata.selectors._mined import Mined, code_rules, contents
from sitedata.selectors.accuracy import coded_truth
from sitedata.selectors.records import require_reading

TRIED = 5_000  # records that keywords are tried on while they are typed
_TRIED_CHARACTERS = 12_000_000
_EXAMPLES = 5
_LEARNED_FROM = {True: 400, False: 1_100}  # by whether they are about the factor
_LEARNED_CHARACTERS = 20_000  # of each


@dataclass(frozen=True)
class Excerpt:
    record: Record
    pieces: list[Piece]


@dataclass(frozen=True)
class Trial:
    """The keywords hit `hits` of `tried` records. If those are a sample of `records`, `estimate` is for all of them."""

    records: int
    tried: int
    hits: int
    estimate: Share | None
    by_phrase: dict[str, int]
    examples: list[Excerpt]
    cautions: list[str]


@dataclass(frozen=True)
class Advice:
    """Learned from `examples` records, by `basis` "codes" or "decisions". `after` is cross-validated."""

    basis: str
    examples: int
    relevant: int
    records: int  # that the examples stand for; if they are more, the suggestions' numbers are estimates
    suggestions: list[Suggestion] = field(default_factory=list)
    before: Score | None = None
    after: Score | None = None
    everything: Score | None = None  # of calling every record a hit

    @property
    def helps(self) -> bool:
        """Whether, on records that they were not chosen from, the suggestions clearly beat both alternatives."""
        after, *others = (each.f1 if each else 0 for each in (self.after, self.before, self.everything))
        return after - max(others) >= 0.05


def saved_cautions(factor: Factor) -> list[str]:
    """The likely mistakes in a factor's saved keywords, which every member may see."""
    return cautions([*factor.keywords, *factor.synonyms], factor.exclusions)


def try_keywords(
    factor: Factor,
    source: Source,
    *,
    user: User,
    keywords: Sequence[str] = (),
    synonyms: Sequence[str] = (),
    exclusions: Sequence[str] = (),
) -> Trial:
    """What these would hit, before decisions. Examples show first what the saved keywords do not hold."""
    require_reading(user, source.project_id)
    phrases = tuple(dict.fromkeys((*keywords, *synonyms)))
    with snapshot():
        mined = Mined(source)
        texts = _texts(_drawn(mined, np.ones(mined.size, bool), TRIED).tobytes())
    miner = Miner([FactorSpec(factor.name, keywords=phrases, exclusions=tuple(exclusions))])
    hits = {pk: miner.phrases(text) for pk, text in texts.items() if miner.mentions(text)}
    by_phrase = Counter(phrase for found in hits.values() for phrase in found)
    new = [phrase for phrase in phrases if phrase not in (*factor.keywords, *factor.synonyms)]
    shown = sorted(hits, key=lambda pk: (hits[pk].isdisjoint(new[-1:]), hits[pk].isdisjoint(new)))[:_EXAMPLES]
    records, examples = Record.objects.defer("text", "codes").in_bulk(shown), []
    for pk in shown:
        matches = [match for match in miner.matches(texts[pk]) if not match.excluded]
        marked = pieces(texts[pk], [match for match in matches if match.phrase in new] or matches)
        examples.append(Excerpt(records[pk], shortened(marked, context=70, marks=2)))
    part = share(len(hits), len(texts)) if len(texts) < mined.size else None
    estimate = part and Share(part.value * mined.size, part.low * mined.size, part.high * mined.size)
    counts = {phrase: by_phrase[phrase] for phrase in phrases}
    return Trial(mined.size, len(texts), len(hits), estimate, counts, examples, cautions(phrases, exclusions))


def _drawn(mined: Mined, stratum: Mask, size: int) -> Numbers:
    """The ids of a simple random sample of `stratum`, in the order of their lots."""
    rows = np.flatnonzero(stratum)
    if len(rows) > size:
        rows = rows[np.argpartition(mined.lots[rows], size)[:size]]
    return mined.ids[rows[np.argsort(mined.lots[rows], kind="stable")]]


@lru_cache(maxsize=2)
def _texts(packed_ids: bytes) -> dict[int, str]:
    """Kept between keystrokes. Of long narratives it takes fewer, from the start of the list."""
    ids, texts, length = np.frombuffer(packed_ids, np.int64).tolist(), {}, 0
    for start in range(0, len(ids), 250):
        batch = {pk: text for pk, text, _ in contents(ids[start : start + 250])}
        texts.update({pk: batch[pk] for pk in ids[start : start + 250]})
        if (length := length + sum(map(len, batch.values()))) > _TRIED_CHARACTERS:
            break
    return texts


def suggest_keywords(factor: Factor, source: Source, *, user: User) -> Advice:
    """From the factor's cause codes in the source if it has any, else from all decisions, sampled or not."""
    require_reading(user, source.project_id)
    with snapshot():
        mapping = CodeMap.objects.filter(factor=factor, source=source, removed=False).first()
        mined = Mined(source, [factor], code_rules(mapping) if mapping else ())
        if mapping:
            relevant, known, _ = coded_truth(mined, mapping)
        else:
            decided = mined.decided(factor.pk)
            relevant, known = mined.among(decided.yes), mined.among(decided.yes + decided.no)
        hits, examples = mined.hits(factor.pk), []
        for truth, most in _LEARNED_FROM.items():
            stratum = known & (relevant == truth)
            ids = _drawn(mined, stratum, most).tolist()
            texts = {pk: text[:_LEARNED_CHARACTERS] for pk, text, _ in contents(ids)}
            weight = int(stratum.sum()) / max(len(ids), 1)
            found = hits[mined.places(ids)].tolist()
            examples += [Example(texts[pk], truth, hit, weight) for pk, hit in zip(ids, found, strict=True)]
    return _advice("codes" if mapping else "decisions", tuple(examples))


@lru_cache(maxsize=2)
def _advice(basis: str, examples: tuple[Example, ...]) -> Advice:
    learner, relevant = Learner(examples), sum(each.relevant for each in examples)
    records = round(sum(each.weight for each in examples))
    if not (suggestions := learner.suggest()):
        return Advice(basis, len(examples), relevant, records)
    scores = learner.present(), learner.cross_validate(), learner.everything()
    return Advice(basis, len(examples), relevant, records, suggestions, *scores)

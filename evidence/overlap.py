"""Evidence that may be counted twice (Pence et al. 2019, section 2.2.1.2). Imports no Django."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, pairwise

from evidence.groups import connected_groups
from evidence.names import Author, acronyms, author_key, fold, organization_words, parse_author, same_author
from evidence.records import EntryRecord, OverlapDecision, ReferenceRecord

_Aliases = frozenset[tuple[str, str]]
_Byline = tuple[str, tuple[str, ...], tuple[str, ...], str]  # a work's key, authors, institutions and publisher
_Tie = tuple[str, tuple[str, ...]]  # a reason, and the keys of the works that it connects
# The part of an address that names the institution, the widest first.
_INSTITUTION_WORDS = (
    re.compile(r"\buniv"),
    re.compile(r"\b(?:agency|authority|commission|company|corporation|council|ministry|national lab|natl lab)"),
    re.compile(r"\b(?:academy|acad\b|college|hosp|inst\b|institut|museum)"),
)
_MOST_REASONS = 8


@dataclass(frozen=True)
class Flag:
    """Entries of one link whose references are connected. `concurrent`: two of them appeared within a year."""

    entries: tuple[str, ...]
    reasons: tuple[str, ...]
    concurrent: bool


@dataclass(frozen=True, eq=False)
class _Party:
    """A person or an organization behind a work. Parties can be the same only if they share a key."""

    name: str
    keys: tuple[str, ...]
    person: Author | None = None
    words: tuple[str, ...] = ()
    publisher: bool = False


def find_flags(
    entries: Sequence[EntryRecord], references: Mapping[str, ReferenceRecord], aliases: Iterable[tuple[str, str]] = ()
) -> tuple[Flag, ...]:
    """Group the entries that speak of the same states and share a reference, an author or an institution.

    States are compared as given, so the caller spells the best state one way. `aliases` are pairs of names
    that mean the same author or institution.
    """
    pairs = frozenset(aliases)
    by_states: dict[tuple[str, str], list[EntryRecord]] = defaultdict(list)
    for entry in entries:
        by_states[entry.cause_state, entry.effect_state].append(entry)
    flags = [flag for alike in by_states.values() if len(alike) > 1 for flag in _flags(alike, references, pairs)]
    if not flags:
        return ()
    position = {entry.key: index for index, entry in enumerate(entries)}
    return tuple(sorted(flags, key=lambda flag: position[flag.entries[0]]))


def undecided(flags: Iterable[Flag], decisions: Iterable[OverlapDecision]) -> tuple[Flag, ...]:
    """The flags that no single decision covers whole. An entry that joins a decided group reopens it."""
    decided = [frozenset(decision.entries) for decision in decisions]
    return tuple(flag for flag in flags if not any(keys.issuperset(flag.entries) for keys in decided))


def _flags(entries: list[EntryRecord], references: Mapping[str, ReferenceRecord], aliases: _Aliases) -> Iterator[Flag]:
    citing: dict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        citing[entry.reference].append(index)
    works = {key: references[key] for key in citing}
    ties: list[_Tie] = [("Same reference.", (key,)) for key, indexes in citing.items() if len(indexes) > 1]
    bylines = tuple([(key, work.authors, work.institutions, work.publisher) for key, work in works.items()])
    ties += _shared_parties(bylines, aliases)
    if not ties:
        return
    groups = connected_groups(keys for _, keys in ties)
    number = {key: index for index, group in enumerate(groups) for key in group}
    reasons: list[dict[str, None]] = [{} for _ in groups]
    for reason, keys in ties:
        reasons[number[keys[0]]][reason] = None
    for group, found in zip(groups, reasons, strict=True):
        indexes = sorted(index for key in group for index in citing[key])
        timing = _concurrence([works[key].year for key in group])
        yield Flag(tuple(entries[i].key for i in indexes), (*_shortened(list(found)), *timing), bool(timing))


def _shortened(reasons: list[str]) -> list[str]:
    if len(reasons) <= _MOST_REASONS + 1:
        return reasons
    return [*reasons[:_MOST_REASONS], f"And {len(reasons) - _MOST_REASONS} more shared names."]


def _concurrence(years: list[int | None]) -> list[str]:
    for earlier, later in pairwise(sorted(year for year in years if year)):
        if later == earlier:
            return [f"Published in the same year ({later})."]
        if later == earlier + 1:
            return [f"Published within a year ({earlier} and {later})."]
    return []


@lru_cache(maxsize=1 << 14)
def _shared_parties(bylines: tuple[_Byline, ...], aliases: _Aliases) -> tuple[_Tie, ...]:
    """Each shared author or institution. Every result asks this of every link, so the answers are kept."""
    holders: dict[_Party, list[str]] = defaultdict(list)
    for key, authors, institutions, publisher in bylines:
        for party in _parties(authors, institutions, publisher, aliases):
            holders[party].append(key)
    namesakes: dict[str, list[_Party]] = defaultdict(list)
    for party in holders:
        for name_key in party.keys:
            namesakes[name_key].append(party)
    ties: list[Sequence[_Party]] = [[party] for party, keys in holders.items() if len(keys) > 1 and not party.publisher]
    for name_key, parties in namesakes.items():
        if len(parties) > 1:
            ties += (pair for pair in combinations(parties, 2) if _same(name_key, *pair))
    shared = []
    for spellings in connected_groups(ties):
        keys = tuple(dict.fromkeys(key for party in spellings for key in holders[party]))
        if len(keys) > 1:
            fullest = max(spellings, key=lambda party: len(party.name))
            shared.append((f"Same {'author' if fullest.person else 'institution'}: {fullest.name.rstrip('.')}.", keys))
    return tuple(shared)


def _same(key: str, first: _Party, second: _Party) -> bool:
    if first.publisher and second.publisher:  # a journal or a publishing house, for all we know
        return False
    if key.startswith("="):  # the project's aliases say so
        return True
    if first.person and second.person:
        return same_author(first.person, second.person)
    # An acronym matches any name that spells it, but two names in full must agree.
    return first.words == second.words or 1 in (len(first.words), len(second.words))


@lru_cache(maxsize=1 << 15)
def _parties(
    authors: tuple[str, ...], institutions: tuple[str, ...], publisher: str, aliases: _Aliases
) -> tuple[_Party, ...]:
    parties = [_party(name, "author", aliases) for name in authors]
    parties += [_party(_institution(address), "institution", aliases) for address in institutions]
    parties.append(_party(_institution(publisher), "publisher", aliases))
    return tuple(party for party in dict.fromkeys(parties) if party.keys)


@lru_cache(maxsize=1 << 17)
def _party(name: str, role: str, aliases: _Aliases) -> _Party:
    author = parse_author(name)
    if not author_key(author):
        return _Party(name, ())
    declared = _alias_keys(aliases)
    keys = tuple({declared[spelling] for spelling in _spellings(name) if spelling in declared})
    if role == "author" and not author.organization and author.given:
        return _Party(f"{author.given} {author.family}", (author_key(author), *keys), person=author)
    words = organization_words(name)
    short = [acronym for acronym in acronyms(name) if len(acronym) > 1]
    keys = tuple(dict.fromkeys([" ".join(words), *short, *keys])) if words else keys
    return _Party(name.strip(" ,"), keys, words=words, publisher=role == "publisher")


@lru_cache(maxsize=64)
def _alias_keys(aliases: _Aliases) -> dict[str, str]:
    """A common key for each chain of names that the project has declared the same."""
    groups = connected_groups([*_spellings(name), *_spellings(same_as)] for name, same_as in aliases)
    return {spelling: f"={min(group)}" for group in groups for spelling in group}


def _spellings(name: str) -> set[str]:
    """The forms under which a name is looked up among aliases, so that word order and "U.S." do not matter."""
    author = parse_author(name)
    if author.organization or not author.given:
        return {" ".join(organization_words(name)) or name}
    return {fold(f"{author.given} {author.family}")}


def _institution(address: str) -> str:
    """The institution in an address such as "Department of Physics, Example University, Exampleton"."""
    parts = [part.strip() for part in re.split(r"[,;]", address)]
    for words in _INSTITUTION_WORDS if len(parts) > 1 else ():
        for part in parts:
            if words.search(fold(part)):
                return part
    return address

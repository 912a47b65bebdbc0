"""A link's evidence as leak-free noisy-MAX distributions (Pence et al. 2019, Eq. 5)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from causalmodels.engine._chances import normalised
from causalmodels.engine._names import find_state, listed
from causalmodels.engine.reports import LinkStrength, StateStrength
from causalmodels.spec import FactorSpec, LinkSpec, Rows
from dtbase.core.problems import InputError
from evidence.aggregation import aggregate_with_complement
from evidence.records import Aggregation, EntryRecord

# Entries by the positions of the cause's state and the effect's state that they speak of.
Groups = dict[tuple[int, int], list[EntryRecord]]


class Link(NamedTuple):
    """`rows` has one distribution per state of the cause; it is empty without evidence, or into a plain table."""

    spec: LinkSpec
    groups: Groups
    rows: Rows
    strength: LinkStrength


def resolve_link(link: LinkSpec, cause: FactorSpec, effect: FactorSpec, aggregation: Aggregation) -> Link:
    entries = link.evidence.counted
    groups: Groups = {}
    rows: Rows = ()
    lifts: dict[tuple[int, int], float] = {}
    try:
        if effect.table is None and entries:
            groups = _grouped(entries, cause, effect)
            rows, lifts = _from_entries(groups, len(cause.states), len(effect.states), aggregation)
        elif effect.table is None and link.evidence.parameters is not None:
            rows = normalised(link.evidence.parameters, len(cause.states), len(effect.states), "Its parameter list")
            lifts = _lifts_of(rows)
    except InputError as error:
        raise InputError(str(error), f"link {named(link)}") from None
    by_state = _by_state(lifts, cause, effect)
    references = len({entry.reference for entry in entries})
    strength = LinkStrength(link.cause, link.effect, lifts.get((0, 0)), by_state, len(entries), references)
    return Link(link, groups, rows, strength)


def rows_from(entries: Sequence[EntryRecord], cause: FactorSpec, effect: FactorSpec, aggregation: Aggregation) -> Rows:
    """Only the `rows` of a link that has these counted entries, which is much quicker than resolving it."""
    return _from_entries(_grouped(entries, cause, effect), len(cause.states), len(effect.states), aggregation)[0]


def with_rows(link: Link, rows: Rows, cause: FactorSpec, effect: FactorSpec) -> Link:
    """The link with other distributions, and the strengths that they stand for."""
    lifts = _lifts_of(rows)
    strength = replace(link.strength, strength=lifts[0, 0], by_state=_by_state(lifts, cause, effect))
    return link._replace(rows=rows, strength=strength)


def link_warnings(link: Link, cause: FactorSpec, effect: FactorSpec) -> Iterator[str]:
    evidence = link.spec.evidence
    if effect.table is not None:
        if evidence.entries or evidence.parameters is not None:
            yield f"The evidence of the link {named(link.spec)} is not used, because “{effect.name}” has a plain table."
    elif not link.rows:
        yield f"The link {named(link.spec)} has no evidence and does not count."
    elif link.groups:
        if evidence.parameters is not None:
            yield f"The link {named(link.spec)} has rated entries, so its fixed parameters are not used."
        rated = {row for row, _ in link.groups}
        if len(rated) < len(cause.states) - 1:
            silent = [state for row, state in enumerate(cause.states[:-1]) if row not in rated]
            yield (
                f"The link {named(link.spec)} has no evidence for the cause being {listed(silent)}: "
                f"that acts like its worst state, “{cause.states[-1]}”."
            )


def named(link: LinkSpec) -> str:
    return f"“{link.cause}” → “{link.effect}”"


def _by_state(lifts: dict[tuple[int, int], float], cause: FactorSpec, effect: FactorSpec) -> tuple[StateStrength, ...]:
    return tuple([StateStrength(cause.states[row], effect.states[to], lift) for (row, to), lift in lifts.items()])


def _grouped(entries: Sequence[EntryRecord], cause: FactorSpec, effect: FactorSpec) -> Groups:
    groups: Groups = {}
    for entry in entries:
        row = _rated_state(cause, entry.cause_state) if entry.cause_state else 0
        to = _rated_state(effect, entry.effect_state) if entry.effect_state else 0
        groups.setdefault((row, to), []).append(entry)
    return groups if len(groups) == 1 else dict(sorted(groups.items()))


def _rated_state(factor: FactorSpec, state: str) -> int:
    if state == factor.states[-1]:
        raise InputError(
            f"An entry speaks of “{state}”, the worst state of “{factor.name}”. "
            "Evidence says how a better state of the cause lifts the effect to a better state."
        )
    return find_state(factor.name, factor.states, state)


def _from_entries(
    groups: Groups, causes: int, size: int, aggregation: Aggregation
) -> tuple[Rows, dict[tuple[int, int], float]]:
    """Each group is an independent chance of a lift, and the best lift wins. `groups` come best first."""
    rows = [[0.0] * (size - 1) + [1.0] for _ in range(causes)]
    lifts = {}
    for (row, to), entries in groups.items():
        lifts[row, to], complement = aggregate_with_complement(entries, aggregation)
        rows[row][to] = rows[row][-1] * lifts[row, to]
        rows[row][-1] *= complement
    return tuple(map(tuple, rows)), lifts


def _lifts_of(rows: Rows) -> dict[tuple[int, int], float]:
    """The chances of a lift that give `rows`: the inverse of `_from_entries`."""
    lifts = {(0, 0): rows[0][0]}
    for index, row in enumerate(rows):
        lifts.update({(index, to): value / math.fsum(row[to:]) for to, value in enumerate(row[:-1]) if value})
    return lifts

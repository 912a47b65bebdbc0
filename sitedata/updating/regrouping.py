"""Records under two sets of keywords, decisions, uploads and dates at once, so that any mix of them can be counted.

Throughout, side 0 is the old one and side 1 the new one.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
ALWAYS = 0b1111  # the marks of a record that mentions a factor whatever the sides


@dataclass(frozen=True)
class RecordGroup:
    """Records that are alike on both sides.

    `held` says on which sides the source has them, and `dated` in which sides' periods they lie. `marks` holds pairs of
    a factor's id and four bits. Bit 2k + d is set if they mention it by the keywords of side k and the decisions of d.
    """

    records: int
    held: tuple[bool, bool]
    dated: tuple[bool, bool]
    marks: tuple[tuple[int, int], ...]


def group_records(
    held: Sequence[Mask], dated: Sequence[Mask], mentions: Iterable[tuple[int, Sequence[Mask]]]
) -> list[RecordGroup]:
    """`mentions` gives each factor's id with four masks, in the order of the bits of `marks`."""
    flags = _bits([*held, *dated])
    keys: list[tuple[int, tuple[tuple[int, int], ...]]] = [(value, ()) for value in range(16)]
    group = flags.copy()  # for each record, its place in `keys`
    for factor, masks in mentions:
        bits = _bits(masks)
        rows = np.flatnonzero(bits)
        splits, numbers = np.unique(16 * group[rows] + bits[rows], return_inverse=True)
        group[rows] = len(keys) + numbers
        for split in splits.tolist():
            value, marks = keys[split // 16]
            keys.append((value, (*marks, (factor, split % 16))))
    groups = []
    for place, records in zip(*np.unique(group, return_counts=True), strict=True):
        value, marks = keys[place]
        sides = [bool(value >> bit & 1) for bit in range(4)]
        groups.append(RecordGroup(int(records), (sides[0], sides[1]), (sides[2], sides[3]), marks))
    return groups


def count_mix(
    groups: Iterable[RecordGroup],
    names: Mapping[int, str],
    *,
    new_records: bool,
    new_period: bool,
    new_keywords: Collection[int],
    new_decisions: Collection[int],
) -> Counter[frozenset[str]]:
    """The records by the set of `names` that they mention. The last two arguments hold ids of factors."""
    bit_of = {factor: 2 * (factor in new_keywords) + (factor in new_decisions) for factor in names}
    counts: Counter[frozenset[str]] = Counter()
    for group in groups:
        if group.held[new_records] and group.dated[new_period]:
            mentioned = [names[pk] for pk, bits in group.marks if pk in names and bits >> bit_of[pk] & 1]
            counts[frozenset(mentioned)] += group.records
    return counts


def _bits(masks: Sequence[Mask]) -> NDArray[np.int64]:
    bits = np.zeros(len(masks[0]), np.int64)
    for place, mask in enumerate(masks):
        bits[mask] += 1 << place
    return bits

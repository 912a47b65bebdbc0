"""Records and match decisions as they stood at an earlier time. Records and history are kept for good."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from dtbase.core.database import snapshot
from dtbase.core.models import Change
from sitedata.mining import Miner
from sitedata.mining._packing import Mask, Numbers
from sitedata.mining.rules import Keywords
from sitedata.models.matches import Decision
from sitedata.models.records import Listing, Record, Source
from sitedata.selectors._mined import Mined, StillMining, contents

_BATCH = 20_000


@dataclass(frozen=True)
class Decided:
    """A match decision that was in force."""

    factor: int
    source: int
    key: str
    mentioned: bool


def rows_of(uploads: Collection[int]) -> int:
    """How many rows `counted_then` would read for these uploads."""
    return Listing.objects.filter(upload__in=uploads).count()


def counted_then(source: Source, uploads: Collection[int], time: datetime) -> Numbers:
    """The ids of the records that counted when exactly these uploads did, by the rule of `services._counting`."""
    state = Change.objects.filter(kind="sitedata.source", object_id=source.pk, time__lte=time).first()
    left_out = set(state.after["left_out"] if state else source.left_out)
    listings = Listing.objects.filter(upload__in=uploads).order_by("upload__started_at", "upload_id", "row")
    latest: dict[str, tuple[int, int]] = {}  # by key: the record and its upload
    retyped: dict[str, list[int]] = {}  # by key: the records that later uploads list under a type that is left out
    for key, record, upload, entry_type in listings.values_list("key", "record", "upload", "entry_type").iterator():
        if entry_type not in left_out:
            latest[key] = record, upload
            retyped.pop(key, None)
        elif key in latest and latest[key][1] != upload:
            retyped.setdefault(key, []).append(record)
    compared = [latest[key][0] for key in retyped]
    for records in retyped.values():
        compared += records
    days = dict(zip(compared, days_of(compared).tolist(), strict=True))
    entries = {pk: (days[pk], hash(text)) for pk, text, _ in contents(compared)}
    for key, records in retyped.items():
        if any(entries[record] == entries[latest[key][0]] for record in records):
            del latest[key]
    return np.array(sorted(record for record, _ in latest.values()), np.int64)


def days_of(ids: Sequence[int]) -> Numbers:
    """The date of each record, in days since 1970."""
    dates: dict[int, date] = {}
    for start in range(0, len(ids), _BATCH):
        dates.update(Record.objects.filter(pk__in=ids[start : start + _BATCH]).values_list("pk", "date"))
    return np.array([dates[pk] for pk in ids], "datetime64[D]").astype(np.int64)


def decided_then(model_id: int, time: datetime) -> dict[int, Decided]:
    """The model's match decisions that were in force, by id."""
    decisions = Decision.objects.filter(model=model_id)
    lines = Change.objects.filter(kind="sitedata.decision", object_id__in=decisions.values("pk"), time__lte=time)
    states = dict(lines.order_by("pk").values_list("object_id", "after"))
    decided = {}
    for pk, factor, source, key in decisions.values_list("pk", "factor", "source", "key"):
        if pk in states and not states[pk]["removed"]:
            decided[pk] = Decided(factor, source, key, states[pk]["mentioned"])
    return decided


def versions_of(source: Source, keys: Collection[str]) -> dict[str, list[int]]:
    """For each of these keys, the ids of all versions of its record."""
    versions: dict[str, list[int]] = {}
    for key, pk in Record.objects.filter(source=source, key__in=keys).values_list("key", "pk"):
        versions.setdefault(key, []).append(pk)
    return versions


def hits_among(source: Source, ids: Numbers, rules: Iterable[Keywords]) -> dict[Keywords, Mask]:
    """Which of the records `ids`, in rising order, meet each rule. Only what is not stored is searched again."""
    hits = {rule: np.zeros(len(ids), bool) for rule in rules}
    stored, searched = _copy_stored(source, ids, hits)
    _search(ids, np.flatnonzero(~searched), hits, list(hits))
    _search(ids, np.flatnonzero(searched), hits, [rule for rule in hits if rule not in stored])
    return hits


def _copy_stored(source: Source, ids: Numbers, hits: dict[Keywords, Mask]) -> tuple[set[Keywords], Mask]:
    """Fill in the stored hits. Returns the rules that have some, and the records that those cover."""
    stored: set[Keywords] = set()
    with snapshot():
        try:
            mined = Mined(source, also=hits)
        except StillMining:
            return stored, np.zeros(len(ids), bool)
        _, ours, theirs = np.intersect1d(ids, mined.ids, return_indices=True)
    for rule, flags in hits.items():
        try:
            flags[ours] = mined.meeting(rule)[theirs]
        except StillMining:
            continue
        stored.add(rule)
    searched = np.zeros(len(ids), bool)
    searched[ours] = True
    return stored, searched


def _search(ids: Numbers, places: Numbers, hits: dict[Keywords, Mask], rules: Sequence[Keywords]) -> None:
    if not rules or not len(places):
        return
    by_digest = {rule.digest: hits[rule] for rule in rules}
    miner = Miner([rule.named(rule.digest) for rule in rules])
    place_of = dict(zip(ids[places].tolist(), places.tolist(), strict=True))
    for pk, text, _ in contents(list(place_of)):
        for digest in miner.mentions(text):
            by_digest[digest][place_of[pk]] = True

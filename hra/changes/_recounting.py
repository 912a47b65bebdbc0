"""Searches the records of two site-updated results with the keywords of both, so that their changes come apart."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hra.changes._site_pair import keywords_of
from hra.changes.sides import MatchDecision, ModelSide, Recount
from sitedata.mining.rules import Keywords
from sitedata.models.records import Source
from sitedata.selectors import earlier
from sitedata.updating.regrouping import Mask, RecordGroup, group_records

MOST_ROWS = 500_000  # in the uploads that count on either side


def recount(old: ModelSide, new: ModelSide, notes: list[str]) -> Recount | None:
    """None if the site counts are the same, or if there are too many records. `notes` then gets the reason."""
    if _rows(old) == _rows(new):
        return None
    sides = [_Side(old), _Side(new)]
    uploads: set[int] = set()
    for side in sides:
        uploads.update(*side.uploads.values())
    if earlier.rows_of(uploads) > MOST_ROWS:
        notes.append(
            f"The uploads hold more than {MOST_ROWS:,} rows, so the records were not searched again. All that changed "
            "the site counts is one change."
        )
        return None
    sources = Source.objects.filter(pk__in=sides[0].uploads | sides[1].uploads).order_by("pk")
    return Recount({source.pk: _groups(source, sides) for source in sources}, _changed_decisions(*sides))


class _Side:
    def __init__(self, side: ModelSide) -> None:
        assert side.site and side.model_id and side.computed_at
        self.time = side.computed_at
        self.uploads: dict[int, list[int]] = {source["id"]: source["uploads"] for source in side.site.sources}
        self.start, self.end = side.site.options.get("start"), side.site.options.get("end")
        self.decided = earlier.decided_then(side.model_id, side.computed_at)
        self.rules: dict[int, Keywords] = {}
        for factor in side.document["factors"]:
            if rule := keywords_of(factor):
                self.rules[side.factor_ids[factor["name"]]] = rule

    def dated(self, days: Any) -> Mask:
        within = np.ones(len(days), bool)
        if self.start:
            within &= days >= np.datetime64(self.start, "D").astype(int)
        if self.end:
            within &= days <= np.datetime64(self.end, "D").astype(int)
        return within

    def overrulings(self, source: Source, ids: Any) -> dict[int, list[tuple[int, bool]]]:
        """By factor, the place among `ids` of each record that has a decision, and what that says."""
        decisions = [each for each in self.decided.values() if each.source == source.pk]
        versions = earlier.versions_of(source, {each.key for each in decisions})
        found: dict[int, list[tuple[int, bool]]] = {}
        for decision in decisions:
            for record in versions.get(decision.key, ()):
                place = int(np.searchsorted(ids, record))
                if place < len(ids) and ids[place] == record:
                    found.setdefault(decision.factor, []).append((place, decision.mentioned))
        return found


def _rows(side: ModelSide) -> list[Any]:
    return [(factor["name"], factor["site"]["rows"]) for factor in side.document["factors"] if "site" in factor]


def _groups(source: Source, sides: list[_Side]) -> list[RecordGroup]:
    counted = [earlier.counted_then(source, side.uploads.get(source.pk, ()), side.time) for side in sides]
    ids = np.union1d(*counted)
    any_period = any(side.start or side.end for side in sides)
    days = earlier.days_of(ids.tolist()) if any_period else np.zeros(len(ids), np.int64)
    hits = earlier.hits_among(source, ids, {*sides[0].rules.values(), *sides[1].rules.values()})
    held = [np.isin(ids, each) for each in counted]
    return group_records(held, [side.dated(days) for side in sides], _mentions(source, ids, sides, hits))


def _mentions(
    source: Source, ids: Any, sides: list[_Side], hits: Mapping[Keywords, Mask]
) -> Iterator[tuple[int, list[Mask]]]:
    """For each factor, its mentions by either side's keywords with either side's decisions."""
    overrulings = [side.overrulings(source, ids) for side in sides]
    for factor in sides[0].rules | sides[1].rules:
        masks = []
        for side in sides:
            for overruled in overrulings:
                mask = hits[side.rules[factor]].copy() if factor in side.rules else np.zeros(len(ids), bool)
                for place, mentioned in overruled.get(factor, ()):
                    mask[place] = mentioned
                masks.append(mask)
        yield factor, masks


def _changed_decisions(old: _Side, new: _Side) -> dict[int, list[MatchDecision]]:
    changed: dict[int, list[MatchDecision]] = {}
    for pk, decision in (old.decided | new.decided).items():
        was, now = (side.decided[pk].mentioned if pk in side.decided else None for side in (old, new))
        if was != now and (decision.factor in old.rules or decision.factor in new.rules):
            changed.setdefault(decision.factor, []).append(MatchDecision(pk, was, now))
    return changed

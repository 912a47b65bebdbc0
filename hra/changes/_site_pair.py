"""The site's side of two versions of a model: records, keywords, match decisions and site settings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from causalmodels.exchange.modelfile import from_document, to_document
from dtbase.core.problems import InputError
from hra.changes._differences import EVERYTHING, NOTHING, Difference, Json, Made, Slot, only, without
from hra.changes._model_pair import ModelPair
from hra.changes._words import change_of, details, named_change, subjects_of
from hra.changes.explanation import Change, Detail
from hra.changes.sides import MatchDecision, Recount, Site
from sitedata.mining.rules import Keywords
from sitedata.updating.counting import SourceCounts
from sitedata.updating.networks import DEFAULT_PRIOR_WEIGHT, with_site_counts
from sitedata.updating.regrouping import ALWAYS, RecordGroup, count_mix

_SETTINGS, _SOURCE = "sitedata.sitesettings", "sitedata.source"
_PERIOD = ("start", "end")
_DECIDED = {True: "mention", False: "no mention", None: "left to the keywords"}
_NO_RECORDS = (
    "An exported release holds counts and not records, so keywords, records and dates that changed together are one "
    "change. Match decisions that changed with them are part of it."
)
_NOT_REPRODUCED = (
    "Counting the records again did not give the stored counts, so all that changed the site counts is one change."
)


def keywords_of(factor: Mapping[str, Any]) -> Keywords | None:
    """What the records are searched for, for a factor of a model file."""
    phrases = [*(factor.get("keywords") or ()), *(factor.get("synonyms") or ())]
    return Keywords.of(phrases, factor.get("exclusions") or ())


class SitePair:
    """Counts the records again for each mix of differences if it can, and else swaps the stored counts as a whole."""

    def __init__(self, pair: ModelPair, recount: Recount | None) -> None:
        self.pair = pair
        self._stored = [_site_counts(factors) for factors in (pair.old_factors, pair.new_factors)]
        self._prior_weight = self._compare_prior_weight()
        self._period: Difference | None = None
        self._records: dict[int, Difference] = {}  # by source: the difference that swaps its records
        self._weights: dict[int, Slot] = {}
        self._decisions: dict[int, Difference] = {}  # by factor
        self._groups: Mapping[int, Sequence[RecordGroup]] | None = None
        self._swap: Difference | None = None  # without groups, the difference that swaps the stored counts
        self._searched = {}
        for name in pair.old_factors | pair.new_factors:
            old, new = (keywords_of(factors.get(name, {})) for factors in (pair.old_factors, pair.new_factors))
            self._searched[name] = Slot(old, new, pair.keywords.get(name))

        old_site, new_site = pair.old.site, pair.new.site
        if old_site and new_site:
            self._compare_settings(old_site, new_site)
            self._compare_sources(old_site, new_site)
            if recount:
                self._take_recount(recount)
            elif all("counts" in source for source in (*old_site.sources, *new_site.sources)):
                self._take_released_counts(old_site, new_site)
        if self._groups is None:
            self._swap_whole()
        else:
            for difference in pair.keywords.values():
                difference.counts = True

    def document(self, made: Made) -> Json:
        """The model file with the differences `made`."""
        document = self.pair.document(made)
        if self._groups is not None:
            return self._recounted(document, self._groups, made)
        counts = self._stored[bool(self._swap and self._swap in made)]
        for factor in document["factors"]:
            if site := counts.get(factor["name"]):
                factor["site"] = site | without({"prior_weight": self._prior_weight.given(made)}, ())
        return document

    def _recounted(self, document: Json, groups: Mapping[int, Sequence[RecordGroup]], made: Made) -> Json:
        names = {}
        for factor in document["factors"]:
            if self._searched[factor["name"]].given(made):
                names[self.pair.ids[factor["name"]]] = factor["name"]
        new_keywords = {self.pair.ids[name] for name, each in self.pair.keywords.items() if each in made}
        new_decisions = {factor for factor, each in self._decisions.items() if each in made}
        sources = []
        for source, its_groups in groups.items():
            counts = count_mix(
                its_groups,
                names,
                new_records=source in self._records and self._records[source] in made,
                new_period=self._period is not None and self._period in made,
                new_keywords=new_keywords,
                new_decisions=new_decisions,
            )
            if counts:
                sources.append(SourceCounts(counts, self._weights[source].given(made)))
        weight = self._prior_weight.given(made) or DEFAULT_PRIOR_WEIGHT
        return to_document(with_site_counts(from_document(document), sources, names.values(), weight))

    def _setting(self, noun: str, found: Sequence[Detail], fields: Sequence[str]) -> Change:
        subjects = subjects_of(_SETTINGS, [self.pair.new.settings_id], fields)
        return change_of("site settings", f"{self.pair.prefix}Site settings", noun, found, subjects)

    def _compare_prior_weight(self) -> Slot:
        """The slot is empty if a side's factors have different weights, which then go with their counts."""
        weights = []
        for counts in self._stored:
            weights.append({site.get("prior_weight", DEFAULT_PRIOR_WEIGHT) for site in counts.values()})
        if max(map(len, weights)) != 1:
            return Slot(None, None)
        old, new = min(weights[0] or weights[1]), min(weights[1] or weights[0])
        if old == new:
            return Slot(old, new)
        found = list(details(old, new, "worth of the literature in records"))
        return Slot(old, new, self.pair.add(self._setting("worth of the literature", found, ["prior_weight"])))

    def _compare_settings(self, old: Site, new: Site) -> None:
        if fields := [key for key in _PERIOD if (old.options.get(key) or None) != (new.options.get(key) or None)]:
            found = list(details(only(old.options, fields), only(new.options, fields), "period"))
            self._period = self.pair.add(self._setting("period changed", found, fields))
        elsewhere = (*_PERIOD, "weights", "prior_weight", "samples", "seed")
        before, after = without(old.options, elsewhere), without(new.options, elsewhere)
        if fields := [key for key in before | after if before.get(key) != after.get(key)]:
            self.pair.add(self._setting("changed", list(details(before, after)), fields), counts=False)

    def _compare_sources(self, old: Site, new: Site) -> None:
        before, after = ({source["id"]: source for source in site.sources} for site in (old, new))
        for pk in sorted(before | after):
            was, now = before.get(pk, {}), after.get(pk, {})
            name = f"Source “{(now or was)['name']}”"
            held = [(each.get("digest"), tuple(each.get("uploads", ()))) for each in (was, now)]
            if held[0] != held[1]:
                self._records[pk] = self.pair.add(self._records_change(name, pk, was, now), identity=(pk, *held))
            self._weights[pk] = Slot((was or now)["weight"], (now or was)["weight"])
            if not was or not now:
                continue
            if was["weight"] != now["weight"]:
                subjects = subjects_of(_SOURCE, [pk], ["weight"])
                subjects += subjects_of(_SETTINGS, [self.pair.new.settings_id], ["weights"])
                found = details(was["weight"], now["weight"], "weight")
                change = change_of("site settings", name, "weight", found, subjects)
                difference = self.pair.add(change, identity=(pk, was["weight"], now["weight"]))
                self._weights[pk] = Slot(was["weight"], now["weight"], difference)
            if fields := [key for key in ("name", "synthetic") if was.get(key) != now.get(key)]:
                found = details(only(was, fields), only(now, fields))
                change = change_of("description", name, "description", found, subjects_of(_SOURCE, [pk], fields))
                self.pair.add(change, counts=False, identity=change)

    def _records_change(self, name: str, pk: int, was: Mapping[str, Any], now: Mapping[str, Any]) -> Change:
        old_uploads, new_uploads = set(was.get("uploads", ())), set(now.get("uploads", ()))
        subjects = subjects_of("sitedata.recordupload", sorted(old_uploads ^ new_uploads))
        subjects += subjects_of(_SOURCE, [pk], ["left_out", "removed"])
        if not was or not now:
            subjects += subjects_of(_SETTINGS, [self.pair.new.settings_id], ["weights", *_PERIOD])
        old_count, new_count = f"{was.get('records', 0):,}", f"{now.get('records', 0):,}"
        found = [
            Detail("records counted", old_count, new_count),
            Detail("uploads", str(len(old_uploads)), str(len(new_uploads))),
            Detail("digest of the records", was.get("digest", "")[:12], now.get("digest", "")[:12]),
        ]
        what = "records replaced" if old_count == new_count else f"records from {old_count} to {new_count}"
        return named_change("records", f"{name}: {what}", found, subjects)

    def _take_recount(self, recount: Recount) -> None:
        names = {pk: name for name, pk in self.pair.ids.items()}
        for factor, decisions in recount.decisions.items():
            self._decisions[factor] = self.pair.add(_decisions_change(self.pair.prefix + names[factor], decisions))
        self._take_groups(recount.groups)

    def _take_released_counts(self, old: Site, new: Site) -> None:
        """Each source has its old counts or its new ones, so whatever could have changed them goes together."""
        counts = [_by_source(old, self.pair.old.factor_ids), _by_source(new, self.pair.new.factor_ids)]
        groups: dict[int, list[RecordGroup]] = {}
        for source in self._weights:
            before, after = counts[0].get(source, {}), counts[1].get(source, {})
            groups[source] = []
            for held, side in (((True, False), before), ((False, True), after)):
                for marks, records in side.items():
                    groups[source].append(RecordGroup(records, held, (True, True), marks))
            if before == after:
                continue
            causes = list(filter(None, [self._records.get(source), self._period, *self.pair.keywords.values()]))
            if not causes:
                what = f"{self.pair.prefix}Match decisions, or a corrected search: other counts from the same records"
                causes = [self.pair.add(named_change("match decisions", what, self._count_details()))]
            elif len(causes) > 1:
                self.pair.found.notes.append(_NO_RECORDS)
            self.pair.found.join(causes)
            self._records[source] = causes[0]
        self._take_groups(groups)

    def _take_groups(self, groups: Mapping[int, Sequence[RecordGroup]]) -> None:
        """They are used only if they give the stored counts of both sides."""
        for made, stored in zip((NOTHING, EVERYTHING), self._stored, strict=True):
            try:
                document = self._recounted(self.pair.document(made), groups, made)
                counted = _site_counts({factor["name"]: factor for factor in document["factors"]})
            except InputError:
                counted = None
            if counted != stored:
                self.pair.found.notes.append(_NOT_REPRODUCED)
                return
        self._groups = groups

    def _swap_whole(self) -> None:
        """A factor's counts are by row of its table, so a change of its causes cannot be made without them."""
        before, after = self._stored
        if self._prior_weight.old is not None:
            before, after = ({name: site.get("rows") for name, site in side.items()} for side in self._stored)
        changed = [name for name in before | after if before.get(name) != after.get(name)]
        if not changed:
            return
        weights = [slot.difference for slot in self._weights.values()]
        causes = [*self._records.values(), *self.pair.keywords.values(), *self._decisions.values(), *weights]
        causes.append(self._period)
        for name in changed:
            causes += self.pair.causes.get(name, [])
        if not self._stored[0] or not self._stored[1]:
            what = "Site counts added" if self._stored[1] else "Site counts removed"
        else:
            what = f"Site counts of {changed[0]}" if len(changed) == 1 else f"Site counts of {len(changed):,} factors"
        self._swap = self.pair.add(named_change("records", self.pair.prefix + what, self._count_details()))
        self.pair.found.join([self._swap, *filter(None, causes)])

    def _count_details(self) -> list[Detail]:
        return list(details(_counts_in_words(self._stored[0]), _counts_in_words(self._stored[1])))


def _site_counts(factors: Mapping[str, Json]) -> dict[str, Any]:
    return {name: factor["site"] for name, factor in factors.items() if factor.get("site")}


def _counts_in_words(counts: Mapping[str, Json]) -> dict[str, str]:
    words = {}
    for name, site in counts.items():
        rows = site.get("rows") or ()
        poor, entries = (sum(row[key] for row in rows) for key in ("poor", "entries"))
        words[name] = f"in {poor:,.12g} of {entries:,.12g} records"
    return words


def _by_source(site: Site, ids: Mapping[str, int]) -> dict[int, dict[tuple[tuple[int, int], ...], int]]:
    """A release's counts, by source and by the marks of the factors that the records mention."""
    counts: dict[int, dict[tuple[tuple[int, int], ...], int]] = {}
    for source in site.sources:
        counts[source["id"]] = {}
        for names, records in source["counts"]:
            marks = tuple(sorted((ids[name], ALWAYS) for name in names))
            counts[source["id"]][marks] = records
    return counts


def _decisions_change(name: str, decisions: Sequence[MatchDecision]) -> Change:
    found = []
    for (old, new), count in Counter((each.old, each.new) for each in decisions).items():
        found.append(Detail("1 record" if count == 1 else f"{count:,} records", _DECIDED[old], _DECIDED[new]))
    what = "1 match decision" if len(decisions) == 1 else f"{len(decisions):,} match decisions"
    subjects = subjects_of("sitedata.decision", [each.id for each in decisions])
    return named_change("match decisions", f"{name}: {what}", found, subjects)

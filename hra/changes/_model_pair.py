"""Two versions of a causal model: what differs, and the model with any choice of those differences made."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from causalmodels.exchange._document import SITE_VERSION
from dtbase.core.problems import InputError, quoted
from evidence.names import short_citation
from hra.changes._differences import Difference, Differences, Json, Made, Slot, filled, interleaved, only, without
from hra.changes._words import change_of, details, fate, named_change, subjects_of, text
from hra.changes.explanation import Change, Detail, Subject
from hra.changes.sides import ModelSide

KEYWORD_FIELDS = ("keywords", "synonyms", "exclusions")

_FACTOR, _LINK, _MODEL = "causalmodels.factor", "causalmodels.link", "causalmodels.causalmodel"
_DESCRIBES_FACTOR = ("label", "definition", "level", "soteria", "sadt", "position")
_DESCRIBES_MODEL = ("name", "description", "example", "extra")
_LISTS = ("factors", "links", "references")
_KNOWN = ("prior", "leak", "states", "table", "target", "aggregation")
_UNSTATED = {"prior": "the default", "leak": "the default", "states": "good; poor", "aggregation": "arithmetic"}


class ModelPair:
    """A factor goes by its new name throughout. Site counts are left to `SitePair`.

    `prefix` starts the name of each change, to tell models apart. Forms of one model share their `scope`.
    """

    def __init__(self, old: ModelSide, new: ModelSide, found: Differences, prefix: str = "", scope: str = "") -> None:
        self.old, self.new, self.prefix = old, new, prefix
        self.found, self._scope = found, scope
        self.differences: list[Difference] = []
        self.renamed = _new_names(old, new)
        self.ids = {self.renamed.get(name, name): pk for name, pk in old.factor_ids.items()} | dict(new.factor_ids)
        before, after = _renamed(old.document, self.renamed), new.document
        self.old_factors, self.new_factors = (_keyed(each["factors"], "name") for each in (before, after))
        self.keywords: dict[str, Difference] = {}  # by factor: the difference that changes what is searched for
        self.causes: dict[str, list[Difference]] = {}  # by factor: the differences that change its causes
        self._references = [_keyed(each.get("references"), "id") for each in (before, after)]
        old_links, new_links = (_keyed(each.get("links"), "cause", "effect") for each in (before, after))

        self._settings = self._compare_settings(before, after)
        self._factors = {name: self._compare_factor(name) for name in self.old_factors | self.new_factors}
        self._links = {}
        for ends in old_links | new_links:
            self._links[ends] = self._compare_link(ends, old_links.get(ends), new_links.get(ends))
        self._compare_references([*old_links.values(), *new_links.values()])
        self._factor_order = self._compare_order("factors", list(self.old_factors), list(self.new_factors))
        self._link_order = self._compare_order("links", list(old_links), list(new_links))

    def add(self, change: Change, *, counts: bool = True, identity: Hashable = None) -> Difference:
        difference = self.found.add(change, counts=counts, identity=identity or (self._scope, change))
        self.differences.append(difference)
        return difference

    def document(self, made: Made) -> Json:
        """The model file with the differences `made`, and without site counts."""
        factors = [filled(self._factors[name], made) for name in self._factor_order.given(made)]
        links = [self._links[ends].given(made) for ends in self._link_order.given(made)]
        return filled(self._settings, made) | {
            "version": SITE_VERSION,
            "references": list((self._references[0] | self._references[1]).values()),
            "factors": [factor for factor in factors if factor],
            "links": [link for link in links if link],
        }

    def _compare_settings(self, old: Json, new: Json) -> dict[str, Slot]:
        name, ids = self.prefix.removesuffix(", ") or "The model", [self.new.model_id]
        if found := list(details(only(old, _DESCRIBES_MODEL), only(new, _DESCRIBES_MODEL))):
            fields = [key for key in _DESCRIBES_MODEL if old.get(key) != new.get(key)]
            subjects = subjects_of(_MODEL, ids, fields)
            self.add(change_of("description", name, "description", found, subjects), counts=False)
        counted = any(factor.get("site") for factor in (*old["factors"], *new["factors"]))
        if old["version"] != new["version"] and not counted:  # site counts need a later version
            found = list(details(old["version"], new["version"], "version of the format"))
            self.add(change_of("description", name, "format", found), counts=False)
        slots = {}
        for key in without(old, (*_LISTS, "version")) | without(new, (*_LISTS, "version")):
            slots[key] = Slot(old.get(key), new.get(key))
            if key not in _DESCRIBES_MODEL:
                slots[key] = self._compare_field(name, key, old, new, subjects_of(_MODEL, ids, [key]))
        return slots

    def _compare_field(self, name: str, key: str, old: Json, new: Json, subjects: list[Subject]) -> Slot:
        was, now = old.get(key), new.get(key)
        if was == now:
            return Slot(was, now)
        unstated = _UNSTATED.get(key)
        found = details(unstated if was is None else was, unstated if now is None else now, key)
        change = change_of(key if key in _KNOWN else "other", name, f"{key} {fate(was, now)}", found, subjects)
        return Slot(was, now, self.add(change))

    def _compare_factor(self, name: str) -> dict[str, Slot]:
        old, new = (without(each.get(name, {}), ["site"]) for each in (self.old_factors, self.new_factors))
        title, ids = self.prefix + name, [self.ids.get(name)]
        if not old or not new:
            what = f"{title}: factor {'added' if new else 'removed'}"
            difference = self.add(named_change("factor", what, details(old, new), subjects_of(_FACTOR, ids)))
            self.causes.setdefault(name, []).append(difference)
            if only(old | new, KEYWORD_FIELDS):
                self.keywords[name] = difference
            return {key: Slot(old.get(key), new.get(key), difference) for key in old | new}
        for old_name, new_name in self.renamed.items():
            if new_name == name:
                renaming = [Detail("name", old_name, name)]
                subjects = subjects_of(_FACTOR, ids, ["name"])
                self.add(change_of("description", title, "renamed", renaming, subjects), counts=False)
        self._compare_words(name, "description", _DESCRIBES_FACTOR, old, new)
        if difference_in_words := self._compare_words(name, "keywords", KEYWORD_FIELDS, old, new):
            self.keywords[name] = difference_in_words
        slots = {}
        for key in old | new:
            if key in (*_DESCRIBES_FACTOR, *KEYWORD_FIELDS):
                slots[key] = Slot(old.get(key), new.get(key))
            else:
                slots[key] = self._compare_field(title, key, old, new, subjects_of(_FACTOR, ids, [key]))
        if "table" in slots and slots["table"].difference:
            self.causes.setdefault(name, []).append(slots["table"].difference)
        return slots

    def _compare_words(self, name: str, kind: str, keys: Iterable[str], old: Json, new: Json) -> Difference | None:
        """These reach no figure through the model file. Keywords count once `SitePair` says so."""
        fields = [key for key in keys if old.get(key) != new.get(key)]
        if not fields:
            return None
        found = details(only(old, fields), only(new, fields))
        subjects = subjects_of(_FACTOR, [self.ids.get(name)], fields)
        return self.add(change_of(kind, self.prefix + name, f"{kind} changed", found, subjects), counts=False)

    def _compare_link(self, ends: tuple[str, str], old: Json | None, new: Json | None) -> Slot:
        if old == new:
            return Slot(old, new)
        title = f"{self.prefix}{ends[0]} → {ends[1]}"
        found = list(details(self._link_in_words(old), self._link_in_words(new)))
        found = found or list(details(old, new))
        old_names = {new_name: name for name, new_name in self.renamed.items()}
        old_ends = (old_names.get(ends[0], ends[0]), old_names.get(ends[1], ends[1]))
        subjects = subjects_of(_LINK, [old and self.old.link_ids.get(old_ends), self.new.link_ids.get(ends)])
        if old and new:
            difference = self.add(change_of("evidence", title, "evidence changed", found, subjects))
        else:
            difference = self.add(named_change("link", f"{title}: link {fate(old, new)}", found, subjects))
            self.causes.setdefault(ends[1], []).append(difference)
        return Slot(old, new, difference)

    def _link_in_words(self, link: Json | None) -> Json:
        """The link with each entry under the citation of its reference."""
        words = without(link or {}, ("cause", "effect", "evidence"))
        for entry in (link or {}).get("evidence") or ():
            label = citation = self._citation(entry["reference"])
            number = 1
            while label in words:
                number += 1
                label = f"{citation} (entry {number})"
            words[label] = without(entry, ("id", "reference"))
        return words

    def _citation(self, key: Any) -> str:
        reference = self._references[1].get(key) or self._references[0].get(key) or {}
        authors = reference.get("authors")
        if not isinstance(authors, list) or not authors:
            return text(reference.get("title") or f"reference {key}")
        return short_citation(tuple(map(str, authors)), reference.get("year"))

    def _compare_references(self, links: list[Json]) -> None:
        """A reference that came or went with an entry is part of that link's change."""
        cited: set[Any] = set()
        for link in links:
            cited.update(entry["reference"] for entry in link.get("evidence") or ())
        before, after = self._references
        for key in before | after:
            old, new = before.get(key), after.get(key)
            if old != new and ((old and new) or key not in cited):
                title = f"Reference {self._citation(key)}"
                subjects = subjects_of("evidence.reference", [key if self.new.model_id else None])
                change = change_of("reference", title, fate(old, new), details(old, new), subjects)
                self.add(change, counts=False, identity=change)

    def _compare_order(self, noun: str, old: list[Any], new: list[Any]) -> Slot:
        """The order decides which random numbers a rating gets, so it can move a sampled figure a little."""
        shared = set(old) & set(new)
        if [key for key in old if key in shared] == [key for key in new if key in shared]:
            return Slot(interleaved(old, new), None)
        change = named_change("sampling", f"{self.prefix}Order of the {noun}, which decides the random draws")
        return Slot(interleaved(old, new), interleaved(new, old), self.add(change))


def _keyed(items: Iterable[Json] | None, *fields: str) -> dict[Any, Json]:
    keyed: dict[Hashable, Json] = {}
    for item in items or ():
        key = item[fields[0]] if len(fields) == 1 else tuple(item[field] for field in fields)
        if key in keyed:
            raise InputError(f"A model gives {quoted(text(key))} twice.")
        keyed[key] = item
    return keyed


def _new_names(old: ModelSide, new: ModelSide) -> dict[str, str]:
    """For each old factor that cannot keep its name, the one that it goes by here."""
    if not old.factor_ids or not new.factor_ids:
        return {}
    by_id = {pk: name for name, pk in new.factor_ids.items()}
    names = {}
    for name, pk in old.factor_ids.items():
        if pk in by_id and by_id[pk] != name:
            names[name] = by_id[pk]
        elif pk not in by_id and name in new.factor_ids:
            names[name] = f"{name} (the earlier factor {pk})"
    return names


def _renamed(document: Json, names: Mapping[str, str]) -> Json:
    if not names:
        return document

    def new(name: str) -> str:
        return names.get(name, name)

    factors = []
    for factor in document["factors"]:
        factor = factor | {"name": new(factor["name"])}
        if table := factor.get("table"):
            factor["table"] = table | {"causes": list(map(new, table["causes"]))}
        if site := factor.get("site"):
            rows = [row | {"poor_causes": list(map(new, row["poor_causes"]))} for row in site["rows"]]
            factor["site"] = site | {"rows": rows}
        factors.append(factor)
    links = [link | {"cause": new(link["cause"]), "effect": new(link["effect"])} for link in document["links"]]
    return document | {"factors": factors, "links": links, "target": new(document["target"])}

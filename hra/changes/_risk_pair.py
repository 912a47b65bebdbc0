"""Two `dtbase-risk` documents: what differs, and the figure with any choice of those differences made."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from hra.changes._differences import EVERYTHING, NOTHING, Difference, Differences, Json, Made, Slot, filled, without
from hra.changes._model_pair import ModelPair
from hra.changes._site_pair import SitePair
from hra.changes._words import change_of, details, fate, named_change, subjects_of
from hra.changes.explanation import Detail
from hra.changes.sides import ModelSide, Recount, RiskSide
from hra.joint.documents import RiskTrace, TracedPlant
from hra.joint.value import Valuer
from hra.logic.compiled import CompiledPlant
from hra.logic.model import MISSION_TIME
from hra.logic.truncation.figure import cutoff_text
from hra.logic.values import point_values
from hra.methods import LABELS, PACKAGES, method_named

Recounter = Callable[[ModelSide, ModelSide, list[str]], Recount | None]  # it may add a note to the list

_TAKEN_APART = ("models", "hfes", "factor_ties", "event_ties", "plant", "files")
_SETTINGS = {"options": ("sampling", "Sampling"), "unresolved": ("tie", "Ties that cannot be applied")}
_PLANT_SETTINGS = {
    "mission_time": "mission time in hours",
    "end_states": "end states",
    "histograms": "reading of histograms",
    "cutoff": "cutoff",
}
_NO_SETTINGS = ("measure", "kept")  # the plant's figures are the same whatever these are


class _Side:
    """A side's document with the digest of every file that it names, and its parts by their keys."""

    def __init__(self, side: RiskSide) -> None:
        self.source, self.files = side, cache(side.files)
        document = side.document
        self.models = {model["id"]: model for model in document.get("models", ())}
        self.hfes = {hfe["id"]: hfe for hfe in document["hfes"]}
        self.studies = {}
        for hfe in document["hfes"]:
            for study in hfe["studies"]:
                self.studies[hfe["id"], study["method"]] = study
        self.factor_ties = {(tie["hfe"], tie["method"], tie["input"]): tie for tie in document.get("factor_ties", ())}
        self.event_ties = {tie["event"]: tie for tie in document.get("event_ties", ())}
        self.plant: Json = document["plant"]
        self.data_files = {}
        for study in self.studies.values():
            for name in method_named(study["method"]).files(study):
                self.data_files[name] = self._digest(name)
        self.plant_files = {file["file"]: self._digest(file["file"]) for file in self.plant["files"]}
        self.document = document | {"files": self.data_files | self.plant_files}

    def model(self, key: str) -> ModelSide:
        return self.source.models.get(key) or ModelSide(self.models[key]["model"])

    def _digest(self, name: str) -> str:
        return hashlib.sha256(self.files(name)).hexdigest()


class RiskPair:
    """`keys` are those of the figure on each side. `plant` is the new side's plant model, if it is compiled already."""

    def __init__(
        self,
        old: RiskSide,
        new: RiskSide,
        keys: tuple[str, str],
        recounter: Recounter | None = None,
        plant: CompiledPlant | None = None,
    ) -> None:
        self.found = Differences()
        self._old, self._new = _Side(old), _Side(new)
        self._on_server = bool(new.trace)
        same_plant = without(self._old.plant, _NO_SETTINGS) == without(self._new.plant, _NO_SETTINGS)
        events = {name for side in (self._old, self._new) for name in (*side.event_ties, *side.plant.get("kept", ()))}
        self._valuer = Valuer(plant if same_plant and self._old.plant_files == self._new.plant_files else None, events)
        self._model_document = lru_cache(maxsize=16)(self._make_model)
        self._models: dict[str, SitePair] = {}
        self._model_headings: dict[str, Slot] = {}  # all of a model but its model file
        self._compare_models(recounter)
        self._studies = self._compare_studies()
        self._data_files = self._compare_data_files()
        self._factor_ties = self._compare_factor_ties()
        self._event_ties = self._compare_event_ties()
        self._plant = self._compare_plant()
        self._key = self._compare_measure(keys)
        self._rest = self._compare_rest()
        self._list_lone_models()

    def recomputed(self) -> tuple[float, float]:
        """Today's figure for each side's own document."""
        before = self._valuer.value(self._old.document, self._old.files, self._key.given(NOTHING))
        return before, self._valuer.value(self._new.document, self._new.files, self._key.given(EVERYTHING))

    def value(self, made: Made) -> float:
        document = filled(self._rest, made)
        document["models"] = []
        for key, model in (self._old.models | self._new.models).items():
            if pair := self._models.get(key):
                own = frozenset(each for each in pair.pair.differences if each in made)
                model = self._model_headings[key].given(made) | {"model": self._model_document(key, own)}
            document["models"].append(model)
        hfes = {key: hfe | {"studies": []} for key, hfe in (self._old.hfes | self._new.hfes).items()}
        for (hfe, _), slot in self._studies.items():
            if study := slot.given(made):
                hfes[hfe]["studies"].append(study)
        document["hfes"] = list(hfes.values())
        for name, slots in (("factor_ties", self._factor_ties), ("event_ties", self._event_ties)):
            document[name] = [slot.given(made) for slot in slots if slot.given(made)]
        document["plant"] = plant = filled(self._plant, made)
        side = plant.pop("files")
        plant["files"] = [file | {"file": f"plant:{file['file']}"} for file in side.plant["files"]]
        data = filled(self._data_files, made)
        document["files"] = {name: holder.data_files[name] for name, holder in data.items()}
        document["files"] |= {f"plant:{name}": digest for name, digest in side.plant_files.items()}

        def files(name: str) -> bytes:
            return bytes(data[name].files(name) if name in data else side.files(name.removeprefix("plant:")))

        return self._valuer.value(document, files, self._key.given(made))

    def _make_model(self, key: str, made: frozenset[Difference]) -> Json:
        return self._models[key].document(made)

    def _ids(self, *ids: Any) -> list[Any]:
        """Only a server's documents name rows by their ids."""
        return list(ids) if self._on_server else []

    def _hfe_name(self, key: str, method: str) -> str:
        return f"{(self._new.hfes.get(key) or self._old.hfes[key])['name']} ({LABELS[method]})"

    def _compare_models(self, recounter: Recounter | None) -> None:
        every = self._old.models | self._new.models
        families = {_family(model) for model in every.values()}
        for key, model in self._new.models.items():
            if key not in self._old.models:
                continue
            old, new = self._old.model(key), self._new.model(key)
            name = new.document.get("name") or model["name"]
            pair = ModelPair(old, new, self.found, f"{name}, " if len(families) > 1 else "", _family(model))
            recount = recounter(old, new, self.found.notes) if recounter and old.site and new.site else None
            self._models[key] = SitePair(pair, recount)
            before, after = (without(each, ["model"]) for each in (self._old.models[key], model))
            if old.document.get("name") != new.document.get("name"):
                before["name"] = after["name"]  # the model's own change says so
            self._model_headings[key] = Slot(before, after)
            if before != after:
                change = change_of("other", model["name"], "changed", details(before, after))
                self._model_headings[key] = Slot(before, after, self.found.add(change))

    def _list_lone_models(self) -> None:
        """A model that came or went with a tie is part of that tie's change."""
        tied = {tie["model"] for tie in (*self._old.factor_ties.values(), *self._new.factor_ties.values())}
        for key, model in (self._old.models | self._new.models).items():
            if key not in self._models and key not in tied:
                what = f"{model['name']}: model {fate(self._old.models.get(key), self._new.models.get(key))}"
                self.found.add(named_change("other", what), counts=False)

    def _compare_studies(self) -> dict[tuple[str, str], Slot]:
        slots = {}
        for hfe, method in self._old.studies | self._new.studies:
            old, new = (side.studies.get((hfe, method)) for side in (self._old, self._new))
            slots[hfe, method] = Slot(old, new)
            if old != new:
                before, after = (dict(method_named(method).describe(each)) if each else {} for each in (old, new))
                found = list(details(before, after)) or list(details(old, new))
                subjects = subjects_of("hra.hfe", self._ids(hfe), [PACKAGES.get(method, "") if old and new else ""])
                name, noun = self._hfe_name(hfe, method), f"study {fate(old, new)}"
                if old and new:
                    change = change_of("study", name, noun, found, subjects)
                else:
                    change = named_change("study", f"{name}: {noun}", found, subjects)
                slots[hfe, method] = Slot(old, new, self.found.add(change))
        for key, hfe_now in (self._old.hfes | self._new.hfes).items():
            old, new = (without(side.hfes.get(key, {}), ["studies"]) for side in (self._old, self._new))
            if old != new and ((old and new) or not hfe_now["studies"]):
                subjects = subjects_of("hra.hfe", self._ids(key), ["name"])
                change = change_of("description", hfe_now["name"], "changed", details(old, new), subjects)
                self.found.add(change, counts=False)
        return slots

    def _compare_data_files(self) -> dict[str, Slot]:
        """Each slot holds the side that has the file."""
        old, new = self._old.data_files, self._new.data_files
        slots = {}
        for name in old | new:
            slots[name] = Slot(self._old if name in old else self._new, None)
            if name in old and name in new and old[name] != new[name]:
                found = [Detail("digest", old[name][:12], new[name][:12])]
                change = named_change("study", f"Data file “{name}”: content changed", found)
                slots[name] = Slot(self._old, self._new, self.found.add(change))
        return slots

    def _compare_factor_ties(self) -> list[Slot]:
        slots = []
        for key in self._old.factor_ties | self._new.factor_ties:
            old, new = self._old.factor_ties.get(key), self._new.factor_ties.get(key)
            if old and old["model"] in self._models:
                old = old | {"factor": self._models[old["model"]].pair.renamed.get(old["factor"], old["factor"])}
            if old == new:
                slots.append(Slot(old, new))
                continue
            found = list(details(_tie_in_words(old, self._old), _tie_in_words(new, self._new))) or details(old, new)
            tie = new or old or {}
            name = f"Tie of {tie['factor']} to {tie['input'].replace('_', ' ')} in {self._hfe_name(*key[:2])}"
            subjects = subjects_of("hra.factortie", self._ids(old and old["id"], new and new["id"]))
            change = change_of("tie", name, fate(old, new), found, subjects)
            slots.append(Slot(old, new, self.found.add(change)))
        return slots

    def _compare_event_ties(self) -> list[Slot]:
        slots = []
        for event in self._old.event_ties | self._new.event_ties:
            old, new = self._old.event_ties.get(event), self._new.event_ties.get(event)
            if old == new:
                slots.append(Slot(old, new))
                continue
            before, after = (self._hfe_name(tie["hfe"], tie["method"]) if tie else None for tie in (old, new))
            found = list(details(before, after, "human failure event")) or list(details(old, new))
            traced = [trace["event_ties"].get(event) for trace in self._traces() if trace]
            subjects = subjects_of("hra.eventtie", [each["tie"] for each in traced if each])
            what = f"Tie of {after or before} to {event}: {fate(old, new)}"
            slots.append(Slot(old, new, self.found.add(named_change("tie", what, found, subjects))))
        return slots

    def _traces(self) -> list[RiskTrace | None]:
        return [self._old.source.trace, self._new.source.trace]

    def _traced_plants(self) -> list[TracedPlant | None]:
        return [trace["plant"] if trace else None for trace in self._traces()]

    def _plant_ids(self) -> list[int | None]:
        return [plant["plant"] if plant else None for plant in self._traced_plants()]

    def _compare_plant(self) -> dict[str, Slot]:
        """The slot "files" holds the side whose files count."""
        old, new = self._old.plant, self._new.plant
        slots, plant_change = {"files": Slot(self._old, self._new)}, None
        if old["files"] != new["files"] or self._old.plant_files != self._new.plant_files:
            found = [*self._plant_details()]
            if not (old.get("cutoff") and new.get("cutoff")):
                found[:0] = details(_plant_setting(old, "cutoff"), _plant_setting(new, "cutoff"), "cutoff")
            names = [plant["name"] if plant else "" for plant in self._traced_plants()]
            what = f"{names[1]} in place of {names[0].rpartition(', ')[2]}" if all(names) else "Plant model: files"
            change = named_change("plant", what, found, subjects_of("hra.plant", self._plant_ids()))
            plant_change = self.found.add(change)
            slots["files"] = Slot(self._old, self._new, plant_change)
        for key in without(old | new, ("files", *_NO_SETTINGS)):
            slots[key] = Slot(old.get(key), new.get(key))
            if key == "cutoff" and plant_change and not (old.get(key) and new.get(key)):
                # Files of another kind come with their own way of solving: the other one may well be out of reach.
                slots[key] = Slot(old.get(key), new.get(key), plant_change)
            elif old.get(key) != new.get(key):
                label = _PLANT_SETTINGS.get(key, key)
                found = list(details(_plant_setting(old, key), _plant_setting(new, key), label))
                subjects = subjects_of("hra.plant", self._plant_ids()[1:], [key])
                change = change_of("plant settings", "Plant model", f"{label} changed", found, subjects)
                slots[key] = Slot(old.get(key), new.get(key), self.found.add(change))
        return slots

    def _plant_details(self) -> Iterator[Detail]:
        """The files, and the values that they give. Both are taken at the old mission time, which is a change apart."""
        listed = []
        for side in (self._old, self._new):
            digests = {file["name"]: side.plant_files[file["file"]][:12] for file in side.plant["files"]}
            values = {"digest of file": digests}
            if list(self._old.plant_files.values()) != list(self._new.plant_files.values()):
                values |= _plant_values(self._valuer.plant(side.document, side.files), self._old.plant)
            listed.append(values)
        for label in listed[0]:
            old, new = listed[0][label], listed[1][label]
            for name in old | new:
                yield from details(old.get(name), new.get(name), f"{label} {name}")

    def _compare_measure(self, keys: tuple[str, str]) -> Slot:
        old, new = ({"figure": key} for key in keys)
        old |= without(self._old.plant.get("measure") or {}, ["key"])
        new |= without(self._new.plant.get("measure") or {}, ["key"])
        found = list(details(old, new)) or list(details(self._old.plant.get("measure"), self._new.plant.get("measure")))
        if not found:
            return Slot(*keys)
        subjects = subjects_of("hra.plant", self._plant_ids()[1:], ["measure", "measure_name", "measure_unit"])
        change = change_of("plant settings", "Risk measure", "changed", found, subjects)
        return Slot(*keys, self.found.add(change, counts=keys[0] != keys[1]))

    def _compare_rest(self) -> dict[str, Slot]:
        """Any other key that differs is a change of its own, whether this version knows it or not."""
        old, new = (without(side.document, _TAKEN_APART) for side in (self._old, self._new))
        slots = {}
        for key in old | new:
            was, now = old.get(key), new.get(key)
            slots[key] = Slot(was, now)
            if was != now and not (was in (None, []) and now in (None, [])):
                kind, name = _SETTINGS.get(key, ("other", f"The key “{key}”"))
                change = change_of(kind, name, fate(was, now), details(was, now))
                slots[key] = Slot(was, now, self.found.add(change))
        return slots


def _family(model: Mapping[str, Any]) -> str:
    return str(model.get("family", model["id"]))


def _tie_in_words(tie: Json | None, side: _Side) -> Json:
    if tie is None:
        return {}
    return without(tie, ("id", "hfe", "method", "input")) | {"model": side.models[tie["model"]]["name"]}


def _plant_setting(plant: Json, key: str) -> Any:
    if key == "end_states" and plant.get(key):
        return {state["name"]: state["sequences"] for state in plant[key]}
    if key == "cutoff" and plant.get(key):
        return cutoff_text(plant[key])
    return plant.get(key, MISSION_TIME if key == "mission_time" else None)


def _plant_values(plant: CompiledPlant, settings: Json) -> dict[str, Json]:
    model = replace(plant.model, mission_time=float(_plant_setting(settings, "mission_time")))
    values = point_values(model)
    frequencies = {}
    for name, initiator in model.initiators.items():
        if initiator.frequency is not None:
            frequencies[name] = float(values.factors[initiator.frequency])
    return {"frequency of": frequencies, "basic event": {name: float(each) for name, each in values.events.items()}}

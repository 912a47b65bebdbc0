"""The document of inputs, read and checked."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

from causalmodels.exchange.modelfile import from_document
from causalmodels.spec import ModelSpec
from dtbase.core.memo import Memo
from dtbase.core.problems import InputError
from hra.calculations import HEP
from hra.joint import limits
from hra.joint.levels import check_levels, check_thresholds
from hra.logic.model import MISSION_TIME
from hra.logic.truncation.limits import check_cutoff
from hra.methods import LABELS, Files, Hep, Input, Outcome, Study, method_named

FORMAT, VERSION = "dtbase-risk", 1


class Key(NamedTuple):
    """One HEP: an HFE by one method."""

    hfe: str
    method: str


@dataclass(frozen=True)
class Model:
    """Models of one `family` are forms of the same model: from the literature, site-updated or released."""

    id: str
    family: str
    name: str
    spec: ModelSpec


@dataclass(frozen=True)
class Tie:
    """With `thresholds` it drives a PSF, by three `levels`; without, a PIF."""

    id: str
    model: str
    factor: str
    key: Key
    input: str
    thresholds: tuple[float, float] | None
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Assessed:
    """A study, which remembers its HEP under each set of levels."""

    name: str
    method: str
    study: Study
    files: Files
    _known: dict[frozenset[tuple[str, str]], Hep] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"“{self.name}” ({LABELS[self.method]})"

    @cached_property
    def inputs(self) -> dict[str, Input]:
        return method_named(self.method).inputs(self.study)

    @cached_property
    def outcome(self) -> Outcome:
        return method_named(self.method).quantify(self.study, self.files)

    def given(self, levels: Mapping[str, str]) -> Hep:
        if (key := frozenset(levels.items())) not in self._known:
            self._known[key] = method_named(self.method).conditional(self.study, self.files, levels)
        return self._known[key]


_worksheets: Memo[Assessed] = Memo(300)


@dataclass(frozen=True)
class Plant:
    files: tuple[tuple[str, str], ...]  # each one's name, and its reference for `Case.files`
    mission_time: float
    end_states: Mapping[str, Sequence[str]] | None  # None for the files' own
    measure: Mapping[str, str]  # the headline: a figure's "key", with the "name" and "unit" to give it
    histograms: str = ""  # how they are read; see `read_plant`
    cutoff: float | None = None  # None for an exact solution, or for a list of cut sets as it is
    kept: tuple[str, ...] = ()  # basic events that it was solved for beside the tied ones, in case ties follow


@dataclass(frozen=True)
class Case:
    """`unresolved` holds why an HEP, or with the key None the plant's risk, cannot be given."""

    samples: int
    seed: int
    models: dict[str, Model]
    studies: dict[Key, Assessed]
    ties: tuple[Tie, ...]
    events: dict[str, Key]
    plant: Plant | None
    unresolved: tuple[tuple[Key | None, str], ...]
    files: Files

    def plant_files(self) -> list[tuple[str, bytes]]:
        if self.plant is None:
            raise InputError("There is no plant model.")
        return [(name, self.files(reference)) for name, reference in self.plant.files]

    def ties_of(self, keys: Sequence[Key]) -> list[Tie]:
        """The ties of these HEPs; an InputError unless every one of them can be applied."""
        wanted = set(keys)
        ties = [tie for tie in self.ties if tie.key in wanted]
        problems = [text for key, text in self.unresolved if key in keys]
        problems += filter(None, map(self._problem, ties))
        forms: dict[str, Model] = {}
        for model in (self.models[name] for name in dict.fromkeys(tie.model for tie in ties)):
            if (other := forms.setdefault(model.family, model)) is not model:
                problems.append(
                    f"Ties use both {other.name} and {model.name}. These describe the same organization, so they are "
                    "not independent, yet they have no joint distribution. Put those ties on the same basis."
                )
        if problems:
            raise InputError(" ".join(problems))
        return ties

    def _problem(self, tie: Tie) -> str:
        study, model = self.studies[tie.key], self.models[tie.model]
        try:
            if all(factor.name != tie.factor for factor in model.spec.factors):
                raise InputError(f"{model.name} has no such factor.")
            if tie.input not in study.inputs:
                raise InputError("The study has no such PSF or PIF.")
            if tie.thresholds:
                check_levels(tie.levels, study.inputs[tie.input].levels)
        except InputError as error:
            return f"The tie of “{tie.factor}” to “{tie.input}” in {study} cannot be applied. {error}"
        return ""


def read_case(document: Mapping[str, Any], files: Files) -> Case:
    if not isinstance(document, Mapping) or (document.get("format"), document.get("version")) != (FORMAT, VERSION):
        raise InputError(f"This is not a “{FORMAT}” document of version {VERSION}.")
    try:
        return _read(document, _verified(files, document.get("files", {})))
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"The document of risk inputs lacks {error}.") from error
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The document of risk inputs has a value of the wrong kind: {error}.") from error


def _read(document: Mapping[str, Any], files: Files) -> Case:
    samples, seed = document["options"]["samples"], document["options"]["seed"]
    if type(samples) is not int or not 2 <= samples <= limits.SAMPLES:
        raise InputError(f"The number of samples must be a whole number from 2 to {limits.SAMPLES:,}.")
    if type(seed) is not int or not 0 <= seed < 2**64:
        raise InputError(f"The seed must be a whole number from 0 to {2**64 - 1}.")
    models = {
        each["id"]: Model(each["id"], each.get("family", each["id"]), each["name"], from_document(each["model"]))
        for each in document.get("models", ())
    }
    studies = {
        Key(hfe["id"], study["method"]): _assessed(hfe["name"], study, files)
        for hfe in document["hfes"]
        for study in hfe["studies"]
    }
    ties = tuple(map(_tie, document.get("factor_ties", ())))
    events = {each["event"]: Key(each["hfe"], each["method"]) for each in document.get("event_ties", ())}
    if len({(tie.key, tie.input) for tie in ties}) < len(ties) or len(events) < len(document.get("event_ties", ())):
        raise InputError("A PSF, PIF or basic event is tied twice.")
    for key in (*(tie.key for tie in ties), *events.values()):
        if key not in studies:
            raise InputError(f"A tie names the {key.method} study of HFE “{key.hfe}”, which the document lacks.")
    if missing := {tie.model for tie in ties} - set(models):
        raise InputError(f"A tie names the model “{min(missing)}”, which the document lacks.")
    unresolved = tuple(
        (Key(each["hfe"], each["method"]) if "hfe" in each else None, str(each["problem"]))
        for each in document.get("unresolved", ())
    )
    plant = _plant(document["plant"]) if document.get("plant") else None
    return Case(samples, seed, models, studies, ties, events, plant, unresolved, files)


def _assessed(name: str, study: Study, files: Files) -> Assessed:
    """A SPAR-H study names no file, so the next document with the same one can take its HEPs as they are known."""
    if study["method"] != "spar-h":
        return Assessed(name, study["method"], study, files)
    text = json.dumps(study)
    return _worksheets.get((HEP.running, name, text), lambda: Assessed(name, "spar-h", json.loads(text), _no_file))


def _no_file(reference: str) -> bytes:
    raise InputError(f"A SPAR-H study cannot name a file, such as “{reference}”.")


def _plant(each: Mapping[str, Any]) -> Plant:
    states, cutoff, kept = each.get("end_states"), each.get("cutoff"), each.get("kept", [])
    if cutoff is not None and type(cutoff) not in (int, float):
        raise InputError("The plant's “cutoff” must be a number, such as 1E-12. Leave it out for an exact solution.")
    if not isinstance(kept, list) or not all(isinstance(name, str) for name in kept):
        raise InputError("The plant's “kept” must be a list of the names of basic events.")
    return Plant(
        tuple((file["name"], file["file"]) for file in each["files"]),
        float(each.get("mission_time", MISSION_TIME)),
        None if states is None else {state["name"]: state["sequences"] for state in states},
        {name: str(each["measure"][name]) for name in ("key", "name", "unit")} if each.get("measure") else {},
        str(each.get("histograms") or ""),
        None if cutoff is None else check_cutoff(cutoff),
        tuple(kept),
    )


def _tie(each: Mapping[str, Any]) -> Tie:
    key, thresholds = Key(each["hfe"], each["method"]), None
    if key.method == "spar-h":
        check_thresholds(each["lower"], each["upper"])
        thresholds = (each["lower"], each["upper"])
    levels = tuple(each["levels"]) if thresholds else ()
    return Tie(each["id"], each["model"], each["factor"], key, each["input"], thresholds, levels)


def _verified(files: Files, digests: Mapping[str, str]) -> Files:
    @cache
    def read(reference: str) -> bytes:
        content = files(reference)
        if reference in digests and hashlib.sha256(content).hexdigest() != digests[reference]:
            raise InputError(f"The file “{reference}” is not the one that the inputs name: its digest differs.")
        return content

    return read

"""One figure's point value for many documents that are much alike, as when explaining why it moved."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from causalmodels.engine.joint import Joint
from dtbase.core.documents import digest_of
from dtbase.core.problems import InputError, quoted
from hra.joint._case import Assessed, Case, read_case
from hra.joint._causes import Causes
from hra.joint._plant import for_ties, own_value, solved_plant
from hra.joint._solving import Solver
from hra.joint._states import States
from hra.logic.compiled import CompiledPlant
from hra.methods import Files, method_named
from hra.plant_solving import at_their_highest

_MOST_BYTES = 200_000_000  # of the samples that are kept
_NARROWED = 8  # solutions for different sets of tied events that are kept


class Valuer:
    """Gives the `value` that `risk.calculate` would, and keeps the samples, HEPs and diagrams that documents share.

    A document must name the digest of each of its files under "files". `plant`, if given, is the solved plant model
    of every document. `events` are all that any document ties or keeps, so that one solution serves whatever is tied.
    """

    def __init__(self, plant: CompiledPlant | None = None, events: Collection[str] = ()) -> None:
        self._events = tuple(events)
        self._only_plant = plant if plant and not plant.uncovered(at_their_highest(events)) else None
        self._for_ties = lru_cache(maxsize=_NARROWED)(for_ties)
        self._plants: dict[str, CompiledPlant] = {}
        self._studies: dict[str, Assessed] = {}
        self._samples: dict[str, dict[tuple[str, ...], Joint]] = {}
        self._bytes = 0

    def value(self, document: Mapping[str, Any], files: Files, key: str) -> float:
        """Raises InputError where `calculate` would give no figure of that key."""
        case = read_case(document, files)
        solver = Solver(case, self._for_ties(self._plant(case, document), frozenset(case.events)))
        figure = solver.plant.figures.get(key)
        if figure is None:
            raise InputError(f"The plant model has no figure {quoted(key)}.")
        self._share_studies(case, document)
        causes = Causes(case, case.samples)
        kept = self._kept_samples(document)
        for model, samples in kept.items():
            for factors, joint in samples.items():
                causes._known[model, factors] = joint
        states = States(causes, solver.keys)
        solver.check(states)
        mixture = states.mixture()
        for (model, factors), joint in causes._known.items():
            if factors not in kept[model]:
                kept[model][factors] = joint
                self._bytes += joint.table.nbytes
        if not solver.is_tied(figure):
            return own_value(solver.plant, figure)
        (values,) = solver.solve([figure], mixture)
        return float(mixture.weights @ values)

    def plant(self, document: Mapping[str, Any], files: Files) -> CompiledPlant:
        return self._plant(read_case(document, files), document)

    def _plant(self, case: Case, document: Mapping[str, Any]) -> CompiledPlant:
        if self._only_plant:
            return self._only_plant
        if case.plant is None:
            raise InputError("There is no plant model.")
        contents = [document["files"][reference] for _, reference in case.plant.files]
        settings = {key: value for key, value in document["plant"].items() if key not in ("files", "measure", "kept")}
        identity = digest_of([contents, {key: value for key, value in settings.items() if value is not None}])
        known = self._plants.get(identity)
        if known is None or known.uncovered(at_their_highest(case.events)):
            self._plants[identity] = solved_plant(replace(case, plant=replace(case.plant, kept=self._events)))
        return self._plants[identity]

    def _share_studies(self, case: Case, document: Mapping[str, Any]) -> None:
        for key, study in case.studies.items():
            contents = [document["files"][name] for name in method_named(study.method).files(study.study)]
            case.studies[key] = self._studies.setdefault(digest_of([study.name, study.study, contents]), study)

    def _kept_samples(self, document: Mapping[str, Any]) -> dict[str, dict[tuple[str, ...], Joint]]:
        """For each model's id, the joint distributions that were drawn from such a model before."""
        if self._bytes > _MOST_BYTES:
            self._samples, self._bytes = {}, 0
        kept = {}
        for model in document.get("models", ()):
            identity = digest_of([model, document["options"]])
            kept[model["id"]] = self._samples.setdefault(identity, {})
        return kept

"""One figure's point value for many documents that are much alike, as when explaining why it moved."""

from collections.abc import Mapping
from typing import Any

from causalmodels.engine.joint import Joint
from dtbase.core.documents import digest_of
from dtbase.core.problems import InputError, quoted
from hra.joint._case import Assessed, Case, read_case
from hra.joint._causes import Causes
from hra.joint._solving import Solver, _compiled
from hra.joint._states import States
from hra.logic.compiled import CompiledPlant
from hra.methods import Files, method_named

_MOST_BYTES = 200_000_000  # of the samples that are kept


class Valuer:
    """Gives the `value` that `risk.calculate` would, and keeps the samples, HEPs and diagrams that documents share.

    A document must name the digest of each of its files under "files". `plant`, if given, is the compiled plant model
    of every document.
    """

    def __init__(self, plant: CompiledPlant | None = None) -> None:
        self._only_plant = plant
        self._plants: dict[str, CompiledPlant] = {}
        self._studies: dict[str, Assessed] = {}
        self._samples: dict[str, dict[tuple[str, ...], Joint]] = {}
        self._bytes = 0

    def value(self, document: Mapping[str, Any], files: Files, key: str) -> float:
        """Raises InputError where `calculate` would give no figure of that key."""
        case = read_case(document, files)
        solver = Solver(case, self._plant(case, document))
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
            return float(figure.value(solver.plant.point))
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
        settings = {key: value for key, value in document["plant"].items() if key not in ("files", "measure")}
        identity = digest_of([contents, settings])
        if identity not in self._plants:
            self._plants[identity] = _compiled(case)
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

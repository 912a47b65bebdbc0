"""The document that `hra.joint` takes, from a project's approved ties and studies. Call it in a `snapshot`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from causalmodels.models import CausalModel, Factor, Kind, Release
from causalmodels.selectors.results import last_published
from dtbase.core.problems import InputError
from dtbase.core.results import FAILED
from hra.joint.documents import RiskTrace
from hra.joint.events import event_problem
from hra.joint.measures import SAMPLES, SEED
from hra.joint.risk import FORMAT, VERSION
from hra.methods import LABELS, Files, method_named
from hra.models.hfes import Hfe
from hra.models.plants import Plant, PlantFile
from hra.models.risk import Basis, EventTie, FactorTie
from hra.selectors.files import file_named, files_of
from hra.selectors.hfes import approved_studies, studies_in
from hra.selectors.plants import Measure, current_plant, measure_of, model_of
from hra.selectors.ties import Source, event_ties, factor_ties, source_id, source_of

Json = dict[str, Any]
_PLANT_FILE = "plant-file:"
_NAMED = 5  # sequences, and warnings of the plant model, in the cautions


def risk_inputs(project_id: int) -> tuple[Json, RiskTrace]:
    """The document, and the trace: the ids behind it, the ties that it lacks, and what a reader must know."""
    gathering = _Gathering(project_id)
    if plant := current_plant(project_id):
        gathering.add_plant(plant)
    for event_tie in event_ties(project_id).exclude(approval=None):
        gathering.add_event_tie(event_tie, plant)
    for factor_tie in factor_ties(project_id).exclude(approval=None):
        gathering.add_factor_tie(factor_tie)
    gathering.trace["cautions"] = list(dict.fromkeys(gathering.trace["cautions"]))
    return gathering.document, gathering.trace


def risk_files(project_id: int) -> Files:
    """Finds the files that such a document names."""
    data = files_of(project_id)

    def read(reference: str) -> bytes:
        if not reference.startswith(_PLANT_FILE):
            return data(reference)
        return PlantFile.objects.get(project_id=project_id, pk=reference.removeprefix(_PLANT_FILE)).read()

    return read


def _published(model: CausalModel, basis: str, release: Release | None) -> Source:
    """A failed job upstream changes nothing here, since its next success may well leave the result as it was."""
    source = source_of(model, basis, release)
    if source.state != FAILED:
        return source
    numbers, problem = last_published(model, Kind.SITE if basis == Basis.SITE else Kind.OFFICIAL)
    return replace(source, numbers=numbers, problem=f"The model “{model}” has no result to use. {problem}".strip())


def _plant_cautions(plant: Plant, measure: Measure | None) -> Iterator[str]:
    """Settings pass from one version to the next, so a figure can lose sequences with nobody having chosen that."""
    assert plant.result
    if plant.measure and not measure:
        yield "This version of the plant model cannot give the chosen risk measure."
    if measure and measure.caution:
        yield measure.caution
    if measure and measure.figure.kind == "end-state":
        loose = model_of(plant.result).outside(plant.result.end_states.values())
        if loose:
            more = f" and {len(loose) - _NAMED:,} more" if loose[_NAMED:] else ""
            yield f"These sequences are in no end state, so not in the risk measure: {', '.join(loose[:_NAMED])}{more}."
    yield from (f"Plant model: {each}" for each in plant.result.warnings[:_NAMED])
    if plant.result.warnings[_NAMED:]:
        yield "The plant model has more warnings, on its own page."


class _Gathering:
    def __init__(self, project_id: int) -> None:
        self._project_id = project_id
        self._hfes = Hfe.objects.filter(project_id=project_id).select_related("approval").in_bulk()
        self._sources: dict[str, Source] = {}
        self.document: Json = {"format": FORMAT, "version": VERSION, "options": {"samples": SAMPLES, "seed": SEED}}
        self.document |= {name: [] for name in ("models", "hfes", "factor_ties", "event_ties", "unresolved")}
        self.document |= {"plant": None, "files": {}}
        self.trace: RiskTrace = {
            "models": {},
            "hfes": {},
            "factor_ties": {},
            "event_ties": {},
            "plant": None,
            "unresolved": [],
            "omitted": [],
            "cautions": [],
            "examples": [],
        }

    def add_plant(self, plant: Plant) -> None:
        assert plant.result
        files, measure = list(plant.files.defer("packed")), measure_of(plant)
        self.document["files"] |= {f"{_PLANT_FILE}{file.pk}": file.digest for file in files}
        self.document["plant"] = {
            "files": [{"name": file.name, "file": f"{_PLANT_FILE}{file.pk}"} for file in files],
            "mission_time": plant.result.mission_time,
            "end_states": [{"name": key, "sequences": each} for key, each in sorted(plant.result.end_states.items())],
            "measure": measure and {"key": measure.figure.key, "name": measure.name, "unit": measure.unit},
        }
        optional = {"histograms": plant.result.histograms, "cutoff": plant.result.cutoff, "kept": plant.result.kept}
        self.document["plant"] |= {key: value for key, value in optional.items() if value}
        self.trace["plant"] = {
            "plant": plant.pk,
            "result": plant.result.pk,
            "name": str(plant),
            "measure": bool(measure),
        }
        self.trace["cautions"] += _plant_cautions(plant, measure)
        self.trace["examples"] += ["the plant model"] if plant.example else []

    def add_event_tie(self, tie: EventTie, plant: Plant | None) -> None:
        assert tie.approval
        hfe, method = self._hfes[tie.approval.evidence["hfe"]], tie.approval.evidence["method"]
        what = f"The tie of “{hfe}” to {tie.event}"
        try:
            if plant and plant.result and (problem := event_problem(model_of(plant.result), tie.event)):
                raise InputError(problem)
            if not self._add_study(hfe, method):
                self._omit(tie, f"{what} waits for its {LABELS[method]} study to be approved.")
                return
        except InputError as error:
            self._unresolved(tie, f"{what} cannot be applied. {error}", {})
            return
        self.document["event_ties"].append({"event": tie.event, "hfe": str(hfe.pk), "method": method})
        self.trace["event_ties"][tie.event] = {"tie": tie.pk, "approval": tie.approval_id}

    def add_factor_tie(self, tie: FactorTie) -> None:
        assert tie.approval
        approved, hfe = tie.approval.evidence, self._hfes[tie.hfe_id]
        factor = tie.factor
        if factor.pk != approved["factor"]:  # a change waits
            factor = Factor.objects.select_related("model").defer("table").get(pk=approved["factor"])
        what = f"The tie of “{factor}” to {tie.input_label} in “{hfe}”"
        place = {"hfe": str(hfe.pk), "method": tie.method}
        try:
            if not self._add_study(hfe, tie.method):
                self._omit(tie, f"{what} waits for the {LABELS[tie.method]} study to be approved.")
                return
            source = self._source(factor, approved["basis"], approved["release"])
            name = source.name_of(factor)
        except InputError as error:
            self._unresolved(tie, f"{what} cannot be applied. {error}", place)
            return
        self._add_model(source, name)
        entry = {"id": str(tie.pk), "model": source.id, "factor": name, **place, "input": tie.input}
        bands = {key: approved[key] for key in ("lower", "upper", "levels")} if approved["levels"] else {}
        self.document["factor_ties"].append(entry | bands)
        self.trace["factor_ties"][str(tie.pk)] = {"approval": tie.approval_id, "label": tie.input_label}

    def _add_study(self, hfe: Hfe, method: str) -> bool:
        """False if the study waits for its first approval; an InputError if it is gone."""
        if hfe.removed:
            raise InputError(f"“{hfe}” was removed.")
        if (study := approved_studies(hfe).get(method)) is None:
            if method in studies_in(hfe.evidence):
                return False
            raise InputError(f"“{hfe}” no longer has a {LABELS[method]} study.")
        assert hfe.approval
        if str(hfe.pk) not in self.trace["hfes"]:
            self.document["hfes"].append({"id": str(hfe.pk), "name": hfe.name, "studies": []})
            self.trace["hfes"][str(hfe.pk)] = {"approval": hfe.approval_id}
            self.trace["examples"] += [f"“{hfe}”"] if hfe.approval.evidence["example"] else []
        studies = next(each for each in self.document["hfes"] if each["id"] == str(hfe.pk))["studies"]
        if study not in studies:
            studies.append(study)
            for reference in method_named(method).files(study):
                self.document["files"][reference] = file_named(self._project_id, reference).digest
        return True

    def _source(self, factor: Factor, basis: str, release_id: int | None) -> Source:
        if (key := source_id(factor.model_id, basis, release_id)) not in self._sources:
            release = Release.objects.select_related("result").get(pk=release_id) if release_id else None
            source = self._sources[key] = _published(factor.model, basis, release)
            result = source.numbers.result.pk if source.numbers else None
            self.trace["models"][key] = {
                "model": factor.model_id,
                "basis": basis,
                "release": release_id,
                "result": result,
            }
        return self._sources[key]

    def _add_model(self, source: Source, factor: str) -> None:
        numbers = source.numbers
        assert numbers
        if all(each["id"] != source.id for each in self.document["models"]):
            named = {"id": source.id, "family": str(source.model.pk), "name": str(source)}
            self.document["models"].append({**named, "model": numbers.result.inputs})
            self.trace["cautions"] += [f"{source}: {warning}" for warning in numbers.warnings]
            self.trace["examples"] += [f"“{source.model}”"] if numbers.result.inputs.get("example") else []
            self.trace["examples"] += ["synthetic site records"] if numbers.result.trace.get("synthetic") else []
        if any(each["factor"] == factor and each["parameter"] == "prior" for each in numbers.defaults):
            self.trace["cautions"].append(f"“{factor}” has no approved cause and no prior: it starts from the default.")

    def _omit(self, tie: EventTie | FactorTie, text: str) -> None:
        self.trace["omitted"].append({"url": tie.get_absolute_url(), "text": text})

    def _unresolved(self, tie: EventTie | FactorTie, text: str, place: dict[str, str]) -> None:
        self.document["unresolved"].append({**place, "problem": text})
        self.trace["unresolved"].append({"url": tie.get_absolute_url(), "text": text})

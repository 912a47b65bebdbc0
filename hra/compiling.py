"""The jobs that read a plant model, build its diagrams and find its cut sets."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.db import transaction

from dtbase import __version__
from dtbase.core import jobs, limits, writes
from dtbase.core.documents import digest_of
from dtbase.core.models import Job
from dtbase.core.problems import InputError, quoted
from dtbase.core.results import Subject
from hra import signals
from hra.calculations import PLANT
from hra.logic.compiled import CompiledPlant, compile_plant
from hra.logic.mef import read_mef
from hra.logic.model import PlantModel
from hra.logic.storing import dump
from hra.models.plants import Plant, PlantCutSets, PlantDiagrams, PlantFigure, PlantResult
from hra.result_kinds import PLANT_RESULT
from hra.selectors import plants

TOP_CUT_SETS = 100
_MOST_WARNINGS = 100


def compile_version(job: Job) -> None:
    settle(Plant.objects.get(pk=job.key), _reporter(job))


def settle(plant: Plant, report: Callable[[float], None] = lambda fraction: None) -> None:
    """Give `plant`, as it was read, its result or its problems, unless a later revision has them by then."""
    if not PLANT_RESULT.is_due(plant, plant.revision):
        return
    options = {"mission_time": plant.mission_time, "end_states": plant.end_states, "software": __version__}
    if plant.histograms:
        options["histograms"] = plant.histograms
    digest = digest_of({"files": list(plant.files.values_list("name", "digest")), **options})
    earlier = plant.results.filter(digest=digest, calculations=PLANT.versions)
    if result := earlier.first():
        _publish(plant, result=result, problems=[])
        return
    try:
        model = read_mef(plants.files_in(plant.pk), plant.mission_time, plant.histograms)
        report(0.2)
        states, warnings = _end_states(model, plant.end_states)
        made = compile_plant(model, states, lambda fraction: report(0.2 + 0.7 * fraction))
        figures, diagrams = _figures(plant, made), dump(made)
    except InputError as error:
        _publish(plant, problems=[str(problem) for problem in error.problems])  # the last result stays
        return

    def store_parts(saved: PlantResult) -> None:
        PlantDiagrams.objects.create(project_id=plant.project_id, result=saved, content=diagrams)
        for figure in figures:
            figure.result = saved
        PlantFigure.objects.bulk_create(figures, batch_size=1000)
        jobs.enqueue("find-cut-sets", saved.pk, project_id=plant.project_id)

    with transaction.atomic():
        writes.lock(plant)  # another run may have made the same result meanwhile
        result = earlier.first() or _result(plant, digest, made, states, warnings)
        _publish(plant, result=result, problems=[], store=store_parts)


@transaction.atomic
def _publish(plant: Plant, **outcome: Any) -> None:
    if PLANT_RESULT.publish(Subject(plant.pk, plant.project_id), plant.revision, **outcome):
        stored = Plant.objects.get(pk=plant.pk)
        if stored.result_id:
            signals.plant_changed.send(Plant, plant=stored, published=True)


def find_cut_sets(job: Job) -> None:
    result = PlantResult.objects.get(pk=job.key)
    plant, report = plants.compiled(result), _reporter(job)
    rows = list(result.figures.filter(cut_sets=None))
    for done, row in enumerate(rows):
        found = PlantCutSets(project_id=row.project_id, figure=row, top=[])
        try:
            figure = plant.figures[row.key]
            found.count = figure.cut_set_count()
            found.top = [asdict(each) for each in figure.top_cut_sets(plant.point, TOP_CUT_SETS)]
        except InputError as error:
            found.problem = f"The cut sets could not be found. {error}"
        PlantCutSets.objects.bulk_create([found], ignore_conflicts=True)
        report(done / len(rows))


def _reporter(job: Job) -> Callable[[float], None]:
    last = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.5:
            last = time.monotonic()
            jobs.report_progress(job, fraction)

    return report


def _end_states(model: PlantModel, chosen: dict[str, list[str]]) -> tuple[dict[str, list[str]], list[str]]:
    """The project's end states pass from one version to the next, so they may name sequences that have gone."""
    reached = model.passed
    states = {name: list(listed) for name, listed in model.end_states.items()} | chosen
    warnings = []
    for name, listed in sorted(chosen.items()):
        if gone := sorted(set(listed) - reached):
            warnings.append(f"The end state {quoted(name)} names sequences that are not here: {_some(gone)}.")
        if listed and (left := sorted(reached.intersection(model.end_states.get(name, ())) - set(listed))):
            warnings.append(f"The end state {quoted(name)} leaves out what the files put in it: {_some(left)}.")
    if long := [name for name in states if len(name) > limits.NAME]:
        raise InputError(f"The name of the end state {quoted(long[0])} is longer than {limits.NAME} characters.")
    return {name: listed for name, listed in sorted(states.items()) if listed}, warnings


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")


def _figures(plant: Plant, made: CompiledPlant) -> list[PlantFigure]:
    rows = [
        PlantFigure(
            project_id=plant.project_id,
            key=key,
            kind=figure.kind,
            name=figure.name,
            initiator=figure.initiator,
            label=made.model.label(figure.name, "event" if figure.kind == "gate" else figure.kind),
            basis=figure.basis,
            value=float(figure.value(made.point)),
            nodes=figure.size,
        )
        for key, figure in made.figures.items()
    ]
    if endless := [row for row in rows if not math.isfinite(row.value)]:
        raise InputError(f"What is collected for {quoted(str(endless[0]))} is too large for a number.")
    return sorted(rows, key=lambda row: ("end-state", "sequence", "gate").index(row.kind))


def _result(
    plant: Plant, digest: str, made: CompiledPlant, states: dict[str, list[str]], own: list[str]
) -> PlantResult:
    model = made.model
    warnings = [*own, *made.warnings]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"And {len(warnings) - _MOST_WARNINGS:,} more: the command “risk” prints all."]
    counts = {
        "fault_trees": len(model.fault_trees),
        "gates": len(model.gates) - len(model.members),
        "basic_events": len(model.basic_events),
        "common_cause_groups": len(set(model.members.values())),
        "event_trees": len(model.event_trees),
        "initiating_events": len(model.initiators),
    }
    return PlantResult(
        project_id=plant.project_id,
        plant=plant,
        digest=digest,
        mission_time=plant.mission_time,
        histograms=plant.histograms,
        end_states=states,
        counts=counts,
        warnings=warnings,
    )

"""The jobs that read a plant model, solve it and list its largest cut sets."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from django.db import transaction

from dtbase.core import jobs, limits, writes
from dtbase.core.models import Job
from dtbase.core.problems import InputError, quoted
from dtbase.core.results import Subject
from hra import plant_rows, signals
from hra.calculations import PLANT
from hra.logic.model import PlantModel
from hra.logic.reading import read_plant
from hra.logic.storing import dump
from hra.models.plants import SOLVED_WITH, Plant, PlantCutSets, PlantDiagrams, PlantFigure, PlantResult
from hra.plant_solving import solve_plant
from hra.result_kinds import PLANT_RESULT
from hra.selectors import plant_ties, plants

TOP_CUT_SETS = 100

Report = Callable[[float], None]


class _NoLongerWanted(Exception):
    """Solving was cancelled, or the settings have changed and another job follows."""


def compile_version(job: Job) -> None:
    plant = Plant.objects.get(pk=job.key)
    settings = {name: getattr(plant, name) for name in SOLVED_WITH}

    def report(fraction: float) -> None:
        now = Plant.objects.values("settled_revision", *settings).get(pk=plant.pk)
        if now.pop("settled_revision") > plant.revision or now != settings:
            raise _NoLongerWanted
        jobs.report_progress(job, fraction)

    with suppress(_NoLongerWanted):
        settle(plant, _now_and_then(report))


def settle(plant: Plant, report: Report = lambda fraction: None) -> None:
    """Give `plant`, as it was read, its result or its problems, unless a later revision has them by then."""
    if not PLANT_RESULT.is_due(plant, plant.revision):
        return
    try:
        model = read_plant(plants.files_in(plant.pk), plant.mission_time, plant.histograms)
        report(0.1)
        cutoff = plants.cutoff_for(model, plant.cutoff)
        approved = plants.approved_events(plant.project_id)
        if result := _earlier_result(plant, cutoff, approved):
            _publish(plant, result=result, problems=[])
            return
        states, warnings = _end_states(model, plant.end_states)
        expected = plant_ties.expected_events(plant.project_id, model) if approved else ()
        made = solve_plant(model, states, cutoff, approved, expected, lambda fraction: report(0.1 + 0.8 * fraction))
        figures, diagrams = plant_rows.figure_rows(plant.project_id, made.narrowed({})), dump(made)
    except InputError as error:
        _publish(plant, problems=[str(problem) for problem in error.problems])  # the last result stays
        return
    kept = sorted(made.tied)
    fresh = PlantResult(
        project_id=plant.project_id,
        plant=plant,
        digest=plants.digest_for(plant, cutoff, kept),
        mission_time=plant.mission_time,
        histograms=plant.histograms,
        end_states=states,
        format=model.format,
        cutoff=cutoff,
        cutoff_of_files=model.cutoff,
        kept=kept,
        unsolved=dict(made.unsolved),
        counts=plant_rows.counts_of(model),
        warnings=plant_rows.first_warnings([*warnings, *made.warnings]),
    )
    _store(plant, fresh, figures, diagrams)


def _earlier_result(plant: Plant, cutoff: float | None, approved: set[str]) -> PlantResult | None:
    """One for these settings that is good for the approved ties."""
    for result in plant.results.filter(calculations=PLANT.versions, cutoff=cutoff).order_by("-pk"):
        if result.digest == plants.digest_for(plant, cutoff, result.kept) and plants.covers(result, approved):
            return result
    return None


@transaction.atomic
def _store(plant: Plant, fresh: PlantResult, figures: list[PlantFigure], diagrams: bytes) -> None:
    def store_parts(saved: PlantResult) -> None:
        PlantDiagrams.objects.create(project_id=plant.project_id, result=saved, content=diagrams)
        for figure in figures:
            figure.result = saved
        PlantFigure.objects.bulk_create(figures, batch_size=1000)
        jobs.enqueue("find-cut-sets", saved.pk, project_id=plant.project_id)

    writes.lock(plant)  # another run may have made the same result meanwhile
    result = plant.results.filter(digest=fresh.digest, calculations=PLANT.versions).first() or fresh
    _publish(plant, result=result, problems=[], store=store_parts)


@transaction.atomic
def _publish(plant: Plant, **outcome: Any) -> None:
    if PLANT_RESULT.publish(Subject(plant.pk, plant.project_id), plant.revision, **outcome):
        stored = Plant.objects.get(pk=plant.pk)
        if stored.result_id:
            signals.plant_changed.send(Plant, plant=stored, published=True)


def find_cut_sets(job: Job) -> None:
    """It goes to the back of the queue for a plant that waits to be solved, since no number depends on it."""
    result = PlantResult.objects.get(pk=job.key)
    plant, report = plants.compiled(result, tied=()), _now_and_then(lambda done: jobs.report_progress(job, done))
    rows = list(result.figures.filter(cut_sets=None).only("key", "project_id"))
    to_solve = Job.objects.filter(kind=PLANT_RESULT.job, key=result.plant_id, state=Job.State.QUEUED)
    for done, row in enumerate(rows, 1):
        found = PlantCutSets(project_id=row.project_id, figure=row, top=[])
        try:
            figure = plant.figures[row.key]
            found.count = figure.cut_set_count()
            found.top = [asdict(each) for each in figure.top_cut_sets(plant.point, TOP_CUT_SETS)]
        except InputError as error:
            found.problem = f"The cut sets could not be found. {error}"
        PlantCutSets.objects.bulk_create([found], ignore_conflicts=True)
        report(done / len(rows))
        if done % 20 == 0 and to_solve.exists():
            jobs.enqueue(job.kind, job.key, project_id=job.project_id)
            return


def _now_and_then(report: Report) -> Report:
    last = time.monotonic()

    def when_due(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.5:
            last = time.monotonic()
            report(fraction)

    return when_due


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

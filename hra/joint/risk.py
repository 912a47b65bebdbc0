"""HEPs with their ties applied, and the plant's risk with the dependence between HFEs that the ties give.

Each function takes `plant`, the document's plant model already solved, only to save solving it again.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, cast

import numpy as np

from causalmodels.documents import Distribution
from dtbase.core.problems import InputError, quoted
from hra.joint import limits
from hra.joint._case import FORMAT, VERSION, Case, Key, read_case
from hra.joint._causes import Causes, Settings
from hra.joint._cautions import cautions_on
from hra.joint._exact import exact_values
from hra.joint._plant import for_ties, own_value, solved_plant
from hra.joint._solving import Solver
from hra.joint._states import States
from hra.joint.documents import AppliedTie, NamedHep, RiskData, RiskFigure, TiedHep, WhatIf, WhatIfFigure, WhatIfHep
from hra.joint.levels import level_chances
from hra.joint.measures import spread, standard_error
from hra.joint.solutions import solved, with_exact
from hra.logic.compiled import CompiledPlant, Figure
from hra.logic.model import UNITS, Operation
from hra.logic.writing import histogram
from hra.methods import Files

__all__ = ["FORMAT", "VERSION", "calculate", "plant_of", "what_if", "with_all_exact"]

SAMPLED_FIGURES = 50  # the first so many get a distribution, and are part of a what-if
_FEWEST = 100  # samples that are worth reporting
_WARNINGS = 100  # of the plant model, that a result repeats
_NO_SPREAD = "The method gives no uncertainty of its own, so intervals leave that out and are too narrow."


def calculate(document: Mapping[str, Any], files: Files, plant: CompiledPlant | None = None) -> RiskData:
    """`heps`, and the plant's `figures` with its measure first. What cannot be given has a `problem` in its place."""
    case = read_case(document, files)
    causes = Causes(case, case.samples)
    spread_of = cache(lambda model, factor: spread(causes.poor(model, factor)))
    heps = [_hep(causes, key, spread_of) for key in case.studies]
    result: RiskData = {"heps": heps, "figures": [], "notes": [], "problem": ""}
    try:
        if case.plant:
            _add_figures(result, causes, Solver(case, plant))
    except InputError as error:
        result["problem"] = str(error)
    return result


def plant_of(document: Mapping[str, Any], files: Files) -> CompiledPlant | None:
    """Solved, for several questions about one document. None if there is none, or it fails: `calculate` says why."""
    case = read_case(document, files)
    try:
        return for_ties(solved_plant(case), case.events)
    except InputError:
        return None


def with_all_exact(document: Mapping[str, Any], files: Files) -> RiskData:
    """`calculate`, with the exact values that a server leaves to the ranking."""
    plant = plant_of(document, files)
    result = calculate(document, files, plant)
    if any(figure.get("exact_left_out") for figure in result["figures"]):
        case = read_case(document, files)
        solver = Solver(case, plant)
        mixture = States(Causes(case, case.samples), solver.keys).mixture()
        exact = exact_values(solver, solver.figures, mixture, limits.STATE_WORK)
        result["figures"] = with_exact(result["figures"], exact)
    return result


def what_if(
    document: Mapping[str, Any], files: Files, observe: Settings, fix: Settings, plant: CompiledPlant | None = None
) -> WhatIf:
    """Mean HEPs and point values with some factors observed or fixed: each a state, by model id and factor name.

    Observing changes belief in a factor's causes too, within each sample; it does not reweigh the samples.
    """
    case = read_case(document, files)
    _check_settings(case, observe, fix)
    before, after = Causes(case, case.samples), Causes(case, case.samples, observe, fix)
    heps: list[WhatIfHep] = []
    for key, study in case.studies.items():
        try:
            base = States(before, [key]).mixture().mean(key)
        except InputError:
            continue  # `calculate` says why
        now = States(after, [key]).mixture().mean(key)
        heps.append({"hfe": key.hfe, "name": study.name, "method": key.method, "base": base, "hep": now})
    if not case.plant:
        return {"heps": heps, "figures": []}
    solver = Solver(case, plant)
    figures, mixtures = solver.figures[:SAMPLED_FIGURES], []
    for causes in (before, after):
        solver.check(states := States(causes, solver.keys))
        mixtures.append(states.mixture())
    found = zip(mixtures, solver.solve_all(figures, mixtures), strict=True)
    old, new = ([float(mixture.weights @ each) for each in values] for mixture, values in found)
    exact_old, exact_new = (exact_values(solver, figures, each, limits.WHAT_IF_EXACT_WORK) for each in mixtures)
    rows: list[WhatIfFigure] = []
    for figure, base, value in zip(figures, old, new, strict=True):
        both = exact_new if figure.key in exact_old else {}
        rows.append({"key": figure.key, "base": base, "value": value, **solved(figure, both)})
        if figure.key in both:
            rows[-1]["exact_base"] = exact_old[figure.key]
    return {"heps": heps, "figures": rows}


def _check_settings(case: Case, *settings: Settings) -> None:
    for model, states in (item for each in settings for item in each.items()):
        known = {each.name: each.states for each in case.models[model].spec.factors} if model in case.models else {}
        for factor, state in states.items():
            if state not in known.get(factor, ()):
                raise InputError(f"No tied model “{model}” has a factor “{factor}” with the state “{state}”.")


def _hep(causes: Causes, key: Key, spread_of: Callable[[str, str], Distribution]) -> TiedHep:
    study = causes.case.studies[key]
    named: NamedHep = {"hfe": key.hfe, "name": study.name, "method": key.method}
    try:
        states = States(causes, [key])
        mixture, outcome = states.mixture(), study.outcome
        parts = (each.weights * each.chances[key] for each in states.sampled(states.samples))
        samples = np.minimum(sum(part.sum(axis=0) for part in parts), 1)
    except InputError as error:
        return {**named, "problem": str(error)}
    ties: list[AppliedTie] = []
    for tie in states.ties:
        measure = causes.poor(tie.model, tie.factor)
        levels = level_chances(measure, *tie.thresholds, tie.levels) if tie.thresholds else []
        ties.append({"id": tie.id, "measure": spread_of(tie.model, tie.factor), "levels": levels})
    shape = histogram(samples, mixture.mean(key))
    return {
        **named,
        "problem": "",
        "hep": mixture.mean(key),
        "error": standard_error(states.by_sample(mixture.chances[key])),
        "untied": outcome.hep,
        "cautions": [*outcome.cautions, *([_NO_SPREAD] if outcome.p05 is None else [])],
        "uncertainty": spread(samples),
        "histogram": cast(list[float], list(shape.args)) if isinstance(shape, Operation) else [],
        "ties": ties,
    }


def _point_values(solver: Solver, states: States) -> list[RiskFigure]:
    plant, mixture = solver.plant, states.mixture()
    exact = exact_values(solver, solver.figures, mixture, limits.QUICK_EXACT_WORK)
    rows = {figure: _without_ties(solver, figure, exact) for figure in solver.figures}
    tied, alone = [figure for figure in rows if rows[figure]["events"]], solver.independent(mixture)
    for figure, values in solver.each_solved(tied, mixture):
        rows[figure] |= {"value": float(mixture.weights @ values), "error": standard_error(states.by_sample(values))}
    for figure, value in zip(tied, plant.evaluate(tied, alone), strict=True):
        rows[figure]["independent"] = float(value)
    for first in solver.figures[:1]:
        if steps := first.convergence(alone):
            rows[first]["convergence"] = [{"cutoff": x.cutoff, "value": x.value, "cut_sets": x.cut_sets} for x in steps]
    return list(rows.values())


def _without_ties(solver: Solver, figure: Figure, exact: Mapping[str, float]) -> RiskFigure:
    own = own_value(solver.plant, figure)
    row: RiskFigure = {
        "key": figure.key,
        "kind": figure.kind,
        "name": f"{figure.name} after {figure.initiator}" if figure.initiator else figure.name,
        "basis": figure.basis,
        "unit": UNITS[figure.basis],
        "plant_value": own,
        "uncertainty": None,
        "events": solver.tied_in(figure),
        "value": own,
        "independent": own,
        "error": 0.0,
        **solved(figure, exact),
    }
    if figure.key == solver.measure.get("key"):
        row |= {"name": solver.measure["name"], "unit": solver.measure["unit"]}
    return row


def _add_figures(result: RiskData, causes: Causes, solver: Solver) -> None:
    """An InputError leaves `result` as it was."""
    solver.check(states := States(causes, solver.keys))
    figures, excesses = _point_values(solver, states), []
    for figure, row in zip(solver.figures, figures, strict=True):
        if not figure.excess(row["plant_value"]) and (excess := figure.excess(row["value"])):
            excesses.append(f"With the ties, {excess}")
    notes, chosen = list(excesses), solver.figures[:SAMPLED_FIGURES]
    if len(chosen) > 1 and solver.affordable(chosen, states) < min(states.samples, 10 * _FEWEST):
        chosen = chosen[:1]
        notes.append("To bound time and memory, only the first figure was sampled for its uncertainty.")
    samples = solver.affordable(chosen, states)
    try:
        if samples < min(states.samples, _FEWEST):
            raise InputError("The diagrams and the joint states are too many for that.")
        for row, values in zip(figures, solver.sample(chosen, states, samples), strict=False):
            row["uncertainty"] = spread(values)
            if excess := solver.plant.figures[row["key"]].excess(values):
                notes.append(excess)
        if samples < states.samples:
            notes.append(f"The uncertainty used {samples:,} samples in place of {states.samples:,}, to bound time.")
    except InputError as error:
        notes = [*excesses, f"The uncertainty could not be sampled. {error}"]
    notes += [f"The end state “{name}” has no figure. {why}" for name, why in solver.plant.unsummed.items()]
    if solver.measure and solver.measure["key"] not in solver.plant.figures:
        notes.append(f"The risk measure {quoted(solver.measure['name'])} has no figure. The first one here is another.")
    for key in solver.repeated:
        events = ", ".join(event for event, each in causes.case.events.items() if each == key)
        notes.append(f"{causes.case.studies[key]} is one failure, so its basic events occur together: {events}.")
    result |= {"figures": figures, "notes": notes, "joint_states": states.count << len(solver.repeated)}
    if cautions := list(cautions_on(solver.plant, causes.case.events)):
        result["cautions"] = cautions
    if solver.plant.warnings:
        result["warnings"] = solver.plant.warnings[:_WARNINGS]

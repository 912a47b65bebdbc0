"""HEPs with their ties applied, and the plant's risk with the dependence between HFEs treated exactly.

Each function takes `plant`, the document's plant model already compiled, only to save building its diagrams again.
"""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from dtbase.core.problems import InputError
from hra.joint._case import FORMAT, VERSION, Case, Key, read_case
from hra.joint._causes import Causes, Settings
from hra.joint._solving import Solver
from hra.joint._states import States
from hra.joint.documents import AppliedTie, NamedHep, RiskData, RiskFigure, TiedHep, WhatIf, WhatIfHep
from hra.joint.levels import level_chances
from hra.joint.measures import spread, standard_error
from hra.logic.compiled import CompiledPlant
from hra.logic.model import UNITS, Operation
from hra.logic.writing import histogram
from hra.methods import Files, method_named

__all__ = ["FORMAT", "VERSION", "calculate", "what_if"]

SAMPLED_FIGURES = 50  # the first so many get a distribution, and are part of a what-if
_FEWEST = 100  # samples that are worth reporting
_WARNINGS = 100  # of the plant model, that a result repeats
_NO_SPREAD = "The method gives no uncertainty of its own, so intervals leave that out and are too narrow."


def calculate(document: Mapping[str, Any], files: Files, plant: CompiledPlant | None = None) -> RiskData:
    """`heps`, and the plant's `figures` with its measure first. What cannot be given has a `problem` in its place."""
    case = read_case(document, files)
    causes = Causes(case, case.samples)
    result: RiskData = {"heps": [_hep(causes, key) for key in case.studies], "figures": [], "notes": [], "problem": ""}
    try:
        if case.plant:
            _add_figures(result, causes, Solver(case, plant))
    except InputError as error:
        result["problem"] = str(error)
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
    solved = solver.solve_all(figures, mixtures)
    old, new = ([float(each.weights @ v) for v in values] for each, values in zip(mixtures, solved, strict=True))
    rows = zip(figures, old, new, strict=True)
    return {"heps": heps, "figures": [{"key": each.key, "base": base, "value": now} for each, base, now in rows]}


def _check_settings(case: Case, *settings: Settings) -> None:
    for model, states in (item for each in settings for item in each.items()):
        known = {each.name: each.states for each in case.models[model].spec.factors} if model in case.models else {}
        for factor, state in states.items():
            if state not in known.get(factor, ()):
                raise InputError(f"No tied model “{model}” has a factor “{factor}” with the state “{state}”.")


def _hep(causes: Causes, key: Key) -> TiedHep:
    study = causes.case.studies[key]
    named: NamedHep = {"hfe": key.hfe, "name": study.name, "method": key.method}
    try:
        states = States(causes, [key])
        mixture, outcome = states.mixture(), method_named(key.method).quantify(study.study, study.files)
        parts = (each.weights * each.chances[key] for each in states.sampled(states.samples))
        samples = np.minimum(sum(part.sum(axis=0) for part in parts), 1)
    except InputError as error:
        return {**named, "problem": str(error)}
    ties: list[AppliedTie] = []
    for tie in states.ties:
        measure = causes.poor(tie.model, tie.factor)
        levels = level_chances(measure, *tie.thresholds, tie.levels) if tie.thresholds else []
        ties.append({"id": tie.id, "measure": spread(measure), "levels": levels})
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


def _add_figures(result: RiskData, causes: Causes, solver: Solver) -> None:
    """An InputError leaves `result` as it was."""
    solver.check(states := States(causes, solver.keys))
    mixture, excesses = states.mixture(), []
    figures: list[RiskFigure] = []
    alone = solver.independent(mixture)
    for figure in solver.figures:
        own = float(figure.value(solver.plant.point))
        name = f"{figure.name} after {figure.initiator}" if figure.initiator else figure.name
        row: RiskFigure = {
            "key": figure.key,
            "kind": figure.kind,
            "name": name,
            "basis": figure.basis,
            "unit": UNITS[figure.basis],
            "plant_value": own,
            "uncertainty": None,
            "events": sorted(figure.events & solver.events.keys()),
            "value": own,
            "independent": own,
            "error": 0.0,
        }
        if figure.key == solver.measure.get("key"):
            row |= {"name": solver.measure["name"], "unit": solver.measure["unit"]}
        if row["events"]:
            (values,) = solver.solve([figure], mixture)
            row |= {"value": float(mixture.weights @ values), "independent": float(figure.value(alone))}
            row["error"] = standard_error(states.by_sample(values))
            if not figure.excess(own) and (excess := figure.excess(row["value"])):
                excesses.append(f"With the ties, {excess}")
        figures.append(row)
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
    for key in solver.repeated:
        events = ", ".join(event for event, each in solver.events.items() if each == key)
        notes.append(f"{causes.case.studies[key]} is one failure, so its basic events occur together: {events}.")
    result |= {"figures": figures, "notes": notes, "joint_states": states.count << len(solver.repeated)}
    if solver.plant.warnings:
        result["warnings"] = solver.plant.warnings[:_WARNINGS]

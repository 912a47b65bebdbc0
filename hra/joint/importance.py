"""What matters to the risk: basic events, HFEs, PSFs and PIFs, organizational factors, and the largest cut sets.

With R the figure, and R⁻ and R⁺ its values with one thing set to its best and to its worst: Fussell-Vesely is
(R − R⁻) / R, risk achievement worth R⁺ / R, and Birnbaum R⁺ − R⁻. All keep the dependence between HFEs.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar

import numpy as np

from causalmodels.engine.joint import MOST_NUMBERS
from dtbase.core.problems import InputError
from hra.calculations import PLANT, RANKING
from hra.joint import limits
from hra.joint._case import Key, read_case
from hra.joint._causes import Causes
from hra.joint._exact import exact_values
from hra.joint._plant import paths_in
from hra.joint._solving import Solver
from hra.joint._states import Mixture, States
from hra.joint.documents import (
    CutSet,
    HfeRow,
    InputRow,
    Measures,
    NamedHep,
    RankedEvent,
    RankedFactor,
    RankedFigure,
    Ranking,
)
from hra.joint.measures import standard_error
from hra.joint.rules import SHARED_LEVELS
from hra.joint.solutions import RANKED_FROM_A_LIST, RANKED_FROM_TRUNCATED
from hra.logic.compiled import CompiledPlant, Figure
from hra.logic.values import Values
from hra.methods import BEST, WORST, Files

T = TypeVar("T")
_End = Literal["best", "worst"]

RANKED_FIGURES = 25  # the first so many
CUT_SETS = 50  # listed, from the ten times as many that are largest with independent HFEs
_ROUNDING = 1e-12  # a relative difference below this is none
_CANCELLED = 1e-4  # a difference below this part of its terms is computed directly
_ENDS: dict[_End, float] = {"best": 0.0, "worst": 1.0}
_AT_ONCE = 64
_FEWEST = 100
_BATCH = 4_000_000  # numbers held for the variants that are solved in one pass


def rank(
    document: Mapping[str, Any], files: Files, plant: CompiledPlant | None = None, *, rule: int | None = None
) -> Ranking:
    """For each of the first figures: `factors`, `inputs`, `hfes` and `events`, most important first, and `cut_sets`.

    `notes` are about the factors, and `cautions` about the inputs. An earlier `rule` is only for checking a release.
    """
    rule = RANKING.running if rule is None else rule
    if rule not in range(1, RANKING.version + 1):
        raise InputError("This DT-BASE does not know the rule by which the ranking was made. Upgrade it.")
    case = read_case(document, files)
    solver = Solver(case, plant)
    solver.check(states := States(Causes(case, case.samples), solver.keys))
    figures, mixture = solver.figures[:RANKED_FIGURES], states.mixture()
    notes: list[str] = []
    bases = [float(mixture.weights @ values) for values in solver.solve(figures, mixture)]
    hfes = _compared(solver, figures, bases, _hfes(solver, mixture))
    inputs = _compared(solver, figures, bases, _inputs(states, rule))
    try:
        factors = _factors(solver, figures, states, notes)
    except InputError as error:
        factors = [[] for _ in figures]
        notes.append(f"The organizational factors could not be ranked. {error}")
    ranked: list[RankedFigure] = []
    for index, (figure, base) in enumerate(zip(figures, bases, strict=True)):
        cut_sets, problem = _cut_sets(solver, figure, mixture)
        row: RankedFigure = {
            "key": figure.key,
            "hfes": [{**named, **measures} for named, measures in hfes[index]],
            "inputs": [{**named, **measures} for named, measures in inputs[index]],
            "factors": factors[index],
            "events": _events(solver, figure, base, mixture),
            "cut_sets": cut_sets,
            "cut_set_problem": problem,
        }
        if PLANT.running >= 2:
            row["method"] = figure.method
        if figure.solution != "exact":
            row["truncation"] = RANKED_FROM_A_LIST if solver.plant.model.only_cut_sets else RANKED_FROM_TRUNCATED
        for rows in (row["hfes"], row["inputs"], row["factors"], row["events"]):
            rows.sort(key=_by_removed)
        ranked.append(row)
    if rule == SHARED_LEVELS:
        return {"figures": ranked, "notes": notes}
    reversals = dict(_reversals(states, mixture))
    notes += [text for text, tied in reversals.items() if tied]
    ranking: Ranking = {"rule": rule, "figures": ranked, "notes": notes, "cautions": list(reversals)}
    if exact := exact_values(solver, solver.figures, mixture, limits.STATE_WORK):
        ranking["exact"] = exact
    return ranking


def _by_removed(row: Measures) -> tuple[float, float]:
    """Rounded, so that equal values keep the order of the inputs on any processor."""
    return -float(f"{row['removed']:.9e}"), -float(f"{row['birnbaum']:.9e}")


def _measures(base: float, removed: float, added: float) -> Measures:
    return {
        "removed": removed,
        "best": max(base - removed, 0.0),
        "worst": max(base + added, 0.0),
        "fussell_vesely": removed / base if base else None,
        "risk_achievement_worth": max(base + added, 0.0) / base if base else None,
        "birnbaum": removed + added,
    }


def _between(base: float, best: float, worst: float) -> Measures:
    removed, added = (0.0 if abs(each) <= _ROUNDING * base else each for each in (base - best, worst - base))
    return _measures(base, removed, added) | {"best": best, "worst": worst}


def _hfes(solver: Solver, mixture: Mixture) -> Iterator[tuple[HfeRow, Mixture, Mixture]]:
    for key in solver.keys:
        named: NamedHep = {"hfe": key.hfe, "name": solver.case.studies[key].name, "method": key.method}
        yield {**named, "probability": mixture.mean(key)}, mixture.set(key, 0), mixture.set(key, 1)


def _inputs(states: States, rule: int) -> Iterator[tuple[InputRow, Mixture, Mixture]]:
    """Each PSF or PIF, tied or not, at its best and its worst level in all the studies that have it."""
    studies, users = states.case.studies, dict[tuple[str, str], list[Key]]()
    for key in states.keys:
        for name in studies[key].inputs:
            users.setdefault((key.method, name), []).append(key)
    for (method, name), keys in users.items():
        tied = any(tie.key in keys and tie.input == name for tie in states.ties)
        label, hfes = studies[keys[0]].inputs[name].label, [key.hfe for key in keys]
        named: InputRow = {"method": method, "input": name, "name": label, "tied": tied, "hfes": hfes}
        if rule == SHARED_LEVELS:
            best, worst = ({key: {name: studies[key].inputs[name].levels[end]} for key in keys} for end in (0, -1))
        else:
            best, worst = ({key: {name: end} for key in keys} for end in (BEST, WORST))
        yield named, states.mixture(best), states.mixture(worst)


def _reversals(states: States, now: Mixture) -> Iterator[tuple[str, bool]]:
    """A caution for each PSF that moves an HEP the wrong way in some state, and whether a factor is tied to it."""
    for key in (key for key in states.keys if key.method == "spar-h"):
        study, chances = states.case.studies[key], now.chances[key]
        for name, psf in study.inputs.items():
            best, worst = (states.chances(key, {name: end}) for end in (BEST, WORST))
            if (best > chances * (1 + _ROUNDING)).any() or (worst < chances * (1 - _ROUNDING)).any():
                text = (
                    f"In {study}, a worse level of {psf.label} can give a lower HEP, because SPAR-H adjusts the HEP "
                    "only from the third negative PSF on. The measures of that PSF, and of any factor tied to it, "
                    "understate its importance and can point the wrong way."
                )
                yield text, any((tie.key, tie.input) == (key, name) for tie in states.ties)


def _compared(
    solver: Solver, figures: Sequence[Figure], bases: Sequence[float], variants: Iterable[tuple[T, Mixture, Mixture]]
) -> list[list[tuple[T, Measures]]]:
    """For each figure, what names each variant, with its measures."""
    rows: list[list[tuple[T, Measures]]] = [[] for _ in figures]
    width = len(solver.keys) + len(figures)
    for batch in _batches((each, 2 * width * len(each[1].weights)) for each in variants):
        solved = iter(solver.solve_all(figures, [mixture for _, *pair in batch for mixture in pair]))
        for named, best, worst in batch:
            for own, base, low, high in zip(rows, bases, next(solved), next(solved), strict=True):
                own.append((named, _between(base, float(best.weights @ low), float(worst.weights @ high))))
    return rows


def _factors(solver: Solver, figures: Sequence[Figure], whole: States, notes: list[str]) -> list[list[RankedFactor]]:
    """Each factor fixed, with its incoming links cut: what an improvement buys. All variants use the same samples."""
    case, rows = solver.case, list[list[RankedFactor]]([] for _ in figures)
    measured = {
        model: sorted({t.factor for t in whole.ties if t.model == model and t.thresholds}) for model in whole.drawn
    }
    held = (
        2 * len(case.models[m].spec.factors) * (2 ** len(whole.together[m]) + 2 * len(measured[m])) for m in measured
    )
    samples = min(case.samples, MOST_NUMBERS // 2 // max(held, default=1))
    if samples < min(case.samples, _FEWEST):
        raise InputError("The causal model is too large for so many tied factors.")
    if samples < case.samples:
        notes.append(f"The factors were ranked on {samples:,} samples in place of {case.samples:,}, to bound memory.")
    causes = Causes(case, samples)
    start = States(causes, solver.keys)
    bases = [start.by_sample(values) for values in solver.solve(figures, start.mixture())]

    def variants() -> Iterator[tuple[tuple[tuple[str, str], States, States], int]]:
        for model, together in whole.together.items():
            for name, *ends in causes.each_fixed(model, together, measured[model]):
                best, worst = (States(causes, solver.keys, {model: drawn}) for drawn in ends)
                for each in (best, worst):
                    solver.check(each)
                size = 2 * best.joint.size + (best.count + worst.count) * (len(solver.keys) + len(figures))
                yield ((model, name), best, worst), size

    for batch in _batches(variants()):
        solved = iter(solver.solve_all(figures, [each.mixture() for _, *pair in batch for each in pair]))
        for (model, name), best, worst in batch:
            for own, base, low, high in zip(rows, bases, next(solved), next(solved), strict=True):
                fixed = best.by_sample(low)
                row = _between(float(base.mean()), float(fixed.mean()), float(worst.weights @ high))
                error = standard_error(base - fixed) if row["removed"] else 0.0
                own.append({"model": model, "name": name, **row, "error": error})
    return rows


def _events(solver: Solver, figure: Figure, base: float, mixture: Mixture) -> list[RankedEvent]:
    """An event with variants under flag sets is one row, for which all of them are set together."""
    model, split, names = solver.plant.model, mixture.split(solver.repeated), sorted(figure.events)
    sums = np.zeros((len(names), 3))
    held = len(names) * max(paths_in([figure]) // 4, 1) + 1  # a path has about a quarter of the events, or fewer
    for weights, values in _in_steps(solver, split, _BATCH // held):
        changes = figure.changes(values)
        for row, name in zip(sums, names, strict=True):
            row += [(weights * each).sum() for each in (values.events[name], *changes[name])]
    firsts = {name: first for first, variants in model.variants.items() for name in variants}
    rows: dict[str, RankedEvent] = {}
    variants: dict[str, list[str]] = {}
    for name, (chance, removed, added) in zip(names, sums.tolist(), strict=True):
        event = firsts.get(name, name)
        variants.setdefault(event, []).append(name)
        if event not in rows:
            measures = _measures(base, removed, added)
            rows[event] = {"name": event, "label": model.label(event), "probability": chance, **measures}
    several = [event for event, found in variants.items() if len(found) > 1]
    # Where an event takes away nearly all of the figure, the difference is mostly rounding error.
    lost = [(name, end) for name in rows for end in _ENDS if name in several or rows[name][end] < _CANCELLED * base]
    for start in range(0, len(lost), _AT_ONCE):
        cases = lost[start : start + _AT_ONCE]
        found = _with_certain(solver, figure, split, [(variants[name], end) for name, end in cases])
        for (name, end), value in zip(cases, found, strict=True):
            rows[name][end] = value
            if end == "worst" and base:
                rows[name]["risk_achievement_worth"] = value / base
    for event in several:
        rows[event] = {**rows[event], **_between(base, rows[event]["best"], rows[event]["worst"])}
    if figure.solution != "exact":
        for event, each in rows.items():
            each["at_least"] = model.only_cut_sets or event not in solver.events
    return list(rows.values())


def _with_certain(
    solver: Solver, figure: Figure, split: Mixture, cases: Sequence[tuple[list[str], _End]]
) -> list[float]:
    """The figure with some events never occurring ("best") or always ("worst"), for each case."""
    totals = np.zeros(len(cases))
    held = len(cases) * (len(figure.events) + paths_in([figure]) + 1)
    for weights, values in _in_steps(solver, split, _BATCH // held):
        shape = (len(cases), len(weights))
        chances = {name: np.full(shape, values.events[name]) for names, _ in cases for name in names}
        for index, (names, end) in enumerate(cases):
            for name in names:
                chances[name][index] = _ENDS[end]
        totals += (weights * figure.value(values.replacing(chances))).sum(axis=1)
    return totals.tolist()


def _in_steps(solver: Solver, split: Mixture, states: int) -> Iterator[tuple[Any, Values]]:
    for part in split.in_parts(max(states, 1)):
        yield part.weights, solver.values(part)


def _cut_sets(solver: Solver, figure: Figure, mixture: Mixture) -> tuple[list[CutSet], str]:
    """The largest, or else why there are none."""
    try:
        found = figure.top_cut_sets(solver.independent(mixture), 10 * CUT_SETS)
    except InputError as error:
        return [], str(error)
    rows: list[CutSet] = []
    point, model = solver.plant.point.events, solver.plant.model
    tied = {name: event for event in solver.case.events for name in model.variants_of(event)[1:]}
    for each in found:
        failing, working = (
            sorted({solver.events[name] for name in names if name in solver.events})
            for names in (each.events, each.complemented)
        )
        if not set(failing).isdisjoint(working):
            continue  # one HFE cannot both fail and not fail
        chances = [*(mixture.chances[key] for key in failing), *(1 - mixture.chances[key] for key in working)]
        rest = math.prod(float(point[name]) for name in each.events if name not in solver.events)
        rest *= math.prod(1 - float(point[name]) for name in each.complemented if name not in solver.events)
        value = each.weight * rest * float(math.prod(chances, start=mixture.weights).sum())
        rows.append(
            {"events": list(each.events), "initiator": each.initiator, "value": value, "independent": each.value}
        )
        if figure.solution != "exact":
            rows[-1] |= {"complemented": list(each.complemented), "sequence": each.sequence}
        if variants := {name: tied[name] for name in (*each.events, *each.complemented) if name in tied}:
            rows[-1]["variants"] = variants
    rows.sort(key=lambda row: -float(f"{row['value']:.9e}"))
    return rows[:CUT_SETS], ""


def _batches(sized: Iterable[tuple[T, int]]) -> Iterator[list[T]]:
    batch, held = [], 0
    for item, size in sized:
        batch.append(item)
        if (held := held + size) > _BATCH:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch

"""Phoenix by the protocol of `hra.methods`."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from dtbase.core.numbers import format_number
from hra import _reading as read
from hra.methods import BEST, WORST, Files, Hep, Input, Outcome, Study
from hra.phoenix import tree
from hra.phoenix._details import details
from hra.phoenix.catalogue import CAVEAT, PIFS
from hra.phoenix.inputs import levels_of, network_of, parameters_of
from hra.phoenix.parameters import Parameters
from hra.phoenix.questionnaires import ANSWERS, BUILT_IN
from hra.phoenix.study import Assessment, Plan, read_plan

_STATES = ("nominal", "degraded")
_ENDS = {BEST: 0.0, WORST: 1.0}
_REPORTED_CUT_SETS = 30


def describe(study: Study) -> list[tuple[str, str]]:
    plan = read_plan(study)
    plan.logic  # noqa: B018 - refuses logic that is too large
    lines = [
        ("Name", plan.name),
        ("Parameters", plan.parameters or "The published table"),
        ("Dependency", "Modes share the states of the PIFs" if plan.dependency else "Modes are independent"),
        ("Cut sets", "; ".join(" and ".join(events) for events in plan.typed)),
    ]
    for number, point in enumerate(plan.tree, 1):
        onward = f"On success: {_target(point.on_success)}. On failure: {_target(point.on_failure)}."
        name = f"{point.name}. " if point.name else ""
        lines.append((f"Branch point {number}", f"{name}Fails by {tree.in_words(point.fails)}. {onward}"))
    for pif, assessment in plan.pifs.items():
        lines += _assessment(pif, assessment)
    for number, context in enumerate(plan.contexts, 1):
        levels = "".join(f"; {PIFS[pif]} {level:.12g}" for pif, level in context.pifs.items())
        lines.append(
            (f"Context {number}", _noted(f"{context.name}: weight {context.weight:.12g}{levels}", context.note))
        )
    for change in plan.changes:
        where = f" in “{change.context}”" if change.context else ""
        label = f"{PIFS[change.pif]} from step {change.step}{where}"
        lines.append((label, _noted(f"Level {change.level:.12g}", change.note)))
    return [line for line in lines if line[1]]


def files(study: Study) -> list[str]:
    plan = read_plan(study)
    return list(dict.fromkeys(filter(None, (plan.parameters, *(each.questionnaire for each in plan.pifs.values())))))


def check(study: Study, files: Files) -> None:
    """That the files fit the study. A questionnaire may still be unfinished."""
    plan = read_plan(study)
    parameters_of(plan, files)
    levels_of(plan, files)


def quantify(study: Study, files: Files) -> Outcome:
    plan = read_plan(study)
    parameters, levels = parameters_of(plan, files), levels_of(plan, files)
    network = network_of(plan, parameters, levels, {})
    hep = network.probability(plan.logic.union)
    cautions = tuple(_cautions(plan, parameters))
    return Outcome(hep, cautions=cautions, details=details(plan, parameters, levels, network, hep))


def inputs(study: Study) -> dict[str, Input]:
    read_plan(study)
    return {pif: Input(label, _STATES) for pif, label in PIFS.items()}


def conditional(study: Study, files: Files, given: Mapping[str, str]) -> Hep:
    plan = _kept_plan(json.dumps(dict(study)))
    fixed = {pif: _level(state, pif) for pif, state in read.keyed(given, PIFS, "a PIF", "").items()}
    hep = network_of(plan, parameters_of(plan, files), levels_of(plan, files), fixed).probability(plan.logic.union)
    return Hep(hep, lambda fractions: np.full(np.shape(fractions), hep))


def report(outcome: Outcome) -> list[str]:
    found, num = outcome.details, format_number
    lines = [
        f"Exact union, {'with' if found['dependency'] else 'without'} dependency: {num(outcome.hep)}",
        f"Plain sum of the cut sets: {num(found['sum_of_cut_sets'])}",
    ]
    other = "without" if found["dependency"] else "with"
    if (value := found[f"hep_{other}_dependency"]) is not None:
        lines.append(f"{other.capitalize()} dependency: {num(value)}")
    lines += found["parameter_warnings"]
    lines += ["", f"{'Probability':<13}Cut set"]
    lines += [f"{num(c['probability']):<13}{' and '.join(c['events'])}" for c in found["cut_sets"][:_REPORTED_CUT_SETS]]
    if (more := len(found["cut_sets"]) - _REPORTED_CUT_SETS) > 0:
        lines.append(f"and {more:,} more; --json lists all")
    if found["pifs"]:
        lines += ["", f"{'PIF':<26}{'Level':<11}{'HEP if nominal':<16}HEP if degraded"]
    for row in found["pifs"]:
        level = "varies" if row["changes"] or row["set_by_contexts"] else num(row["level"])
        lines.append(f"{row['label']:<26}{level:<11}{num(row['hep_if_nominal']):<16}{num(row['hep_if_degraded'])}")
    if found["contexts"]:
        lines += ["", f"{'Weight':<9}{'HEP':<11}Context"]
    return lines + [f"{num(row['weight']):<9}{num(row['hep']):<11}{row['name']}" for row in found["contexts"]]


@lru_cache(maxsize=32)
def _kept_plan(study: str) -> Plan:
    """Plant risk asks about one study once for every combination of tied states."""
    return read_plan(json.loads(study))


def _level(state: str, pif: str) -> float:
    if state in (BEST, WORST):
        return _ENDS[state]
    return float(_STATES.index(read.choice(state, _STATES, "a state of a PIF", pif)))


def _cautions(plan: Plan, parameters: Parameters) -> Iterator[str]:
    used = dict.fromkeys(map(tree.mode_of, plan.events))
    if published := [mode for mode in used if parameters.is_published(mode)]:
        yield CAVEAT + (
            f" The loaded set still has those values for {', '.join(published)}." if plan.parameters else ""
        )
    if absorbed := [" and ".join(events) for events in plan.logic.absorbed]:
        more = f" and {len(absorbed) - 8:,} more" if len(absorbed) > 8 else ""
        yield f"These cut sets repeat or contain another, and add nothing: {', '.join(absorbed[:8])}{more}."


def _target(target: int | str) -> str:
    return f"branch point {target}" if isinstance(target, int) else f"ends in {target}"


def _noted(text: str, note: str) -> str:
    return f"{text}. Note: {note}" if note else text


def _assessment(pif: str, assessment: Assessment) -> Iterator[tuple[str, str]]:
    if assessment.level is not None:
        yield PIFS[pif], _noted(f"Level {assessment.level:.12g}", assessment.note)
        return
    yield PIFS[pif], _noted(f"By questionnaire {assessment.questionnaire or '(built in)'}", assessment.note)
    for number, (answer, note) in enumerate(zip(assessment.answers, assessment.answer_notes, strict=True), 1):
        question = "" if assessment.questionnaire else f"{BUILT_IN[pif].questions[number - 1]} "
        yield f"{PIFS[pif]}, question {number}", _noted(question + (ANSWERS[answer] if answer else "No answer"), note)

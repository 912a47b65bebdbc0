"""SACADA by the protocol of `hra.methods`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from hra.methods import Files, Hep, Input, Outcome, Study
from hra.sacada import _running, details
from hra.sacada._cells import listed
from hra.sacada.names import Names
from hra.sacada.study import Task, parse_study
from hra.sacada.task import SEED, any_fails, sample_size, total

MOST_COMPARED = 100  # in a longer task, the matching options are not tried both ways


def describe(study: Study) -> list[tuple[str, str]]:
    return describe_by_name(study, {})


def describe_by_name(study: Study, shown: Mapping[str, Mapping[str, Any]]) -> list[tuple[str, str]]:
    """With the names that people gave to factors and states. `shown` holds each file's details, by its reference."""
    task = parse_study(study)
    names = {file: Names(shown.get(file, {}).get("names", {})) for file in task.files}
    lines = [("Name", task.name)] if task.name else []
    for number, action in enumerate(task.actions, 1):
        context = "; ".join(names[action.data].typed_pair(*pair) for pair in sorted(action.context.items()))
        lines += [
            (f"Subtask {number}", action.name),
            (f"Subtask {number}, data", action.data),
            (f"Subtask {number}, context", context or "No factor is named"),
            (f"Subtask {number}, prior", action.prior.text),
            *([(f"Subtask {number}, note", action.note)] if action.note else []),
        ]
    for number, each in enumerate(task.added, 1):
        state = names[each.data].typed_pair(each.factor, each.state)
        lines.append((f"Added critical state {number}", f"{state} in {each.data}: {each.reason}"))
    factors, whole = task.critical_factors, "Those of the critical states"
    if isinstance(factors, tuple):
        whole = ", ".join(_called(factor, names.values()) for factor in factors)
    return [
        *lines,
        ("Critical states found by test", f"At most {task.max_critical}"),
        ("An unrecorded value matches", "Yes" if task.unrecorded_matches else "No"),
        ("Whole factors that must match", f"{whole}; mismatches allowed: {task.mismatches}" if factors else "None"),
        ("Pooled records count twice", "Yes" if task.double_counting else "No"),
        ("The tree's prior is widened", "Yes" if task.widen_prior else "No"),
    ]


def _called(factor: str, names: Iterable[Names]) -> str:
    """Each file may have its own name for a factor."""
    given = [each.factor(factor) for each in names if each.factor(factor) != factor]
    return " or ".join(dict.fromkeys(given)) or factor


def files(study: Study) -> list[str]:
    return parse_study(study).files


def inputs(study: Study) -> dict[str, Input]:
    """A context is observed, not driven by a causal model."""
    parse_study(study)
    return {}


def conditional(study: Study, files: Files, given: Mapping[str, str]) -> Hep:
    if given:
        raise InputError(f"SACADA has no input that can be set, so not {listed(list(given))}.")
    _, subtasks = _running.prepare(parse_study(study), files)
    return total([subtask.estimate().posterior for subtask in subtasks])


def check(study: Study, files: Files) -> None:
    """Raise what `quantify` would, without searching."""
    _running.prepare(parse_study(study), files)


def quantify(study: Study, files: Files) -> Outcome:
    task = parse_study(study)
    sources, subtasks = _running.prepare(task, files)
    results = [(subtask, subtask.estimate()) for subtask in subtasks]
    posteriors = [found.posterior for _, found in results]
    hep, summed = total(posteriors), sum(each.mean for each in posteriors)
    actions = [
        {
            "name": subtask.action.name,
            "data": subtask.action.data,
            **details.action(subtask.source.tree, subtask.states, found, subtask.action.prior.distribution),
            "note": subtask.action.note,
            "chosen_prior": {"text": subtask.action.prior.text, **asdict(subtask.action.prior.distribution)},
            "share": found.posterior.mean / summed,
            "options": list(subtask.alternatives(found)) if len(results) <= MOST_COMPARED else [],
        }
        for subtask, found in results
    ]
    data = [_source(task, name, source) for name, source in sources.items()]
    p05, p50, p95 = hep.quantile(np.array([0.05, 0.5, 0.95])).tolist()
    found_out = {
        "critical": [{**state, "data": each["name"]} for each in data for state in each["critical"]],
        "actions": actions,
        "data": data,
        "warnings": [f"{name}: {warning}" for name, source in sources.items() for warning in source.data.warnings],
        "sampling": {"samples": sample_size(len(actions)), "seed": SEED},
        "interval_if_dependent": {end: any_fails(action[end] for action in actions) for end in ("p05", "p95")},
    }
    return Outcome(hep.mean, p05, p50, p95, tuple(_running.cautions(task, sources, results)), found_out)


def _source(task: Task, name: str, source: _running.Source) -> dict[str, Any]:
    priors = dict.fromkeys(action.prior.distribution for action in task.actions if action.data == name)
    trees = [
        {
            "prior": details.distribution(prior),
            "nodes": [details.node(source.tree, node) for node in source.tree.nodes(prior)],
        }
        for prior in priors
    ]
    whole = [source.data.factors[position].name for position in sorted(source.options.whole_factors)]
    return {"name": name, **details.overview(source.data, source.findings), "whole_factors": whole, "trees": trees}


def report(outcome: Outcome) -> list[str]:
    lines = []
    for data in outcome.details["data"]:
        lines.append(f"{data['name']}: {_counts(data)}, {data['contexts']:,} contexts")
        for title, key in (("Critical", "critical"), ("Also significant", "left_out"), ("Fewer failures", "fewer")):
            for each in data[key]:
                test = f"p = {format_number(each['p_fewer' if key == 'fewer' else 'p_more'], 2)}"
                added = f"; added: {each['reason']}" if each["reason"] else ""
                lines.append(f"  {title}: {each['factor']} = {each['state']}, {_counts(each)}, {test}{added}")
        lines += [f"  Data gap: {each['factor']} = {each['state']}, {_counts(each)}" for each in data["gaps"]]
        lines += [f"  Suspicious: row {each['row']}, {_counts(each)}" for each in data["suspicious"]]
    for number, action in enumerate(outcome.details["actions"], 1):
        hep, low, high = (format_number(action[key]) for key in ("hep", "p05", "p95"))
        lines += ["", f"{number}. {action['name']}: HEP {hep} ({low} to {high}), {action['share']:.0%} of the sum"]
        for index, level in enumerate(action["matches"]):
            pooled = ", pooled" * (index < action["pooled"]["levels"])
            lines.append(f"  {level['count']} matching: {_counts(level)}{pooled}")
        prior = action["prior"]
        lines += [f"  {action['stop']['text']}", f"  Prior: Beta({prior['alpha']:.5g}, {prior['beta']:.5g})"]
    return lines


def _counts(each: Mapping[str, Any]) -> str:
    return f"{each['failures']:,} failed of {each['trials']:,}"

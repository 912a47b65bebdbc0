"""What a human failure event's page shows of a SACADA result."""

from collections.abc import Mapping
from typing import Any

from dtbase.core.downloads.mode import rows_shown
from dtbase.core.pages import Request, paginate, whole_number
from dtbase.core.wording import counted
from hra.methods import Outcome, Study
from hra.models.hfes import DataFile, Hfe
from hra.sacada import charts
from hra.sacada.study import Task, parse_study
from hra.selectors.sacada import function_of, names_of
from hra.views._sacada_links import pairs, records_url, tree_url

_CONTRIBUTORS = 5


def present(request: Request, hfe: Hfe, study: Study, outcome: Outcome) -> dict[str, Any]:
    task = parse_study(study)
    stored = DataFile.objects.filter(project_id=hfe.project_id, pk__in=[n.removeprefix("file:") for n in task.files])
    by_id = {file.pk: file for file in stored}
    sources = {
        each["name"]: {**each, "file": by_id[int(each["name"].removeprefix("file:"))]}
        for each in outcome.details["data"]
    }
    subtasks = [{**action, "number": number} for number, action in enumerate(outcome.details["actions"], 1)]
    ranked, page = sorted(subtasks, key=lambda each: -each["hep"]), paginate(request, subtasks)
    wanted = whole_number(request, "subtask")
    chosen = subtasks[wanted - 1] if 0 < wanted <= len(subtasks) else ranked[0]
    counts = sorted({level["count"] for each in page for level in each["matches"]}, reverse=True)
    for each in (*page, chosen):
        _add_links(each, sources[each["data"]], task, counts)
    return {
        "task": task,
        "page": page,
        "counts": counts,
        "diagram": charts.response_diagram(list(page), ends=not page.has_next()),
        "contributors": ranked[: rows_shown(_CONTRIBUTORS)],
        "chosen": chosen,
        **_explained(chosen, sources[chosen["data"]], task, whole_number(request, "step", -1)),
    }


def _add_links(subtask: dict[str, Any], source: Mapping[str, Any], task: Task, counts: list[int]) -> None:
    file, required = source["file"], pairs("with", subtask["node"]["states"])
    query = [
        *required,
        *(
            (f"like.{name}", state)
            for name, state in subtask["context"].items()
            if (f"with.{name}", state) not in required
        ),
        *(("whole", name) for name in source["whole_factors"]),
        *([("mismatches", task.mismatches)] if task.mismatches else []),
        *([("unrecorded", 1)] if task.unrecorded_matches else []),
    ]
    levels = {
        level["count"]: {
            **level,
            "pooled": index < subtask["pooled"]["levels"],
            "url": records_url(file, [*query, ("matches", level["count"])]),
        }
        for index, level in enumerate(subtask["matches"])
    }
    subtask |= {
        "function": function_of(file),
        "kept": {key: sum(level[key] for level in levels.values()) for key in ("trials", "failures")},
        "kept_url": records_url(file, query),
        "cells": [levels.get(count) for count in counts],
    }


def _explained(subtask: Mapping[str, Any], source: Mapping[str, Any], task: Task, count: int) -> dict[str, Any]:
    names, prior, context = names_of(source["file"]), subtask["chosen_prior"], subtask["context"]
    steps, critical = subtask["steps"], subtask["node"]["states"]
    step = next((each for each in steps if each["count"] == count), steps[-1] if steps else None)
    settings = [("prior", "beta"), ("first", prior["alpha"]), ("second", prior["beta"])]
    added = [each for each in source["critical"] if each["reason"]]
    states = [{"factor": factor, "state": state} for factor, state in context.items()]
    unstated = {each["factor"] for each in source["critical"] if not context.get(each["factor"])}
    shown = [("Prior from the tree", subtask["prior"])]
    if not subtask["no_matching_data"]:
        shown.append(("HEP, with the pooled records", subtask["posterior"]))
    compared = step and charts.curves(
        (f"More than {counted(step['count'], 'match')}", step["original"]),
        (f"{step['count']} or more matches", step["updated"]),
    )
    return {
        "source": source,
        "states": [(names.pair(each), each in critical) for each in states],
        "unstated": sorted(map(names.factor, unstated)),
        "added": [(names.pair(each), each["reason"]) for each in added],
        "whole": [names.factor(name) for name in source["whole_factors"]],
        "tree_url": tree_url(source["file"], [*settings, ("max_critical", task.max_critical), *pairs("add", added)]),
        "step": step,
        "compared": compared,
        "update": charts.curves(*shown),
    }

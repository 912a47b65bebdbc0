"""The editor of a human failure event's SACADA study. Its buttons rearrange the form; only Save stores."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render

from dtbase.core import access
from dtbase.core.models import Role
from dtbase.core.pages import Request, frame, onward
from hra.forms.sacada_study import MOST_SUBTASKS, UNRECORDED, Draft, StudyForm, Subtask, addition_key, addition_of
from hra.methods import method_named
from hra.models.hfes import DataFile, Hfe
from hra.sacada.critical import find_critical
from hra.selectors.sacada import data_of, function_of, names_of, sacada_files


def edit_study(request: Request, pk: int) -> HttpResponse:
    hfe = access.find(Hfe, request.user, pk, Role.ANALYST)
    context = {**frame(request, hfe.project), "hfe": hfe, "most": MOST_SUBTASKS}
    files = _files(hfe)
    if not files or (hfe.sacada and len(hfe.sacada["actions"]) > MOST_SUBTASKS):
        return render(request, "hra/sacada/no_editor.html", {**context, "too_long": bool(files)})
    if request.method != "POST":
        draft = Draft.stored(hfe.sacada, files)
        form = StudyForm(instance=hfe, draft=draft)
    else:
        draft, order = Draft.posted(request.POST), request.POST.get("do", "")
        unlisted = any(each.data != each.listed and each.data in files for each in draft.subtasks)
        context |= {"focus": draft.rearrange(order) if order else "", "notes": list(draft.follow_files(files))}
        if order or unlisted:
            typed = {name: request.POST.get(name, "") for name in (*StudyForm.base_fields, "version", "reason")}
            form = StudyForm(instance=hfe, draft=draft, initial=typed)
            context["held_back"] = not order
        else:
            form = StudyForm(request.POST, instance=hfe, draft=draft)
            if form.attempt(form.save, actor=request.user):
                return onward(request, f"{hfe.get_absolute_url()}?method=sacada", "Saved.")
    context |= {"form": form, "draft": form.draft, **_choices(form.draft, files)}
    return render(request, "hra/sacada/editor.html", context, status=form.status)


def _files(hfe: Hfe) -> dict[str, DataFile]:
    """Those on offer, and removed ones that the study still names."""
    named = [name.removeprefix("file:") for name in method_named("sacada").files(hfe.sacada)] if hfe.sacada else []
    found = DataFile.objects.filter(Q(pk__in=sacada_files().filter(removed=False)) | Q(pk__in=named))
    return {file.reference: file for file in found.filter(project_id=hfe.project_id)}


def _choices(draft: Draft, files: Mapping[str, DataFile]) -> dict[str, Any]:
    wanted = [each.listed for each in draft.subtasks] + [addition_of(key).get("data", "") for key, _ in draft.added]
    lists = {name: _factors(files[name]) for name in dict.fromkeys(wanted) if name in files}
    labels = {name: name for name in draft.factors} | {
        factor["name"]: factor["label"] for factors in lists.values() for factor in factors
    }
    states = {
        str(files[name]): [
            (addition_key(name, factor["name"], state), f"{factor['label']}: {label}")
            for factor in factors
            for state, label in factor["states"]
        ]
        for name, factors in lists.items()
    }
    return {
        "files": [(name, f"{function_of(file)} · {file}") for name, file in files.items()],
        "subtasks": [_subtask(each, lists.get(each.listed, []), files) for each in draft.subtasks],
        "whole_factors": list(labels.items()),
        "addable": list(states.items()),
    }


def _factors(file: DataFile) -> list[dict[str, Any]]:
    data, names = data_of(file), names_of(file)
    findings = find_critical(data)
    marks = {test.state: " · more failures" for test in (*findings.critical, *findings.left_out)}
    marks |= {test.state: " · no data" for test in findings.gaps if not test.counts.trials}
    return [
        {
            "name": factor.name,
            "label": names.factor(factor.name),
            "states": [
                (state, names.state(factor.name, state) + marks.get((position, code), ""))  # type: ignore[call-overload]
                for code, state in enumerate(factor.states[1:], 1)
            ],
        }
        for position, factor in enumerate(data.factors)
    ]


def _subtask(subtask: Subtask, factors: list[dict[str, Any]], files: Mapping[str, DataFile]) -> dict[str, Any]:
    chosen = [{**factor, "chosen": subtask.context.get(factor["name"], "")} for factor in factors]
    for factor in chosen:
        if factor["chosen"] == UNRECORDED:  # only a study from the API says so
            factor["states"] = [*factor["states"], (UNRECORDED, "not recorded")]
    return {"typed": subtask, "factors": chosen, "file": files.get(subtask.listed)}

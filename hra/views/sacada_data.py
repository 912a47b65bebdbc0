"""Pages about a project's simulator data."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from dtbase.core import access
from dtbase.core.downloads.mode import rows_shown
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request, download, form_page, frame, onward, paginate, posted, removal_page
from dtbase.core.problems import InputError
from hra.forms.sacada import NamesForm, UploadForm
from hra.models.hfes import DataFile
from hra.sacada import charts
from hra.sacada.critical import MOST_CRITICAL
from hra.sacada.details import letters
from hra.sacada.names import FUNCTIONS
from hra.selectors.sacada import DEFAULT_SETTINGS, analysis, function_of, names_of, records, sacada_files
from hra.services.files import update_file
from hra.services.sacada import upload_data
from hra.views._sacada_links import pairs, records_url

_LISTED = 500


def file_list(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context, form = frame(request, project), UploadForm(*posted(request))
    if file := form.attempt(upload_data, actor=request.user, project=project):
        return onward(request, reverse("sacada-file", args=[file.pk]), f"Loaded “{file}”.")
    files = sacada_files().filter(project=project, removed=False)
    page, covered = paginate(request, files), set(files.values_list("details__function", flat=True))
    context |= {
        "form": form,
        "page": page,
        "files": [(file, function_of(file)) for file in page],
        "missing": [label for key, label in FUNCTIONS.items() if key not in covered],
    }
    return render(request, "hra/sacada/files.html", context, status=form.status)


def file_page(request: Request, pk: int) -> HttpResponse:
    file, context = _open(request, pk)
    context |= {
        "settings": {key: request.GET.get(key, default) for key, default in DEFAULT_SETTINGS.items()},
        "additions": [(key, each) for key, given in request.GET.lists() if key.startswith("add.") for each in given],
        "most_critical": MOST_CRITICAL,
    }
    try:
        found = analysis(file, request.GET)
    except InputError as error:
        return render(request, "hra/sacada/file.html", {**context, "problem": error}, status=400)
    names = names_of(file)
    for key in ("critical", "left_out", "fewer", "gaps", "tests"):
        found[f"{key}_count"], found[key] = len(found[key]), found[key][: rows_shown(_LISTED)]
        for test in found[key]:
            test |= {"label": names.pair(test), "url": records_url(file, pairs("with", [test]))}
    for bit, test in enumerate(found["critical"]):
        test["key"] = letters(1 << bit)
    for row in found["suspicious"]:
        row["critical"] = "".join(t["key"] for t in found["critical"] if row["context"][t["factor"]] == t["state"])
        row["url"] = records_url(file, [("context", row["row"])])
    page = paginate(request, found["tree"], 100)
    for node in (*found["tree"][: charts.MOST_DRAWN], *page):
        query = pairs("with", node["states"]) or pairs("without", found["critical"])
        node |= {"labels": [names.pair(each) for each in node["states"]], "url": records_url(file, query)}
    unrecorded = [(names.factor(each["name"]), each) for each in found["factors"] if each["unrecorded"]]
    context |= {
        "found": found,
        "page": page,
        "drawing": charts.tree(found["tree"]),
        "unrecorded": [
            (label, each["unrecorded"], records_url(file, [(f"with.{each['name']}", "")])) for label, each in unrecorded
        ],
    }
    return render(request, "hra/sacada/file.html", context)


def record_list(request: Request, pk: int) -> HttpResponse:
    file, context = _open(request, pk)
    try:
        found = records(file, request.GET)
    except InputError as error:
        return render(request, "hra/sacada/records.html", {**context, "problem": error}, status=400)
    names, data, page = names_of(file), found.data, paginate(request, found)
    asked = {kind: [data.names(state) for state in states] for kind, states in found.conditions.items()}
    sought = {(each["factor"], each["state"]) for each in (*asked["with"], *asked["like"])}
    context |= {
        "page": page,
        "total": data.counts(found.positions),
        "asked": {kind: [names.pair(each) for each in states] for kind, states in asked.items()},
        "whole": [names.factor(name) for name in request.GET.getlist("whole")],
        "factors": [names.factor(factor.name) for factor in data.factors],
        "rows": [(row, [(names.state(*pair), pair in sought) for pair in row["context"].items()]) for row in page],
    }
    return render(request, "hra/sacada/records.html", context)


def edit_names(request: Request, pk: int) -> HttpResponse:
    file, context = _open(request, pk, Role.ANALYST)
    form, back = NamesForm(*posted(request), instance=file), reverse("sacada-file", args=[pk])
    context |= {
        "title": f"Readable names in “{file}”",
        "intro": "They are for display only: studies keep the file's own codes, and no number changes.",
        "base": "hra/sacada/base.html",
        "cancel": back,
    }
    return form_page(request, form, form.save, context, then=back, template="hra/sacada/names.html")


def download_file(request: Request, pk: int) -> HttpResponse:
    file = access.find(sacada_files(), request.user, pk)
    content = bytes(file.content)
    ending = {b"PK": ".xlsx", b"\xd0\xcf": ".xls"}.get(content[:2], ".csv")
    has_ending = file.name.lower().endswith((".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods"))
    return download(content, file.name if has_ending else file.name + ending)


def remove_file(request: Request, pk: int) -> HttpResponse:
    file, context = _open(request, pk, Role.ANALYST)
    context["base"] = "hra/sacada/base.html"
    context["intro"] = "It is no longer offered for new subtasks. Studies that name it keep using it."
    return removal_page(request, file, update_file, context, then=file.get_absolute_url())


def _open(request: Request, pk: int, role: Role = Role.VIEWER) -> tuple[DataFile, dict[str, Any]]:
    file = access.find(sacada_files(), request.user, pk, role)
    return file, {**frame(request, file.project), "file": file, "function": function_of(file)}

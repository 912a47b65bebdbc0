"""Pages about human failure events: a project's list, and one with its methods side by side."""

import json
from functools import partial
from importlib import import_module
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse

from dtbase.core import access, jobs
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request, download, form_page, frame, onward, paginate, posted
from dtbase.core.views.review import ReviewPanel, retirement_page
from hra.comparison import side_by_side
from hra.methods import LABELS, PACKAGES
from hra.models.hfes import Hfe
from hra.selectors.hfes import Assessment, assessments, live_hfes, outcome_of, studies_in
from hra.selectors.losses import loss_without_study
from hra.selectors.ties import tie_rows
from hra.services.hfes import create_hfe, update_hfe
from hra.views.risk import hfe_ties

_BASE = "hra/base.html"


class HfeForm(ServiceForm):
    model = Hfe
    model_fields = ("name", "description", "example")


def hfe_list(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    rows = live_hfes().filter(project=project)
    for word in request.GET.get("q", "").split()[:10]:
        rows = rows.filter(name__icontains=word)
    page = paginate(request, rows)
    found = assessments(page)
    listed = [(hfe, [_of(found[hfe.pk], method) for method in LABELS]) for hfe in page]
    return render(request, "hra/hfes.html", {**context, "page": page, "rows": listed, "methods": LABELS.values()})


def hfe_page(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(Hfe, request.user, pk).project)
    hfe = Hfe.objects.select_related("approval", "project").get(pk=pk)
    panel = ReviewPanel(request, hfe)
    if message := panel.attempt():
        return onward(request, hfe, message)
    current, approved = assessments([hfe])[pk], assessments([hfe], approved=True)[pk]
    superseded = [each for each in approved if each.study != studies_in(hfe.evidence).get(each.method)]
    rows = sorted([*current, *superseded], key=lambda each: list(LABELS).index(each.method))
    wanted = request.GET.get("method"), request.GET.get("view") == "approved"
    shown = _of(approved if wanted[1] else current, wanted[0]) or next(iter(current), None)
    context |= {
        "hfe": hfe,
        "rows": [(each, each in superseded) for each in rows],
        "chart": side_by_side([(_row_label(each, each in superseded), each.summary) for each in rows if each.summary]),
        "unused": [(LABELS[name], f"hfe-{PACKAGES[name]}") for name in LABELS if not _of(current, name)],
        "job": jobs.latest("quantify-hfe", pk),
        "shown": shown,
        **panel.context,
        "tie_rows": tie_rows(hfe.project_id, [pk])[pk],
        **hfe_ties(request, hfe),
        **_details(request, hfe, shown),
    }
    return render(request, "hra/hfe.html", context, status=panel.status)


def new_hfe(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    context = {**frame(request, project), "base": _BASE}
    context |= {"title": "New human failure event", "cancel": reverse("hfes", args=[pk])}
    return form_page(request, HfeForm(*posted(request)), partial(create_hfe, project=project), context, message="")


def edit_hfe(request: Request, pk: int) -> HttpResponse:
    hfe = access.find(Hfe, request.user, pk, Role.ANALYST)
    context = {**frame(request, hfe.project), "base": _BASE, "title": f"Edit “{hfe}”", "cancel": hfe.get_absolute_url()}
    context["removal"] = reverse("remove-hfe", args=[pk])
    return form_page(request, HfeForm(*posted(request), instance=hfe), partial(update_hfe, hfe), context)


def remove_hfe(request: Request, pk: int) -> HttpResponse:
    hfe = access.find(Hfe, request.user, pk, Role.ANALYST)
    return retirement_page(request, hfe, then=reverse("hfes", args=[hfe.project_id]), base=_BASE)


def drop_study(request: Request, pk: int) -> HttpResponse:
    hfe = access.find(Hfe, request.user, pk, Role.ANALYST)
    if (method := request.GET.get("method", "")) not in LABELS:
        return onward(request, hfe)
    context = {
        **frame(request, hfe.project),
        "base": _BASE,
        "title": f"Take the {LABELS[method]} study out of “{hfe}”?",
        "intro": "It stays in the history, and can be restored from there.",
        "button": "Take it out",
        "loss": loss_without_study(hfe, method),
        "cancel": hfe.get_absolute_url(),
    }
    without: dict[str, Any] = {PACKAGES[method]: None}
    return form_page(request, ServiceForm(*posted(request), instance=hfe), partial(update_hfe, hfe, **without), context)


def study_file(request: Request, pk: int) -> HttpResponse:
    """A study as `dtbase hra` reads it."""
    hfe = access.find(Hfe, request.user, pk)
    studies = studies_in(hfe.evidence)
    if (method := request.GET.get("method") or next(iter(studies), "")) not in studies:
        raise Http404
    text = json.dumps(studies[method], indent=1, ensure_ascii=False)
    return download(text.encode(), f"{hfe} {method}.json", "application/json")


def _of(found: list[Assessment], method: str | None) -> Assessment | None:
    return next((each for each in found if each.method == method), None)


def _row_label(assessment: Assessment, superseded: bool) -> str:
    return f"{assessment.label}, as approved" if superseded else assessment.label


def _details(request: Request, hfe: Hfe, shown: Assessment | None) -> dict[str, Any]:
    """The method's own account of the study, rendered apart so that its names cannot clash with the page's."""
    outcome = shown and shown.result and outcome_of(shown.result)
    if not shown or not outcome:
        return {}
    own = import_module(f"hra.views.{shown.package}").present(request, hfe, shown.study, outcome)
    context = {**frame(request, hfe.project), "hfe": hfe, "study": shown.study, "outcome": outcome, **own}
    return {"details": render_to_string(f"hra/{shown.package}/_result.html", context, request)}

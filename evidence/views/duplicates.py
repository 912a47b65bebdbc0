"""Suggested duplicates, side by side, and what people decide about them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dtbase.core import access, jobs
from dtbase.core.models import Project, Role, User
from dtbase.core.pages import Request, frame, onward, paginate, posted, removal_page
from evidence import selectors
from evidence.forms import DistinctionForm, Ids, MergeForm
from evidence.models import Distinction, DuplicateGroup, Reference
from evidence.services import duplicates

_PER_PAGE = 10
_LABELS = {"container": "Journal or book", "doi": "DOI", "url": "URL"}


def suggestions(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    if request.method == "POST":
        duplicates.check_for_duplicates(actor=request.user, project=project)
        return redirect("duplicates", pk)
    context = {**frame(request, project), "job": jobs.latest("find-duplicates", pk)}
    page = paginate(request, DuplicateGroup.objects.filter(project=project), _PER_PAGE)
    context |= {"page": page, "comparisons": _comparisons(project, [group.references for group in page])}
    return render(request, "evidence/duplicates.html", context)


def merge(request: Request, pk: int) -> HttpResponse:
    """Compares references that a person chose, and takes the decisions of the suggestions page too."""
    project = access.find(Project, request.user, pk, Role.ANALYST)
    context = frame(request, project)
    form: DistinctionForm | MergeForm
    if "different" in request.POST:
        form = DistinctionForm(*posted(request))
        if form.attempt(duplicates.create_distinction, actor=request.user, project=project):
            return onward(request, reverse("duplicates", args=[pk]), "They will not be suggested again.")
    else:
        form = MergeForm(*posted(request))
        if kept := form.attempt(_merge, actor=request.user, project=project):
            return onward(request, kept, f"Merged into {kept.citation}. The merge can be undone from its page.")
    ids: list[int] = []
    with suppress(ValidationError):
        ids = Ids().clean((request.POST or request.GET).getlist("references"))
    groups = [sorted(set(ids))] if len(ids) <= duplicates.SIDE_BY_SIDE else []
    context |= {"form": form, "comparisons": _comparisons(project, groups), "most": duplicates.SIDE_BY_SIDE}
    return render(request, "evidence/merge.html", context, status=form.status)


def distinctions(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    page = paginate(request, Distinction.objects.filter(project=project, removed=False))
    return render(request, "evidence/distinctions.html", {**context, "page": page})


def remove_distinction(request: Request, pk: int) -> HttpResponse:
    ruling = access.find(Distinction, request.user, pk, Role.ANALYST)
    context = {**frame(request, ruling.project), "base": "evidence/base.html"}
    context |= {"title": f"Suggest “{ruling}” again?", "button": "Withdraw the ruling"}
    return removal_page(request, ruling, duplicates.update_distinction, context, then=ruling)


def _merge(*, actor: User, project: Project, keep: int, **values: Any) -> Reference:
    kept = access.find(Reference.objects.filter(project=project), actor, keep)
    return duplicates.merge_references(kept, actor=actor, **values)


def _comparisons(project: Project, groups: Sequence[Sequence[int]]) -> list[dict[str, Any]]:
    rows = selectors.with_duplicates(selectors.library(project.pk)).in_bulk([pk for group in groups for pk in group])
    counts = selectors.citation_counts(rows.values())
    shown = ([rows[pk] for pk in group if pk in rows] for group in groups)
    return [_comparison(references, counts) for references in shown if len(references) > 1]


def _comparison(references: list[Reference], counts: dict[int, int]) -> dict[str, Any]:
    rows, equal = [], []
    for name in Reference.record_fields:
        values = [getattr(reference, "all_tags" if name == "tags" else name) or "" for reference in references]
        label, differs = _LABELS.get(name, name.capitalize()), any(value != values[0] for value in values)
        if differs or name in ("title", "authors"):
            rows.append({"label": label, "cells": values, "differs": differs})
        elif values[0]:
            equal.append(label)
    return {
        "references": references,
        "rows": rows,
        "equal": equal,
        "citations": [counts.get(reference.pk, 0) for reference in references],
        "fullest": max(references, key=_fullness),
    }


def _fullness(reference: Reference) -> tuple[int, int]:
    """Overlap is found from the authors and institutions of the reference kept, so those come first."""
    filled = sum(bool(getattr(reference, name)) for name in Reference.record_fields)
    return len(reference.authors) + bool(reference.institutions), filled

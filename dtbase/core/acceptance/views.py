"""The page of the inputs that wait for acceptance. The review queue shows the same list."""

import re
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from dtbase.core import access
from dtbase.core.acceptance import selectors, services
from dtbase.core.fields import TextBox
from dtbase.core.forms import ServiceForm
from dtbase.core.models import InputChange, Project, Role, User
from dtbase.core.pages import PER_PAGE, Request, frame, onward, paginate, whole_number
from dtbase.core.wording import counted

_SEEN = re.compile(r"([0-9]{1,18}):([0-9]{1,9})")


class DecisionForm(ServiceForm):
    """A row's own button is named "accept" or "send_back". The buttons named "do" act on the ticked rows."""

    comment = TextBox(label="Note", required=False, help_text="It is kept with your decision.")

    def __init__(self, data: Any = None) -> None:
        super().__init__(data, auto_id="inputs-%s")

    def clean(self) -> dict[str, Any]:
        data: Any = self.data
        step, chosen = data.get("do", ""), data.getlist("inputs")
        for button in ("accept", "send_back"):
            if button in data:
                step, chosen = button, [data[button]]
        if step not in ("accept", "send_back", "accept_existing") or len(chosen) > PER_PAGE:
            raise forms.ValidationError("Use one of the page's buttons.")
        groups = []
        for text in chosen:
            if not (match := _SEEN.fullmatch(text)):
                raise forms.ValidationError(services.CHANGED_MEANWHILE)
            groups.append(selectors.Seen(int(match[1]), int(match[2])))
        return {**self.cleaned_data, "step": step, "groups": groups}


def inputs_page(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    form = DecisionForm(request.POST if request.method == "POST" else None)
    if outcome := form.attempt(_decide, actor=request.user, project=project):
        done, warning = outcome
        if warning:
            messages.warning(request, warning)
        return onward(request, request.path, done)
    context |= waiting_list(request, project, selectors.waiting(pk), request.GET.get("page"))
    context |= {"inputs_form": form, "decided": selectors.decided(pk)[:10]}
    return render(request, "core/acceptance/inputs.html", context, status=form.status)


def decided_page(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(Project, request.user, pk))
    context |= {"title": "Inputs accepted or sent back", "page": paginate(request, selectors.decided(pk))}
    return render(request, "core/acceptance/list.html", context)


def group_page(request: Request, pk: int) -> HttpResponse:
    """Every change in the group of the one that `?with=` names."""
    context = frame(request, access.find(Project, request.user, pk))
    rows = selectors.with_people(selectors.waiting(pk))
    member = rows.filter(pk=whole_number(request, "with")).first()
    context["title"] = member.group_title if member else "These inputs no longer wait"
    context["page"] = paginate(request, rows.filter(group=member.group) if member else rows.none())
    return render(request, "core/acceptance/list.html", context)


def waiting_list(request: Request, project: Project, rows: QuerySet[InputChange], page: Any = 1) -> dict[str, Any]:
    """What "core/acceptance/_waiting.html" needs."""
    heads = Paginator(selectors.group_heads(rows), PER_PAGE).get_page(page)
    groups = selectors.groups(list(heads), request.user)
    return {
        "input_page": heads,
        "input_groups": groups,
        "input_count": rows.count() if groups else 0,
        "existing_count": selectors.existing(project.pk).count() if groups else 0,
        "inputs_form": DecisionForm(),
        "ticked_inputs": request.POST.getlist("inputs"),
    }


def _decide(*, actor: User, project: Project, step: str, groups: list[selectors.Seen], comment: str) -> tuple[str, str]:
    """What was done, and a warning."""
    access.require(actor, project.pk, Role.REVIEWER)
    if step == "accept_existing":
        count = services.accept_existing(actor=actor, project=project, comment=comment)
        return f"Accepted {counted(count, 'input')}.", ""
    inputs = services.ids_seen(project, groups)
    if step == "accept":
        count = services.accept(actor=actor, project=project, inputs=inputs, comment=comment)
        return f"Accepted {counted(count, 'input')}.", ""
    sent = services.send_back(actor=actor, project=project, inputs=inputs, comment=comment)
    done = f"Sent back {counted(sent.undone, 'input')}. The accepted value counts again." if sent.undone else ""
    if not sent.not_undone:
        return done, ""
    how_many, reasons = counted(len(sent.not_undone), "input"), " ".join(sent.not_undone[:3])
    return done, f"Sent back {how_many} that you cannot undo. That counts until its author changes it. {reasons}"

"""The figure of record on the home page, in Review and on a release's page, and the form that adopts one."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.template import Context

from causalmodels.selectors.results import job_error
from dtbase.core import access
from dtbase.core.acceptance import marks
from dtbase.core.acceptance import selectors as inputs
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Role
from dtbase.core.pages import PER_PAGE, Request, form_page, frame, posted
from hra.record import selectors
from hra.record.comparing import comparisons
from hra.record.effects import Effects, is_behind
from hra.record.models import Adoption
from hra.record.services import adopt
from hra.selectors.releasing import JOB, releases


class AdoptionForm(ServiceForm):
    model = Adoption
    model_fields = ("comment",)


def adopt_release(request: Request, pk: int) -> HttpResponse:
    release = access.find(releases(), request.user, pk, Role.REVIEWER)
    context = {
        **frame(request, release.project),
        "title": f"Adopt “{release}” as the figure of record?",
        "intro": selectors.obstacle(release)
        or "Every later figure is compared with it. This cannot be undone, but a later release can take its place.",
        "button": "Adopt",
        "cancel": release.get_absolute_url(),
    }
    form = AdoptionForm(*posted(request))
    return form_page(request, form, partial(adopt, release=release), context, then=release.project, message="Adopted.")


def home_part(page: Context) -> dict[str, Any]:
    project = page["project"]
    record, coming = selectors.record_of(project.pk), selectors.being_checked(project.pk)
    rows = []
    for comparison in comparisons(project.pk, record.release if record else None):
        unaccepted = marks.notice_for(comparison.current.result) if comparison.current else ""
        rows.append({"comparison": comparison, "answer": comparison.answer(), "unaccepted": unaccepted})
    waiting = inputs.waiting(project.pk)
    return {
        "record": record,
        "record_facts": record and selectors.facts_of(record.release),
        "coming": coming,
        "coming_problem": coming and job_error(JOB, coming.release_id),
        "figure_rows": rows,
        "moved": any(row["answer"] for row in rows),
        "waiting_count": waiting.count(),
        "waiting_groups": inputs.groups(list(inputs.group_heads(waiting)[:PER_PAGE]), page["request"].user),
        "buttons_given": set(),
    }


def change_state(page: Context) -> dict[str, Any] | None:
    """Beside a change on the home page: the inputs behind it that wait, with a reviewer's buttons."""
    if "waiting_groups" not in page:
        return None
    behind = []
    for group in page["waiting_groups"]:
        if any(is_behind(row, page["row"].change) for row in group.shown):
            behind.append((group, group.anchor not in page["buttons_given"]))
            page["buttons_given"].add(group.anchor)
    return {"behind": behind}


def input_effect(page: Context) -> dict[str, Any]:
    group, effects = page["group"], _effects(page)
    project_id = group.first.project_id
    if project_id not in effects:
        effects[project_id] = Effects(project_id)
    return {"effect": effects[project_id].of(group)}


def effects_to_ask_for(page: Context) -> dict[str, Any]:
    """After the list of inputs: the explanations that it lacked, which the page then asks the worker for."""
    missing = []
    for effects in _effects(page).values():
        missing += [answer for answer in effects.answers.values() if answer and answer.state in ("missing", "failed")]
    return {"answers": missing}


def _effects(page: Context) -> dict[int, Effects]:
    """By project. All rows of a page share them."""
    effects: dict[int, Effects] = page["request"].__dict__.setdefault("input_effects", {})
    return effects


def release_part(page: Context) -> dict[str, Any]:
    release = page["release"]
    adoption = selectors.adoptions().filter(release=release).first()
    return {
        "adoption": adoption,
        "is_record": adoption and adoption == selectors.record_of(release.project_id),
        "obstacle": "" if adoption else selectors.obstacle(release),
    }

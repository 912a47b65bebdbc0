"""A project's review queue, and what waits for one person."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from causalmodels.models import CausalModel, Status
from causalmodels.selectors import waiting
from causalmodels.selectors.links import dossiers, live_links
from causalmodels.services.reviews import obstacle
from causalmodels.views.links import LinkActions
from dtbase.core import access, review, workflow
from dtbase.core.acceptance import marks
from dtbase.core.acceptance import selectors as unaccepted
from dtbase.core.acceptance.views import waiting_list
from dtbase.core.downloads.mode import rows_shown
from dtbase.core.models import Project
from dtbase.core.pages import Request, frame, onward, paginate, whole_number
from dtbase.core.views.review_list import ReviewList

_LISTED = 50


def queue(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    links = live_links().filter(project=project)
    actions = LinkActions(request, links)
    if message := actions.attempt():
        return onward(request, request.get_full_path(), message)
    others = ReviewList(request, project)
    if message := others.attempt():
        return onward(request, request.get_full_path(), message)
    inputs = unaccepted.waiting(pk)
    if model := CausalModel.objects.filter(project=project, pk=whole_number(request, "model")).first():
        links, inputs = links.filter(model=model), inputs.filter(marks.condition_for(model))
    page = paginate(request, links.filter(status=Status.SUBMITTED).order_by("model_id", "pk"))
    opened = dossiers(page)
    own = {link.pk for link in page if workflow.is_own(link, request.user, project)}
    context |= {
        "only_model": model,
        "page": page,
        "rows": [(each, each.link.pk in own, obstacle(each)) for each in opened],
        "overlapping": [each for each in opened if each.undecided and not each.link.retiring],
        "to_settle": waiting.statements_to_settle(request.user).filter(project=project)[:_LISTED],
        **waiting_list(request, project, inputs),
        **({} if model else others.context),
        **actions.context,
    }
    return render(request, "causalmodels/queue.html", context, status=max(actions.status, others.status))


def assumptions(request: Request, pk: int) -> HttpResponse:
    """The history of a model's inputs, which also holds the changes from before they needed acceptance."""
    project = access.find(Project, request.user, pk)
    context = {**frame(request, project), "title": "Changes that needed no approval"}
    return render(request, "core/activity.html", {**context, "page": paginate(request, waiting.assumption_changes(pk))})


def waiting_for_me(request: Request) -> HttpResponse:
    lists = {
        "Links to review": waiting.links_to_review(request.user),
        **{f"{kind} to review": rows for kind, rows in review.everything(workflow.for_review_by(request.user)).items()},
        "Statements to rate": waiting.statements_to_rate(request.user),
        "Ratings to settle": waiting.statements_to_settle(request.user),
        "Your returned links and drafts": waiting.links_to_finish(request.user),
        **{f"{kind} to finish": rows for kind, rows in review.everything(workflow.to_finish_by(request.user)).items()},
    }
    heads = unaccepted.group_heads(unaccepted.for_acceptance_by(request.user))
    context = {
        "sections": _sections(lists),
        "input_count": unaccepted.for_acceptance_by(request.user).count(),
        "input_groups": unaccepted.groups(list(heads[:_LISTED]), request.user),
        "sent_back": unaccepted.sent_back_to(request.user)[:_LISTED],
    }
    return render(request, "causalmodels/waiting.html", context)


def _sections(lists: Mapping[str, QuerySet[Any]]) -> list[tuple[str, int, QuerySet[Any]]]:
    return [(title, count, rows[: rows_shown(_LISTED)]) for title, rows in lists.items() if (count := rows.count())]

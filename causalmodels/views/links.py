"""Pages about links: one with all its evidence, and a model's list."""

from functools import partial
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from causalmodels.forms.review import CommentForm, NewCommentForm, OverlapForm, ReviewForm
from causalmodels.forms.structure import LinkForm
from causalmodels.models import Comment, Link, Status
from causalmodels.selectors.links import dossiers, live_links, whole_links
from causalmodels.services import comments, links, overlaps, reviews
from causalmodels.views.common import find_model, model_frame
from dtbase.core import access, workflow
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Role
from dtbase.core.pages import Request, form_page, onward, paginate, posted, removal_page, whole_number

_DONE = {"submit": "submitted for review", "approve": "approved", "return": "returned"}


class LinkActions:
    """The review and overlap forms of a page. A POST's `do` says which one was sent."""

    def __init__(self, request: Request, within: QuerySet[Link]) -> None:
        self.request, self.do = request, request.POST.get("do", "")
        self.review = ReviewForm(request.POST if self.do in reviews.ACTIONS else None, links=within)
        self.overlap = OverlapForm(request.POST if self.do == "decide" else None, links=within)

    def attempt(self) -> str:
        """What was done, in words; empty if nothing was."""
        if self.review.is_bound and (done := self.review.attempt(reviews.ACTIONS[self.do], actor=self.request.user)):
            return f"{len(done)} links were {_DONE[self.do]}." if done[1:] else f"The link was {_DONE[self.do]}."
        return "Decided." if self.overlap.attempt(overlaps.decide_overlaps, actor=self.request.user) else ""

    @property
    def status(self) -> int:
        return max(self.review.status, self.overlap.status)

    @property
    def context(self) -> dict[str, Any]:
        ticked = {*self.request.POST.getlist("links"), *self.request.POST.getlist("groups")}
        return {"review_form": self.review, "overlap_form": self.overlap, "ticked": ticked}


def link_context(request: Request, link: Link) -> dict[str, Any]:
    """All that the link's panel and page show. `link` is read before its evidence, so its version is never newer."""
    opened = dossiers([link], all_approvals=False)[0]
    unsettled = link.doublerating_set.filter(removed=False, entry=None).prefetch_related("reference", "opinions")
    about = {"entry": whole_number(request, "entry") or None}
    return {
        "link": link,
        "dossier": opened,
        "reviews": link.reviews.select_related("reviewer").defer("evidence").order_by("-pk"),
        "comments": link.comment_set.filter(removed=False).prefetch_related("author", "entry__reference"),
        "double_ratings": [] if link.removed or link.model.removed else unsettled,
        "own": workflow.is_own(link, request.user, link.model.project),
        "comment_form": NewCommentForm(link=link, rows=opened.rows, initial=about),
        **LinkActions(request, Link.objects.none()).context,
    }


def link_page(request: Request, pk: int) -> HttpResponse:
    link = access.find(whole_links(), request.user, pk)
    context = model_frame(request, link.model)
    actions = LinkActions(request, Link.objects.filter(pk=pk))
    comment = NewCommentForm(request.POST if actions.do == "comment" else None, link=link)
    if comment.attempt(comments.create_comment, actor=request.user, link=link):
        return onward(request, link, "Your comment was added.")
    if message := actions.attempt():
        return onward(request, link, message)
    context |= link_context(request, link) | actions.context
    if comment.is_bound:
        context["comment_form"] = comment
    return render(request, "causalmodels/link.html", context, status=max(actions.status, comment.status))


def link_list(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = model_frame(request, model)
    rows = live_links().filter(model=model)
    actions = LinkActions(request, rows)
    if message := actions.attempt():
        return onward(request, request.get_full_path(), message)
    if (status := request.GET.get("status")) in Status.values:
        rows = rows.filter(status=status)
    for word in request.GET.get("q", "").split()[:10]:
        rows = rows.filter(Q(cause__name__icontains=word) | Q(effect__name__icontains=word))
    rows = rows.order_by("effect__name_key", "cause__name_key")
    page = paginate(request, rows.values_list("pk", flat=True))  # ids sort faster than whole rows
    page.object_list = rows.filter(pk__in=list(page.object_list))
    context |= {
        "page": page,
        "dossiers": dossiers(page, all_approvals=False),
        "statuses": Status.values,
        **actions.context,
    }
    return render(request, "causalmodels/links.html", context, status=actions.status)


def new_link(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    context = {
        **model_frame(request, model),
        "title": "New link",
        "intro": "It starts as a draft. “Add evidence” draws a link too, together with its first entry.",
        "cancel": model.get_absolute_url(),
    }
    form = LinkForm(*posted(request), model=model, initial={"effect": whole_number(request, "effect") or None})
    return form_page(request, form, links.create_link, context, message="")


def remove_link(request: Request, pk: int) -> HttpResponse:
    link = access.find(Link, request.user, pk, Role.ANALYST)
    context = model_frame(request, link.model)
    if link.approval_id:
        context["intro"] = "It was approved, so it goes on counting until a reviewer approves its removal."
        context["done"] = "The removal waits for review."
    return removal_page(request, link, links.update_link, context, then=link if link.approval_id else link.model)


def keep_link(request: Request, pk: int) -> HttpResponse:
    link = access.find(Link, request.user, pk, Role.ANALYST)
    context = {**model_frame(request, link.model), "title": f"Keep {link} after all?", "button": "Keep the link"}
    context["cancel"] = link.get_absolute_url()
    form = ServiceForm(*posted(request), instance=link)
    return form_page(request, form, partial(links.update_link, link, removed=False), context)


def edit_comment(request: Request, pk: int) -> HttpResponse:
    comment = access.find(Comment, request.user, pk, Role.ANALYST)
    context = {
        **model_frame(request, comment.link.model),
        "title": "Edit your comment",
        "cancel": comment.get_absolute_url(),
        "removal": reverse("remove-comment", args=[pk]),
    }
    form = CommentForm(*posted(request), instance=comment)
    return form_page(request, form, partial(comments.update_comment, comment), context)


def remove_comment(request: Request, pk: int) -> HttpResponse:
    comment = access.find(Comment, request.user, pk, Role.ANALYST)
    context = model_frame(request, comment.link.model)
    return removal_page(request, comment, comments.update_comment, context, then=comment.link)

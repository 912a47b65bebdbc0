"""What the views of every app share."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme
from django_htmx.middleware import HtmxDetails

from dtbase.core import access, pulse
from dtbase.core.commands import printable
from dtbase.core.downloads.mode import check_rows, downloading, rows_shown
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Role, User

PER_PAGE = 50


class Request(HttpRequest):
    """A request that the middleware has let through."""

    user: User
    htmx: HtmxDetails


def frame(request: Request, project: Project, topic: int = 0) -> dict[str, Any]:
    """What every page of a project needs. Call it before reading the page's data, or a change in between is missed."""
    role = access.role_in(request.user, project.pk)
    return {
        "project": project,
        "role": role,
        "may": {name: bool(role and role.includes(Role(name))) for name in Role.values},
        "pulse": {"topic": topic, "stamp": pulse.stamp(project.pk, topic)},
    }


def posted(request: Request) -> tuple[Any, Any]:
    """The data and files to bind a form to; nothing on a GET."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def paginate(request: Request, rows: Any, per_page: int = PER_PAGE, count: int | None = None) -> Page[Any]:
    """For a download, the one page holds all rows. Give their `count` if it is known, and slow to find."""
    paginator = Paginator(rows, rows_shown(per_page))
    if count is not None:
        paginator.count = count
    if downloading():
        check_rows(paginator.count)
    return paginator.get_page(request.GET.get("page"))


def whole_number(request: Request, name: str, default: int = 0) -> int:
    """A number from the query string; `default` for anything else."""
    text = request.GET.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else default


def onward(request: Request, default: Any, message: str = "") -> HttpResponse:
    """Go to the page that the request's `next` names, if it is one of ours, else to `default`."""
    if message:
        messages.success(request, message)
    return redirect(own_address(request.POST.get("next") or request.GET.get("next")) or default)


def own_address(target: str | None) -> str:
    """`target` if it is a path on this server, else nothing."""
    return target if target and target[0] == "/" and url_has_allowed_host_and_scheme(target, None) else ""


def form_page(
    request: Request,
    form: ServiceForm,
    service: Callable[..., Any],
    context: Mapping[str, Any],
    *,
    then: Any = None,
    message: str = "Saved.",
    template: str = "core/form.html",
) -> HttpResponse:
    """A page that is one form. On success it goes to `then`, by default the page of what `service` returned.

    `context` gives `title`, and optionally `intro`, `button`, `cancel` (an address) and `base` (a template).
    """
    if (outcome := form.attempt(service, actor=request.user)) is not None:
        return onward(request, then or outcome, message)
    return render(request, template, {**context, "form": form}, status=form.status)


def download(data: bytes, filename: str, content_type: str = "application/octet-stream") -> HttpResponse:
    name = printable(filename).replace("/", "-").replace("\\", "-")
    disposition = content_disposition_header(as_attachment=True, filename=name) or "attachment"
    return HttpResponse(data, content_type=content_type, headers={"Content-Disposition": disposition})


def removal_page(
    request: Request, obj: Any, update: Callable[..., Any], context: Mapping[str, Any], *, then: Any
) -> HttpResponse:
    """Asks before calling the service `update` with `removed=True`.

    Other apps say what they would lose by it, in parts of the page "removal". They find `obj` there as `leaving`.
    """
    asking = {
        "leaving": obj,
        "title": f"Remove the {obj._meta.verbose_name} “{obj}”?",
        "intro": "It stays in the history, and can be restored from there.",
        "button": "Remove",
        "cancel": obj.get_absolute_url(),
    }
    form = ServiceForm(*posted(request), instance=obj)
    service = partial(update, obj, removed=True)
    return form_page(request, form, service, {**asking, **context}, then=then, message=context.get("done", "Removed."))

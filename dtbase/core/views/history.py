"""The activity feed, the history of one object, and restoring from it."""

from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import render

from dtbase.core import access, history
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Change, Project, Role, Tracked
from dtbase.core.pages import Request, form_page, frame, paginate, posted


def activity(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    changes = Change.objects.filter(project=project, quiet=False).select_related("actor")
    return render(request, "core/activity.html", {**context, "page": paginate(request, changes)})


def object_history(request: Request, kind: str, pk: int) -> HttpResponse:
    subject = _find(request, kind, pk)
    context = frame(request, Project.objects.get(pk=subject.project_id))
    page = paginate(request, history.of(subject).select_related("actor"))
    own = (change for change in page if (change.kind, change.object_id) == (kind, pk))
    restorable = {change.pk for change in own if history.restored_values(change, subject)}
    return render(request, "core/history.html", {**context, "subject": subject, "page": page, "restorable": restorable})


def restore(request: Request, pk: int) -> HttpResponse:
    change = access.find(Change, request.user, pk, Role.ANALYST)
    subject = _find(request, change.kind, change.object_id)
    values = history.restored_values(change, subject)
    context = {
        **frame(request, change.project),
        "title": f"Restore “{subject}”",
        "button": "Restore",
        "leaving": subject if values.get("removed") else None,
        "cancel": subject.get_absolute_url(),  # type: ignore[attr-defined]
        "differences": history.differences(type(subject), history.snapshot(subject), values),
    }
    form = ServiceForm(*posted(request), instance=subject)
    service = partial(history.restore, change)
    return form_page(request, form, service, context, message="Restored.", template="core/restore.html")


def _find(request: Request, kind: str, pk: int) -> Tracked:
    try:
        return access.find(history.model_of(kind), request.user, pk)
    except LookupError:
        raise Http404 from None

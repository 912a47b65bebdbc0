"""A form that arrives after its sender's session has ended or changed is handed back, ready to be sent again.

Nothing of it is stored: its values travel in the hidden fields of the page that answers.
"""

from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from dtbase.core.pages import own_address

OPENED_BY = "page_opened_by"  # static/js/session.js adds the id of the person for whom the page was made
_SESSION_FIELDS = ("csrfmiddlewaretoken", OPENED_BY)


class HandBackForms(MiddlewareMixin):
    """Hands a form back if its sender is signed out, or if someone else has signed in since its page was opened."""

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        if request.method != "POST" or not getattr(view, "login_required", True) or getattr(view, "csrf_exempt", False):
            return None
        if request.user.is_authenticated:
            opener = request.POST.get(OPENED_BY)
            if opener and opener != str(request.user.pk):
                return _page(request, "someone else")
        elif "HX-Request" not in request.headers and _can_be_sent_again(request) and _holds_work(request):
            return _page(request, "signed out")
        return None


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answers in place of Django's page. Signing in makes the token of every page that is already open stale."""
    return _page(request, "stale" if request.user.is_authenticated else "signed out")


def _page(request: HttpRequest, cause: str) -> HttpResponse:
    context: dict[str, Any] = {"cause": cause}
    if _can_be_sent_again(request):
        context["address"] = own_address(request.get_full_path())
        context["values"] = _values(request)
        context["files"] = [(name, [file.name for file in files]) for name, files in request.FILES.lists()]
    return render(request, "core/unsent.html", context, status=403)


def _can_be_sent_again(request: HttpRequest) -> bool:
    """Another site's form is never offered for sending, and a password is never written into a page."""
    if any("password" in name for name in request.POST):
        return False
    own_origin = f"{request.scheme}://{request.get_host()}"
    if "Origin" in request.headers:
        return request.headers["Origin"] == own_origin
    try:
        referrer = urlsplit(request.headers.get("Referer", ""))
    except ValueError:
        return False
    return f"{referrer.scheme}://{referrer.netloc}" == own_origin


def _holds_work(request: HttpRequest) -> bool:
    return bool(request.FILES or _values(request))


def _values(request: HttpRequest) -> list[tuple[str, str]]:
    pairs = []
    for name, values in request.POST.lists():
        if name not in _SESSION_FIELDS:
            pairs += [(name, value) for value in values]
    return pairs

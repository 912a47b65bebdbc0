"""Deny by default, and refuse in plain words."""

from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin

from dtbase.core.limits import MEGABYTE, REQUEST_BYTES
from dtbase.core.problems import InputError


class SignInRequired(LoginRequiredMiddleware):
    """A script's request gets 401: redirected, it would put the sign-in page into a corner of the open one."""

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if "HX-Request" in request.headers:
            return HttpResponse(status=401)
        return super().handle_no_permission(request, view_func)


class PlainRefusals(MiddlewareMixin):
    """Bad input that no form caught is a 400 with its cause. No answer is cached, since each may go out of date."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if any("\x00" in value for _, values in request.GET.lists() for value in values):
            return self.process_exception(request, InputError("The address holds a NUL character."))
        return _refuse_oversized(request)

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        """A page would take these for a GET, and seem to have done what was asked."""
        if request.method in ("PUT", "PATCH", "DELETE") and not request.path_info.startswith("/api/"):
            return HttpResponseNotAllowed(["GET", "HEAD", "POST"])
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, InputError):
            return render(request, "400.html", {"problems": exception.problems}, status=400)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response


def _refuse_oversized(request: HttpRequest) -> HttpResponse | None:
    """Before the body is parsed, which would copy its files to disk."""
    declared = request.META.get("CONTENT_LENGTH") or ""
    size = int(declared) if declared.isascii() and declared.isdigit() else 0
    to_the_api, limit = request.path_info.startswith("/api/"), settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if size > REQUEST_BYTES:
        refusal = f"The request is larger than the limit of {REQUEST_BYTES // MEGABYTE:,} MB."
    elif size > limit and to_the_api and request.content_type != "multipart/form-data":
        refusal = f"The body is larger than the limit of {limit // MEGABYTE} MB."
    elif size > limit and _files_of_a_stranger(request):
        refusal = "Sign in before sending a request of this size."
    else:
        return None
    if to_the_api:
        return JsonResponse({"detail": refusal}, status=413)
    return HttpResponse(f"{refusal}\n", status=413, content_type="text/plain")


def _files_of_a_stranger(request: HttpRequest) -> bool:
    """The check of a page's CSRF token parses the body first. The API asks who is calling before it does."""
    to_a_page = request.content_type == "multipart/form-data" and not request.path.startswith("/api/")
    return to_a_page and not request.user.is_authenticated

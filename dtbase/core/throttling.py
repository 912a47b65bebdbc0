"""What django-axes needs to slow down the guessing of passwords."""

import ipaddress
import logging
from typing import Any

from axes.backends import AxesStandaloneBackend
from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

log = logging.getLogger(__name__)


class Gate(AxesStandaloneBackend):
    """A script on the server that checks a password has no request, and is not throttled."""

    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> Any:
        return request and super().authenticate(request, **credentials)


def client_address(request: HttpRequest) -> str | None:
    """Behind a proxy, the address that it appended: the ones before are the client's own word."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip() if settings.BEHIND_TLS else ""
    address = _address_in(forwarded)
    if settings.BEHIND_TLS and not address:
        log.warning("X-Forwarded-For does not end with an address, so wrong passwords count for all clients together.")
    return address or _address_in(request.META.get("REMOTE_ADDR", ""))


def _address_in(text: str) -> str | None:
    """Proxies write 192.0.2.7, 192.0.2.7:51234, 2001:db8::7, [2001:db8::7] or [2001:db8::7]:51234."""
    without_port = text.rpartition(":")[0]
    for candidate in (text, without_port):
        try:
            address = ipaddress.ip_address(candidate.removeprefix("[").removesuffix("]").partition("%")[0])
        except ValueError:
            continue
        return str(getattr(address, "ipv4_mapped", None) or address)
    return None


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    text = f"There were too many wrong passwords for this user name. Try again in {seconds // 60} minutes."
    if request.path.startswith("/api/"):
        answer: HttpResponse = JsonResponse({"detail": text}, status=429)
    else:
        answer = render(request, "registration/refused.html", {"title": "Too many attempts", "text": text}, status=429)
    answer["Retry-After"] = seconds
    return answer

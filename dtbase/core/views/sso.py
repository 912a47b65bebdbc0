"""Single sign-on by OpenID Connect: the authorization code flow, with PKCE."""

import logging
from functools import cache
from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET

from dtbase.core import accounts, identities
from dtbase.core.pages import Request, own_address

log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 10


def is_on() -> bool:
    return bool(settings.OIDC_ISSUER)


@login_not_required
@require_GET
def begin(request: Request) -> HttpResponse:
    provider = _provider()
    request.session["after_sso"] = own_address(request.GET.get("next"))
    try:
        return provider.authorize_redirect(request, request.build_absolute_uri(reverse("sso-return")))
    except Exception as error:  # requests, Authlib and its JSON reader share no base class
        return _failed(request, error, 503)


@login_not_required
@require_GET
def finish(request: Request) -> HttpResponse:
    provider = _provider()
    expected = {
        "iss": {"essential": True, "values": [settings.OIDC_ISSUER]},
        "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
    }
    signed_in = request.user if request.user.is_authenticated else None
    try:
        token = provider.authorize_access_token(request, claims_options=expected)
        claims = token["userinfo"]  # Authlib's name for the claims of the ID token
        if not signed_in and identities.lacks_name(claims):
            claims = _from_user_info(provider, token, claims)
    except Exception as error:
        return _failed(request, error, 400)
    try:
        user = identities.account_for(claims, signed_in)
    except PermissionDenied as denial:
        return _refused(request, str(denial), 403)
    onward = request.session.pop("after_sso", "")
    login(request, user, accounts.BACKEND)
    return redirect(onward or "projects")


def _from_user_info(provider: Any, token: Any, claims: Any) -> Any:
    """A strict provider tells a person's name and email address only at its UserInfo endpoint.

    The answer replaces the token's claims, so that one address is never taken as verified by the mark of another.
    """
    if not provider.load_server_metadata().get("userinfo_endpoint"):
        return claims
    answer = provider.userinfo(token=token)
    if answer.get("sub") != claims["sub"]:
        raise ValueError("The UserInfo endpoint answered for another subject than that of the ID token.")
    return {**answer, "iss": claims["iss"]}


def _provider() -> Any:
    if not is_on():
        raise Http404
    return _client(settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET)


@cache
def _client(issuer: str, client_id: str, secret: str) -> Any:
    from authlib.integrations.django_client import OAuth  # slow to import, and most servers never need it

    return OAuth().register(
        "provider",
        client_id=client_id,
        client_secret=secret,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid profile email",
            "code_challenge_method": "S256",
            "default_timeout": _PATIENCE_SECONDS,
        },
    )


def _failed(request: Request, error: Exception, status: int) -> HttpResponse:
    log.warning("Single sign-on failed: %r", error)
    return _refused(request, "Single sign-on did not succeed. Try again; the server's log has the cause.", status)


def _refused(request: Request, text: str, status: int) -> HttpResponse:
    return render(request, "registration/refused.html", {"title": "Not signed in", "text": text}, status=status)

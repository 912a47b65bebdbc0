"""Single sign-on with a strict provider, which tells names and email addresses only at its UserInfo endpoint."""

from types import SimpleNamespace
from urllib.parse import urlsplit

import flask
import pytest
import requests
from django.test import Client
from oidc_provider_mock import run_server_in_thread
from oidc_provider_mock._app import OpenIDCode

from dtbase.core import accounts
from dtbase.core.models import Identity

ANN = {"sub": "1", "email": "ann@example.org", "email_verified": True, "preferred_username": "ann@example.org"}


@pytest.fixture(scope="module")
def server():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # the provider is on loopback, without TLS
        with run_server_in_thread(require_nonce=True) as running:
            yield running


@pytest.fixture
def provider(db, server, settings, monkeypatch):
    """Set `token` to the ID token's claims besides `sub`, and `user_info` to that endpoint's answer."""
    told = SimpleNamespace(token={}, user_info=ANN, asked=0)

    def user_info():
        told.asked += 1
        assert flask.request.authorization.type == "bearer"
        return told.user_info

    views = server.app.view_functions
    monkeypatch.setitem(views, next(name for name in views if name.endswith(".userinfo")), user_info)
    monkeypatch.setattr(OpenIDCode, "generate_user_info", lambda self, user, scope: {"sub": user.sub, **told.token})
    settings.OIDC_ISSUER = f"http://localhost:{server.server_port}"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "dtbase", "an example secret"
    settings.OIDC_USERNAME_CLAIM = "email"
    accounts.create_account(username="ann@example.org")
    return told


def sign_on():
    client = Client()
    there = client.get("/sso/").url
    back = urlsplit(requests.post(there, {"sub": "1"}, allow_redirects=False).headers["Location"])
    return client.get(f"{back.path}?{back.query}").status_code


@pytest.mark.parametrize(
    ("claim", "token"), [("email", {}), ("email", {"email": ANN["email"]}), ("preferred_username", {})]
)
def test_the_endpoint_is_asked_at_the_first_sign_in_only(provider, settings, claim, token):
    settings.OIDC_USERNAME_CLAIM, provider.token = claim, token
    assert [sign_on(), sign_on(), provider.asked] == [302, 302, 1]
    assert Identity.objects.values_list("user__username", "subject").get() == ("ann@example.org", "1")


def test_a_token_that_says_enough_needs_no_question(provider):
    provider.token = ANN
    assert [sign_on(), provider.asked] == [302, 0]


@pytest.mark.parametrize(
    ("token", "answer", "status"),
    [
        ({}, {**ANN, "sub": "2"}, 400),
        ({}, {"email": ANN["email"], "email_verified": True}, 400),
        ({}, ("Out of order", 503), 400),
        ({}, {**ANN, "email_verified": False}, 403),
        ({"email": ANN["email"]}, {"sub": "1", "email": "bob@example.org", "email_verified": True}, 403),
        ({"email_verified": True}, {"sub": "1", "email": ANN["email"]}, 403),
    ],
)
def test_another_subject_or_an_unverified_address_opens_no_account(provider, token, answer, status):
    provider.token, provider.user_info = token, answer
    assert [sign_on(), provider.asked] == [status, 1]
    assert not Identity.objects.exists()

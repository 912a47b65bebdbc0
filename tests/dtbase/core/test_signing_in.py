from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import requests
from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone
from oidc_provider_mock import User as Person
from oidc_provider_mock import run_server_in_thread

from dtbase.core import accounts
from dtbase.core.models import Identity, User
from tests import servers

PASSWORD = "an example passphrase"


@pytest.fixture
def ann(db):
    return accounts.create_account(username="ann", password=PASSWORD)


def sign_in(password=PASSWORD, username="ann", **meta):
    return Client().post("/login/", {"username": username, "password": password}, **meta).status_code


def ask_token(password=PASSWORD):
    body = {"username": "ann", "password": password, "name": "script"}
    return Client().post("/api/v1/tokens/", body, content_type="application/json")


def test_ten_wrong_passwords_on_either_route_stop_both_for_a_quarter_of_an_hour(ann):
    assert [sign_in("wrong") for _ in range(5)] == [200] * 5
    assert [ask_token("wrong").status_code for _ in range(5)] == [401] * 4 + [429]
    assert sign_in() == 429
    refusal = ask_token()
    assert (refusal.status_code, refusal["Retry-After"]) == (429, "900")
    assert "too many wrong passwords" in refusal.json()["detail"]
    assert sign_in(REMOTE_ADDR="192.0.2.7") == 302  # a stranger cannot lock her out everywhere
    assert "wrong" not in str(list(AccessAttempt.objects.values()))
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in() == 302


def test_a_made_up_forwarded_address_gives_no_fresh_attempts(ann, settings):
    for behind_tls in (False, True):
        settings.BEHIND_TLS = behind_tls
        for number in range(10):
            sign_in("wrong", HTTP_X_FORWARDED_FOR=f"192.0.2.{number}, 198.51.100.1")
        assert sign_in(HTTP_X_FORWARDED_FOR="192.0.2.99, 198.51.100.1") == 429
    assert sign_in(HTTP_X_FORWARDED_FOR="198.51.100.2") == 302


def test_an_admins_password_link_ends_the_wait(cast, ann):
    for _ in range(10):
        sign_in("wrong")
    accounts.reset_password_path(ann, actor=cast.admin)
    assert sign_in() == 302


@pytest.mark.parametrize("name", ["a\x00b", "x" * 5000, "\N{ROCKET}"])
def test_an_odd_user_name_is_only_a_wrong_one(db, name):
    assert sign_in(username=name) == 200


def test_closing_an_account_ends_its_password_sessions_and_tokens(cast, ann, pages):
    session, token = pages(ann), {"HTTP_AUTHORIZATION": f"Bearer {ask_token().json()['token']}"}
    address = f"/accounts/{ann.pk}/active/"
    assert pages(cast.reviewer).post(address, {"do": "close"}).status_code == 403
    assert pages(cast.admin).post(f"/accounts/{cast.admin.pk}/active/", {"do": "close"}).status_code == 403
    pages(cast.admin).post(address, {"do": "close"})
    assert (sign_in(), session.get("/").status_code) == (200, 302)
    assert Client().get("/api/v1/projects/", **token).status_code == 401
    pages(cast.admin).post(address, {"do": "reopen"})
    assert sign_in() == 302


def test_a_stranger_cannot_have_a_large_body_parsed(db):
    answer = Client().post(
        "/login/", b"x", content_type="multipart/form-data; boundary=b", CONTENT_LENGTH=str(11 * 2**20)
    )
    assert (answer.status_code, answer.text) == (413, "Sign in before sending a request of this size.\n")


def test_behind_tls_the_deployment_check_is_clean():
    checked = servers.dtbase("check", "--deploy", "--fail-level", "WARNING", env={"DTBASE_BEHIND_TLS": "true"})
    assert (checked.returncode, checked.stderr) == (0, "")


@pytest.fixture(scope="module")
def provider():
    names = {"1": "ann", "2": "newcomer", "3": "newcomer"}
    people = [Person(sub=subject, claims={"preferred_username": name}) for subject, name in names.items()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # the provider is on loopback, without TLS
        with run_server_in_thread(user_claims=people, require_nonce=True) as server:
            yield f"http://localhost:{server.server_port}"


@pytest.fixture
def sign_on(db, provider, settings):
    """`sign_on(subject)` goes to the provider and back, and gives the last answer."""
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = provider, "dtbase", "an example secret"

    def round_trip(subject, client=None, returning=None, onward="/account/"):
        client = client or Client()
        there = client.get("/sso/", {"next": onward}).url
        assert there.startswith(provider) and "code_challenge=" in there
        back = urlsplit(requests.post(there, {"sub": subject}, allow_redirects=False).headers["Location"])
        return (returning or client).get(f"{back.path}?{back.query}")

    return round_trip


def test_a_person_connects_their_account_and_then_signs_on(ann, sign_on, pages):
    assert "Use single sign-on" in Client().get("/login/").text
    assert sign_on("1").status_code == 403
    assert sign_on("1", pages(ann)).url == "/account/"
    visitor = Client()
    assert sign_on("1", visitor, onward="//elsewhere.example/").url == "/"
    assert "<h1>ann</h1>" in visitor.get("/account/").text
    assert sign_on("1", pages(accounts.create_account(username="other"))).status_code == 403
    User.objects.filter(pk=ann.pk).update(is_active=False)
    assert "closed" in sign_on("1").text


def test_a_claimed_name_opens_only_an_account_that_nobody_has_used(ann, sign_on, settings):
    newcomer = accounts.create_account(username="Newcomer")
    assert sign_on("2").status_code == 403  # no claim is trusted unless the admin names one
    settings.OIDC_USERNAME_CLAIM = "preferred_username"
    assert [sign_on(subject).status_code for subject in "123"] == [403, 302, 403]
    assert list(Identity.objects.values_list("user", "subject")) == [(newcomer.pk, "2")]


def test_an_answer_meant_for_another_browser_or_from_another_issuer_is_refused(ann, sign_on, pages, settings):
    assert sign_on("1", returning=pages(ann)).status_code == 400
    settings.OIDC_ISSUER += "/"
    assert sign_on("1", pages(ann)).status_code == 400
    assert not Identity.objects.exists()


def test_without_a_provider_there_is_no_single_sign_on(db):
    assert "single sign-on" not in Client().get("/login/").text
    assert Client().get("/sso/").status_code == 404


def test_a_name_in_any_case_signs_in_and_shares_one_count_of_wrong_passwords(ann):
    assert sign_in(username="Ann") == 302
    for name in ("ann", "Ann", "ANN", "aNn", "anN") * 2:
        sign_in("wrong", username=name)
    assert [sign_in(username=name) for name in ("ann", "AnN")] == [429, 429]


def test_an_account_keeps_its_own_password_beside_a_name_that_folds_alike(db):
    accounts.create_account(username="Strauß", password=PASSWORD)
    accounts.create_account(username="strauss", password="another example passphrase")
    assert [sign_in(username=name) for name in ("Strauß", "strauss", "STRAUSS")] == [302, 200, 200]
    assert sign_in("another example passphrase", username="strauss") == 302


def test_a_changed_password_is_confirmed(ann, pages):
    new = "another example passphrase"
    form = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    assert "Your password is changed." in pages(ann).post("/account/password/", form, follow=True).text
    assert (sign_in(), sign_in(new)) == (200, 302)

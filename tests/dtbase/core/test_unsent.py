"""A form that cannot be taken for its session's sake is handed back, and only if it is one of ours."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from dtbase.core.models import Project

OURS = {"Origin": "http://testserver"}
TYPED = {"name": "A typed name", "csrfmiddlewaretoken": "x" * 64}


@pytest.fixture
def strict(cast):
    client = Client(enforce_csrf_checks=True)
    client.force_login(cast.admin)
    client.get("/")
    return client


def test_a_stale_token_costs_one_click(strict):
    answer = strict.post("/projects/new/?from=here", TYPED | {"aggregation": ["a", "b"]}, headers=OURS)
    assert answer.status_code == 403
    assert answer.context["values"] == [("name", "A typed name"), ("aggregation", "a"), ("aggregation", "b")]
    assert 'action="/projects/new/?from=here"' in answer.text
    assert not Project.objects.filter(name="A typed name").exists()
    again = dict(answer.context["values"]) | {"csrfmiddlewaretoken": str(answer.context["csrf_token"])}
    assert strict.post("/projects/new/", again, headers=OURS).status_code == 302


@pytest.mark.parametrize("headers", [{"Origin": "https://example.org"}, {"Origin": "null"}, {}])
def test_a_form_from_elsewhere_is_not_offered_for_sending(strict, headers):
    answer = strict.post("/projects/new/", TYPED, headers=headers)
    assert (answer.status_code, "A typed name" in answer.text, "Send it" in answer.text) == (403, False, False)


def test_a_password_is_not_written_into_the_page(strict):
    answer = strict.post("/login/", TYPED | {"password": "an example passphrase"}, headers=OURS)
    assert (answer.status_code, "passphrase" in answer.text) == (403, False)


def test_someone_who_is_signed_out_keeps_the_text_and_is_asked_for_the_file(cast):
    sent = {"name": "A typed name", "file": SimpleUploadedFile("drills.csv", b"1")}
    answer = Client().post(f"/projects/{cast.project.pk}/sacada/", sent, headers=OURS)
    assert all(words in answer.text for words in ("You are signed out", "A typed name", "Choose drills.csv again"))
    assert Client().post("/logout/", {}, headers=OURS).status_code == 302

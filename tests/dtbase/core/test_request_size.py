"""A request to the API that is past a limit on its size gets status 413 and the limit."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dtbase.core.limits import MEGABYTE

LARGE = "x" * 11 * MEGABYTE


@pytest.mark.parametrize(
    ("method", "route"), [("post", "comments/"), ("patch", "projects/1/"), ("post", "references/tag/")]
)
def test_a_large_json_body(method, route, cast, api):
    answer = getattr(api(cast.analyst), method)(f"/api/v1/{route}", {"text": LARGE})
    assert (answer.status_code, answer.json()) == (413, {"detail": "The body is larger than the limit of 10 MB."})


@pytest.mark.parametrize("by_session", [False, True])
def test_a_form_past_its_limits(by_session, cast, api, pages):
    client, options = (pages(cast.analyst), {}) if by_session else (api(cast.analyst), {"format": "multipart"})
    files = [SimpleUploadedFile(f"{number}.xml", b"x") for number in range(121)]
    for values, limit in (({"description": LARGE}, "10 MB, files apart"), ({"files": files}, "120 files")):
        answer = client.post("/api/v1/plants/upload/", values, **options)
        assert (answer.status_code, answer.json()["detail"]) == (
            413,
            f"The request has more than the limit of {limit}.",
        )


def test_a_file_may_be_larger_than_a_body(cast, api):
    values = {"project": cast.project.pk, "files": [SimpleUploadedFile("a.xml", LARGE.encode())]}
    assert api(cast.analyst).post("/api/v1/plants/upload/", values, format="multipart").status_code == 202

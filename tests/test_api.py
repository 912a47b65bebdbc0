"""What holds for the whole API."""

import json
from pathlib import Path

import pytest
from django.core.management import call_command


def test_the_schema_is_valid_has_no_warnings_and_keeps_its_released_names(tmp_path):
    """Generated clients name their classes and methods after the components and operations."""
    file = tmp_path / "schema.json"
    call_command("spectacular", "--validate", "--fail-on-warn", "--format", "openapi-json", "--file", file)
    schema = json.loads(file.read_text())
    operations = {each["operationId"] for path in schema["paths"].values() for each in path.values()}
    released = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("fixtures/*/api-names.json")]
    assert released
    for names in released:
        assert set(names["operations"]) - operations == set()
        assert set(names["components"]) - set(schema["components"]["schemas"]) == set()


def test_lists_are_paged(cast, draft, api):
    first = api(cast.viewer).get("/api/v1/factors/?page_size=2").data
    second = api(cast.viewer).get(first["next"]).data
    assert [row["name"] for row in first["results"] + second["results"]] == ["Staffing", "Checklist", "Briefing"]
    assert (first["count"], second["next"]) == (3, None)


def test_what_was_read_can_be_sent_back(cast, draft, api):
    for url in (f"/api/v1/factors/{draft.target.pk}/", f"/api/v1/entries/{draft.entry.pk}/"):
        read = api(cast.analyst).get(url).json()
        assert api(cast.analyst).patch(url, read).json() == read


@pytest.mark.parametrize(
    "body",
    ["", "[]", "null", "{", '{"name": NaN}', '{"name": "\\ud800"}', '{"\\ud800": 1}', "[" * 100_000],
    ids=lambda body: body[:12],
)
def test_a_bad_body_is_a_400(cast, api, body):
    assert api(cast.admin).post("/api/v1/projects/", body, content_type="application/json").status_code == 400


@pytest.mark.parametrize("value", [None, True, "", "x", "\ud800", "\x00", -1, 10**30, 1e308, [], [[]], {}, {"a": {}}])
def test_no_value_in_any_field_is_a_server_error(cast, built, api, value):
    client = api(cast.admin)
    scenario = client.post("/api/v1/scenarios/", {"model": built.model.pk, "name": "Example"}).data["id"]
    rows = {"models": built.model.pk, "factors": built.target.pk, "entries": built.entry.pk, "scenarios": scenario}
    for kind, pk in rows.items():
        url = f"/api/v1/{kind}/{pk}/"
        for name in [*client.get(url).json(), "reason"]:
            current = client.get(url).json()
            for send, address, body in ((client.patch, url, {}), (client.post, f"/api/v1/{kind}/", current)):
                sent = json.dumps({**body, "version": current["version"], name: value})
                assert send(address, sent, content_type="application/json").status_code < 500

"""The site-updated result, from counts that are handed in as a higher app would."""

import io
import json

import pytest
from django.db import IntegrityError, transaction

from causalmodels import computing
from causalmodels.engine.point import quantify
from causalmodels.exchange.files import read_model
from causalmodels.models import CausalModel, Release, Result
from causalmodels.selectors import results
from causalmodels.selectors.inputs import official_inputs
from causalmodels.selectors.results import outlook
from causalmodels.selectors.site import follow_failures, site_failure
from causalmodels.services.factors import update_factor
from causalmodels.services.site import site_inputs_changed
from dtbase.core.results import kind_named
from tests.accepting import accept_all
from tests.building import BRIEFING_POOR, change, fresh, probability
from tests.causalmodels.engine.examples import counted

# Only the row with both causes good has records. Its 0.8 · 0.2 · 0.4 becomes (0.64 + 1)/50.
UPDATED = BRIEFING_POOR + 0.7 * 0.5 * (1.64 / 50 - 0.064)
CAUTION = "An <example> caution."
PAGES = ("", "results/", "uncertainty/", "what-if/", "scenarios/")


def read(model, poor=1):
    model = CausalModel.objects.get(pk=model.pk)
    spec, trace = official_inputs(model)
    return model, counted(spec, Briefing=[((), 40, poor)]), {**trace, "cautions": [CAUTION], "synthetic": True}


@pytest.fixture
def site(built):
    return computing.publish_site(*read(built.model), "")


def test_the_choice_appears_with_site_data_and_goes_with_it(cast, built, pages, api):
    def offered():
        addresses = [f"/models/{built.model.pk}/{page}" for page in (*PAGES, "export/", "releases/new/")]
        return {"site-updated" in pages(cast.reviewer).get(address).text.lower() for address in addresses}

    assert offered() == {False}
    answer = api(cast.viewer).get(f"/api/v1/models/{built.model.pk}/result/?kind=site").data
    assert (answer["state"], answer["result"]) == ("current", None)
    assert "Current, site-updated: no result" in pages(cast.viewer).get(f"/models/{built.model.pk}/?view=site").text
    kept = computing.publish_site(*read(built.model), "")
    assert offered() == {True}
    computing.publish_site(fresh(built.model), None, {}, "")
    assert offered() == {False}
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        Result.objects.filter(pk=kept.pk).delete()


def test_pages_and_api_show_the_site_updated_numbers(cast, built, site, pages, api, work):
    work("analyse")
    client, address = pages(cast.viewer), f"/models/{built.model.pk}/"
    for page in PAGES:
        text = client.get(f"{address}{page}?view=site").text
        assert f"{UPDATED:.5f}" in text
        assert "Synthetic records" in text
        assert f'href="{address}results/?view=site"' in text
    assert "An &lt;example&gt; caution." in client.get(f"{address}results/?view=site").text
    assert "Records of" in client.get(f"{address}uncertainty/?view=site").text
    assert "1 of 40" in client.get(f"{address}?view=site&factor={built.target.pk}").text
    answer = api(cast.viewer).get(f"/api/v1{address}result/?kind=site").data["result"]
    assert (answer["target"]["probability"], answer["cross_check"]["checked"]) == (pytest.approx(UPDATED), True)
    assert CAUTION in answer["warnings"]
    rows = api(cast.viewer).get(f"/api/v1/results/{site.pk}/site-rows/?factor={built.target.pk}&limit=1").data
    assert (rows["total_rows"], [row["updated"] for row in rows["rows"]]) == (4, [pytest.approx(1.64 / 50)])
    fix = {built.staffing.pk: "good", built.checklist.pk: "good"}
    what_if = api(cast.viewer).post(f"/api/v1/results/{site.pk}/what-if/", {"fix": fix}).data
    assert what_if["target"]["probability"] == pytest.approx(1.64 / 50)
    assert probability(built.model) == pytest.approx(BRIEFING_POOR)


def test_it_falls_behind_with_records_or_model_and_an_old_run_never_wins(cast, built, site, monkeypatch):
    assert computing.publish_site(*read(built.model), "") == site
    slow = read(built.model, poor=30)
    site_inputs_changed(built.model)
    assert (outlook(built.model, "site").state, outlook(built.model, "official").state) == ("behind", "current")
    computing.publish_site(*read(built.model), "")
    assert computing.publish_site(*slow, "") is None
    assert probability(built.model, "site") == pytest.approx(UPDATED)
    change(update_factor, built.target, cast.analyst, synonyms=["tailboard"])
    assert outlook(built.model, "site").state == "behind"
    site_inputs_changed(built.model)
    monkeypatch.setattr(kind_named("site"), "waits_for", None)  # which puts it back afterwards
    follow_failures(lambda model: "It broke.")
    assert site_failure(built.model) == "It broke."
    assert outlook(built.model, "site") == results.Outlook("site", "failed", None, "It broke.")


def test_counts_that_the_engine_refuses_leave_a_problem_and_no_number(built, site):
    computing.publish_site(*read(built.model, poor=41), "")
    shown = outlook(built.model, "site")
    assert (shown.numbers, "41 of 40 records" in shown.problem) == (None, True)


@pytest.mark.parametrize("file_format", ["json", "xdsl", "bif", "net"])
def test_an_export_gives_the_same_number(cast, built, site, api, pages, file_format):
    address = f"/models/{built.model.pk}/export/?format={file_format}&site=true"
    answer = api(cast.viewer).get(f"/api/v1{address}")
    assert CAUTION in answer["DTBase-Warnings"]
    assert quantify(read_model(answer.getvalue(), "").spec).target.probability == pytest.approx(UPDATED)
    assert pages(cast.viewer).get(f"{address}&download=1").getvalue() == answer.getvalue()
    assert api(cast.viewer).get(f"/api/v1{address}&preview=true").status_code == 400
    site_inputs_changed(built.model)
    assert api(cast.viewer).get(f"/api/v1{address}").status_code == 400


def test_an_import_says_that_it_leaves_the_counts_out(cast, site, api):
    file = io.BytesIO(json.dumps(site.inputs).encode())
    file.name = "model.json"
    sent = {"project": cast.project.pk, "file": file}
    notes = api(cast.analyst).post("/api/v1/models/import/", sent, format="multipart").data["notes"]
    assert any(note.startswith("Site counts are not imported") for note in notes)


def test_a_release_recomputes_and_compares(cast, built, site, api, pages, work):
    reviewer, client = api(cast.reviewer), pages(cast.reviewer)
    asked = {"model": built.model.pk, "result": site.pk, "name": "With records"}
    site_inputs_changed(built.model)
    assert reviewer.post("/api/v1/releases/", asked).status_code == 400
    computing.publish_site(*read(built.model), "")
    assert f'name="result" value="{site.pk}"' in client.get(f"/models/{built.model.pk}/releases/new/?view=site").text
    assert reviewer.post("/api/v1/releases/", asked).data["kind"] == "site"
    release = Release.objects.get()
    newer = computing.publish_site(*read(built.model, poor=6), "")
    work("analyse")
    reviewer.post(f"/api/v1/releases/{release.pk}/recompute/")
    work("recompute")
    assert release.recomputations.get().differing == []
    (found,) = reviewer.get(f"/api/v1/releases/{release.pk}/compare/?result={newer.pk}").data["changes"]
    assert found["alone"] == pytest.approx(UPDATED + 0.35 * 5 / 50)
    assert found["fields"][0]["new"] == "literature worth 10 records; 6 of 40 records"
    compare = f"/models/{built.model.pk}/releases/compare/?old={release.pk}"
    assert "6 of 40 records" in client.get(f"{compare}&new=site").text
    assert f"{BRIEFING_POOR:.4f}" in client.get(compare).text
    assert "Synthetic records" in client.get(release.get_absolute_url()).text
    assert "1 of 40" in client.get(f"/releases/{release.pk}/inputs/").text
    accept_all(cast)  # or else the file's description would say what waits
    assert read_model(client.get(f"/releases/{release.pk}/download/").getvalue(), "").spec == read(built.model)[1]

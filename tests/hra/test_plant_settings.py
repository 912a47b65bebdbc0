"""The reading of histograms, linked sequences and the forms of exported HEPs, on a server."""

import pytest
from django.core.management import call_command

from hra.calculations import PLANT
from hra.compiling import settle
from hra.joint.risk import calculate
from hra.models.plants import Plant
from hra.selectors.risk import risk_outlook
from hra.selectors.risk_inputs import risk_files
from hra.services.hfes import create_hfe
from hra.services.plants import upload_plant
from hra.services.ties import create_event_tie
from tests.hra.joint.documents import tree
from tests.hra.logic.mef import files
from tests.hra.logic.test_histograms import BINS
from tests.hra.logic.test_overlaps import LINKED
from tests.hra.test_plants import uploads
from tests.hra.test_risk import accept

WITH_HISTOGRAM = [("plant.xml", tree(("and", "H", "P"), {"H": 0.1, "P": BINS}))]


@pytest.fixture
def report(cast, work, monkeypatch):
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)

    def settled():
        work("compile-plant", "risk")
        return risk_outlook(cast.project.pk).report

    return settled


@pytest.fixture
def tied(cast):
    settle(upload_plant(actor=cast.analyst, project=cast.project, files=uploads(WITH_HISTOGRAM), measure="gate:TOP"))
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="h", sparh={"task": "action"})
    tie = create_event_tie(hfe=hfe, event="H", actor=cast.analyst, method="spar-h", rationale="An example reason.")
    accept(cast, hfe, tie)
    return Plant.objects.get()


def test_the_reading_of_histograms_reaches_the_risk_and_passes_to_the_next_version(cast, tied, report, api, pages):
    assert report().figures[0]["value"] == pytest.approx(1e-3 * 0.026 / 0.06)
    assert "the mean is 0.036" in pages(cast.viewer).get(f"/projects/{cast.project.pk}/risk/").text

    client, address = api(cast.analyst), f"/api/v1/plants/{tied.pk}/"
    assert client.patch(address, {"version": 1, "histograms": "other"}).status_code == 400
    assert client.patch(address, {"version": 1, "histograms": "values"}).data["behind"]
    result = report().result
    assert result.data["figures"][0]["value"] == pytest.approx(1e-3 * 0.036)
    assert calculate(result.inputs, risk_files(cast.project.pk)) == result.data
    assert client.get(address).data["result"]["warnings"] == []

    for given, kept in (({}, "values"), ({"histograms": "weights"}, "weights")):
        values = {"project": cast.project.pk, "files": uploads(WITH_HISTOGRAM), **given}
        assert client.post("/api/v1/plants/upload/", values, format="multipart").data["histograms"] == kept


@pytest.mark.parametrize(
    ("distribution", "element"), [("lognormal", "<lognormal-deviate>"), ("histogram", "<histogram>"), ("point", "")]
)
def test_heps_are_exported_in_the_chosen_form(distribution, element, cast, tied, report, api, pages):
    result, query = report().result, f"export/?form=mef&distribution={distribution}"
    from_page = pages(cast.viewer).get(f"/projects/{cast.project.pk}/risk/{query}").text
    assert from_page == api(cast.viewer).get(f"/api/v1/risk-results/{result.pk}/{query}").text
    assert element in from_page if element else from_page.count("<float") == 1


def test_a_linking_sequence_can_be_put_in_an_end_state(cast, report, pages):
    plant = upload_plant(
        actor=cast.analyst, project=cast.project, files=uploads(files(LINKED)), measure="end-state:Lost"
    )
    report()
    client, address = pages(cast.analyst), plant.get_absolute_url()
    client.post(f"{address}end-state/", {"version": 1, "name": "Lost", "sequences": ["early"]})
    found = report()
    assert found.figures[0]["value"] == pytest.approx(0.2)
    assert found.trace["cautions"] == ["These sequences are in no end state, so not in the risk measure: ok."]
    assert "in none of these values: ok." in client.get(address).text


def test_an_upgrade_corrects_a_stored_plant_and_its_risk(cast, report, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(PLANT, "corrections", ())
        upload_plant(actor=cast.analyst, project=cast.project, files=uploads(files(LINKED)), measure="end-state:Damage")
        assert report().figures[0]["value"] == pytest.approx(0.003)
    assert risk_outlook(cast.project.pk).state == "behind"
    call_command("sweep", "--once")
    assert report().figures[0]["value"] == pytest.approx(0.203)

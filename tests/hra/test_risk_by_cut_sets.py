"""A project whose plant is solved by cut sets: its risk on the pages and in the API, its changes, and its release."""

import pytest

from hra.changes.computing import explain_results
from hra.joint import limits
from hra.models.risk import RiskResult
from hra.selectors.plants import current_plant
from hra.selectors.risk import risk_outlook
from hra.services.hfes import create_hfe
from hra.services.plants import update_plant, upload_plant
from hra.services.ties import create_event_tie, create_factor_tie
from tests.building import change
from tests.hra.joint.test_by_cut_sets import DAMAGE, DIAGNOSIS, OPERATOR, bound
from tests.hra.logic import saphire
from tests.hra.test_plant_solving import words
from tests.hra.test_plants import uploads
from tests.hra.test_reports import release, repacked, tables, verified
from tests.hra.test_risk import accept

JOBS = ("quantify", "compile-plant", "risk")
HEP = 1e-2  # a diagnosis with nominal training


@pytest.fixture
def risk(cast, built, work, monkeypatch):
    """The operator's own value is so low that its cut sets are far below the cutoff."""
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    monkeypatch.setattr(limits, "QUICK_EXACT_WORK", 0)
    files = uploads([saphire.as_file(saphire.saphsolve(OP_XHE_BLEED={"value": 1e-9}))])
    upload_plant(actor=cast.analyst, project=cast.project, files=files, cutoff=1e-6, measure=DAMAGE)
    work(*JOBS)
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="Bleed", sparh=DIAGNOSIS)
    why = {"actor": cast.analyst, "hfe": hfe, "method": "spar-h", "rationale": "An example reason."}
    tie = create_factor_tie(input="training", factor=built.target, lower=0.1, upper=0.3, **why)
    create_event_tie(event="PUMP-B", **why)  # a draft, for which the solution keeps more cut sets
    accept(cast, hfe, tie, create_event_tie(event=OPERATOR, **why))
    work(*JOBS)
    return f"/projects/{cast.project.pk}/risk/"


def test_every_page_says_how_the_figure_was_found(cast, built, risk, pages, api, work):
    client = pages(cast.viewer)
    figure = api(cast.viewer).get(f"/api/v1/risk/{cast.project.pk}/").data["result"]["data"]["figures"][0]
    assert (figure["value"], figure["method"]) == (pytest.approx(bound(HEP)), "cut sets at 1E-6")
    assert "The exact value comes with the ranking" in words(client.get(risk))
    work("rank-risk")
    assert risk_outlook(cast.project.pk).report.figure(None)["exact"] == pytest.approx(saphire.damage(operator=HEP))
    for page in ("", "factors/", "importance/", "trace/", "what-if/", "export/"):
        text = words(client.get(risk + page))
        assert "By cut sets at 1E-6" in text and "The exact value is" in text
    for address in (f"/projects/{cast.project.pk}/", f"{risk}results/", f"{risk}over-time/"):
        assert "by cut sets at 1E-6" in words(client.get(address))
    assert "not SPARE" in words(client.get(f"{risk}trace/"))
    assert "Export the whole model" not in words(client.get(f"{risk}export/"))
    events = words(client.get(f"{risk}importance/?of=events&q=pump"))
    assert events.count("lower limits") == 3 and "TANK" not in events  # the caution, and the two pumps
    assert "per year, exact" in words(client.get(f"{risk}what-if/?set={built.target.pk}:fix:good"))


def test_a_cutoff_that_is_changed_moves_the_risk_and_is_named(cast, risk, work):
    before = RiskResult.objects.first()
    change(update_plant, current_plant(cast.project.pk), cast.analyst, cutoff=6e-3)
    work(*JOBS)
    [found] = explain_results(before, RiskResult.objects.first()).changes
    assert found.what == "Plant model: cutoff from 1E-6 to 6E-3" and found.acts[0].who == "analyst"
    assert found.effect == pytest.approx(0.5 * 0.1 * 0.2 * HEP - bound(HEP))
    assert "“Core damage” has not converged" in " ".join(risk_outlook(cast.project.pk).report.cautions)


def test_a_release_verifies_and_a_changed_cutoff_is_caught(cast, risk, api, work, tmp_path):
    work("rank-risk")
    client = api(cast.reviewer)
    address = release(client, cast.project, work)
    found = tables(client, address)
    assert found["Main results"]["rows"][0][0] == "Core damage (per year), by cut sets at 1E-6"
    both = found["Exact values beside those by cut sets"]["rows"][0][1:]
    assert both == pytest.approx([bound(HEP), saphire.damage(operator=HEP)])
    bundle = client.get(f"{address}export/").content
    assert verified(repacked(bundle, tmp_path / "whole.zip"))["matches"]

    for cutoff in (6e-3, 1e-7, None):  # at 1E-7 the cut sets are the same, but the figures name another cutoff
        path = repacked(bundle, tmp_path / "changed.zip", lambda x, to=cutoff: _plant(x).update(cutoff=to))
        assert "result figures[0] method" in str(verified(path))


def _plant(document):
    return document["risk"]["inputs"]["plant"]

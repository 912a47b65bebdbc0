"""What the chain computes again: nothing after a draft, and everything that a correction in an upgrade concerns."""

import json

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command

from causalmodels import computing
from causalmodels.calculations import NETWORK
from causalmodels.selectors.results import outlook
from causalmodels.services.causal_models import update_model
from causalmodels.services.factors import update_factor
from causalmodels.services.releases import create_release, request_recomputation
from dtbase.core import review
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from hra import compiling
from hra.calculations import HEP, PLANT
from hra.models.risk import RiskResult
from hra.reporting.recomputing import corrected, verify
from hra.selectors.hfes import assessments
from hra.selectors.plants import current_plant, progress_of
from hra.selectors.releasing import contents_of, document_text
from hra.selectors.risk import risk_outlook
from hra.selectors.risk_inputs import risk_files
from hra.services.hfes import update_hfe
from hra.services.reports import release_project
from hra.services.risk import compute_again, risk_changed
from sitedata.selectors.results import site_state
from sitedata.services.records import load_example
from tests.building import BRIEFING_POOR, approve, change, fresh
from tests.hra.test_risk import LOW, NOMINAL, accept, tied, weaken  # noqa: F401 (a fixture)

# ruff: noqa: F811

CORRECTION = "An example correction."


@pytest.fixture
def on_site(cast, built, tied, work):
    """The tie reads the site-updated model, in which Briefing is mostly poor."""
    for factor in (built.target, built.staffing, built.checklist):
        change(update_factor, factor, cast.analyst, keywords=[factor.name])
    content = "id,date,type,text\n" + "".join(f"{n},2025-01-01,CR,No briefing\n" for n in range(200))
    load_example(actor=cast.admin, project=cast.project, name="CAP", content=content.encode())
    change(review.revise, tied.tie, cast.analyst, basis="site")
    accept(cast, tied.tie)
    work()
    assert tied.figure() == pytest.approx(LOW)


def correct(monkeypatch, calculation):
    monkeypatch.setattr(calculation, "corrections", (*calculation.corrections, CORRECTION))


def test_drafts_queue_no_site_update_and_no_risk(cast, built, tied, on_site, work):
    Job.objects.filter(kind__in=["risk", "site-update", "rank-risk"]).delete()
    weaken(cast, built)
    change(review.revise, tied.tie, cast.analyst, upper=0.2)
    change(review.revise, tied.events[0], cast.analyst, rationale="Another example reason.")
    change(update_hfe, tied.b, cast.analyst, sparh={"task": "diagnosis"})
    assert (site_state(built.model).state, risk_outlook(cast.project.pk).state) == ("behind", "behind")
    work()
    assert (site_state(built.model).state, risk_outlook(cast.project.pk).state) == ("current", "current")
    assert not Job.objects.filter(kind__in=["risk", "site-update", "rank-risk"]).exists()

    before = site_state(built.model).result
    approve(cast, built.link)
    work("quantify")
    assert risk_outlook(cast.project.pk).state == "behind"
    work()
    assert site_state(built.model).result != before
    [used] = risk_outlook(cast.project.pk).report.trace["models"].values()
    assert used["result"] == site_state(built.model).result.network_id


def test_an_edit_that_is_taken_back_leaves_nothing_in_the_site_update(cast, built, on_site, work):
    before = site_state(built.model).result
    leak = fresh(built.target).leak
    change(update_factor, built.target, cast.analyst, leak=0.9)
    Job.objects.create(project=cast.project, kind="site-update", key=built.model.pk)
    work("site-update")
    change(update_factor, built.target, cast.analyst, leak=leak)
    work()
    assert (site_state(built.model).state, site_state(built.model).result) == ("current", before)


def test_a_new_name_and_a_restored_model_reach_the_risk(cast, built, tied):
    change(update_hfe, tied.b, cast.analyst, name="Renamed")
    tied.figure()
    assert "Renamed" in [hep["name"] for hep in risk_outlook(cast.project.pk).report.heps]
    change(update_model, built.model, cast.reviewer, removed=True)
    assert "was removed" in tied.figure()
    change(update_model, built.model, cast.reviewer, removed=False)
    assert tied.figure() == pytest.approx(NOMINAL)


def test_a_failure_of_the_model_shows_on_the_site_update_and_the_risk(
    cast, built, tied, on_site, pages, work, monkeypatch
):
    with monkeypatch.context() as broken:
        broken.setattr(computing, "load_model", lambda model: 1 / 0)
        weaken(cast, built)
        work()
    for address in (f"{tied.url}risk/", f"/models/{built.model.pk}/site/"):
        assert "ZeroDivisionError" in pages(cast.viewer).get(address).text
    risk_changed(cast.project.pk)
    work()
    assert risk_outlook(cast.project.pk).state == "failed"
    compute_again(cast.project, actor=cast.analyst)
    assert tied.figure() == pytest.approx(LOW)


def test_a_corrected_engine_reaches_the_risk_and_releases_keep_theirs(
    cast, built, tied, on_site, pages, api, work, monkeypatch
):
    official = outlook(built.model, "official").numbers.result
    release = create_release(actor=cast.reviewer, model=built.model, result=official, name="1")
    whole = release_project(actor=cast.reviewer, project=cast.project, state=contents_of(cast.project).state, name="1")
    work()
    correct(monkeypatch, NETWORK)
    quantify, versions = computing.quantify, []
    for module in ("causalmodels.computing", "hra.reporting.recomputing"):
        monkeypatch.setattr(f"{module}.quantify", lambda spec: versions.append(NETWORK.running) or quantify(spec))

    client, model = pages(cast.viewer), f"/models/{built.model.pk}/"
    live = (model, f"{model}?view=site", f"{model}site/", f"{tied.url}risk/")
    for address in live:
        text = client.get(address).text
        assert "from before a correction" in text and CORRECTION in text
    assert api(cast.viewer).get(f"/api/v1{model}result/").data["corrections"] == [CORRECTION]
    assert contents_of(cast.project).obstacles
    with pytest.raises(ValidationError):
        create_release(actor=cast.reviewer, model=built.model, result=official, name="2")

    earlier = risk_outlook(cast.project.pk).report.result
    call_command("sweep", "--once")
    work()
    assert set(versions) == {NETWORK.version}
    assert not any(CORRECTION in client.get(address).text for address in live)
    numbers, report = outlook(built.model, "official").numbers, risk_outlook(cast.project.pk).report
    assert numbers.target["probability"] == pytest.approx(BRIEFING_POOR)
    for result in (numbers.result, numbers.analysis, site_state(built.model).result, report.result, report.ranking):
        assert result.calculations["network"] == NETWORK.version
    assert CORRECTION in client.get(f"{tied.url}risk/?result={earlier.pk}").text

    versions.clear()
    request_recomputation(release, actor=cast.analyst)
    work()
    document = json.loads(document_text(whole.pk))
    assert not any(check.differing for check in verify(document, risk_files(cast.project.pk)))
    assert (release.recomputations.get().differing, set(versions)) == ([], {NETWORK.version - 1})
    assert corrected(document) == [CORRECTION]
    for each, route in ((release, "releases"), (whole, "project-releases")):
        assert CORRECTION in client.get(each.get_absolute_url()).text
        assert api(cast.viewer).get(f"/api/v1/{route}/{each.pk}/").data["corrections"] == [CORRECTION]


def test_the_risk_waits_for_corrected_diagrams(cast, tied, pages, work, monkeypatch):
    results = RiskResult.objects.count()
    correct(monkeypatch, PLANT)
    assert CORRECTION in pages(cast.viewer).get(current_plant(cast.project.pk).get_absolute_url()).text
    call_command("sweep", "--once")
    work("risk")
    assert (risk_outlook(cast.project.pk).state, RiskResult.objects.count()) == ("behind", results)
    work("compile-plant")
    assert tied.figure() == pytest.approx(NOMINAL)
    assert risk_outlook(cast.project.pk).report.plant.calculations["plant"] == PLANT.version


def test_a_plant_that_the_corrected_reader_refuses_leaves_the_risk_out_of_date(cast, tied, work, monkeypatch):
    def refuse(*arguments):
        raise InputError("An example refusal.")

    correct(monkeypatch, PLANT)
    monkeypatch.setattr(compiling, "read_plant", refuse)
    call_command("sweep", "--once")
    work()
    risk = risk_outlook(cast.project.pk)
    assert (risk.state, "An example refusal." in risk.problem) == ("failed", True)
    assert progress_of(current_plant(cast.project.pk)).problems == ("An example refusal.",)


def test_an_hep_from_before_a_correction_is_not_shown_and_is_computed_again(cast, tied, work, monkeypatch):
    correct(monkeypatch, HEP)
    hfe = fresh(tied.a)
    assert assessments([hfe])[hfe.pk][0].result is None
    call_command("sweep", "--once")
    work("quantify-hfe")
    assert assessments([hfe])[hfe.pk][0].summary["hep"] == pytest.approx(1e-3)

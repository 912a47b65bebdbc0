"""Ties and the risk on a server: review, following changes, ties that break, pages and the API."""

import json
from types import SimpleNamespace

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile

from causalmodels.selectors.results import outlook
from causalmodels.services.causal_models import update_model
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.releases import create_release
from dtbase.core import review
from dtbase.core.documents import digest_of
from dtbase.core.problems import InputError
from hra import risk_computing
from hra.compiling import settle
from hra.joint.importance import rank
from hra.joint.risk import calculate
from hra.joint.rules import SHARED_LEVELS
from hra.models.risk import FactorTie, RiskRanking, RiskResult
from hra.result_kinds import RISK_RESULT
from hra.selectors.plants import current_plant
from hra.selectors.risk import risk_outlook, tied_events
from hra.selectors.risk_inputs import risk_files
from hra.selectors.risk_reach import risk_of
from hra.services.hfes import create_hfe, update_hfe
from hra.services.plants import update_plant, upload_plant
from hra.services.ties import create_event_tie, create_factor_tie
from sitedata.services.records import load_example, update_source
from tests.building import approve, change, fresh
from tests.hra.joint.documents import tree

JOBS = ("quantify", "risk")
NOMINAL, LOW = 1e-3 * 1e-3, 3e-3 * 1e-3  # A and B both fail; A's training follows Briefing, poor with 0.2464


def accept(cast, *objects):
    for each in map(fresh, objects):
        seen = each if each.status == "submitted" else review.submit(each, actor=cast.analyst, version=each.version)
        review.approve(seen, actor=cast.reviewer, version=seen.version)


def load_plant(cast, *events):
    content = ContentFile(tree(("and", *events), dict.fromkeys(events, 0.1)), "plant.xml")
    settle(upload_plant(actor=cast.analyst, project=cast.project, files=[content], measure="gate:TOP"))


@pytest.fixture
def tied(cast, built, work, monkeypatch):
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    load_plant(cast, "A", "B")
    a, b = (create_hfe(actor=cast.analyst, project=cast.project, name=name, sparh={"task": "action"}) for name in "ab")
    why = {"actor": cast.analyst, "method": "spar-h", "rationale": "An example reason."}
    events = [create_event_tie(hfe=hfe, event=hfe.name.upper(), **why) for hfe in (a, b)]
    tie = create_factor_tie(hfe=a, input="training", factor=built.target, lower=0.1, upper=0.3, **why)
    accept(cast, a, b, tie, *events)

    def figure():
        work(*JOBS)
        risk = risk_outlook(cast.project.pk)
        assert risk.state == "current"
        return risk.report.figures[0]["value"] if risk.report.figures else risk.report.problem

    assert figure() == pytest.approx(NOMINAL)
    return SimpleNamespace(
        a=a, b=b, tie=tie, events=events, why=why, figure=figure, url=f"/projects/{cast.project.pk}/"
    )


def weaken(cast, built):
    """Briefing is then poor with 0.8 × 0.93 × 0.7 = 0.52."""
    change(update_entry, built.entry, cast.analyst, strength=0.1)


def test_approved_evidence_moves_the_risk_and_a_draft_does_not(cast, built, tied, pages, work):
    first = risk_outlook(cast.project.pk).report.result
    weaken(cast, built)
    assert tied.figure() == pytest.approx(NOMINAL)
    assert "1 causal link (submitted)" in pages(cast.viewer).get(f"{tied.url}risk/").text
    approve(cast, built.link)
    assert risk_outlook(cast.project.pk).state == "behind"
    assert "updating" in pages(cast.viewer).get(tied.url).text
    assert tied.figure() == pytest.approx(LOW)
    assert "200.0% higher" in pages(cast.viewer).get(f"{tied.url}risk/").text
    earlier = pages(cast.viewer).get(f"{tied.url}risk/?result={first.pk}").text
    assert "This is an earlier result" in earlier
    assert ">1.0E-6<" in earlier


def test_a_result_can_be_computed_again_from_its_stored_inputs(cast, tied):
    result = RiskResult.objects.first()
    assert digest_of(result.inputs) == result.digest
    assert calculate(json.loads(json.dumps(result.inputs)), risk_files(cast.project.pk)) == result.data


def test_changes_to_ties_and_studies_count_once_approved(cast, tied):
    change(review.revise, tied.tie, cast.analyst, upper=0.2)
    change(update_hfe, tied.b, cast.analyst, sparh={"task": "diagnosis"})
    assert tied.figure() == pytest.approx(NOMINAL)
    accept(cast, tied.tie)
    assert tied.figure() == pytest.approx(LOW)
    accept(cast, tied.b)
    assert tied.figure() == pytest.approx(10 * LOW)
    change(review.revise, tied.events[1], cast.analyst, removed=True)
    assert tied.figure() == pytest.approx(10 * LOW)
    accept(cast, tied.events[1])
    assert tied.figure() == pytest.approx(3e-3 * 0.1)
    assert list(tied_events(cast.project.pk)) == ["A"]


def test_a_release_holds_the_risk_still(cast, built, tied):
    result = outlook(built.model, "official").numbers.result
    release = create_release(actor=cast.reviewer, model=built.model, result=result, name="1")
    change(review.revise, tied.tie, cast.analyst, basis="release", release=release)
    accept(cast, tied.tie)
    weaken(cast, built)
    approve(cast, built.link)
    assert tied.figure() == pytest.approx(NOMINAL)
    accept(cast, create_factor_tie(hfe=tied.b, input="training", factor=built.target, lower=0.1, upper=0.3, **tied.why))
    assert "same basis" in tied.figure()


def test_a_tie_that_no_longer_resolves_takes_the_figure_away(cast, built, tied, pages):
    change(update_factor, built.target, cast.analyst, name="Renamed")
    assert tied.figure() == pytest.approx(NOMINAL)
    loose = create_factor(actor=cast.analyst, model=built.model, name="Loose", prior=0.8)
    change(review.revise, tied.tie, cast.analyst, factor=loose)
    accept(cast, tied.tie)
    change(update_factor, loose, cast.analyst, removed=True)
    assert "“Loose” was removed" in tied.figure()
    client = pages(cast.viewer)
    assert "1 cannot be applied" in client.get(tied.url).text
    assert "“Loose” was removed" in client.get(tied.a.get_absolute_url()).text
    assert client.get(f"{tied.url}risk/export/?form=mef").status_code == 400
    change(review.revise, tied.tie, cast.analyst, removed=True)
    accept(cast, tied.tie)
    assert tied.figure() == pytest.approx(NOMINAL)
    load_plant(cast, "A", "C")
    assert "no basic event “B”" in tied.figure()
    load_plant(cast, "A", "B")
    change(update_hfe, tied.b, cast.analyst, sparh=None, phoenix={"cut_sets": [["D1"]]})
    accept(cast, tied.b)
    assert "no longer has a SPAR-H study" in tied.figure()


def test_site_records_move_the_risk_and_are_missed_when_they_go(cast, built, tied, work):
    """All 200 records mention Briefing and no cause, so its row for good causes goes from 0.064 to about 0.955."""
    change(update_factor, built.target, cast.analyst, keywords=["briefing"])
    for factor in (built.staffing, built.checklist):
        change(update_factor, factor, cast.analyst, keywords=[factor.name])
    content = "id,date,type,text\n" + "".join(f"{n},2025-01-01,CR,No briefing\n" for n in range(200))
    source = load_example(actor=cast.admin, project=cast.project, name="CAP", content=content.encode())
    change(review.revise, tied.tie, cast.analyst, basis="site")
    accept(cast, tied.tie)
    work()
    assert tied.figure() == pytest.approx(LOW)
    change(update_source, source, cast.admin, removed=True)
    assert risk_outlook(cast.project.pk).state == "behind"
    work()
    assert "no site-updated result" in tied.figure()


def test_an_event_is_tied_from_its_page(cast, tied, pages):
    load_plant(cast, "A", "B", "C")
    client, typed = pages(cast.analyst), {"study": f"{tied.a.pk}:spar-h", "rationale": "Why."}
    assert "no basic event “D”" in client.post(f"{tied.url}ties/new/", typed | {"event": "D"}).text
    assert (
        "these basic events occur together"
        in client.post(f"{tied.url}ties/new/", typed | {"event": "C"}, follow=True).text
    )
    accept(cast, tie := tied_events(cast.project.pk)["C"])
    assert tied.figure() == pytest.approx(NOMINAL)
    seen = fresh(tie).version
    change(review.revise, tie, cast.reviewer, hfe=tied.b)
    stale = client.post(f"{tie.get_absolute_url()}edit/", typed | {"version": seen, "rationale": "Another."})
    assert (stale.status_code, stale.context["form"]["study"].value()) == (409, f"{tied.b.pk}:spar-h")


def test_a_removed_model_takes_the_figure_away(cast, built, tied):
    change(update_model, built.model, cast.reviewer, removed=True)
    assert risk_outlook(cast.project.pk).state == "behind"
    assert "was removed" in tied.figure()


def test_a_tie_whose_study_was_never_approved_is_named(cast, tied, pages):
    other = create_hfe(actor=cast.analyst, project=cast.project, name="c", sparh={"task": "action"})
    change(review.revise, tied.events[1], cast.analyst, hfe=other)
    accept(cast, tied.events[1])
    assert tied.figure() == pytest.approx(1e-3 * 0.1)
    assert "waits for its SPAR-H study to be approved" in pages(cast.viewer).get(f"{tied.url}risk/").text


def test_an_old_run_never_replaces_a_newer_one_and_a_failure_shows(cast, built, tied, pages, work, monkeypatch):
    first = RiskResult.objects.first()
    change(review.revise, tied.tie, cast.analyst, upper=0.2)
    accept(cast, tied.tie)
    with monkeypatch.context() as patch:
        patch.setattr(risk_computing, "calculate", lambda *_: (_ for _ in ()).throw(InputError("It broke.")))
        work("risk")
    assert "out of date.</strong> It broke." in pages(cast.viewer).get(f"{tied.url}risk/").text
    pages(cast.analyst).post(f"{tied.url}risk/again/")
    assert tied.figure() == pytest.approx(LOW)
    assert not RISK_RESULT.publish(risk_of(cast.project.pk), 0, result=first)
    assert tied.figure() == pytest.approx(LOW)


def test_bad_ties_are_refused(cast, built, tied):
    good = {"hfe": tied.b, "input": "training", "factor": built.target, "lower": 0.1, "upper": 0.3, **tied.why}
    bad = [{"hfe": tied.a}, {"input": "x"}, {"method": "phoenix"}, {"method": "x"}, {"upper": 0.1}, {"lower": None}]
    bad += [{"levels": ["low", "nominal", "high"]}, {"basis": "release"}, {"rationale": ""}, {"upper": float("nan")}]
    for changes in bad:
        with pytest.raises(ValidationError):
            create_factor_tie(**good | changes)
    for event in ("A", "TOP", "", "\0"):
        with pytest.raises(ValidationError):
            create_event_tie(hfe=tied.b, event=event, **tied.why)
    with pytest.raises(PermissionDenied):
        create_factor_tie(**good | {"actor": cast.viewer})
    with pytest.raises(ValidationError, match="no site-updated result"):
        accept(cast, create_factor_tie(**good, basis="site"))


def test_the_form_shows_the_levels_before_saving(cast, built, work, pages):
    """There is no plant model here, and the HFE's page still shows the HEP with its tie."""
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="a", sparh={"task": "action"})
    client, url = pages(cast.analyst), f"/hfes/{hfe.pk}/ties/new/"
    typed = {"drives": "spar-h:training", "origin": f"{built.model.pk}-literature", "factor": built.target.pk}
    typed |= {
        "lower": "0.1",
        "upper": "0.2",
        "below": "high",
        "between": "nominal",
        "above": "low",
        "rationale": "Why.",
    }
    preview = client.post(url, typed | {"changed": "thresholds"})
    assert [row["probability"] for row in preview.context["chances"]] == [0, 0, 1]
    assert not FactorTie.objects.exists()
    refused = client.post(url, typed | {"upper": "0.05"})
    assert (refused.status_code, "Why." in refused.text) == (400, True)
    assert client.post(url, typed).status_code == 302
    accept(cast, hfe, tie := FactorTie.objects.get())
    work("risk", "quantify-hfe")
    assert [hep["hep"] for hep in client.get(hfe.get_absolute_url()).context["heps"]] == pytest.approx([3e-3])

    seen = fresh(tie).version
    change(review.revise, tie, cast.reviewer, levels=["nominal", "nominal", "low"])
    stale = client.post(f"{tie.get_absolute_url()}edit/", typed | {"version": seen, "lower": "0.15"})
    assert (stale.status_code, stale.context["form"]["below"].value()) == (409, "nominal")
    assert stale.context["form"]["lower"].value() == "0.15"


def test_a_new_tie_starts_on_the_basis_in_use(cast, built, pages):
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="a", sparh={"task": "action"})
    why = {"actor": cast.analyst, "method": "spar-h", "rationale": "An example reason."}
    create_factor_tie(hfe=hfe, input="training", factor=built.target, lower=0.1, upper=0.3, basis="site", **why)
    shown = pages(cast.analyst).get(f"/hfes/{hfe.pk}/ties/new/").context
    assert (shown["form"]["origin"].value(), list(shown["mixed"])) == (f"{built.model.pk}-site", [])


def test_rankings_what_if_and_the_trace(cast, built, tied, pages, work):
    weaken(cast, built)
    approve(cast, built.link)
    work(*JOBS, "rank-risk")
    client = pages(cast.viewer)
    ranking = [bar.row for bar in client.get(f"{tied.url}risk/factors/").context["page"]]
    # Fixed, Briefing is never poor; with Checklist fixed it is in 0.2976, and with Staffing fixed in 0.504.
    assert [row["name"] for row in ranking] == ["Briefing", "Checklist", "Staffing"]
    assert [row["best"] for row in ranking] == pytest.approx([0.5e-6, NOMINAL, LOW])
    for of in ("hfes", "inputs", "factors", "events"):
        assert client.get(f"{tied.url}risk/importance/?of={of}&by=birnbaum").context["page"].paginator.count
    answer = client.get(f"{tied.url}risk/what-if/?set={built.checklist.pk}:fix:good").context["answer"]
    assert answer["figures"][0]["value"] == pytest.approx(NOMINAL)
    for junk in ("x", "0:fix:good", f"{built.checklist.pk}:fix:x"):
        assert client.get(f"{tied.url}risk/what-if/?set={junk}").context["problem"]
    trace = client.get(f"{tied.url}risk/trace/")
    assert "An example reason." in trace.text
    evidence = client.get(trace.context["heps"][0]["ties"][0]["url"]).text
    assert "An example statement." in evidence
    assert "approved by reviewer" in evidence


def test_a_ranking_by_the_first_rule_is_never_current_and_stays_with_an_earlier_result(cast, built, tied, pages, work):
    first, client = risk_outlook(cast.project.pk).report.result, pages(cast.viewer)
    old = rank(first.inputs, risk_files(cast.project.pk), rule=SHARED_LEVELS)
    identity = {"project": cast.project, "digest": first.digest, "software": first.software}
    RiskRanking.objects.create(**identity, calculations=first.calculations, data=old)
    address = f"{tied.url}risk/importance/?of=inputs"
    assert "The ranking is being computed" in client.get(address).text
    weaken(cast, built)
    approve(cast, built.link)
    work(*JOBS)
    work("rank-risk")
    now, earlier = client.get(address).text, client.get(f"{address}&result={first.pk}").text
    assert "each take their own" in now and "since been corrected" not in now
    assert "since been corrected" in earlier and "each take their own" not in earlier


def test_the_api(cast, built, tied, api, work):
    analyst, body = api(cast.analyst), {"hfe": tied.b.pk, "method": "spar-h", "input": "stress", "rationale": "Why."}
    bands = {"factor": built.target.pk, "lower": 0.1, "upper": 0.2}
    assert [row["probability"] for row in analyst.post("/api/v1/factor-ties/preview/", bands).data["levels"]] == [
        0,
        0,
        1,
    ]
    assert api(cast.outsider).post("/api/v1/factor-ties/", body | bands).status_code == 400
    made = analyst.post("/api/v1/factor-ties/", body | bands).data
    assert (made["levels"], made["status"]) == (["nominal", "high", "extreme"], "draft")
    url = f"/api/v1/factor-ties/{made['id']}/"
    assert analyst.patch(url, {"version": 1, "input": "training"}).status_code == 400
    assert len(analyst.get(f"/api/v1/risk/{cast.project.pk}/").data["waiting"]) == 1
    analyst.post(f"{url}submit/", {"version": 1})
    assert api(cast.reviewer).post(f"{url}approve/", {"version": 2}).status_code == 200
    work("risk", "rank-risk")
    risk = analyst.get(f"/api/v1/risk/{cast.project.pk}/").data
    assert (risk["state"], risk["result"]["data"]["figures"][0]["value"]) == ("current", pytest.approx(5e-6))
    url = f"/api/v1/risk-results/{risk['result']['id']}/"
    assert analyst.get(f"{url}importance/").data["data"]["figures"][0]["factors"][0]["name"] == "Briefing"
    answer = analyst.post(f"{url}what-if/", {"fix": {built.target.pk: "good"}}, format="json").data
    assert answer["figures"][0]["value"] == pytest.approx(0.5e-6)
    assert b"B,b,SPAR-H,0.005" in analyst.get(f"{url}export/").content
    assert b"<histogram>" in analyst.get(f"{url}export/?form=model").content
    assert analyst.get(f"{url}export/?form=x").status_code == 400


def test_a_tie_is_checked_also_while_its_removal_waits(cast, tied):
    change(review.revise, tied.tie, cast.analyst, removed=True)
    with pytest.raises(ValidationError, match="lower must be below"):
        change(review.revise, tied.tie, cast.analyst, lower=0.9)


def test_an_export_says_when_its_result_is_not_the_current_one(cast, built, tied, api):
    address = f"/api/v1/risk-results/{RiskResult.objects.first().pk}/export/?form="

    def marked():
        return [b"not the current" in api(cast.viewer).get(address + form).content for form in ("csv", "mef", "model")]

    assert not any(marked())
    weaken(cast, built)
    approve(cast, built.link)
    assert all(marked())
    tied.figure()
    assert all(marked())


def test_what_a_new_plant_version_loses_is_said_beside_the_risk(cast, work, pages):
    def load(second, **measure):
        paths = "".join(
            f'<path state="{name}"><collect-expression><float value="{chance}"/></collect-expression>'
            f'<sequence name="{name}"/></path>'
            for name, chance in (("S1", 0.01), (second, 0.2))
        )
        text = f"""<opsa-mef><define-initiating-event name="I" event-tree="T"/><define-event-tree name="T">
            <define-functional-event name="F"/><define-sequence name="S1"/><define-sequence name="{second}"/>
            <initial-state><fork functional-event="F">{paths}</fork></initial-state></define-event-tree></opsa-mef>"""
        files = [ContentFile(text.encode(), "plant.xml")]
        upload_plant(actor=cast.analyst, project=cast.project, files=files, **measure)
        work()
        return pages(cast.viewer).get(f"/projects/{cast.project.pk}/risk/")

    load("S2")
    settings = {"end_states": {"Damage": ["S1", "S2"]}, "measure": "end-state:Damage"}
    change(update_plant, current_plant(cast.project.pk), cast.analyst, **settings)
    page = load("S2")
    assert (page.context["figure"]["value"], page.context["report"].cautions) == (pytest.approx(0.21), [])
    page = load("Renamed")
    assert page.context["figure"]["value"] == pytest.approx(0.01)
    assert "names sequences that are not here: S2" in page.text
    assert "not in the risk measure: Renamed." in page.text
    assert "cannot give the chosen risk measure" in load("Renamed", measure="sequence:I/S2").text

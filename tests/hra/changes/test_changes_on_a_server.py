"""Explanations on a server: the changes that people made, the job, the pages and the API."""

import itertools
import json
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from causalmodels.selectors.results import outlook
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.links import create_link
from causalmodels.services.releases import create_release
from causalmodels.services.reviews import approve_links
from dtbase.core import review
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from evidence.services.references import update_reference
from hra.changes import selectors
from hra.changes.files import explain_releases
from hra.changes.models import StoredExplanation
from hra.changes.selectors import answer_for, name_of
from hra.changes.services import explanation_between
from hra.models.risk import Basis
from hra.selectors.plants import current_plant
from hra.selectors.releasing import contents_of
from hra.selectors.risk import risk_outlook
from hra.selectors.risk_inputs import risk_files
from hra.services.hfes import create_hfe, update_hfe
from hra.services.plants import update_plant, upload_plant
from hra.services.reports import release_project
from hra.services.ties import create_event_tie, create_factor_tie
from sitedata.selectors import earlier
from sitedata.selectors.records import counted_records
from sitedata.selectors.results import settings_of
from sitedata.services.decisions import decide
from sitedata.services.records import update_source, update_upload
from sitedata.services.results import update_settings
from tests.building import approve, change, entry, fresh, seen
from tests.hra.joint.documents import tree
from tests.hra.test_risk import accept, load_plant
from tests.sitedata.searching import ROWS, record, searched, upload

LATER = [
    ("A2", "2024-01-20", "Initial", "On second thoughts, the checklist was wrong.", ""),
    ("B1", "2024-04-02", "Initial", "Too few people came to the briefing.", ""),
    ("B2", "2024-04-03", "Initial", "The vending machine is empty.", ""),
]


def poor_briefing(leak=0.2, strength=0.8, keyword=False, records=False, rejected=False, worth=10, since=""):
    """On paper: each row is (k + worth × its literature value) / (n + worth), and the mentions are read by eye."""
    rows = {row[0]: row for row in (ROWS + LATER if records else ROWS) if row[1] >= since}
    staffing = {"A1"} | (set() if records else {"A2"}) | ({"A4", "B1"} if keyword else set())
    briefing = {"A1", "B1"} | (set() if rejected else {"A5"})
    mentions = [(key in staffing, "checklist" in rows[key][3], key in briefing) for key in rows]

    def updated(literature, among, place):
        return (sum(each[place] for each in among) + worth * literature) / (len(among) + worth)

    total, causes = 0.0, (updated(0.3, mentions, 0), updated(0.5, mentions, 1))
    for poor in itertools.product((False, True), repeat=2):
        literature = (1 - leak) * (1 if poor[0] else 1 - strength) * (1 if poor[1] else 0.4)
        chance = (causes[0] if poor[0] else 1 - causes[0]) * (causes[1] if poor[1] else 1 - causes[1])
        total += chance * updated(literature, [each for each in mentions if each[:2] == poor], 2)
    return total


def mean_over_orders(**edits):
    orders = list(itertools.permutations(edits))
    effects = dict.fromkeys(edits, 0.0)
    for order in orders:
        made = {}
        for name in order:
            before = poor_briefing(**made)
            made[name] = edits[name]
            effects[name] += (poor_briefing(**made) - before) / len(orders)
    return effects


@pytest.fixture
def site(cast, built, work, monkeypatch):
    """The briefing model with records, tied to a plant whose figure triples once Briefing is poor above 0.3."""
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    change(update_factor, built.checklist, cast.analyst, keywords=["checklist"])
    source = searched(cast, work, built)
    load_plant(cast, "A", "B")
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="Align", sparh={"task": "action"})
    why = {"actor": cast.analyst, "hfe": hfe, "method": "spar-h", "rationale": "An example reason."}
    work()
    tie = create_factor_tie(input="training", factor=built.target, basis=Basis.SITE, lower=0.01, upper=0.3, **why)
    accept(cast, hfe, tie, create_event_tie(event="A", **why))

    def now():
        work()
        risk = risk_outlook(cast.project.pk).report.result
        return SimpleNamespace(risk=risk, model=outlook(fresh(built.model), "site").numbers.result)

    def explain(before, after):
        explanation_between(before, after)
        work("explain")
        answer = answer_for(before, after)
        assert answer.state == "ready", answer.problem
        assert sum(each.effect for each in answer.explanation.changes) == pytest.approx(answer.explanation.difference)
        return answer.explanation

    def release(name):
        work()
        state = contents_of(cast.project).state
        return release_project(actor=cast.reviewer, project=cast.project, state=state, name=name)

    return SimpleNamespace(source=source, hfe=hfe, tie=tie, start=now(), now=now, explain=explain, release=release)


def four_changes(cast, built, work, site):
    change(update_factor, built.target, cast.analyst, leak=0.1, reason="From the audit.")
    change(update_factor, built.staffing, cast.analyst, keywords=["short staffed", "too few"], reason="Plant slang.")
    uploaded = upload(cast, work, site.source, LATER)
    change(update_entry, built.entry, cast.analyst, strength=0.2, reason="Misread the table.")
    approve_links(actor=cast.reviewer, links=seen(built.link), comment="Checked.")
    return uploaded


def by_kind(explanation):
    kinds = {each.kind: each for each in explanation.changes}
    assert len(kinds) == len(explanation.changes)
    return kinds


def acts(change):
    return [(act.who, act.why) for act in change.acts]


def test_a_leak_a_keyword_an_upload_and_a_rating_are_four_changes(cast, built, work, site):
    uploaded = four_changes(cast, built, work, site)
    end = site.now()
    changes = by_kind(site.explain(site.start.model, end.model))
    expected = mean_over_orders(leak=0.1, keyword=True, records=True, strength=0.2)
    kinds = {"leak": "leak", "keyword": "keywords", "records": "records", "strength": "evidence"}
    assert {name: changes[kind].effect for name, kind in kinds.items()} == pytest.approx(expected)
    assert len(changes) == 4 and all(expected.values())

    explanation = site.explain(site.start.risk, end.risk)
    assert [explanation.before, explanation.after] == [
        each.risk.data["figures"][0]["value"] for each in (site.start, end)
    ]
    changes = by_kind(explanation)
    assert sorted(changes) == sorted(kinds.values())
    assert changes["leak"].what == "Briefing: leak from 0.2 to 0.1"
    assert changes["leak"].subjects == (("causalmodels.factor", built.target.pk, "leak"),)
    assert ("sitedata.recordupload", uploaded.pk, "") in changes["records"].subjects
    assert acts(changes["leak"]) == [("analyst", "From the audit.")]
    assert acts(changes["keywords"]) == [("analyst", "Plant slang.")]
    assert {act.who for act in changes["records"].acts} == {"admin"}
    assert acts(changes["evidence"]) == [("analyst", "Misread the table."), ("reviewer", "Checked.")]
    assert "vending" not in json.dumps(explanation.to_json())

    undone = by_kind(site.explain(end.risk, site.start.risk))
    assert {kind: -each.effect for kind, each in undone.items()} == pytest.approx(
        {kind: each.effect for kind, each in changes.items()}
    )


def test_decisions_and_each_site_setting_come_apart(cast, built, work, site):
    decide(actor=cast.analyst, factor=built.target, record=record(site.source, "A5"), mentioned=False)
    settings = {"prior_weight": 4, "start": "2024-01-10"}
    update_settings(settings_of(built.model), actor=cast.analyst, version=1, **settings)
    upload(cast, work, site.source, LATER)
    changes = site.explain(site.start.model, site.now().model).changes
    expected = mean_over_orders(rejected=True, worth=4, since="2024-01-10", records=True)
    for words, name in (("1 match", "rejected"), ("worth", "worth"), ("period", "since"), ("Source", "records")):
        [found] = [each for each in changes if words in each.what]
        assert found.effect == pytest.approx(expected[name]) and found.acts
    assert len(changes) == 4


def test_a_new_link_is_apart_from_an_upload_and_a_rename(cast, built, work, site):
    cause = create_factor(actor=cast.analyst, model=built.model, name="Equipment", keywords=["pump"])
    link = create_link(actor=cast.analyst, cause=cause, effect=built.target)
    entry(cast.analyst, link, built.sources[0], 0.5)
    approve(cast, link)
    change(update_factor, built.staffing, cast.analyst, name="Crew size")
    change(update_reference, built.sources[1], cast.analyst, title="Another title")
    upload(cast, work, site.source, LATER)
    explanation = site.explain(site.start.model, site.now().model)
    changes = by_kind(explanation)
    assert sorted(changes) == ["combined", "description", "records", "reference"] and not explanation.notes
    assert all(each.acts for each in changes.values())


def test_earlier_records_are_those_that_counted_then(cast, work, site):
    """With a follow-up, a reclassified entry, a type that is left out, and a withdrawal."""
    states = []

    def note():
        uploads = list(site.source.uploads.filter(withdrawn=False).values_list("pk", flat=True))
        states.append(
            (uploads, timezone.now(), sorted(counted_records(fresh(site.source)).values_list("pk", flat=True)))
        )

    note()
    second = upload(cast, work, site.source, [("A1", "2024-05-01", "Follow-up", "Closed.", ""), *LATER])
    upload(cast, work, site.source, [(*ROWS[2][:2], "Follow-up", *ROWS[2][3:])])
    note()
    change(update_source, site.source, cast.admin, left_out=["Follow-up"])
    note()
    change(update_upload, second, cast.admin, withdrawn=True)
    note()
    assert [len(counted) for _, _, counted in states] == [6, 8, 6, 4]
    for uploads, time, counted in states:
        assert earlier.counted_then(site.source, uploads, time).tolist() == counted


def test_past_the_limit_the_keyword_and_the_upload_are_one_change(cast, built, work, site, monkeypatch):
    monkeypatch.setattr("hra.changes._recounting.MOST_ROWS", 8)
    four_changes(cast, built, work, site)
    explanation = site.explain(site.start.model, site.now().model)
    assert sorted(by_kind(explanation)) == ["combined", "evidence", "leak"]
    assert "more than 8 rows" in explanation.notes[0]


def test_releases_are_compared_on_the_server_and_from_their_files(cast, built, work, site):
    first = site.release("First")
    four_changes(cast, built, work, site)
    second = site.release("Second")
    assert len(site.explain(first, second).changes) == 4
    assert len(site.explain(first, site.now().model).changes) == 4
    files = risk_files(cast.project.pk)
    exported = json.loads(first.frozen), files, json.loads(second.frozen), files
    explanation = explain_releases(*exported)
    assert sorted(by_kind(explanation)) == ["combined", "evidence", "leak"]
    assert "counts and not records" in explanation.notes[0]
    target = explain_releases(*exported, model=f"{built.model.pk}-site")
    assert target.after == pytest.approx(poor_briefing(leak=0.1, keyword=True, records=True, strength=0.2))
    assert sum(each.effect for each in target.changes) == pytest.approx(target.after - poor_briefing())


def test_a_study_a_tie_a_plant_version_and_its_settings(cast, site):
    """The thresholds lie outside all samples, so the tie leaves the HEP nominal."""
    change(review.revise, site.tie, cast.analyst, lower=1e-6, upper=0.99)
    accept(cast, site.tie)
    start = site.now()
    change(update_hfe, site.hfe, cast.analyst, sparh={"task": "diagnosis"}, reason="It needs a diagnosis.")
    change(review.revise, site.tie, cast.analyst, upper=0.98)
    accept(cast, site.hfe, site.tie)
    content = ContentFile(tree(("and", "A", "B"), {"A": 0.1, "B": 0.02}), "plant.xml")
    upload_plant(actor=cast.analyst, project=cast.project, files=[content], description="Tidy labels")
    site.now()
    change(update_plant, current_plant(cast.project.pk), cast.analyst, mission_time=24)
    changes = by_kind(site.explain(start.risk, site.now().risk))
    effects = {"study": 9e-3 * 0.06, "plant": -0.08 * 5.5e-3, "tie": 0, "plant settings": 0}
    assert {kind: each.effect for kind, each in changes.items()} == pytest.approx(effects)
    assert acts(changes["plant"]) == [("analyst", "Tidy labels")]
    assert acts(changes["study"]) == [("analyst", "It needs a diagnosis."), ("reviewer", "")]


def test_a_burst_of_edits_leaves_one_explanation_to_work_out(cast, built, work, site, sent_jobs):
    ends = []
    for leak in (0.3, 0.4, 0.5):
        change(update_factor, built.target, cast.analyst, leak=leak)
        work("quantify")
        ends.append(outlook(fresh(built.model), "official").numbers.result)
    explanation_between(ends[0], ends[1])
    for end in ends:
        assert explanation_between(site.start.model, end, following=True).state == "working"
    assert Job.objects.filter(kind="explain").count() == 1
    work("explain")
    assert [answer_for(site.start.model, end).state for end in ends] == ["missing", "missing", "ready"]
    assert explanation_between(ends[0], ends[1]).state == "ready"
    assert StoredExplanation.objects.count() == 2 and not Job.objects.filter(kind="explain", state="queued")
    with pytest.raises(InputError, match="two results of one causal model"):
        answer_for(site.start.risk, site.start.model)


def test_the_pages(cast, built, work, site, pages, monkeypatch):
    first = site.release("First")
    monkeypatch.setattr(selectors, "_record_finders", [lambda project_id: [first]])
    named = create_release(actor=cast.reviewer, model=built.model, result=site.start.model, name="Spring")
    four_changes(cast, built, work, site)
    end, viewer, url = site.now(), pages(cast.viewer), f"/projects/{cast.project.pk}/"
    assert "risk/changes/?before=" in viewer.get(f"{url}risk/").text
    assert "Work out the changes" in viewer.get(f"{url}risk/changes/").text
    assert not StoredExplanation.objects.exists()
    asked = viewer.post(f"{url}explain/", {"before": name_of(first), "after": name_of(end.risk)}, follow=True)
    assert "being worked out" in asked.text
    viewer.post(f"{url}explain/", {"before": name_of(named), "after": name_of(end.model)})
    work("explain")
    for address in (f"{url}risk/changes/", f"/models/{built.model.pk}/changes/?before={name_of(named)}"):
        page = viewer.get(address).text
        assert page.count('<tr class="change">') == 4 and 'class="waterfall"' in page and "From the audit." in page
    assert "has no such risk result" in viewer.get(f"{url}risk/changes/?before=risk-result:0").text
    assert 'class="record"' in viewer.get(f"{url}risk/over-time/").text


def test_the_api(cast, built, work, site, api):
    change(update_factor, built.target, cast.analyst, leak=0.4)
    body = {"project": cast.project.pk, "before": name_of(site.start.model), "after": name_of(site.now().model)}
    asked = api(cast.viewer).post("/api/v1/explanations/", body, format="json")
    assert (asked.status_code, asked.data["state"], asked.data["data"]) == (202, "working", None)
    work("explain")
    [found] = api(cast.viewer).get(f"/api/v1/explanations/{asked.data['id']}/").data["data"]["changes"]
    assert found["effect"] == pytest.approx(poor_briefing(leak=0.4) - poor_briefing())
    assert api(cast.viewer).post("/api/v1/explanations/", body, format="json").status_code == 200
    assert api(cast.viewer).post("/api/v1/explanations/", body | {"before": "12"}, format="json").status_code == 400
    assert api(cast.outsider).post("/api/v1/explanations/", body, format="json").status_code == 400

"""Inputs that need no approval: they count at once, wait for a reviewer, and mark what rests on them."""

import json

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction

from causalmodels.demo import training_model
from causalmodels.selectors.export import export_model
from causalmodels.selectors.results import outlook
from causalmodels.services.causal_models import update_model
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import update_factor
from causalmodels.services.files import import_file
from causalmodels.services.importing import import_model
from causalmodels.services.overlaps import Group, decide_overlaps
from causalmodels.services.releases import create_release
from dtbase.core import history, projects
from dtbase.core.acceptance import listing, marks, selectors, services
from dtbase.core.models import InputChange, UnlistedProject
from evidence.services.aliases import create_alias
from evidence.services.references import update_reference
from sitedata.services.decisions import decide
from sitedata.services.records import update_upload
from tests.accepting import accept_all, listed
from tests.building import BRIEFING_POOR, approve, approved_briefing_model, change, entry, fresh, probability, reference
from tests.sitedata.searching import record, searched


@pytest.fixture
def settled(cast, built):
    accept_all(cast)
    return built


def decide_on(step, cast, *names, actor=None, **options):
    ids = [row.pk for row in selectors.waiting(cast.project.pk) if row.what in names]
    assert len(ids) == len(names)
    return step(actor=actor or cast.reviewer, project=cast.project, inputs=ids, **options)


def test_a_new_factor_waits_only_for_what_it_was_given(cast, built):
    assert listed(cast) == {"Staffing: prior": ("The default", "0.7"), "Briefing: leak": ("The default", "0.2")}


def test_a_leak_counts_at_once_and_sending_it_back_restores_the_accepted_value(cast, settled, work):
    change(update_factor, settled.target, cast.analyst, leak=0.5)
    change(update_factor, settled.target, cast.admin, leak=0.99, reason="A guess.")
    work("quantify")
    assert probability(settled.model) == pytest.approx(BRIEFING_POOR / 0.8 * 0.01)
    (row,) = selectors.waiting(cast.project.pk)
    assert (row.old, row.new, row.actor, row.reason) == ({"leak": 0.2}, {"leak": 0.99}, cast.admin, "A guess.")
    assert row.contributors == sorted([cast.analyst.pk, cast.admin.pk])

    assert decide_on(services.send_back, cast, "Briefing: leak", comment="No source.") == services.SentBack(1, [])
    work("quantify")
    assert probability(settled.model) == pytest.approx(BRIEFING_POOR)
    assert listed(cast) == {}
    assert history.of(settled.target).first().reason == "Sent back. No source."
    assert list(selectors.sent_back_to(cast.analyst)) == [row]


def test_an_edit_that_is_taken_back_waits_for_nobody(cast, settled):
    change(update_factor, settled.target, cast.analyst, leak=0.99)
    change(update_factor, settled.target, cast.analyst, leak=0.2)
    assert listed(cast) == {}


def test_states_that_are_swapped_in_two_steps_show_as_swapped(cast, settled):
    change(update_factor, settled.checklist, cast.analyst, states=["a", "b"])
    change(update_factor, settled.checklist, cast.analyst, states=["poor", "good"])
    assert listed(cast) == {"Checklist: states": ("good, poor (best first)", "poor, good (best first)")}


def test_states_and_a_prior_that_names_them_go_back_together(cast, settled):
    three = {"states": ["good", "fair", "poor"], "prior": {"good": 0.5, "fair": 0.2}}
    change(update_factor, settled.staffing, cast.analyst, **three)
    assert decide_on(services.send_back, cast, "Staffing: states", "Staffing: prior").undone == 2
    assert (fresh(settled.staffing).states, settled.staffing.prior) == (["good", "poor"], 0.7)


def test_nobody_accepts_their_own_unless_the_project_allows_it(cast, settled):
    change(update_factor, settled.target, cast.reviewer, leak=0.3)
    change(update_factor, settled.target, cast.analyst, leak=0.4)
    for actor in (cast.reviewer, cast.analyst):
        with pytest.raises(PermissionDenied):
            decide_on(services.accept, cast, "Briefing: leak", actor=actor)
    assert not selectors.for_acceptance_by(cast.reviewer) and selectors.for_acceptance_by(cast.admin)
    change(projects.update_project, cast.project, cast.admin, allow_self_approval=True)
    decide_on(services.accept, cast, "Briefing: leak")
    assert selectors.decided(cast.project.pk)[0].self_accepted


def test_an_acceptance_names_the_exact_value_and_is_kept_for_good(cast, settled):
    change(update_factor, settled.target, cast.analyst, leak=0.3)
    (seen,) = selectors.waiting(cast.project.pk)
    change(update_factor, settled.target, cast.analyst, leak=0.99)
    for step in (services.accept, services.send_back):
        with pytest.raises(ValidationError, match="after you saw them"):
            step(actor=cast.reviewer, project=cast.project, inputs=[seen.pk])
    assert listed(cast) == {"Briefing: leak": ("0.2", "0.99")}
    accepted = InputChange.objects.filter(state="accepted")
    for attempt in (accepted.delete, lambda: accepted.update(new={})):
        with pytest.raises(IntegrityError), transaction.atomic():
            attempt()


def test_the_target_goes_back_to_the_factor_that_it_was(cast, settled):
    change(update_model, settled.model, cast.analyst, target=settled.target)
    accept_all(cast)
    change(update_model, settled.model, cast.analyst, target=settled.staffing)
    assert listed(cast) == {"Briefings: target": ("Briefing", "Staffing")}
    decide_on(services.send_back, cast, "Briefings: target")
    assert fresh(settled.model).target == settled.target


def test_only_references_that_a_reviewer_may_have_seen_wait(cast, settled):
    uncited = reference(cast, "Other, C.")
    for each in (uncited, settled.sources[0]):
        change(update_reference, each, cast.analyst, year=1999, tags=["filed"])
    assert list(listed(cast).values()) == [("Year: 2020", "Year: 1999")]


def test_a_reference_waits_while_only_the_last_approval_cites_it(cast, settled):
    change(update_entry, settled.entry, cast.analyst, reference=reference(cast, "Other, C."))
    change(update_reference, settled.sources[0], cast.analyst, year=1999)
    assert list(listed(cast).values()) == [("Year: 2020", "Year: 1999")]


def test_an_overlap_that_appears_after_approval_waits_once_until_it_is_decided(cast, settled, work):
    second = entry(cast.analyst, settled.link, settled.sources[1], 0.4)
    approve(cast, settled.link)
    create_alias(actor=cast.analyst, project=cast.project, name="Example, A.", same_as="Sample, B.")
    work("quantify")
    overlap = "Staffing → Briefing: overlap since its approval"
    assert "Example 2020 and Sample 2020" in listed(cast)[overlap][1].replace("(", "").replace(")", "")
    assert decide_on(services.send_back, cast, overlap).not_undone
    change(update_factor, settled.staffing, cast.analyst, level="1")
    work("quantify")
    assert selectors.waiting(cast.project.pk).get(input="overlap").contributors == [cast.analyst.pk]

    with transaction.atomic():
        accept_all(cast)
        change(update_factor, settled.staffing, cast.analyst, level="2")
        work("quantify")
        assert listed(cast) == {}
        transaction.set_rollback(True)

    group = Group(settled.link, fresh(settled.link).version, [settled.entry.pk, second.pk])
    decide_overlaps(actor=cast.analyst, groups=[group], decision="once")
    approve(cast, settled.link)
    work("quantify")
    assert overlap not in listed(cast)


def test_an_upload_that_a_reviewer_cannot_withdraw_goes_back_to_its_admin(cast, settled, work, pages):
    source = searched(cast, work, settled)
    upload = source.uploads.get()
    name = f"{upload}: upload of records"
    assert listed(cast)[name][0] == "Not counted" and "6 new" in listed(cast)[name][1]
    sent = decide_on(services.send_back, cast, name, comment="Vending machines.")
    assert sent.undone == 0 and "admin role" in sent.not_undone[0]
    assert name in listed(cast)
    assert "Vending machines." in pages(cast.admin).get("/waiting/").text
    change(update_upload, upload, cast.admin, withdrawn=True)
    assert name not in listed(cast)


def test_match_decisions_are_one_group_for_each_factor(cast, settled, work, pages):
    source = searched(cast, work, settled)
    accept_all(cast)
    by = {"actor": cast.analyst, "factor": settled.staffing}
    decisions = [decide(**by, record=record(source, label), mentioned=True) for label in ("A3", "A4", "A5")]
    decide(**by, record=record(source, "A5"), mentioned=None, version=decisions[2].version)
    (group,) = selectors.groups(list(selectors.group_heads(selectors.waiting(cast.project.pk))), cast.admin)
    assert (group.title, group.seen.count) == ("Match decisions of “Staffing”", 2)

    url = f"/projects/{cast.project.pk}/inputs/"
    decide(**by, record=record(source, "A3"), mentioned=False, version=decisions[0].version)
    refused = pages(cast.reviewer).post(url, {"accept": str(group.seen), "comment": "Typed with care."})
    assert refused.status_code == 400 and "after you saw them" in refused.text and "Typed with care." in refused.text
    (group,) = selectors.groups(list(selectors.group_heads(selectors.waiting(cast.project.pk))), cast.admin)
    assert pages(cast.reviewer).post(url, {"accept": str(group.seen)}).status_code == 302
    assert listed(cast) == {}


def test_an_import_waits_as_a_few_groups(cast):
    spec = training_model()
    import_model(spec, actor=cast.analyst, project=cast.project, origin="An example.")
    heads = selectors.group_heads(selectors.waiting(cast.project.pk))
    keywords = selectors.waiting(cast.project.pk).filter(input="keywords")
    assert keywords.count() == sum(bool(factor.keywords) for factor in spec.factors) > 10
    assert len(heads) <= 5


def test_values_from_before_an_upgrade_are_accepted_in_one_step(cast, work, monkeypatch, pages):
    with monkeypatch.context() as before_the_upgrade:
        before_the_upgrade.setattr(listing, "declared", lambda model=None: [])
        built = approved_briefing_model(cast)
        change(update_factor, built.target, cast.reviewer, keywords=["briefing"])
        change(update_reference, built.sources[0], cast.analyst, year=1999)
    UnlistedProject.objects.create(project=cast.project)
    for _ in range(2):
        listing.list_existing_values()
    assert sorted(row.input for row in selectors.waiting(cast.project.pk)) == ["keywords", "leak", "prior", "reference"]

    assert decide_on(services.send_back, cast, "Briefing: keywords").undone == 0
    change(update_factor, built.staffing, cast.analyst, prior=0.1)
    change(update_factor, built.target, cast.analyst, leak=0.99)
    decide_on(services.send_back, cast, "Briefing: leak")
    assert (fresh(built.target).leak, built.target.keywords) == (0.2, ["briefing"])

    pages(cast.reviewer).post(f"/projects/{cast.project.pk}/inputs/", {"do": "accept_existing"})
    assert listed(cast) == {"Staffing: prior": ("0.7", "0.1")}


def test_pages_exports_and_the_api_say_what_rests_on_an_unaccepted_input(cast, settled, work, pages, api):
    sentence = "1 input that no reviewer has accepted"
    model, viewer = settled.model, pages(cast.viewer)

    def said():
        work("quantify")
        texts = [viewer.get(f"/models/{model.pk}/{page}").text for page in ("", "results/", "what-if/", "export/")]
        texts += [export_model(model, each).data.decode() for each in ("json", "xdsl", "bif", "net")]
        texts.append(
            api(cast.viewer).get(f"/api/v1/models/{model.pk}/result/").json()["result"]["unaccepted"]["notice"]
        )
        return [sentence in text for text in texts]

    assert not any(said())
    change(update_factor, settled.target, cast.analyst, leak=0.99)
    assert all(said())
    assert "inputs not yet accepted" in viewer.get(cast.project.get_absolute_url()).text
    result = outlook(model, "official").numbers.result
    assert api(cast.viewer).post(f"/api/v1/results/{result.pk}/what-if/", {}, format="json")[marks.HEADER] == "1"
    for each in ("json", "xdsl", "bif", "net"):
        copy = import_file(export_model(model, each).data, f"copy.{each}", actor=cast.analyst, project=cast.project)
        assert copy.factors == 3 and not copy.model.description
    accept_all(cast)
    assert not any(said())


def test_keywords_mark_only_the_site_updated_figures(cast, settled, work, pages):
    change(update_factor, settled.target, cast.analyst, keywords=["briefing"])
    work("quantify")
    assert not marks.behind(outlook(settled.model, "official").numbers.result)
    assert "site-updated figures rest on 1 input" in pages(cast.viewer).get(f"/models/{settled.model.pk}/").text


def test_a_result_and_a_release_of_a_value_that_was_sent_back_stay_marked(cast, settled, work, pages):
    first = outlook(settled.model, "official").numbers.result
    change(update_factor, settled.target, cast.analyst, leak=0.99)
    work("quantify")
    second = outlook(settled.model, "official").numbers.result
    release = create_release(actor=cast.reviewer, model=settled.model, result=second, name="Too soon")
    decide_on(services.send_back, cast, "Briefing: leak")
    work("quantify")
    third = outlook(settled.model, "official").numbers.result
    assert [marks.behind(each).count() for each in (first, second, release, third)] == [0, 1, 1, 0]
    assert "no reviewer has accepted" in pages(cast.viewer).get(release.get_absolute_url()).text


def test_review_and_waiting_for_me_show_the_old_and_the_new_value(cast, settled, pages):
    change(update_factor, settled.target, cast.analyst, leak=0.99, reason="From a <b>talk</b>.")
    for url in (f"/projects/{cast.project.pk}/review/", "/waiting/"):
        text = pages(cast.reviewer).get(url).text
        assert "<del>0.2</del>" in text and "<ins>0.99</ins>" in text and "From a &lt;b&gt;talk" in text
    assert "Nothing waits for you" in pages(cast.analyst).get("/waiting/").text


def test_the_api_lists_accepts_and_sends_back(cast, built, api):
    client, url = api(cast.reviewer), "/api/v1/input-changes/"
    prior, leak = client.get(f"{url}?waiting=review").json()["results"]
    assert (leak["old"], leak["new"], leak["actor"]) == ({"leak": None}, {"leak": 0.2}, "analyst")
    body = {"project": cast.project.pk, "inputs": [prior["id"]]}
    assert client.post(f"{url}accept/", body, format="json").json() == {"accepted": 1}
    assert client.post(f"{url}accept/", body, format="json").status_code == 400
    sent = client.post(f"{url}send-back/", body | {"inputs": [leak["id"]]}, format="json")
    assert json.loads(sent.content) == {"undone": 1, "not_undone": []}
    assert fresh(built.target).leak is None

"""The figure of record: what may be adopted, what the home page compares, and what its report opens with."""

import json

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction

from causalmodels.selectors.results import outlook
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import update_factor
from causalmodels.services.releases import create_release
from dtbase.core import review
from dtbase.core.acceptance import marks, services
from dtbase.core.acceptance import selectors as inputs
from hra.changes.services import explanation_between
from hra.models.reports import ProjectRelease
from hra.record.comparing import comparisons
from hra.record.models import Adoption
from hra.record.selectors import record_of
from hra.record.services import adopt, release_and_adopt
from hra.selectors.plants import current_plant
from hra.selectors.releasing import contents_of
from hra.services.plants import update_plant
from hra.services.reports import release_project
from tests.accepting import accept_all, listed
from tests.building import BRIEFING_POOR, approve, change
from tests.hra.test_reports import repacked, verified
from tests.hra.test_risk import LOW, NOMINAL, accept, load_plant, tied  # noqa: F401


@pytest.fixture
def release(cast, work):
    def make(name, service=release_project):
        work("quantify", "compile-plant", "risk")
        return service(actor=cast.reviewer, project=cast.project, state=contents_of(cast.project).state, name=name)

    return make


@pytest.fixture
def first(cast, built, release, work):
    """The record of a project that has only a causal model."""
    accept_all(cast)
    made = release("First", release_and_adopt)
    assert record_of(cast.project.pk) is None
    work("report")
    assert record_of(cast.project.pk).release == made
    return made


def send_all_back(cast):
    ids = [row.pk for row in inputs.waiting(cast.project.pk)]
    services.send_back(actor=cast.reviewer, project=cast.project, inputs=ids)


def test_a_release_is_adopted_only_once_all_its_inputs_are_accepted(cast, built, release, work, pages):
    with pytest.raises(ValidationError, match="Still waiting: 2 inputs"):
        release("Too soon", release_and_adopt)
    assert not ProjectRelease.objects.exists()
    made = release("First")
    with pytest.raises(ValidationError, match="2 inputs that no reviewer has accepted"):
        adopt(actor=cast.reviewer, release=made)
    work("report")
    text = pages(cast.viewer).get(made.get_absolute_url()).text
    assert "it rested on 2 inputs that no reviewer had accepted" in text and "Briefing: leak" in text
    accept_all(cast)
    with pytest.raises(PermissionDenied):
        adopt(actor=cast.analyst, release=made)
    adopt(actor=cast.reviewer, release=made)
    assert record_of(cast.project.pk).release == made and not marks.behind(made)
    with pytest.raises(IntegrityError), transaction.atomic():
        Adoption.objects.all().delete()


@pytest.mark.parametrize("then", ["sent back", "replaced"])
def test_a_release_of_a_value_that_was_never_accepted_stays_unfit(cast, built, release, then):
    accept_all(cast)
    change(update_factor, built.target, cast.analyst, leak=0.99)
    made = release("Guess")
    if then == "sent back":
        send_all_back(cast)
    else:
        change(update_factor, built.target, cast.analyst, leak=0.3)
        accept_all(cast)
    assert listed(cast) == {}
    with pytest.raises(ValidationError, match=r"without being accepted \(Briefing: leak\)"):
        adopt(actor=cast.reviewer, release=made)


def test_a_tie_to_a_models_release_brings_that_releases_inputs_with_it(cast, built, tied, release):  # noqa: F811
    accept_all(cast)
    change(update_factor, built.target, cast.analyst, leak=0.99)
    tied.figure()
    result = outlook(built.model, "official").numbers.result
    pinned = create_release(actor=cast.reviewer, model=built.model, result=result, name="Guess")
    send_all_back(cast)
    change(review.revise, tied.tie, cast.analyst, basis="release", release=pinned)
    accept(cast, tied.tie)
    with pytest.raises(ValidationError, match="without being accepted"):
        adopt(actor=cast.reviewer, release=release("Pinned"))


def test_a_release_from_before_the_present_record_is_not_adopted(cast, built, release, work):
    accept_all(cast)
    older, newer = release("Older"), release("Newer")
    adopt(actor=cast.reviewer, release=newer)
    with pytest.raises(ValidationError, match="still being checked"):
        adopt(actor=cast.reviewer, release=older)
    work("report")
    with pytest.raises(ValidationError, match="Another release was adopted"):
        adopt(actor=cast.reviewer, release=older)


def test_with_only_a_model_the_record_stays_while_the_current_figure_moves(cast, built, first, work, api, pages):
    change(update_factor, built.target, cast.analyst, leak=0.6, reason="From the audit.")
    work("quantify")
    (figures,) = api(cast.viewer).get(f"/api/v1/figures-of-record/{cast.project.pk}/").json()["figures"]
    assert figures["record"]["value"] == pytest.approx(BRIEFING_POOR)
    assert figures["current"]["value"] == pytest.approx(BRIEFING_POOR / 2)
    assert figures["unaccepted"]["count"] == 1

    (comparison,) = comparisons(cast.project.pk, first)
    explanation_between(comparison.before.result, comparison.current.result)
    work("explain")
    home = pages(cast.reviewer).get(cast.project.get_absolute_url()).text
    assert "From the audit." in home and 'aria-label="Send back Briefing: leak"' in home
    assert "Send back" not in pages(cast.analyst).get(cast.project.get_absolute_url()).text


def test_the_next_report_opens_with_verified_changes(cast, built, first, release, work, api, tmp_path):
    change(update_factor, built.target, cast.analyst, leak=0.6, reason="From the audit.")
    change(update_entry, built.entry, cast.analyst, strength=0.1)
    approve(cast, built.link)
    accept_all(cast)
    second = release("Second", release_and_adopt)
    work("report")
    assert record_of(cast.project.pk).release == second

    client, address = api(cast.viewer), f"/api/v1/project-releases/{second.pk}/"
    tables = client.get(f"{address}tables/").json()
    old, leak, rating, new = tables[0]["rows"]
    # P = (1 − leak) × (1 − 0.7 × strength) × 0.7. Each effect is taken at the mean of the other's two values.
    assert [old[-1], new[-1]] == pytest.approx([0.8 * 0.44 * 0.7, 0.4 * 0.93 * 0.7])
    assert sorted(row[-1] for row in (leak, rating)) == pytest.approx([-0.4 * 0.685 * 0.7, 0.6 * 0.49 * 0.7])
    assert "From the audit." in json.dumps(tables[0])
    (accepted,) = next(table for table in tables if table["title"].startswith("Inputs accepted"))["rows"]
    assert accepted[:4] == ["Briefing: leak", "0.2", "0.6", "analyst: From the audit."] and "reviewer" in accepted[4]

    def double(document):
        document["changes"][0]["explanation"]["changes"][0]["effect"] *= 2

    bundle = client.get(f"{address}export/").content
    assert verified(repacked(bundle, tmp_path / "whole.zip"))["matches"]
    assert not verified(repacked(bundle, tmp_path / "doubled.zip", double))["matches"]


def test_review_shows_an_inputs_effect_on_the_risk_without_any_record(cast, built, tied, work, pages):  # noqa: F811
    accept_all(cast)
    change(update_factor, built.staffing, cast.analyst, prior=0.1)  # Briefing is then poor with 0.5152
    assert tied.figure() == pytest.approx(LOW)
    reviewer, url = pages(cast.reviewer), f"/projects/{cast.project.pk}/"
    page = reviewer.get(f"{url}review/")
    assert "Being worked out." in page.text
    (answer,) = page.context["answers"]
    explanation_between(answer.before, answer.after)
    work("explain")
    for address in (f"{url}review/", f"{url}inputs/", "/waiting/"):
        assert ">+2.0E-6</data>" in reviewer.get(address).text  # LOW − NOMINAL


def test_a_plant_version_and_its_settings_mark_the_risk_and_can_be_sent_back(cast, tied, pages, api):  # noqa: F811
    accept_all(cast)
    load_plant(cast, "A", "B", "C")
    change(update_plant, current_plant(cast.project.pk), cast.analyst, mission_time=24)
    assert listed(cast)["Plant model, version 2: mission time in hours"] == ("8760.0", "24.0")
    assert listed(cast)["Plant model, version 2: files"][0] == "Not in use"
    for page in ("risk/", "risk/factors/", "risk/export/", "plant/"):
        assert "2 inputs that no reviewer" in pages(cast.viewer).get(tied.url + page, follow=True).text, page
    send_all_back(cast)
    assert listed(cast) == {}
    assert tied.figure() == pytest.approx(NOMINAL)

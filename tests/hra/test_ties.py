"""Where a tie shows while a change to it waits, and the warning before a removal takes the risk figure away."""

import re

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from causalmodels.selectors.results import outlook
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.releases import create_release
from dtbase.core import review
from hra.selectors.plants import current_plant
from hra.selectors.risk import risk_outlook
from hra.services.hfes import create_hfe, update_hfe
from hra.services.ties import create_factor_tie
from sitedata.models.records import RecordUpload
from sitedata.services.records import load_example
from tests.building import approve, change, fresh
from tests.hra.test_risk import NOMINAL, accept, load_plant
from tests.hra.test_risk import tied as tied

RECORD_JOBS = ("quantify", "import-records", "list-few-records", "share-mining", "mine-few-records", "site-update")
FIGURE_GOES = "This takes the risk figure away"


def words(html):
    return " ".join(strip_tags(html).split())


@pytest.fixture
def read(cast, pages):
    client = pages(cast.admin)
    return lambda route, pk, query="": words(client.get(reverse(route, args=[pk]) + query).text)


@pytest.fixture
def removed(cast, pages, work):
    """Confirm a removal. It gives what the confirmation said, and whether there is a risk figure afterwards."""
    client = pages(cast.admin)

    def confirm(route, obj, query="", then=lambda: None):
        address = reverse(route, args=[obj.pk]) + query
        asked = words(client.get(address).text)
        assert client.post(address, {"version": fresh(obj).version}).status_code == 302
        then()
        work(*RECORD_JOBS, "risk")
        risk = risk_outlook(cast.project.pk)
        assert risk.state == "current"
        return asked, bool(risk.report.figures)

    return confirm


def test_an_event_tie_stays_under_the_hfe_that_counts_while_its_change_waits(cast, tied, read, pages, api):
    other = create_hfe(actor=cast.analyst, project=cast.project, name="c", sparh={"task": "diagnosis"})
    tie = change(review.revise, tied.events[1], cast.analyst, hfe=other)
    change(update_hfe, tied.b, cast.analyst, description="A later wording.")
    assert tied.figure() == pytest.approx(NOMINAL)
    counts = "This HFE B basic event SPAR-H approved counts until its change is approved"
    waits = f"This HFE B basic event SPAR-H {tie.status} a change that does not count yet"

    assert counts in read("hfe", tied.b.pk) and waits not in read("hfe", tied.b.pk)
    assert waits in read("hfe", other.pk) and counts not in read("hfe", other.pk)
    _, _, under_b, under_c = map(words, re.split("<h2>", pages(cast.viewer).get(f"{tied.url}ties/").text))
    assert counts in under_b and waits in under_c
    assert "B takes its HEP from b, by SPAR-H" in read("event-tie", tie.pk)
    assert "HFE: b (a change waits)" in read("plant-event", current_plant(cast.project.pk).pk, "?name=B")
    assert "b (submitted)" in read("risk", cast.project.pk)
    for hfe in (tied.b, other):
        [found] = api(cast.viewer).get(f"/api/v1/event-ties/?hfe={hfe.pk}").data["results"]
        assert (found["approved"]["hfe"], found["hfe"]) == (tied.b.pk, other.pk)

    accept(cast, other, tie)
    assert "basic event SPAR-H" not in read("hfe", tied.b.pk)
    assert api(cast.viewer).get(f"/api/v1/event-ties/?hfe={tied.b.pk}").data["count"] == 0


def test_a_factor_tie_shows_the_values_that_count_beside_those_that_wait(cast, built, tied, read, api):
    change(review.revise, tied.tie, cast.analyst, factor=built.staffing, upper=0.2)
    for page in (read("hfe", tied.a.pk), read("ties", cast.project.pk)):
        assert re.search(r"Briefing Briefings, [^.]* 0\.10* and 0\.30* SPAR-H approved counts until", page)
        assert re.search(r"Staffing Briefings, [^.]* 0\.10* and 0\.20* SPAR-H \w+ a change that does not", page)
    [found] = api(cast.viewer).get(f"/api/v1/factor-ties/?factor={built.target.pk}").data["results"]
    assert (found["approved"]["upper"], found["upper"]) == (0.3, 0.2)


def test_removing_a_tied_factor_warns_by_the_approved_tie(cast, built, tied, removed):
    loose, drafted = (create_factor(actor=cast.analyst, model=built.model, name=name, prior=0.8) for name in "XY")
    change(review.revise, tied.tie, cast.analyst, factor=loose)
    accept(cast, tied.tie)
    change(review.revise, tied.tie, cast.analyst, factor=drafted)
    asked, has_figure = removed("remove-factor", drafted)
    assert "This takes" not in asked and has_figure
    asked, has_figure = removed("remove-factor", loose)
    assert f"{FIGURE_GOES} at once." in asked and "X → " in asked and not has_figure


def test_a_tie_to_a_release_outlives_its_factor_but_not_its_model(cast, built, tied, read, removed):
    result = outlook(built.model, "official").numbers.result
    release = create_release(actor=cast.reviewer, model=built.model, result=result, name="1")
    change(review.revise, tied.tie, cast.analyst, basis="release", release=release)
    accept(cast, tied.tie)
    assert "This takes" not in read("remove-factor", built.target.pk)
    asked, has_figure = removed("remove-model", built.model)
    assert FIGURE_GOES in asked and not has_figure


@pytest.mark.parametrize(("route", "query"), [("remove-hfe", ""), ("drop-study", "?method=spar-h")])
def test_the_analyst_and_the_reviewer_are_warned_before_a_tied_hfe_or_study_goes(
    cast, tied, read, removed, route, query
):
    change(update_hfe, tied.b, cast.analyst, phoenix={"cut_sets": [["I2"]]})
    accept(cast, tied.b)
    assert "This takes" not in read("drop-study", tied.b.pk, "?method=phoenix") + read("hfe", tied.b.pk)
    warning = f"{FIGURE_GOES} once a reviewer approves it."
    asked, has_figure = removed(route, tied.b, query)
    assert warning in asked and "b (SPAR-H) → B" in asked and has_figure
    assert warning in read("hfe", tied.b.pk) and warning in read("review-queue", cast.project.pk)
    accept(cast, tied.b)
    assert "cannot be applied" in tied.figure()


def test_a_tie_that_does_not_reach_the_plant_costs_only_its_hep(cast, built, tied, removed):
    apart = create_hfe(actor=cast.analyst, project=cast.project, name="c", sparh={"task": "action"})
    loose = create_factor(actor=cast.analyst, model=built.model, name="Loose", prior=0.8)
    accept(cast, apart, create_factor_tie(hfe=apart, input="training", factor=loose, lower=0.1, upper=0.3, **tied.why))
    asked, has_figure = removed("remove-factor", loose)
    assert "This takes away the HEPs with their ties applied at once." in asked and has_figure


def test_only_the_last_link_into_the_target_takes_the_figure_away(cast, built, tied, removed):
    asked, has_figure = removed("remove-link", built.link, then=lambda: approve(cast, built.link))
    assert "This takes" not in asked and has_figure
    asked, has_figure = removed("remove-link", built.other_link, then=lambda: approve(cast, built.other_link))
    assert FIGURE_GOES in asked and not has_figure


@pytest.mark.parametrize("route", ["remove-source", "withdraw-upload"])
def test_the_last_site_records_take_the_figure_away_if_a_tie_needs_them(cast, built, tied, work, read, removed, route):
    change(update_factor, built.target, cast.analyst, keywords=["briefing"])
    load_example(actor=cast.admin, project=cast.project, name="CAP", content=b"id,date,type,text\n1,2025-01-01,CR,No\n")
    work(*RECORD_JOBS)
    upload = RecordUpload.objects.get()
    records = upload.source if route == "remove-source" else upload
    assert "This takes" not in read(route, records.pk)
    change(review.revise, tied.tie, cast.analyst, basis="site")
    accept(cast, tied.tie)
    work(*RECORD_JOBS)
    assert isinstance(tied.figure(), float)
    asked, has_figure = removed(route, records)
    assert FIGURE_GOES in asked and not has_figure


def test_removing_a_plant_version_warns_unless_the_one_before_has_the_tied_events(cast, tied, removed):
    load_plant(cast, "A", "C")
    load_plant(cast, "A", "B", "C")
    load_plant(cast, "A", "B", "D")
    outcomes = []
    for _ in range(4):
        asked, has_figure = removed("remove-plant", current_plant(cast.project.pk))
        outcomes.append((FIGURE_GOES in asked, has_figure))
    assert outcomes == [(False, True), (True, False), (False, True), (True, False)]

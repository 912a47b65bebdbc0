"""The review queue shows the numbers of waiting HFEs and ties, and decides many at once."""

import pytest

from dtbase.core import history, review
from hra.services.hfes import create_hfe, update_hfe
from hra.services.ties import create_event_tie, create_factor_tie
from tests.building import change, fresh
from tests.hra.test_risk import load_plant


@pytest.fixture
def submitted(cast, built, work):
    load_plant(cast, "A", "B")
    by = {"actor": cast.analyst}
    hfe = create_hfe(**by, project=cast.project, name="Align", sparh={"task": "action", "psfs": {"stress": "high"}})
    why = {**by, "hfe": hfe, "method": "spar-h", "rationale": "An example reason."}
    ties = [create_factor_tie(input="training", factor=built.target, lower=0.1, upper=0.3, **why)]
    ties.append(create_event_tie(event="A", **why))
    done = review.review_many("submit", objects=[(each, each.version) for each in (hfe, *ties)], **by)
    work("quantify-hfe")
    return done


def ticked(objects):
    return [f"{history.key_of(each)}:{each.version}" for each in objects]


def test_the_queue_shows_their_numbers(cast, submitted, pages):
    text = pages(cast.reviewer).get(f"/projects/{cast.project.pk}/review/").text
    assert '<dt>SPAR-H HEP</dt><dd class="text">2.0E-3' in text  # 1E-3 for an action, times 2 for high stress
    assert '<dt>Mean chance of the worst state</dt><dd class="text">0.25' in text  # Briefing is poor with 0.2464
    assert '<dt>Chance of “nominal”</dt><dd class="text">100.0%' in text
    assert 'own value</dt><dd class="text">0.1' in text


def test_one_step_approves_all_or_none(cast, submitted, pages):
    url, seen = f"/projects/{cast.project.pk}/review/", ticked(submitted)
    change(review.revise, submitted[2], cast.analyst, rationale="Another reason.")
    stale = pages(cast.reviewer).post(url, {"do": "approve_ticked", "objects": seen, "comment": "Read twice."})
    assert stale.status_code == 409 and "Read twice." in stale.text
    assert [fresh(each).status for each in submitted] == ["submitted"] * 3
    assert pages(cast.reviewer).post(url, {"do": "approve_ticked", "objects": ticked(submitted)}).status_code == 302
    assert [fresh(each).status for each in submitted] == ["approved"] * 3


def test_ones_own_work_keeps_the_rest_from_being_approved(cast, submitted, api):
    other = create_hfe(actor=cast.analyst, project=cast.project, name="Vent", sparh={"task": "action"})
    other = review.submit(other, actor=cast.analyst, version=other.version)
    own = change(update_hfe, submitted[0], cast.reviewer, sparh={"task": "diagnosis"})

    def approve(*hfes):
        body = {"step": "approve", "objects": [{"id": each.pk, "version": each.version} for each in hfes]}
        return api(cast.reviewer).post("/api/v1/hfes/review/", body, format="json").status_code

    assert approve(other, own) == 403 and fresh(other).status == "submitted"
    assert approve(other) == 204 and fresh(other).status == "approved"

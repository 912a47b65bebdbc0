"""A figure has one name and one value on every page, and a model's pages say which of its figures the risk uses."""

import html
import re

import pytest

from causalmodels import computing
from causalmodels.selectors.inputs import official_inputs
from causalmodels.selectors.results import outlook
from causalmodels.services.factors import update_factor
from causalmodels.services.releases import create_release
from hra.services.hfes import create_hfe
from hra.services.ties import create_event_tie, create_factor_tie
from tests.accepting import accept_all
from tests.building import change, fresh
from tests.causalmodels.engine.examples import counted
from tests.hra.test_reports import release
from tests.hra.test_risk import accept, load_plant

# From the literature Briefing is poor with 0.8 · 0.44 · 0.7 = 0.2464. One mention in 40 records turns the row with both
# causes good from 0.064 into 1.64/50, which takes 0.7 · 0.5 · 0.0312 away and leaves 0.23548.
LITERATURE, SITE_UPDATED = "P(poor Briefing) = 0.25", "P(poor Briefing) = 0.24"


@pytest.fixture
def words(cast, pages):
    """The text of a page as a person reads it."""

    def read(address):
        page = pages(cast.reviewer).get(address)
        assert page.status_code == 200
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.text)).split())

    return read


@pytest.fixture
def tie(cast, built, work, monkeypatch):
    """`tie(basis=…)` ties Briefing to an HFE, which stands for a basic event unless `to_plant` is False."""
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)

    def make(to_plant=True, **basis):
        hfe = create_hfe(actor=cast.analyst, project=cast.project, name="a", sparh={"task": "action"})
        why = {"actor": cast.analyst, "hfe": hfe, "method": "spar-h", "rationale": "An example reason."}
        ties = [create_factor_tie(input="training", factor=built.target, lower=0.1, upper=0.3, **why, **basis)]
        if to_plant:
            load_plant(cast, "A", "B")
            ties.append(create_event_tie(event="A", **why))
        accept(cast, hfe, *ties)
        work("quantify", "risk", "rank-risk")

    return make


def test_a_models_pages_name_their_figure_and_the_one_that_the_risk_uses(cast, built, tie, words, pages):
    home = f"/models/{built.model.pk}/"
    assert "Current, literature." in words(home)
    assert "The risk" not in words(home)
    spec, trace = official_inputs(fresh(built.model))
    computing.publish_site(fresh(built.model), counted(spec, Briefing=[((), 40, 1)]), trace, "")
    tie(basis="site")
    accept_all(cast)

    elsewhere = f"The risk uses Current, site-updated, where {SITE_UPDATED}."
    for page in ("", "results/", "uncertainty/", "what-if/", "scenarios/"):
        assert LITERATURE in words(home + page)
        assert f"Current, literature. {elsewhere}" in words(home + page)
        assert f"Preview, literature. {elsewhere}" in words(f"{home}{page}?view=preview")
        assert "Current, site-updated. The risk uses this one." in words(f"{home}{page}?view=site")
    assert f"{LITERATURE} Current, literature. {elsewhere}" in words(f"/projects/{cast.project.pk}/")
    assert f'href="{home}results/?view=site">Current, site-updated</a>, where' in pages(cast.viewer).get(home).text
    assert "Current. It uses Briefings (site-updated)." in words(f"/projects/{cast.project.pk}/risk/")


def test_each_ranking_says_what_it_ranks_by_and_points_to_the_other(cast, built, tie, words):
    tie()
    own = words(f"/models/{built.model.pk}/results/?by=birnbaum")
    assert "Ranked by Birnbaum for the model's target, P(poor Briefing), in Current, literature." in own
    assert "What to fix ranks the factors by the plant risk that fixing each would remove, with Current, lit" in own
    for_risk = words(f"/projects/{cast.project.pk}/risk/factors/")
    assert "Ranked by the risk that fixing each would remove" in for_risk
    assert "its order can differ: see Briefings (Current, literature)." in for_risk


def test_a_tie_to_a_release_keeps_its_value_when_the_model_moves(cast, built, tie, words, work):
    result = outlook(built.model, "official").numbers.result
    frozen = create_release(actor=cast.reviewer, model=built.model, result=result, name="First")
    tie(to_plant=False, basis="release", release=frozen)
    change(update_factor, built.target, cast.analyst, leak=0.5)
    work("quantify", "risk")
    page = words(f"/models/{built.model.pk}/")
    assert "P(poor Briefing) = 0.15" in page  # 0.5 · 0.44 · 0.7
    assert f"The tied HEPs use the release “First” (literature), where {LITERATURE}." in page
    assert "A release, literature. The tied HEPs use this one." in words(frozen.get_absolute_url())


def test_a_figure_gains_digits_with_a_narrow_interval_and_reads_the_same_everywhere(cast, built, tie, words, work, api):
    # The target is 0.308 · (1 - leak), so its interval is 0.9 · 0.02 · 0.308 = 0.0055 wide: three digits.
    change(update_factor, built.target, cast.analyst, leak=[0.19, 0.21])
    tie()
    home, project = f"/models/{built.model.pk}/", f"/projects/{cast.project.pk}/"
    assert f"{LITERATURE} interval follows" in words(home)
    work()
    result = outlook(built.model, "official").numbers.result
    frozen = create_release(actor=cast.reviewer, model=built.model, result=result, name="First")
    work()
    for address in (home, project, f"{home}releases/", f"{home}releases/new/", frozen.get_absolute_url()):
        assert "P(poor Briefing) = 0.246 " in words(address)
    assert "poor: 0.246 " in words(home)
    assert "P(poor)0.246 " in words(f"{home}?factor={built.target.pk}")
    assert "good 0.754 poor 0.246 " in words(f"{home}results/")

    client = api(cast.reviewer)
    made = client.get(release(client, cast.project, work)).data
    report = words(f"/project-releases/{made['id']}/")
    assert "P(poor Briefing), “Briefings” (literature) 0.246 " in report
    assert "The risk uses this result." in report

"""A factor's table from a result's outline is the one that its whole inputs give."""

import json
from dataclasses import replace

import pytest

from causalmodels.engine.point import factor_table
from causalmodels.engine.site import updated_rows
from causalmodels.models import ResultOutline
from causalmodels.outline import Outline, outline_document
from causalmodels.selectors import results
from causalmodels.services.factors import update_factor
from causalmodels.spec import Evidence, FactorSpec, LinkSpec, ModelSpec, SiteCounts, SiteRow, Table
from dtbase.core.memo import Memo
from evidence.ratings import parse_rating
from evidence.records import EntryRecord, OverlapDecision
from tests.building import change


def rated(key, strength, credibility=1, **states):
    return EntryRecord(key, key, *map(parse_rating, (credibility, strength, 1)), statement="A long text.", **states)


def outlined(spec):
    return Outline(json.loads(json.dumps(outline_document(spec))))


EXAMPLE = ModelSpec(
    "Example",
    (
        FactorSpec("Staffing", ("full", "thin", "none")),
        FactorSpec("Briefing", leak=parse_rating(0.2)),
        FactorSpec("Handover", table=Table(("Briefing",), ((0.9, 0.1), (0.3, 0.7)))),
    ),
    (
        LinkSpec(
            "Staffing",
            "Briefing",
            Evidence(
                (rated("a", 0.9), rated("b", 0.4), rated("c", 0.1, 0.5), rated("d", 0.25, cause_state="thin")),
                (OverlapDecision(("a", "c"), "once"),),
            ),
        ),
        LinkSpec("Briefing", "Handover"),
    ),
    aggregation="geometric",
)


@pytest.mark.parametrize(
    ("name", "worst"),
    [("Briefing", [0.8 * (1 - 0.6), 0.8 * 0.75, 0.8]), ("Handover", [0.1, 0.7])],  # 0.6 is √(0.9 · 0.4)
)
def test_a_table_from_the_outline(name, worst):
    rows = factor_table(outlined(EXAMPLE).around(name), name).rows
    assert [row.probabilities[-1] for row in rows] == pytest.approx(worst, rel=1e-12)


def test_the_outline_keeps_the_order_of_states_and_no_text():
    assert next(iter(outlined(EXAMPLE).states.items())) == ("Staffing", ("full", "thin", "none"))
    assert "long text" not in json.dumps(outline_document(EXAMPLE))


def test_site_counts_may_name_a_factor_that_is_no_cause():
    counts = SiteCounts(prior_weight=10, rows=(SiteRow(("Staffing", "Handover"), 30, 6),))
    staffing, briefing, handover = EXAMPLE.factors
    spec = replace(EXAMPLE, factors=(staffing, replace(briefing, site=counts), handover))
    rows = updated_rows(outlined(spec).around("Briefing"), "Briefing")
    assert [row.updated for row in rows] == pytest.approx([0.8 * 0.4, (10 * 0.8 + 6) / (10 + 30)])


def test_only_standing_results_keep_an_outline_and_pages_do_without(cast, built, work, pages, monkeypatch):
    change(update_factor, built.target, cast.analyst, leak=0.6)
    work("quantify")
    assert set(ResultOutline.objects.values_list("result")) == set(built.model.standings.values_list("result"))
    for _ in ("with", "without"):
        monkeypatch.setattr(results, "_outlines", Memo(1))
        page = pages(cast.viewer).get(built.target.get_absolute_url()).text
        assert '<td class="number">0.968</td><td class="number">0.032</td>' in page  # 0.4 · 0.2 · 0.4
        ResultOutline.objects.all().delete()

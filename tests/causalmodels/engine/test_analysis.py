import json
import math
import os
import subprocess
import sys
from dataclasses import asdict, astuple, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from benchmarks.engine_common import layered_model
from causalmodels.engine import _leftout, _question
from causalmodels.engine.analysis import analyse, uncertainty
from causalmodels.engine.point import quantify
from dtbase.core.problems import InputError
from evidence.records import OverlapDecision
from tests.causalmodels.engine import brute
from tests.causalmodels.engine.examples import THREE, diamond, entry, factor, link, model, networks

KEYS = ("mean", "p05", "p50", "p95")
SURE_CAUSE, NO_LEAK = factor("A", prior=1), factor("T", leak=0)


def assert_matches(result, values):
    """Within four sampling errors of an independent simulation, which has more samples."""
    for key, expected in zip(KEYS, [values.mean(), *np.quantile(values, [0.05, 0.5, 0.95])], strict=True):
        assert abs(getattr(result, key) - expected) < 4 * result.errors[key]


def uniforms(*ranges):
    generator = np.random.default_rng(1)
    return [generator.uniform(*ends, 400_000) for ends in ranges]


def test_a_uniform_prior_gives_a_uniform_distribution():
    result = uncertainty(model(factor("T", prior=[0.2, 0.6])), 40_000, 0)
    assert_matches(result, np.linspace(0.4, 0.8, 100_001))
    assert result.errors["mean"] == pytest.approx(0.4 / math.sqrt(12 * 40_000), rel=0.02)
    assert result.errors["p50"] == pytest.approx(0.4 * 0.5 / 200, rel=0.25)
    assert (result.varied, result.log_scale, sum(result.counts)) == (1, False, 40_000)
    assert len(result.edges) == len(result.counts) + 1
    assert stats.chisquare(result.counts).pvalue > 0.001


@pytest.mark.parametrize("aggregation", ["arithmetic", "geometric"])
def test_all_three_ratings_and_the_default_leak_are_drawn(aggregation):
    entries = entry([0.1, 0.3], [0, 1], [0.2, 0.9], "a"), entry([0.8, 1], [0.1, 0.5], 0.7, "b"), entry(0, 0, 0, "c")
    result = uncertainty(model(link("A", "T", *entries), SURE_CAUSE, aggregation=aggregation), 20_000, 0)
    first, m1, m3, second, other_m1, leak = uniforms((0.1, 0.3), (0, 1), (0.2, 0.9), (0.8, 1), (0.1, 0.5), (0.1, 0.33))
    share = m1 * m3 / (m1 * m3 + other_m1 * 0.7)
    means = {"arithmetic": share * first + (1 - share) * second, "geometric": first**share * second ** (1 - share)}
    assert_matches(result, (1 - means[aggregation]) * (1 - leak))
    assert result.varied == 6


def two_links(second_reference="shared", second_range=(0, 1)):
    """P = 1 / (1 + 4x) · 1 / (1 + 4y), with x and y the two credibilities."""
    anchor = entry(0, 0.25, reference="anchor")
    first = link("A", "T", entry(1, [0, 1], reference="shared"), anchor)
    second = link("B", "T", entry(1, list(second_range), reference=second_reference), anchor)
    return model(first, second, SURE_CAUSE, factor("B", prior=1), NO_LEAK)


def test_credibility_is_drawn_once_per_reference_and_range():
    x, y, narrow = (1 / (1 + 4 * value) for value in uniforms((0, 1), (0, 1), (0, 0.9)))
    assert_matches(uncertainty(two_links(), 20_000, 0), x * x)
    assert_matches(uncertainty(two_links("other"), 20_000, 0), x * y)
    assert_matches(uncertainty(two_links(second_range=(0, 0.9)), 20_000, 0), x * narrow)


def three_states():
    entries = (
        entry([0.2, 0.6]),
        entry([0.1, 0.9], key="2", effect_state="fair"),
        entry(0.3, key="3", cause_state="fair"),
    )
    target = factor("T", leak={"fair": [0.1, 0.5], "good": [0, 0.2]}, states=THREE)
    return model(link("A", "T", *entries), factor("A", prior=[0.2, 0.8], states=THREE), target)


def test_three_states_are_drawn_as_independent_lifts():
    good, fair, prior, leak_good, leak_fair = uniforms((0.2, 0.6), (0.1, 0.9), (0.2, 0.8), (0, 0.2), (0.1, 0.5))
    poor = (1 - leak_good - leak_fair) * (prior * (1 - good) * (1 - fair) + (1 - prior) / 2 * 1.7)
    not_good = (1 - leak_good) * (prior * (1 - good) + (1 - prior) / 2 * 1.7)
    assert_matches(uncertainty(three_states(), 20_000, 0), poor)
    assert_matches(uncertainty(three_states(), 20_000, 0, "fair"), not_good - poor)


def test_tiny_probabilities_keep_their_range():
    spec = model(link("A", "T", [0.999999999999999, 1]), SURE_CAUSE, NO_LEAK)
    result = analyse(spec)
    assert_matches(result.uncertainty, np.linspace(0, 1e-15, 100_001))
    assert result.uncertainty.log_scale
    assert result.sensitivity[0].total == pytest.approx(1, abs=0.05)
    assert analyse(spec, state="good").sensitivity[0].total == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("spec", [diamond(), diamond(aggregation="geometric"), three_states()])
@pytest.mark.parametrize("chunk", [1, 8, 128])
def test_the_chunk_size_changes_nothing(monkeypatch, spec, chunk):
    def numbers():
        found = []
        json.loads(json.dumps(asdict(analyse(spec, 201, 5))), parse_float=found.append, parse_int=found.append)
        return list(map(float, found))

    expected = numbers()
    monkeypatch.setattr(_question, "_LONGEST_CHUNK", chunk)
    assert numbers() == pytest.approx(expected, rel=1e-11, abs=1e-15)


def test_the_seed_alone_decides_the_result():
    script = (
        "from tests.causalmodels.engine.examples import diamond; from causalmodels.engine import analysis, point;"
        "print(point.quantify(diamond()), analysis.analyse(diamond(), 100, 3))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    elsewhere = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[3], env=environment)
    assert elsewhere.decode().strip() == f"{quantify(diamond())} {analyse(diamond(), 100, 3)}"
    assert uncertainty(diamond(), 100, 4).mean != uncertainty(diamond(), 100, 3).mean
    assert analyse(diamond(), 100, 3).uncertainty == uncertainty(diamond(), 100, 3)


def test_without_ranges_the_distribution_is_one_point_and_exact_ties_share_first_place():
    links = [link(f"C{index}", "T", 0.37) for index in range(5)]
    result = analyse(model(*links, link("Weak", "T", 0.1), factor("T", leak=0.2)))
    spread = result.uncertainty
    assert [getattr(spread, key) for key in KEYS] == pytest.approx([0.8 * 0.815**5 * 0.95] * 4)
    assert (spread.varied, spread.edges, set(spread.errors.values()), result.sensitivity) == (0, (), {0}, ())
    assert [set(row.ranks_first.values()) for row in result.importance] == [{0.2}] * 5 + [{0}]


def test_ties_also_hold_while_something_else_varies():
    result = analyse(model(*(link(f"C{index}", "T", 0.37) for index in range(8))), 500)
    assert [set(row.ranks_first.values()) for row in result.importance] == [{0.125}] * 8


def test_importance_intervals_and_first_places():
    """With priors of ½, Fussell-Vesely is z / (2 - z), and A ranks first when its z is above 0.6."""
    first, second = analyse(model(link("A", "T", [0.5, 0.9]), link("B", "T", 0.6))).importance
    assert (first.factor, second.factor) == ("A", "B")
    assert astuple(first.intervals["fussell_vesely"]) == pytest.approx([z / (2 - z) for z in (0.52, 0.7, 0.88)], 0.015)
    assert first.ranks_first["birnbaum"] == pytest.approx(0.75, abs=0.02)
    assert first.ranks_first["birnbaum"] + second.ranks_first["birnbaum"] == pytest.approx(1)


def test_undefined_measures_have_no_interval():
    spec = model(link("Cure", "T", 1), link("A", "T", "likely"), SURE_CAUSE)
    cure, sure = analyse(spec, 100).importance
    assert (cure.intervals["risk_reduction_worth"], cure.ranks_first["risk_reduction_worth"]) == (None, 1)
    assert (sure.intervals["birnbaum"], sure.ranks_first["birnbaum"]) == (None, 0)


def test_sobol_indices_of_a_product():
    """For a product of independent terms with squared coefficients of variation c, V = Π (1 + c) - 1."""
    widths = {f"C{index}": 0.1 * (index + 3) for index in range(6)}
    parts = [
        part for name, width in widths.items() for part in (link(name, "T", [1 - width, 1]), factor(name, prior=1))
    ]
    spec = model(*parts, link("A", "T", 1), factor("A", prior=[0.2, 0.6]), factor("T", leak=[0.1, 0.9]))
    squares = {("link", "T", name): 1 / 3 for name in widths} | {("prior", "A", ""): 1 / 27, ("leak", "T", ""): 16 / 75}
    product = math.prod(1 + square for square in squares.values())
    rows = analyse(spec, 2**16).sensitivity
    assert {astuple(row)[:3] for row in rows} == set(squares)
    assert [row.total for row in rows] == sorted((row.total for row in rows), reverse=True)
    for row in rows:
        square = squares[astuple(row)[:3]]
        assert abs(row.first_order - square / (product - 1)) < 2 * row.first_order_error < 0.04
        assert abs(row.total - square * product / (1 + square) / (product - 1)) < 2 * row.total_error < 0.1


def test_the_sobol_errors_are_those_seen_between_seeds():
    rows = [analyse(diamond(), 512, seed).sensitivity for seed in range(40)]
    rows = [next(row for row in run if row.cause == "B") for run in rows]
    for index in ("first_order", "total"):
        stated = np.mean([getattr(row, f"{index}_error") for row in rows])
        assert stated == pytest.approx(1.96 * np.std([getattr(row, index) for row in rows]), rel=0.3)


def test_shared_credibility_is_an_input_of_its_own():
    shared = analyse(two_links())
    assert shared.sensitivity == ()
    assert float(shared.notes[0].split()[-1].rstrip(".")) == pytest.approx(1, abs=0.05)
    apart = analyse(two_links("other"))
    assert ({row.cause for row in apart.sensitivity}, apart.notes) == ({"A", "B"}, ())


def test_ranges_that_do_not_move_the_target():
    result = analyse(model(link("A", "T", "likely"), factor("A", prior=0), factor("T", leak=0.3)))
    assert (result.uncertainty.edges, result.sensitivity) == ((), ())
    assert "do not move the target" in result.notes[0]


def without(spec, reference):
    links = [
        replace(one, evidence=replace(one.evidence, entries=tuple(e for e in entries if e.reference != reference)))
        for one in spec.links
        for entries in [one.evidence.entries]
    ]
    tabled = {one.name for one in spec.factors if one.table}
    kept = (one for one in links if one.evidence.entries or one.evidence.parameters or one.effect in tabled)
    return replace(spec, links=tuple(kept))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(networks(most=5))
def test_leaving_out_references_agrees_with_brute_force(spec):
    event = {spec.target: 0}
    before = brute.chance(brute.joint(spec), event)
    result = analyse(spec, 2, state="good")
    json.dumps(asdict(result), allow_nan=False)
    assert {row.reference for row in result.left_out} == {
        e.reference for one in spec.links for e in one.evidence.entries
    }
    for row in result.left_out:
        smaller = without(spec, row.reference)
        after = brute.chance(brute.joint(smaller), event)
        assert row.probability == pytest.approx(float(after), rel=1e-10, abs=0)
        assert row.change == (pytest.approx(float(after / before - 1), 1e-9, 1e-12) if before else None)
        pairs = [{(one.cause, one.effect) for one in each.links} for each in (spec, smaller)]
        assert set(row.links_lost) == pairs[0] - pairs[1]


def test_an_entry_that_counted_once_is_replaced_by_the_next_of_its_group():
    entries = entry(0.8, 0.9, reference="best"), entry(0.4, 0.5, reference="next")
    spec = model(link("A", "T", *entries, overlaps=(OverlapDecision(("best", "next"), "once"),)), SURE_CAUSE, NO_LEAK)
    assert [astuple(row) for row in analyse(spec).left_out] == [("best", pytest.approx(0.6), pytest.approx(2), ())]


def test_leaving_only_weightless_entries_is_undefined():
    spec = model(link("A", "T", entry(0.8, reference="all"), entry(0.4, 0, reference="none")))
    assert [(row.reference, row.change) for row in analyse(spec, 2).left_out] == [("none", 0), ("all", None)]


@pytest.mark.parametrize(("budget", "phrase"), [(1_000_000, "in place of"), (1, "could not be sampled")])
def test_a_small_budget_cuts_the_samples_and_says_so(monkeypatch, budget, phrase):
    monkeypatch.setattr(_question, "_BUDGET", budget)
    monkeypatch.setattr(_leftout, "_ENTRY_BUDGET", 4)
    result = analyse(diamond())
    assert f"The distribution used {result.uncertainty.samples:,} samples in place of 10,000" in result.notes[0]
    assert "importance intervals" in result.notes[1] and phrase in result.notes[1]
    assert "Sobol indices" in result.notes[2] and phrase in result.notes[2]
    assert f"only {len(result.left_out)} of the 4 references" in result.notes[-1]


@pytest.mark.parametrize(("samples", "seed"), [(1, 0), (-5, 0), (10_000_001, 0), (2.5, 0), (10, -1), (10, 2**64)])
def test_bad_samples_and_seeds(samples, seed):
    with pytest.raises(InputError, match="must be a whole number from"):
        uncertainty(diamond(), samples, seed)


def test_long_chunks_and_shared_draws_change_no_digit(monkeypatch):
    """Far from the target, effects are as small as rounding errors. So a release verifies only if no digit moves."""
    spec = layered_model(100, 5)
    long = analyse(spec, 300, 5)
    assert 0 < min(row.total for row in long.sensitivity) < 1e-15
    assert long.uncertainty == uncertainty(spec, 300, 5)
    monkeypatch.setattr(_question, "_LONGEST_CHUNK", 64)
    monkeypatch.setattr(_question, "_CACHED_PIECES", 10**6)
    assert analyse(spec, 300, 5) == long

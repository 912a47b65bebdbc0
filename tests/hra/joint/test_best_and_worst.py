"""PSFs and PIFs at their best and worst. The SPAR-H values are worked from the worksheet's multipliers."""

import pytest

from dtbase.core.problems import InputError
from hra.joint.importance import rank
from hra.joint.rules import SHARED_LEVELS, corrections
from hra.methods import BEST, WORST
from hra.sparh import method as sparh
from hra.sparh.tables import PSFS
from tests.hra.joint.documents import ACTION, case, model, psf, tree

DIAGNOSIS = {"method": "spar-h", "task": "diagnosis"}
BOTH = {"method": "spar-h", "task": "both"}
GUIDED = BOTH | {"diagnosis_psfs": {"procedures": "diagnostic"}}  # 0.005 + 0.001


def ranking(*studies, ties=(), files=None, **options):
    """Of a figure that is the product of the studies' HEPs. Training is poor with 0.3."""
    named = dict(zip("abc", studies, strict=False))
    events = {name.upper(): name for name in named}
    plant = tree(("and", "X", *events), dict.fromkeys(["X", *events], 1))
    document, _ = case([model({"Training": 0.7})], named, list(ties), events, plant, samples=10)
    return rank(document, {"plant": plant, **(files or {})}.__getitem__, **options)


def ends(ranked, of="inputs"):
    return {row.get("input", row["name"]): (row["best"], row["worst"]) for row in ranked["figures"][0][of]}


def test_diagnosis_and_action_each_take_their_own_best_and_worst_level():
    ranked = ranking(GUIDED)
    assert ends(ranked) == {
        "available_time": pytest.approx((0.00005 + 0.00001, 1)),
        "stress": pytest.approx((0.005 + 0.001, 0.025 + 0.005)),
        "complexity": pytest.approx((0.0005 + 0.001, 0.025 + 0.005)),
        "training": pytest.approx((0.0025 + 0.0005, 0.05 + 0.003)),
        "procedures": pytest.approx((0.005 + 0.001, 0.5 + 0.05)),
        "ergonomics": pytest.approx((0.0025 + 0.0005, 0.25 + 0.05)),
        "fitness": pytest.approx((0.005 + 0.001, 1)),
        "work_processes": pytest.approx((0.004 + 0.0005, 0.01 + 0.005)),
    }
    shares = {row["input"]: row["fussell_vesely"] for row in ranked["figures"][0]["inputs"]}
    assert (shares["procedures"], shares["complexity"]) == (0, pytest.approx(0.75))
    assert (ranked["cautions"], corrections(ranked)) == ([], [])


def test_hfes_that_share_a_psf_each_take_their_own_levels():
    found = ends(ranking(DIAGNOSIS, ACTION, BOTH))
    assert found["procedures"] == pytest.approx((0.005 * 0.001 * 0.006, 0.5 * 0.05 * 0.55))
    assert found["complexity"] == pytest.approx((0.001 * 0.001 * 0.002, 0.05 * 0.005 * 0.055))


def test_a_factor_goes_as_far_as_its_tie_and_the_psf_as_far_as_the_worksheet():
    """The tie replaces the study's level in both parts, so today is poor: 0.05 + 0.005."""
    ranked = ranking(GUIDED, ties=[psf("a", "Training", 0.1, 0.5, "procedures", ["nominal", "poor", "incomplete"])])
    assert ends(ranked, "factors") == {"Training": pytest.approx((0.01 + 0.001, 0.2 + 0.02))}
    assert ends(ranked)["procedures"] == pytest.approx((0.006, 0.55))
    assert ranked["figures"][0]["factors"][0]["removed"] == pytest.approx(0.055 - 0.011)


@pytest.mark.parametrize("name", PSFS)
def test_no_level_that_a_study_can_state_lies_beyond_the_ends(name):
    for first in PSFS[name].multipliers("diagnosis"):
        for second in PSFS[name].multipliers("action"):
            study = BOTH | {"diagnosis_psfs": {name: first}, "action_psfs": {name: second}}
            best, now, worst = (sparh.conditional(study, None, each).mean for each in ({name: BEST}, {}, {name: WORST}))
            assert best <= now <= worst


def test_a_pif_goes_to_its_ends_in_every_step_and_context():
    """D1 occurs with 0.01 by itself, and degraded stress adds a chance of 0.2."""
    others = (
        "hsi",
        "procedures",
        "resources",
        "team_effectiveness",
        "knowledge",
        "bias",
        "task_load",
        "time_constraint",
    )
    table = f"mode,leak,stress,{','.join(others)}\nD1,0.01,0.2{',0' * 8}\n"
    contexts = [{"name": "Day", "weight": 0.5}, {"name": "Night", "weight": 0.5, "pifs": {"stress": 0.9}}]
    study = {"method": "phoenix", "cut_sets": [["D1"]], "parameters": "p", "pifs": {"stress": 0.1}}
    found = ends(ranking(study | {"contexts": contexts}, files={"p": table.encode()}))
    assert found["stress"] == pytest.approx((0.01, 1 - 0.99 * 0.8))
    assert found["bias"] == pytest.approx((1 - 0.99 * 0.9,) * 2)


def test_where_spar_h_itself_gives_less_at_a_worse_level_the_ranking_says_so():
    """Two negative PSFs give 0.01 × 100 = 1. High stress is a third, which makes it 2 / 2.99."""
    study = DIAGNOSIS | {"psfs": {"available_time": "barely adequate", "training": "low", "stress": "high"}}
    ranked = ranking(study)
    row = next(row for row in ranked["figures"][0]["inputs"] if row["input"] == "stress")
    assert (row["best"], row["removed"]) == pytest.approx((1, 2 / 2.99 - 1))
    [caution] = ranked["cautions"]
    assert "“a” (SPAR-H), a worse level of Stress" in caution and ranked["notes"] == []
    tied = ranking(study, ties=[psf("a", "Training", 0.1, 0.5, "stress", ["nominal", "high", "extreme"])])
    assert tied["notes"] == [caution]


def test_the_first_rule_can_be_repeated_and_is_named_as_corrected():
    ranked = ranking(GUIDED, rule=SHARED_LEVELS)
    assert ends(ranked)["procedures"] == pytest.approx((0.01 + 0.001, 0.55))
    assert "since been corrected" in corrections(ranked)[0]
    with pytest.raises(InputError, match="Upgrade"):
        ranking(GUIDED, rule=99)

"""The chain on a plant that is solved by cut sets. Expected values come from its three cut sets, written out here."""

import json
import math
from dataclasses import replace

import pytest
from django.core.management import call_command

from dtbase.core.problems import InputError
from hra.changes.calculation import explain_risk
from hra.changes.files import document_side
from hra.joint import limits
from hra.joint.export import heps_in_form
from hra.joint.importance import rank
from hra.joint.risk import calculate, what_if, with_all_exact
from hra.joint.solutions import ONLY_A_LIST
from hra.logic.compiled import compile_plant
from hra.logic.reading import read_plant
from tests.hra.joint.documents import case, model, psf
from tests.hra.logic import saphire
from tests.hra.logic.saphire import as_file, saphsolve
from tests.shared import shared

OPERATOR, DAMAGE = "OP-XHE-BLEED", "end-state:Core damage"
DIAGNOSIS = {"method": "spar-h", "task": "diagnosis"}
HEPS = (5e-3, 1e-2, 1e-1)  # SPAR-H's diagnosis with high, nominal and low training
PLANT = [as_file(saphsolve())]


def chain(plant=PLANT, events=None, samples=500, **settings):
    """Each HFE's training follows the one factor, and takes each of its levels in some samples."""
    events = {OPERATOR: "h"} if events is None else events
    hfes = dict.fromkeys(events.values(), DIAGNOSIS)
    ties = [psf(hfe, "F", 0.44, 0.56) for hfe in hfes]
    document, _ = case([model({"F": "0.2-0.8"})], hfes, ties, events, samples=samples)
    document["plant"] = {"files": [{"name": name, "file": name} for name, _ in plant], **settings}
    return document, dict(plant).__getitem__


def averaged(result, value):
    """`value` of each HEP, over the levels of training."""
    levels = result["heps"][0]["ties"][0]["levels"]
    assert all(level["probability"] > 0.2 for level in levels)
    return sum(level["probability"] * value(hep) for level, hep in zip(levels, HEPS, strict=True))


def bound(operator, a=0.1, b=0.2, tank=0.01, spare=0.3):
    return 0.5 * (1 - math.prod(1 - each for each in (tank * (1 - spare), a * b * operator, tank * operator)))


def row(rows, name):
    return next(each for each in rows if each["name"] == name)


def test_a_figure_has_its_upper_bound_and_its_exact_value():
    result = calculate(*chain(cutoff=1e-12))
    figure = result["figures"][0]
    assert (figure["key"], figure["solution"], figure["method"]) == (DAMAGE, "cut sets", "cut sets at 1E-12")
    assert figure["value"] == pytest.approx(averaged(result, bound), rel=1e-9)
    assert figure["exact"] == pytest.approx(averaged(result, lambda hep: saphire.damage(operator=hep)), rel=1e-9)
    assert figure["independent"] == pytest.approx(bound(result["heps"][0]["hep"]), rel=1e-9)
    assert figure["plant_value"] == pytest.approx(bound(0.05), rel=1e-9)
    assert figure["uncertainty"]["mean"] == pytest.approx(figure["value"], rel=0.02)
    exact = calculate(*chain())["figures"][0]
    assert (exact["solution"], exact["value"]) == ("exact", pytest.approx(figure["exact"], rel=1e-12))


@pytest.mark.parametrize("own", [1e-7, 0.0])
def test_a_cut_set_below_the_cutoff_at_the_files_value_counts_once_its_hep_rises(own):
    plant = [as_file(saphsolve(OP_XHE_BLEED={"value": own}))]
    result = calculate(*chain(plant, cutoff=1e-6))
    figure = result["figures"][0]
    assert figure["plant_value"] == pytest.approx(bound(0))
    assert figure["value"] == pytest.approx(averaged(result, bound), rel=1e-9)
    assert figure["value"] > figure["exact"] > 1.05 * figure["plant_value"]

    # A solution that was not made for this tie, or only for a low HEP, gives no figure.
    for tied in ({}, {OPERATOR: 1e-3}):
        lacking = calculate(*chain(plant, cutoff=1e-6), compile_plant(read_plant(plant), cutoff=1e-6, tied=tied))
        assert not lacking["figures"] and f"solved without a tie to “{OPERATOR}”" in lacking["problem"]


def test_events_that_are_only_kept_for_later_ties_move_nothing():
    plain = calculate(*chain(events={"PUMP-A": "h"}, cutoff=1e-3))
    assert plain["figures"][0]["value"] == pytest.approx(
        averaged(plain, lambda hep: 0.5 * (1 - 0.993 * (1 - hep / 100)))
    )
    assert calculate(*chain(events={"PUMP-A": "h"}, cutoff=1e-3, kept=[OPERATOR])) == plain


def test_importance_does_not_take_the_bound_for_linear():
    """With a likely tank, the operator's two cut sets are large enough for the bound to bend."""
    inputs = chain([as_file(saphsolve(TANK={"value": 0.6}))], cutoff=1e-12)
    result, ranked = calculate(*inputs), rank(*inputs)["figures"][0]

    def at(**changed):
        return averaged(result, lambda hep: bound(**{"operator": hep, "tank": 0.6, **changed}))

    for name, key in {OPERATOR: "operator", "TANK": "tank", "SPARE": "spare", "PUMP-A": "a"}.items():
        found, best, worst = row(ranked["events"], name), at(**{key: 0}), at(**{key: 1})
        assert (found["best"], found["worst"]) == pytest.approx((best, worst), rel=1e-8)
        assert found["fussell_vesely"] == pytest.approx(1 - best / at(), rel=1e-7)
        assert found["at_least"] == (name != OPERATOR)
    assert (ranked["hfes"][0]["best"], ranked["hfes"][0]["worst"]) == pytest.approx((at(operator=0), at(operator=1)))
    assert ranked["factors"][0]["best"] == pytest.approx(bound(HEPS[0], tank=0.6))
    largest = ranked["cut_sets"][0]
    assert (largest["events"], largest["complemented"], largest["value"]) == (["TANK"], ["SPARE"], pytest.approx(0.21))


def test_one_hfe_on_two_events_fails_once():
    inputs = chain(events={"PUMP-A": "h", "PUMP-B": "h"}, cutoff=1e-12)
    result, ranked = calculate(*inputs), rank(*inputs)["figures"][0]
    failed, spared = bound(0.05, 1, 1), bound(0.05, 0, 0)
    assert result["figures"][0]["value"] == pytest.approx(averaged(result, lambda p: p * failed + (1 - p) * spared))
    assert (ranked["hfes"][0]["best"], ranked["hfes"][0]["worst"]) == pytest.approx((spared, failed))
    both = next(each for each in ranked["cut_sets"] if "PUMP-A" in each["events"])
    assert both["value"] == pytest.approx(0.5 * 0.05 * result["heps"][0]["hep"])


def test_an_hfe_that_must_not_fail_in_a_cut_set():
    inputs = chain(events={"SPARE": "h"}, cutoff=1e-12)
    hep = calculate(*inputs)["heps"][0]["hep"]
    assert rank(*inputs)["figures"][0]["cut_sets"][0]["value"] == pytest.approx(0.5 * 0.01 * (1 - hep))


FLAG_SETS = [*PLANT, as_file(saphsolve({4: "FEED BLEED"}, 1, OP_XHE_BLEED={"value": 0.5}), "TRIP-2.JSInp")]


def test_a_tie_reaches_every_variant_of_its_event_and_says_so():
    inputs = chain(FLAG_SETS, cutoff=1e-12)
    result, ranked = calculate(*inputs), rank(*inputs)["figures"][0]
    figure = result["figures"][0]
    assert figure["plant_value"] == pytest.approx(bound(0.05) + bound(0.5))
    assert (figure["value"], figure["events"]) == (pytest.approx(2 * averaged(result, bound)), [OPERATOR])
    assert result["joint_states"] == 3 and "the values 0.05, 0.5 under different" in result["cautions"][0]
    [found] = [each for each in ranked["events"] if OPERATOR in each["name"]]
    assert (found["best"], found["worst"]) == pytest.approx((2 * bound(0), 2 * bound(1)))
    assert result["cautions"][0] in heps_in_form("csv", inputs[0], result, inputs[1], (), "point").decode()
    variant = read_plant(FLAG_SETS).variants[OPERATOR][1]
    assert "Tie that event" in calculate(*chain(FLAG_SETS, {variant: "h"}, cutoff=1e-12))["problem"]


@pytest.mark.parametrize("flag", "WY")
def test_a_tree_whose_own_event_does_not_follow_a_tie_is_named(flag):
    plant = saphire.flat_files(saphire.event_line("BLEED", prob=0.06, flag=flag))
    [caution] = calculate(*chain(plant, cutoff=1e-12))["cautions"]
    assert f"“BLEED” has the process flag {flag}" in caution and OPERATOR in caution
    assert "cautions" not in calculate(*chain(plant, {"PUMP-A": "h"}, cutoff=1e-12))


def test_a_list_of_cut_sets_says_what_it_cannot_show():
    inputs = chain([("sets.csv", saphire.ROW_AN_EVENT.encode())])
    result, ranked = calculate(*inputs), rank(*inputs)["figures"][0]
    figure = result["figures"][0]
    assert figure["value"] == pytest.approx(averaged(result, bound))
    assert (figure["method"], figure["exact"], result["cautions"]) == ("cut sets as listed", None, [ONLY_A_LIST])
    assert all(each["at_least"] for each in ranked["events"])


def test_what_if_gives_both_solutions():
    figure = what_if(*chain(cutoff=1e-12), {}, {"m": {"F": "poor"}})["figures"][0]
    assert (figure["value"], figure["exact"]) == pytest.approx((bound(0.1), saphire.damage(operator=0.1)))
    assert figure["method"] == "cut sets at 1E-12" and figure["exact_base"] < figure["base"]


def test_an_exact_value_that_takes_too_long_comes_with_the_ranking(monkeypatch):
    monkeypatch.setattr(limits, "QUICK_EXACT_WORK", 0)
    inputs = chain(cutoff=1e-12)
    result = calculate(*inputs)
    expected = pytest.approx(averaged(result, lambda hep: saphire.damage(operator=hep)))
    assert (result["figures"][0]["exact"], result["figures"][0]["exact_left_out"]) == (None, True)
    assert rank(*inputs)["exact"][DAMAGE] == expected and with_all_exact(*inputs)["figures"][0]["exact"] == expected


def test_states_that_do_not_fit_in_memory_at_once_give_the_same(monkeypatch):
    inputs = chain(cutoff=1e-12)
    monkeypatch.setattr("hra.joint._solving._HELD", 8)
    result = calculate(*inputs)
    assert result["figures"][0]["value"] == pytest.approx(averaged(result, bound))


def test_a_changed_cutoff_and_a_new_tie_are_changes():
    """At 1E-3 the operator's cut sets count only once it is tied; at 1E-12 they always do."""
    old, new = document_side(*chain(events={}, cutoff=1e-3)), document_side(*chain(cutoff=1e-12, kept=["TANK"]))
    explanation = explain_risk(old, new)
    effects = {change.what: change.effect for change in explanation.changes}
    by_cutoff = (bound(0.05) - bound(0)) / 2  # it adds this if it comes first, and nothing after the tie
    assert effects.pop("Plant model: cutoff from 1E-3 to 1E-12") == pytest.approx(by_cutoff)
    assert sum(effects.values()) == pytest.approx(averaged(new.result, bound) - bound(0) - by_cutoff)
    assert all("Tie of" in what or "study added" in what for what in effects)
    assert explanation.solution == "first by cut sets at 1E-3, then by cut sets at 1E-12"


@pytest.mark.parametrize("given", [{"cutoff": "1e-12"}, {"cutoff": 0}, {"cutoff": 2}, {"kept": "TANK"}])
def test_bad_settings_of_the_solution_are_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        calculate(*chain(**given))


def test_the_command_solves_a_chain_by_cut_sets(tmp_path, capsys):
    document, files = chain(cutoff=1e-12)
    (tmp_path / PLANT[0][0]).write_bytes(PLANT[0][1])
    (tmp_path / "chain.json").write_text(json.dumps(document))
    call_command("risk", tmp_path / "chain.json")
    words = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("end state")).split()
    result = calculate(document, files)
    assert float(words[4]) == pytest.approx(averaged(result, bound), rel=1e-5)
    assert words[7:11] == ["cut", "sets", "at", "1E-12"]
    assert float(words[11]) == pytest.approx(averaged(result, lambda hep: saphire.damage(operator=hep)), rel=1e-5)


@pytest.mark.slow
def test_the_generic_pwr_with_ties_is_the_average_of_solutions_with_each_hep_in_its_files():
    """The other side has no tie: the HEP is put into the files, which are solved at a far lower cutoff."""
    names = ("LLOCA", "LOCCW", "FRI-MCR")
    paths = [path for path in sorted(shared("plant/pwr").iterdir()) if path.name.startswith(names)]
    plant = [(path.name, path.read_bytes()) for path in paths]
    read = read_plant(plant)
    actions = [name for name in read.basic_events if "-XHE-" in name]
    result = with_all_exact(*chain(plant, {name: name for name in actions}, cutoff=1e-12))

    exact = compile_plant(replace(read, fault_trees={}), tied=dict.fromkeys(actions, 1.0)).figures[DAMAGE]

    def solved(hep):
        events = {name: x._replace(expression=hep) if name in actions else x for name, x in read.basic_events.items()}
        made = compile_plant(replace(read, basic_events=events, fault_trees={}), cutoff=1e-15, both=False)
        return made.figures[DAMAGE].value(made.point), exact.value(made.point)

    values, figure = {hep: solved(hep) for hep in HEPS}, result["figures"][0]
    assert len(paths) == 3 and len(figure["events"]) >= 5 and values[0.1][0] > 1.1 * values[0.01][0]
    assert figure["value"] == pytest.approx(averaged(result, lambda hep: values[hep][0]), rel=1e-3)
    assert figure["exact"] == pytest.approx(averaged(result, lambda hep: values[hep][1]), rel=1e-9)

"""Choosing a solution, its limits, ties, storing, and the published plants."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import plant_cut_sets as published
from dtbase.core.problems import InputError
from hra.logic import limits as diagram_limits
from hra.logic import storing
from hra.logic._exact import Exact
from hra.logic.compiled import compile_plant
from hra.logic.cutsets import TooLarge
from hra.logic.formulas import Gate
from hra.logic.mef import read_mef
from hra.logic.model import Phase, Substitution
from hra.logic.reading import read_plant
from hra.logic.truncation import limits
from tests.hra.logic.mef import (
    define,
    event_tree,
    events,
    fails,
    files,
    fork,
    gate,
    initiator,
    tag,
    times,
    to,
    tree,
    values,
    works,
)
from tests.shared import shared

# Cooling fails by the power or by both pumps; feed fails by the power or by the operator.
TREES = tree(
    gate("cooling", "or", "power pumps"),
    gate("pumps", "and", "A B"),
    gate("feed", "or", "power operator"),
    events(power=1e-4, A=0.01, B=0.02, operator=1e-6),
)
SECOND = fork("feed", works=works("feed") + to("safe"), fails=fails("feed") + to("melt"))
TRIP = initiator("trip", "t", "0.5") + event_tree(
    "t",
    "cooling feed",
    "fine safe melt",
    fork("cooling", ok=works("cooling") + to("fine"), no=fails("cooling") + SECOND),
)
BREAK = initiator("break", "u", "1e-3") + event_tree("u", "", "leak", times(0.1) + fails("operator") + to("leak"))
STATES = {"damage": ["melt", "leak"], "leak": ["leak"]}
MODEL = read_mef(files(TREES, TRIP, BREAK))


def too_large(monkeypatch, method, refused):
    usual = getattr(Exact, method)

    def solve(self, name):
        if name == refused:
            raise TooLarge("The decision diagram outgrew the limit.")
        return usual(self, name)

    monkeypatch.setattr(Exact, method, solve)


def test_successes_delete_the_cutoff_includes_the_frequency_and_the_exact_figure_stands_beside():
    plant = compile_plant(MODEL, STATES, cutoff=1e-10)
    found = values(plant)
    assert found["sequence:trip/fine"] == 0.5  # nothing is multiplied by the chance of success
    assert found["sequence:trip/safe"] == pytest.approx(0.5 * 2e-4)  # the power would have failed the feed
    assert found["sequence:trip/melt"] == pytest.approx(0.5 * (1 - (1 - 1e-4) * (1 - 2e-10)), rel=1e-9)
    assert found["sequence:break/leak"] == pytest.approx(1e-10)
    figure = plant.figures["end-state:damage"]
    assert (figure.solution, figure.method, figure.cut_set_count()) == ("cut sets", "cut sets at 1E-10", 3)
    assert (figure.exact.solution, figure.exact.method, figure.exact.cutoff) == ("exact", "exact", None)
    assert figure.parts["trip"].exact.value(plant.point) == pytest.approx(0.5 * (1e-4 + 0.9999 * 2e-10), rel=1e-12)
    assert figure.parts["break"].value(plant.point, given_initiator=True) == pytest.approx(1e-7)
    assert compile_plant(MODEL, STATES, cutoff=1.1e-10).figures["end-state:damage"].cut_set_count() == 1


def test_a_cut_set_that_matters_once_an_hep_rises_is_kept_and_the_untied_figure_stays():
    untied, tied = (compile_plant(MODEL, STATES, cutoff=1e-8, tied=each) for each in ({}, {"operator": 0.5}))
    lacking, whole = untied.figures["end-state:damage"], tied.figures["end-state:damage"]
    risen = tied.point.replacing({"operator": 0.5})
    exact = 0.5 * (1e-4 + 0.9999 * 1e-4) + 1e-4 * 0.5
    assert whole.exact.value(risen) == pytest.approx(exact, rel=1e-12)
    assert whole.value(risen) == pytest.approx(exact, rel=1e-9)
    assert lacking.value(risen) == pytest.approx(exact / 3, rel=1e-3)
    assert whole.own_value(tied.point) == lacking.own_value(tied.point) < whole.value(tied.point)
    assert [tied.uncovered({"operator": each}) for each in (0.5, 0.6)] == [[], ["operator"]]
    assert untied.uncovered({"operator": 0.5, "unknown": 1}) == ["operator"]
    with pytest.raises(ValueError, match="does not cover operator"):
        untied.narrowed({"operator": 0.5})


def test_events_of_probability_0_and_1_are_folded_unless_they_are_tied_or_uncertain():
    drawn = define("basic-event", "drawn", tag("normal-deviate", 0, 0.1))
    body = tree(gate("top", "or", "never tied drawn both"), gate("both", "and", "always a"), drawn)
    model = read_mef(files(body + tag("model-data", events(never=0, tied=0, always=1, a=0.1))))
    plant = compile_plant(model, tied={"tied": 0.2})
    assert plant.folded == {"never": False, "always": True} and plant.uncovered({"never": 0.1, "a": 1}) == ["never"]
    assert plant.figures["gate:top"].events == {"tied", "drawn", "a"}
    assert plant.figures["gate:top"].value(plant.point.replacing({"tied": 0.2})) == pytest.approx(0.28)
    assert len(compile_plant(model).figures["gate:top"].events) == 5  # a caller that names no ties may replace any
    found = compile_plant(model, cutoff=1e-9, tied={"tied": 0.2}).figures["gate:top"].top_cut_sets(plant.point, 9)
    assert [each.events for each in found] == [("a", "always"), ("tied",)]


def test_what_is_too_large_is_named_and_no_sum_lacks_it(monkeypatch):
    too_large(monkeypatch, "initiator", "trip")
    too_large(monkeypatch, "gate", "feed")
    plant = storing.load(MODEL, storing.dump(compile_plant(MODEL, STATES)))
    assert list(plant.figures) == ["gate:cooling", "sequence:break/leak", "end-state:leak"]
    assert [warning.partition(" has no figure. ")[::2] for warning in plant.warnings] == [
        ("Initiating event “trip”", "The decision diagram outgrew the limit."),
        ("Top gate “feed”", "The decision diagram outgrew the limit."),
        ("The end state “damage”", "It would lack the sequences of “trip”, which has no figure."),
    ]
    damage = compile_plant(MODEL, STATES, cutoff=1e-12).figures["end-state:damage"]
    assert damage.exact is None and damage.parts["trip"].exact is None and damage.parts["break"].exact


def test_what_is_too_large_falls_back_to_cut_sets_and_says_so(monkeypatch):
    too_large(monkeypatch, "initiator", "trip")
    too_large(monkeypatch, "gate", "feed")
    plant = compile_plant(MODEL, STATES, fallback=True)
    methods = {key: plant.figures[key].method for key in ("gate:cooling", "gate:feed", "end-state:damage")}
    assert list(methods.values()) == ["exact", "cut sets at 1E-9", "cut sets at 1E-12"]
    assert values(plant)["gate:feed"] == pytest.approx(1.009999e-4)
    assert not plant.unsolved and [each.count("too large for an exact") for each in plant.warnings] == [1, 1]


def test_if_nothing_has_a_figure_the_model_is_refused(monkeypatch):
    monkeypatch.setattr(diagram_limits, "KEPT_NODES", 0)
    with pytest.raises(TooLarge, match="Top gate “cooling”: The decision diagrams outgrew"):
        compile_plant(read_mef(files(TREES)))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"CUT_SETS": 2}, "limit of 2 cut sets"),
        ({"CUT_SETS": 2, "QUICK_WORK": 0}, "limit of 2 cut sets"),
        ({"SECONDS": -1}, "limit of -1 seconds"),
    ],
)
def test_too_many_cut_sets_or_too_much_time_is_refused_with_the_limit(changed, cause, monkeypatch):
    for name, value in changed.items():
        monkeypatch.setattr(limits, name, value)
    plant = compile_plant(MODEL, STATES, cutoff=1e-20)
    assert cause in plant.unsolved["initiator:trip"] and "damage" in plant.unsummed


def test_top_gates_beside_event_trees_are_exact_if_their_cut_sets_are_many(monkeypatch):
    assert compile_plant(MODEL, cutoff=1e-9).figures["gate:feed"].solution == "cut sets"
    monkeypatch.setattr(limits, "GATES_WORK", 10)
    assert compile_plant(MODEL, cutoff=1e-9).figures["gate:feed"].solution == "exact"
    assert compile_plant(read_mef(files(TREES)), cutoff=1e-9).figures["gate:feed"].solution == "cut sets"


@pytest.mark.parametrize("cutoff", [0, -1e-9, 2, float("nan"), 1e-200])
def test_a_cutoff_out_of_range_is_refused(cutoff):
    with pytest.raises(InputError, match="A cutoff must be from 1E-100 to 1"):
        compile_plant(MODEL, cutoff=cutoff)


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    compile_plant(MODEL, STATES, seen.append, cutoff=1e-12)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(seen) > 20
    with pytest.raises(ZeroDivisionError):
        compile_plant(MODEL, STATES, lambda fraction: 1 / fraction, cutoff=1e-12)


def test_a_stored_solution_is_the_same():
    plant = compile_plant(MODEL, STATES, cutoff=1e-9, tied={"operator": 1.0})
    loaded, risen = storing.load(MODEL, storing.dump(plant)), plant.point.replacing({"operator": np.array([0.1, 1])})
    assert (loaded.tied, list(loaded.figures)) == ({"operator": 1.0}, list(plant.figures))
    for before, after in zip(plant.figures.values(), loaded.figures.values(), strict=True):
        assert (after.method, after.top_cut_sets(plant.point, 9)) == (
            before.method,
            before.top_cut_sets(plant.point, 9),
        )
        assert np.array_equal(after.value(risen), before.value(risen))
        assert np.array_equal(after.exact.value(risen), before.exact.value(risen))


def test_cut_sets_are_searched_filtered_and_paged():
    plant = compile_plant(MODEL, {"all": ["fine", "safe", "melt", "leak"]}, cutoff=1e-20)
    figure = plant.figures["end-state:all"]

    def found(**wanted):
        result = figure.search(plant.point, **wanted)
        return result.matches, [(each.sequence, *each.events) for each in result.cut_sets]

    assert found(start=1, most=2) == (5, [("safe", "A", "B"), ("melt", "power")])
    assert found(start=5) == found(most=0) == (5, [])
    assert found(events=["A", "operator"]) == (1, [("melt", "A", "B", "operator")])
    assert found(events=["B"], any_of=["power", "operator"])[0] == 1
    assert found(any_of=[]) == found(events=["unknown"]) == (0, [])
    assert figure.search(plant.point, ["operator"]).total == pytest.approx(2e-10)


def test_an_exact_figure_has_the_same_changes():
    plant = compile_plant(MODEL)
    cooling = plant.figures["gate:cooling"]
    value, (fall, rise) = cooling.value(plant.point), cooling.changes(plant.point)["A"]
    assert (value - fall, value + rise) == pytest.approx((1e-4, 1e-4 + 0.9999 * 0.02))


def test_both_solutions_follow_phases_and_delete_terms():
    model = replace(
        read_mef(files(TREES)),
        factors=(0.25, 0.75),
        phases=(Phase("test", 0, (("A", True),)), Phase("rest", 1, ())),
        substitutions=(Substitution("exclusive", Gate("and", ("A", "B")), (), False),),
    )
    figure = (plant := compile_plant(model, cutoff=1e-20)).figures["gate:cooling"]
    assert figure.parts[""].cut_set_count() == 3
    assert figure.value(plant.point) == pytest.approx(0.25 * (1e-4 + 0.9999 * 0.02) + 0.75 * 1e-4)


def test_an_exchange_of_events_has_no_exact_solution():
    model = replace(MODEL, substitutions=(Substitution("swap", "operator", ("operator",), "A"),))
    with pytest.raises(InputError, match=r"“swap” exchanges events.* Give a cutoff"):
        compile_plant(model)
    figure = (plant := compile_plant(model, fallback=True)).figures["sequence:break/leak"]
    assert figure.exact is None and figure.value(plant.point) == pytest.approx(1e-6)


def test_a_list_of_cut_sets_is_taken_as_it_is():
    content = b"Cut set,Event,Probability\n1,A,0.1\n1,B,0.2\n2,A,0.1\n3,/A,0.9\n3,C,1e-30\n"
    plant = compile_plant(read_plant([("list.csv", content)]))
    (figure,) = plant.figures.values()
    assert (figure.method, figure.exact, figure.convergence(plant.point)[-1].cut_sets) == (
        "cut sets as listed",
        None,
        3,
    )
    assert figure.value(plant.point) == pytest.approx(1 - 0.98 * 0.9)


CHEAP = ["XLOCA", "EQK-BIN7", "ISL-RHR-CL", "FRI-MCR", "LLOCA", "EQK-BIN3-1", "FRI-AB-LOOP"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "key",
    [
        *((f"pwr/{name}.JSInp.gz", "1e-20") for name in CHEAP),
        *(("pwr-mef/LLOCA.xml.gz", cutoff) for cutoff in ("1e-20", "")),
        *((f"pwr-mef-published/{name}.xml.gz", "") for name in ("LLOCA", "ISL-RHR-CL")),
        ("mhtgr/MHTGR.zip", "1e-12"),
        ("mhtgr/SGTL-S.xml.gz", ""),
    ],
    ids=lambda key: f"{Path(key[0]).parent}-{Path(key[0]).name}-{key[1]}",
)
def test_the_published_figures_hold(key):
    """The benchmark checks all rows."""
    folder = shared("plant")
    assert list(published.misses(folder, published.expected(folder)[key])) == []


@pytest.mark.slow
def test_with_its_operators_tied_a_real_plant_follows_the_exact_figure_as_their_heps_rise():
    model = published.read(shared("plant/pwr/L4160ACA.JSInp.gz"))
    heps = {name: 0.1 for name in model.basic_events if "-XHE-" in name}
    plant, key = compile_plant(model, cutoff=1e-9, tied=heps), "end-state:Core damage"
    risen = plant.point.replacing(heps)
    exact = plant.figures[key].exact.value(risen)
    assert 0.95 * exact < plant.figures[key].value(risen) < 1.5 * exact
    assert plant.narrowed({}).figures[key].value(risen) < 0.8 * exact

"""Truncated cut sets against brute force: every set of events and complements of a small random model is tried."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hra.logic import limits as diagram_limits
from hra.logic.compiled import compile_plant
from hra.logic.formulas import Gate
from hra.logic.model import BasicEvent, Initiator, Path, PlantModel, ProcessFlag, Substitution
from hra.logic.truncation import limits

EVENTS = "abcdef"
FREQUENCY = 0.3
EVERY_SET = [frozenset(filter(None, each)) for each in product(*(("", name, f"/{name}") for name in EVENTS))]


def model_of(gates, chances, sequences, **more):
    paths = tuple(Path(name, tuple((step, ()) for step in steps), (), 0) for name, steps in sequences.items())
    return PlantModel(
        **{key: {} for key in ("houses", "parameters", "members", "event_trees", "sequences", "rules", "labels")},
        **{"fault_trees": {}, "attributes": {}, **more},
        gates=gates,
        basic_events={name: BasicEvent(chance) for name, chance in chances.items()},
        initiators={"I": Initiator("tree", 0, "frequency", paths)},
        factors=(FREQUENCY,),
        end_states={"all": tuple(sequences)},
    )


def random_model(seed):
    """One model in three has no negation inside its trees; one in three also negates gates."""
    rng, gates = random.Random(seed), {}
    for number in range(9):
        arguments = []
        for name in rng.sample([*EVENTS, *gates], rng.randint(2, 4)):
            negated = seed % 3 > (name in gates) and rng.random() < 0.2
            arguments.append(Gate("not", (name,)) if negated else name)
        gates[f"G{number}"] = Gate(rng.choice(["and", "or", "or", "atleast"]), tuple(arguments), 2)
    sequences = {}
    for number in range(5):
        trees = rng.sample(list(gates), rng.randint(1, 3))
        sequences[f"S{number}"] = [Gate("not", (each,)) if rng.random() < 0.35 else each for each in trees]
    chances = {name: rng.choice([0.9, 0.5, 0.11, 0.03, 0.002, 1.0]) for name in EVENTS}
    flags = {"G1": ProcessFlag("I"), "G4": ProcessFlag("I"), "G5": ProcessFlag("W", "f")}
    return model_of(gates, chances, sequences, process_flags=flags)


def holds(model, formula, literals, complemented=False):
    """`complemented` asks for the logic of the tree's success, written with complemented events."""
    if isinstance(formula, str):
        if formula not in model.gates:
            return ("/" * complemented + formula) in literals
        formula = model.gates[formula]
    if formula.op == "not":
        (name,) = formula.args
        if complemented or name not in model.gates:
            return holds(model, name, literals, not complemented)
        return not holds(model, name, literals)
    needed = {"and": len(formula.args), "or": 1, "atleast": formula.least}[formula.op]
    needed = len(formula.args) - needed + 1 if complemented else needed
    return sum(holds(model, each, literals, complemented) for each in formula.args) >= needed


def is_step_met(model, step, literals):
    flag, event = model.process_flags.get(step.args[0], ("", "")) if isinstance(step, Gate) else ("", "")
    if flag:
        return f"/{event}" in literals if flag == "W" else holds(model, step.args[0], literals, True)
    return holds(model, step, literals)


def minimal(sets):
    found = []
    for each in sorted(sets, key=len):
        if not any(other <= each for other in found):
            found.append(each)
    return found


def minimal_sets(model, path):
    return minimal(x for x in EVERY_SET if all(is_step_met(model, step, x) for step, _ in path.formulas))


def chance_of(literals, chances):
    return math.prod(1 - chances[each[1:]] if each[0] == "/" else chances[each] for each in literals)


def upper_bound(sets, chances):
    return FREQUENCY * (1 - math.prod(1 - chance_of(each, chances) for each in sets))


def listed(plant, key):
    found = plant.figures[key].top_cut_sets(plant.point, 10_000)
    return sorted(sorted([*each.events, *(f"/{name}" for name in each.complemented)]) for each in found)


def solved_in_both_ways(model, monkeypatch, **options):
    yield compile_plant(model, both=False, **options)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "QUICK_WORK", 0)  # so the diagram is walked
        yield compile_plant(model, both=False, **options)


@pytest.mark.parametrize("seed", range(45))
def test_both_ways_of_finding_give_the_cut_sets_and_the_bound_of_brute_force(seed, monkeypatch):
    model, cutoff = random_model(seed), [1e-30, 1.1e-4, 0.011, 1e-30][seed % 4]
    chances = {name: each.expression for name, each in model.basic_events.items()}
    expected = {
        f"sequence:I/{path.sequence}": [
            each for each in minimal_sets(model, path) if FREQUENCY * chance_of(each, chances) >= cutoff
        ]
        for path in model.initiators["I"].paths
    }
    for plant in solved_in_both_ways(model, monkeypatch, cutoff=cutoff):
        for key, sets in expected.items():
            assert listed(plant, key) == sorted(map(sorted, sets))
        total = sum(upper_bound(sets, chances) for sets in expected.values())
        assert plant.figures["end-state:all"].value(plant.point) == pytest.approx(total, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("seed", range(12))
def test_arrays_changes_and_convergence_are_those_of_the_bound_written_out(seed):
    model = random_model(seed)
    plant = compile_plant(model, cutoff=1e-30, tied=dict.fromkeys(EVENTS, 1.0), both=False)
    figure, families = plant.figures["end-state:all"], [minimal_sets(model, x) for x in model.initiators["I"].paths]

    def written_out(chances):
        return sum(upper_bound(sets, chances) for sets in families)

    rng = np.random.default_rng(seed)
    scale = [1, 0.05, 0.005][seed % 3]  # large cut sets are taken exactly, and small ones by a series
    arrays = {name: scale * rng.random((2, 3) if name < "c" else 3) for name in EVENTS[: 2 + seed % 5]}
    for values in (plant.point, plant.point.replacing(arrays)):
        close = {"rtol": 2e-9, "atol": 1e-14}
        np.testing.assert_allclose(figure.value(values), written_out(values.events), **close)
        np.testing.assert_allclose(plant.evaluate(list(plant.figures.values()), values)[-1], figure.value(values))
        value, changes, slopes = figure.value(values), figure.changes(values), figure.slopes(values)
        assert changes.keys() == figure.events == {x.lstrip("/") for sets in families for each in sets for x in each}
        for name, (fall, rise) in changes.items():
            ends = value - fall, value + rise
            low, high = (written_out({**values.events, name: end}) + 0 * figure.value(values) for end in (0.0, 1.0))
            np.testing.assert_allclose(ends, (low, high), rtol=2e-9, atol=1e-9 * np.max([low, high]) + 1e-14)
            np.testing.assert_allclose(slopes[name], high - low, atol=1e-8)

    own = plant.point.events
    steps = figure.convergence(plant.point)
    assert steps[-1].cutoff == 1e-30 and steps[-1].value == pytest.approx(figure.own_value(plant.point))
    for cutoff, value, count in steps:
        kept = [[x for x in sets if FREQUENCY * chance_of(x, own) >= cutoff * (1 - 1e-12)] for sets in families]
        assert count == sum(map(len, kept))
        assert value == pytest.approx(sum(upper_bound(sets, own) for sets in kept), abs=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_narrowing_gives_what_solving_for_those_ties_gives(seed):
    model = random_model(seed)
    wide = compile_plant(model, cutoff=0.004, tied={"a": 1.0, "b": 1.0, "c": 0.7}, both=False)
    for tied in ({}, {"a": 0.2}, {"b": 1.0, "c": 0.7}):
        narrowed, direct = wide.narrowed(tied), compile_plant(model, cutoff=0.004, tied=tied, both=False)
        for key, figure in direct.figures.items():
            assert narrowed.figures[key].top_cut_sets(wide.point, 99) == figure.top_cut_sets(wide.point, 99)
            assert wide.figures[key].own_value(wide.point) == pytest.approx(figure.own_value(wide.point), rel=1e-12)


@pytest.mark.parametrize("seed", range(0, 45, 3))
def test_substitutions_delete_add_and_exchange_before_the_cutoff_counts(seed, monkeypatch):
    rules = (
        Substitution("follows", "d", (), "e"),
        Substitution("recovery", Gate("and", ("c", Gate("not", ("f",)))), (), "d"),
        Substitution("exclusive", Gate("and", ("e", "f")), (), False),
        Substitution("exchange", Gate("and", ("a", "b")), ("a", "b"), "z"),
    )
    chances = {"a": 0.01, "b": 0.02, "c": 0.3, "d": 0.4, "e": 0.5, "f": 0.6, "z": 0.35}
    events = {name: BasicEvent(chance) for name, chance in chances.items()}
    model = replace(random_model(seed), substitutions=rules, basic_events=events, process_flags={})

    def substituted(sets):
        for each in sets:
            each |= {"d"} if "c" in each and "f" not in each else set()
            each |= {"e"} if "d" in each else set()
            if not {"e", "f"} <= each:
                yield each - {"a", "b"} | {"z"} if {"a", "b"} <= each else each

    for plant in solved_in_both_ways(model, monkeypatch, cutoff=0.001):
        for path in model.initiators["I"].paths:
            sets = minimal(substituted(minimal_sets(model, path)))
            expected = [sorted(each) for each in sets if FREQUENCY * chance_of(each, chances) >= 0.001]
            assert listed(plant, f"sequence:I/{path.sequence}") == sorted(expected)


def test_where_the_diagram_does_not_fit_the_search_goes_on_from_the_bottom_up(monkeypatch):
    model = random_model(3)
    expected = listed(compile_plant(model, cutoff=1e-9), "end-state:all")
    monkeypatch.setattr(limits, "QUICK_WORK", 1000)
    monkeypatch.setattr(diagram_limits, "NODES", 1)
    assert expected and listed(compile_plant(model, cutoff=1e-9, both=False), "end-state:all") == expected


@pytest.mark.parametrize("seed", range(2, 30, 3))
@pytest.mark.parametrize("changed", [{}, {"TRIED": 0}, {"TRIED": 0, "QUICK_WORK": 0}])
def test_a_gate_with_many_complemented_events_takes_them_as_successes(seed, changed, monkeypatch):
    """Every set is tried; or they are found from the bottom up, or in the diagram."""
    for name, value in {"COMPLEMENTS": -1, **changed}.items():
        monkeypatch.setattr(limits, name, value)
    model = replace(random_model(seed), initiators={}, end_states={}, fault_trees={"tree": ("G7", "G8")})
    plant = compile_plant(model, cutoff=1.1e-4, both=False)
    complete = [each for each in EVERY_SET if len(each) == len(EVENTS)]
    for gate in ("G7", "G8"):
        sets = minimal(each & set(EVENTS) for each in complete if holds(model, gate, each))
        expected = [sorted(each) for each in sets if chance_of(each, plant.point.events) >= 1.1e-4]
        assert listed(plant, f"gate:{gate}") == sorted(expected)
    assert "taken as successes" in plant.warnings[0]


def test_an_exclusive_or_is_the_events_with_one_anothers_complements():
    gates = {"odd": Gate("xor", ("a", "b", "c"))}
    sequences = {"fails": ["odd"], "works": [Gate("not", ("odd",))]}
    model = model_of(gates, dict.fromkeys("abc", 0.1), sequences, process_flags={"odd": ProcessFlag("I")})
    plant = compile_plant(model, cutoff=1e-9)
    assert listed(plant, "sequence:I/fails") == [["/a", "/b", "c"], ["/a", "/c", "b"], ["/b", "/c", "a"], list("abc")]
    assert listed(plant, "sequence:I/works") == [
        ["/a", "/b", "/c"],
        ["/a", "b", "c"],
        ["/b", "a", "c"],
        ["/c", "a", "b"],
    ]

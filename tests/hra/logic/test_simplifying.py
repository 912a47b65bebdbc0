"""Simplified circuits against truth tables, and hard trees against their published results."""

import csv
import math
import random
from dataclasses import replace
from itertools import compress, product

import numpy as np
import pytest
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

from hra.logic import _searching, limits, storing
from hra.logic._blocks import Attempt, Block
from hra.logic._building import Circuit
from hra.logic._managers import run_here
from hra.logic._old_building import OldCircuit
from hra.logic._orders import Orders
from hra.logic.compiled import compile_plant
from hra.logic.cutsets import Gate, TooLarge, cut_sets_of, diagram_of
from hra.logic.diagram import Diagram
from hra.logic.mef import read_mef
from hra.logic.modular import Chain, ModularDiagram
from tests.hra.logic.test_diagrams import TRUTH
from tests.shared import shared

NAMES = ["#12", *"abcdefgh"]  # the first looks like a module's name
STATES = np.array(list(product((0.0, 1.0), repeat=len(NAMES))))


@pytest.fixture
def always_simplified(monkeypatch):
    monkeypatch.setattr(_searching, "_as_it_stands", lambda *_: None)


def random_gates(chance):
    """Most arguments are taken for the first time, and some in pairs, so that there are modules and groups."""
    gates, fresh, used = {}, chance.sample(NAMES, len(NAMES)), []
    pair = tuple(chance.sample(NAMES, 2))
    sharing = chance.choice([0.05, 0.2, 0.5])
    for number in range(chance.randint(3, 14)):
        op = chance.choice([*TRUTH, *["and", "or"] * 8, "not"])
        args = []
        for _ in range({"not": 1, "iff": 2, "imply": 2}.get(op) or chance.randint(1, 4)):
            if used and (not fresh or chance.random() < sharing):
                args.append(chance.choice([*used[-4:] * 6, *used, True, False]))
            else:
                used.append(fresh.pop(chance.randrange(len(fresh))))
                args.append(used[-1])
        if op in ("and", "or") and chance.random() < sharing:
            args += pair if op == "or" else [Gate("not", (name,)) for name in pair]
        least = chance.randint(0, len(args))
        gates[f"g{number}"] = Gate(op, tuple(args), least, chance.randint(least, len(args)))
        fresh.append(f"g{number}")
    return gates


def truth_table(gates, constants):
    columns = {name: [] for name in gates}
    for state in STATES.astype(bool).tolist():
        known = dict(zip(NAMES, state, strict=True)) | constants | {True: True, False: False}
        for name, gate in gates.items():
            args = [not known[arg.args[0]] if isinstance(arg, Gate) else known[arg] for arg in gate.args]
            known[name] = TRUTH[gate.op](args, gate)
            columns[name].append(known[name])
    return {name: np.array(column) for name, column in columns.items()}


def weighed(column, chances):
    given = np.array([chances[name] for name in NAMES])
    return np.where(STATES[column], given, 1 - given).prod(axis=1).sum()


def test_simplified_circuits_agree_with_their_truth_tables(always_simplified):
    every_state, kinds = dict(zip(NAMES, STATES.T, strict=True)), set()
    for seed in range(250):
        chance = random.Random(seed)
        gates = random_gates(chance)
        constants = {name: chance.random() < 0.5 for name in NAMES if chance.random() < 0.05}
        tops = list(gates)[-chance.choice([1, 1, 3]) :]
        circuit, table = Circuit(gates, constants), truth_table(gates, constants)
        chances = {name: chance.choice([0.0, 1.0, 0.3, 0.6, 0.1, 1e-9, 1 - 1e-9]) for name in NAMES}
        for top, diagram in zip(tops, circuit.build([circuit.add(top) for top in tops]), strict=True):
            column = table[top]
            assert diagram.probability(chances) == pytest.approx(weighed(column, chances), rel=1e-12, abs=0), seed
            for each in (diagram, Diagram(diagram.events, diagram.nodes, diagram.root)):
                assert np.all(each.probability(every_state) == column), seed
            slopes = diagram.slopes(chances)
            for name in NAMES:
                expected = weighed(column, chances | {name: 1}) - weighed(column, chances | {name: 0})
                assert slopes.get(name, 0) == pytest.approx(expected, abs=1e-12), seed
            minimal = []
            for events in sorted((set(compress(NAMES, state)) for state in STATES[column].tolist()), key=len):
                if not any(other <= events for other in minimal):
                    minimal.append(events)
            found = cut_sets_of(diagram, coherent=circuit.coherent).ranked(chances)
            assert sorted(events for _, events in found) == sorted(tuple(sorted(each)) for each in minimal), seed
            kinds.update(map(type, getattr(diagram, "modules", {}).values()))
    assert kinds == {Chain, Diagram}


def test_every_order_holds_each_input_once():
    for seed in range(100):
        gates = random_gates(random.Random(seed))
        circuit = Circuit(gates)
        roots = [root for root in map(circuit.add, list(gates)[-3:]) if root > 1]
        parts = {number: circuit.parts[number] for number in circuit.reached(roots)}
        block = Block({number: part for number, part in parts.items() if isinstance(part, tuple)}, roots)
        for order in Orders(block).each():
            assert sorted(order()) == sorted(number for number, part in parts.items() if isinstance(part, str))


def test_a_module_that_is_always_true_or_false_drops_out(always_simplified):
    never = Gate("and", (Gate("or", ("a", "b")), Gate("not", ("a",)), Gate("not", ("b",))))
    diagram = diagram_of(Gate("xor", (never, "c", Gate("nand", (never, "d")))))
    assert (diagram.events, diagram.probability({"c": 0.25})) == (("c",), 0.75)


def test_the_complement_of_a_nearly_certain_module_keeps_its_digits(always_simplified):
    works = Gate("atleast", tuple(Gate("not", (name,)) for name in "abc"), 2)
    diagram = diagram_of(Gate("xor", (works, Gate("not", ("d",)))))
    assert isinstance(diagram, ModularDiagram)
    assert diagram.probability(dict.fromkeys("abc", 1e-12) | {"d": 0.0}) == pytest.approx(3e-24, rel=1e-9, abs=0)


def test_modules_nest_to_any_depth():
    gates = {f"g{i}": Gate("or" if i % 2 else "and", (f"e{i}", f"g{i + 1}")) for i in range(5000)}
    diagram, expected = diagram_of("g0", gates), 0.4
    for i in reversed(range(5000)):
        expected = 0.4 + 0.6 * expected if i % 2 else 0.4 * expected
    assert diagram.probability(dict.fromkeys(diagram.events, 0.4)) == pytest.approx(expected)
    assert len(diagram.nodes) == 5001


def test_modules_give_a_probability_where_the_expanded_diagram_is_too_large(always_simplified, monkeypatch):
    trains = tuple(Gate("or", tuple(f"e{i}-{j}" for j in range(20))) for i in range(20))
    diagram, fails = diagram_of(Gate("atleast", trains, 10)), 1 - 0.99**20
    monkeypatch.setattr(limits, "NODES", 1000)
    expected = sum(math.comb(20, k) * fails**k * (1 - fails) ** (20 - k) for k in range(10, 21))
    assert diagram.probability(dict.fromkeys(diagram.events, 0.01)) == pytest.approx(expected)
    with pytest.raises(TooLarge, match="limit of 1,000 nodes"):
        cut_sets_of(diagram)


def test_what_is_done_with_makes_room_in_the_last_manager():
    """Each gate adds an event at the bottom, and so copies the whole diagram: 10,000 nodes in all."""
    gates = {200 + i: ("xor", (199 + i if i > 3 else 2, i), 0, 0) for i in range(3, 102)}
    attempt = Attempt(Block(gates, [301]), range(2, 102), [f"e{i}" for i in range(100)], room=1000)
    with pytest.raises(DDMemoryError):
        run_here(2000, BDDManager, 100, [attempt])
    (diagram,) = run_here(2000, BDDManager, 100, [replace(attempt, capacity=2000)])
    assert diagram.probability(dict.fromkeys(diagram.events, 0.01)) == pytest.approx((1 - 0.98**100) / 2)


def test_old_releases_keep_the_order_that_constants_gave():
    formula = Gate("or", (Gate("and", (False, "b")), Gate("and", ("a", "b"))))
    old, new = OldCircuit({}), Circuit({})
    assert old.build([old.add(formula)])[0].events == ("b", "a")
    assert new.build([new.add(formula)])[0].events == ("a", "b")


HARD = ["aralia/edfpa14b", "aralia/edf9204", "pwr-mef/LLOCA", "pwr-mef/LOOPGR", "pwr-mef-published/L4160ACA"]
HARDER = ["aralia/cea9601", "aralia/das9701", "pwr-mef/MLOCA", "pwr-mef/SLOCA", "pwr-mef/TRANS"]


@pytest.mark.parametrize("name", [*HARD, *(pytest.param(name, marks=pytest.mark.slow) for name in HARDER)])
def test_hard_trees_give_their_published_results_also_once_stored(name):
    rows = csv.DictReader(shared("plant/expected.csv").read_text().splitlines())
    rows = [list(row.values()) for row in rows]
    expected = {row[1]: float(row[4]) for row in rows if row[0] == f"{name}.xml.gz" and row[3] == "exact"}
    model = read_mef([(name, shared(f"plant/{name}.xml.gz").read_bytes())])
    built = compile_plant(model, tied={})
    plant = storing.load(model, storing.dump(built))
    assert [each.size for each in plant.figures.values()] == [each.size for each in built.figures.values()]
    kind = "sequence" if model.initiators else "gate"
    found = {
        figure.name if model.initiators else "top gate": figure.value(plant.point, given_initiator=True)
        for figure in plant.figures.values()
        if figure.kind == kind
    }
    assert found == pytest.approx(expected, rel=1e-5, abs=2e-16)

"""SAPHSOLVE's input. Expected values are worked out by hand, or are SCRAM's for the same event tree in MEF."""

import csv

import pytest

from dtbase.core.problems import InputError
from hra.logic.compiled import compile_plant
from hra.logic.model import ProcessFlag
from hra.logic.reading import read_plant
from tests.hra.logic.saphire import as_file, damage, exact, saphsolve
from tests.shared import shared

DAMAGE = "end-state:Core damage"


def test_each_tree_has_its_own_top_and_its_own_meaning_of_a_gate_number():
    files = [as_file(saphsolve({2: "FEED /BLEED", 3: "FEED BLEED"}))]
    found, model = exact(files), read_plant(files)
    feed = 1 - 0.99 * 0.98
    assert found["gate:FEED"] == pytest.approx(feed)
    assert found["sequence:IE-TRIP/S3"] == pytest.approx(damage())
    assert found["sequence:IE-TRIP/S2"] == pytest.approx(0.5 * feed - damage())
    assert (model.format, model.cutoff, model.end_states) == ("saphsolve", 1e-13, {"Core damage": ("S2", "S3")})
    assert "assumed" in model.warnings[0]
    assert list(model.event_trees["TRIP"].functional_events) == ["FEED", "BLEED"]


def flag_sets():
    return [
        as_file(saphsolve(), "1"),
        as_file(saphsolve({4: "FEED BLEED"}, 7, OP_XHE_BLEED={"value": 0.5}), "2"),
        as_file(saphsolve({5: "FEED BLEED"}, 8, OP_XHE_BLEED={"calctype": "T"}, TANK={"calctype": "F"}), "3"),
    ]


def test_each_flag_set_keeps_its_values_and_a_tie_reaches_all_that_are_not_set():
    plant = compile_plant(read_plant(flag_sets()))
    assert list(plant.model.initiators) == ["IE-TRIP"]
    tied = plant.point.replacing(dict.fromkeys(plant.model.variants_of("OP-XHE-BLEED"), 0.2))
    figures = [plant.figures[f"sequence:IE-TRIP/S{number}"] for number in (3, 4, 5)]
    certain = damage(operator=1, tank=0)
    assert [each.value(plant.point) for each in figures] == pytest.approx([damage(), damage(operator=0.5), certain])
    assert [each.value(tied) for each in figures] == pytest.approx([damage(operator=0.2)] * 2 + [certain])


def test_the_order_of_the_files_changes_no_name():
    one, other = read_plant(flag_sets()), read_plant(flag_sets()[::-1])
    assert (one.gates, one.basic_events, one.initiators) == (other.gates, other.basic_events, other.initiators)


def test_a_tree_with_other_logic_in_another_file_keeps_it():
    other = saphsolve({4: "FEED"}, 1)
    first_gate(other["saphiresolveinput"])["gatetype"] = "or"
    found = exact([as_file(saphsolve({3: "FEED"})), as_file(other, "other")])
    assert found["sequence:IE-TRIP/S3"] == pytest.approx(0.5 * (1 - 0.99 * 0.98))
    assert found["sequence:IE-TRIP/S4"] == pytest.approx(0.5 * (1 - 0.99 * 0.9 * 0.8))


def test_process_flags():
    model = read_plant([as_file(saphsolve(FEED={"processf": "I"}, BLEED={"processf": "W", "value": 0.06}))])
    assert model.process_flags == {"FEED": ProcessFlag("I"), "BLEED": ProcessFlag("W", "BLEED (event)")}
    assert model.basic_events["BLEED (event)"].expression == 0.06
    developed = [as_file(saphsolve(BLEED={"processf": "Y", "value": 0.06}))]
    assert exact(developed)[DAMAGE] == pytest.approx(0.5 * (1 - 0.99 * 0.98) * 0.06)


def test_a_tree_without_logic_is_its_own_event():
    document = saphsolve(FEED={"value": 0.25})
    del document["saphiresolveinput"]["faulttreelist"][0]["gatelist"]
    assert exact([as_file(document)])[DAMAGE] == pytest.approx(0.5 * 0.25 * (1 - 0.95 * (1 - 0.01 * 0.7)))


def first_gate(parts):
    return parts["faulttreelist"][0]["gatelist"][0]


FAULTS = {
    "“recoveryrules” is not supported": lambda parts: parts.update(recoveryrules=[1]),
    "“header” is missing": lambda parts: parts.pop("header"),
    "not of the kind": lambda parts: parts.update(eventlist=3),
    "type “xor”": lambda parts: first_gate(parts).update(gatetype="xor"),
    "type 2/3, but has 2": lambda parts: first_gate(parts).update(gatetype="2/3"),
    "not as many": lambda parts: first_gate(parts).update(numinputs=3),
    "cycle": lambda parts: first_gate(parts).update(gateinput=[11], numinputs=3),
    "number “99” is used": lambda parts: first_gate(parts).update(eventinput=[2, 99]),
    "outside 0 to 1": lambda parts: parts["eventlist"][1].update(value=1.5),
    "process flag “X”": lambda parts: parts["eventlist"][-1].update(processf="X"),
    "ignored": lambda parts: parts["eventlist"][1].update(calctype="I"),
    "uses the tree 9": lambda parts: parts["sequencelist"][0].update(logiclist=[31, 9]),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_file(message):
    document = saphsolve()
    FAULTS[message](document["saphiresolveinput"])
    with pytest.raises(InputError, match=f"^TRIP.JSInp: .*{message}"):
        read_plant([as_file(document)])


def test_files_that_do_not_belong_together_or_are_cut_short():
    name, content = as_file(saphsolve())
    for other, message in (
        (as_file(saphsolve(TANK={"value": 0.02}), "new"), "would count twice"),
        (as_file(saphsolve({4: "FEED"}, IE_TRIP={"value": 2}), "new"), "at 2 a year here, but with “IE-TRIP” at 0.5"),
        (("new", content[:-9]), r"new, line \d+: .*cut short"),
        (("new", b'{"a": 1}'), "not SAPHSOLVE's input"),
    ):
        with pytest.raises(InputError, match=message):
            read_plant([(name, content), other])


def test_the_generic_pwr_is_one_model():
    model = read_plant([(path.name, path.read_bytes()) for path in shared("plant/pwr").iterdir()])
    assert len(model.initiators) == 18
    assert model.reached == set(model.end_states["Core damage"]) and model.cutoff == 1e-20
    assert sum("-XHE-" in name for name in (*model.basic_events, *model.houses)) == 74


@pytest.mark.parametrize("tree", ["LLOCA", "MLOCA"])
def test_sequences_of_the_generic_pwr_are_those_of_scram(tree):
    with shared("plant/expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"] == f"pwr-mef/{tree}.xml.gz"]
    plant = compile_plant(read_plant([(tree, shared(f"plant/pwr/{tree}.JSInp.gz").read_bytes())]))
    expected = {row["sequence_or_gate"]: float(row["value"]) for row in rows if row["source"] == "SCRAM"}
    sequences = [each for each in plant.figures.values() if each.kind == "sequence"]
    found = {each.name: each.value(plant.point, given_initiator=True) for each in sequences}
    assert found == pytest.approx(expected, rel=1e-5)

"""MEF's frequency inside an initiating event, includes, substitutions and alignments."""

import csv

import pytest

from dtbase.core.problems import InputError
from hra.logic.compiled import compile_plant
from hra.logic.mef import read_mef
from hra.logic.writing import Redefinition, write_model
from tests.hra.logic.mef import (
    attribute,
    define,
    event_tree,
    events,
    fails,
    files,
    fork,
    gate,
    initiator,
    plant_of,
    refs,
    scram,
    scram_values,
    tag,
    times,
    to,
    tree,
    values,
    works,
)
from tests.shared import shared

DATA = tag("model-data", events(a=0.1, b=0.2, c=0.3, d=0.4, r=0.05))
# top = (a or b) and (c or d)
LOGIC = tree(gate("top", "and", "one two"), gate("one", "or", "a b"), gate("two", "or", "c d"))
TOP = 0.28 * 0.58
TREE = event_tree("T", "F", "ok bad", fork("F", yes=works("top") + to("ok"), no=fails("top") + to("bad")))


def started(*inside):
    return define("initiating-event", "I", *inside, event_tree="T")


@pytest.mark.parametrize(
    ("inside", "frequency"),
    [
        (tag("frequency", 2.5), 2.5),
        (tag("frequency", tag("lognormal-deviate", 0.1, 3, 0.95)), 0.1),
        (tag("parameter", name="hourly"), 8.76),
    ],
)
def test_a_frequency_inside_the_initiating_event(inside, frequency):
    hourly = tag("model-data", define("parameter", "hourly", 1e-3, unit="hours-1"))
    plant = plant_of(DATA + LOGIC + TREE + hourly + started(inside))
    assert values(plant)["sequence:I/bad"] == pytest.approx(frequency * TOP)
    assert plant.figures["sequence:I/bad"].basis == "frequency"


def test_the_published_tree_of_the_gas_cooled_reactor_is_scrams():
    name = "mhtgr/SGTL-S.xml.gz"
    with shared("plant/expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["file"] == name]
    found = values(compile_plant(read_mef([(name, shared(f"plant/{name}").read_bytes())])))
    assert len(rows) > 30
    for row in rows:
        given = found[f"sequence:SGTL-IE/{row['sequence_or_gate']}"] / 0.4
        assert given == pytest.approx(float(row["value"]), rel=1e-5, abs=2e-16)


def xinclude(href, more=""):
    return f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{href}" {more}/>'


def model(body):
    return tag("opsa-mef", body)


def including(**texts):
    return [(f"{name}.xml", text.encode()) for name, text in texts.items()]


INCLUDES = {
    "a whole file": including(main=model(LOGIC + tag("include", file="C:\\pra\\Data.XML")), data=model(DATA)),
    "both ways": including(main=model(LOGIC + tag("include", file="b.xml")), b=model(DATA + xinclude("main.xml"))),
    "a fragment": including(data=DATA, main=model(LOGIC + xinclude("parts/data.xml"))),
    "inside a tree, twice deep": including(
        main=model(tree(gate("top", "and", "one two"), xinclude("gates.xml", 'xpointer="xpointer(/opsa-mef/*)"'))),
        gates=model(gate("one", "or", "a b") + gate("two", "or", "c d") + tag("include", file="data.xml")),
        data=model(DATA),
    ),
}


@pytest.mark.parametrize("case", INCLUDES)
def test_includes_are_read_and_written_as_one_file(case):
    assert values(compile_plant(read_mef(INCLUDES[case]))) == pytest.approx({"gate:top": TOP})
    written = write_model(INCLUDES[case], {"a": Redefinition(1.0)})
    assert values(compile_plant(read_mef([("new.xml", written)]))) == pytest.approx({"gate:top": 0.58})


def test_only_a_given_file_is_included_and_a_fault_in_it_has_its_line(tmp_path):
    (tmp_path / "data.xml").write_text(model(DATA))
    with pytest.raises(InputError, match=r"main.xml, line 1: The included file .* is not among the files"):
        read_mef(including(main=model(LOGIC + tag("include", file=tmp_path / "data.xml"))))
    with pytest.raises(InputError, match=r"data.xml, line 3: The probability of “a” is 2"):
        read_mef(including(main=model(LOGIC + xinclude("data.xml")), data="\n\n" + DATA.replace("0.1", "2")))
    with pytest.raises(InputError, match="cycle"):
        read_mef(including(a=tree(xinclude("b.xml")), b=tree(xinclude("a.xml"))))
    with pytest.raises(InputError, match="included twice"):
        read_mef(including(main=model(tree(xinclude("data.xml") * 2)), data=DATA))


def basic(names):
    return "".join(tag("basic-event", name=name) for name in names.split())


def substitution(name, hypothesis, target, source="", **attributes):
    last = tag("constant", value=str(target).lower()) if isinstance(target, bool) else basic(target)
    parts = tag("hypothesis", hypothesis), tag("source", basic(source)) if source else "", tag("target", last)
    return define("substitution", name, *parts, **attributes)


DELETE = substitution("both-out", tag("and", basic("a c")), False, type="delete-terms")
RECOVER = substitution("recover", tag("and", basic("b d")), "r", type="recovery-rule")
EXCHANGE = substitution("exchange", tag("and", basic("b d")), "r", "d")


def test_delete_terms_and_recovery_rules_are_exact(tmp_path):
    # With a and not c, d must fail. Without a, b must: then with c alone nothing more, and with d also r.
    by_hand = 0.1 * 0.7 * 0.4 * (0.8 + 0.2 * 0.05) + 0.9 * 0.2 * (0.3 * 0.6 + 0.4 * 0.05)
    body = DATA + LOGIC + TREE + initiator("I", "T") + DELETE + RECOVER
    found = values(plant_of(body))
    assert found["gate:top"] == found["sequence:I/bad"] == pytest.approx(by_hand)
    assert found == pytest.approx(scram_values(scram(tmp_path, files(body))), rel=1e-5)


def test_an_exchange_has_no_exact_figure_and_its_cut_sets_are_scrams(tmp_path):
    plant_files = files(DATA + LOGIC + DELETE + EXCHANGE)
    with pytest.raises(InputError, match="“exchange” exchanges events"):
        compile_plant(read_mef(plant_files))
    found = values(compile_plant(read_mef(plant_files), cutoff=1e-12))
    assert found["gate:top"] == pytest.approx(1 - (1 - 0.1 * 0.4) * (1 - 0.2 * 0.3) * (1 - 0.2 * 0.05))
    assert found == pytest.approx(scram_values(scram(tmp_path, plant_files, "--mcub")), rel=1e-5)


def test_a_member_of_a_common_cause_group_in_a_hypothesis():
    group = define(
        "CCF-group",
        "g",
        tag("members", basic("p q")),
        tag("distribution", 0.1),
        tag("factor", 0.2),
        model="beta-factor",
    )
    nameless = substitution("x", tag("and", basic("p a")), False).replace(' name="x"', "")
    plant = plant_of(DATA + group + tree(gate("top", "and", "q a"), nameless))
    assert values(plant)["gate:top"] == pytest.approx(0.1 * 0.08 * 0.92 * 0.98)


def alignment(name, house, **fractions):
    def phase(each, fraction):
        setting = tag("set-house-event", tag("constant", value="true"), name=house) if each == "out" else ""
        return define("phase", each, setting, time_fraction=fraction)

    return define("alignment", name, *(phase(*each) for each in fractions.items()))


HOUSES = tag("model-data", define("house-event", "h"), define("house-event", "k"))
ALIGNED = HOUSES + DATA + LOGIC.replace(refs("a b"), refs("a b h")).replace(refs("c d"), refs("c d k"))
FIRST = alignment("first", "h", running=0.75, out=0.25)
WITH_EVERYTHING = including(  # for the fuzzing test
    main=model(TREE + started(tag("frequency", 2)) + FIRST + DELETE + EXCHANGE + xinclude("logic.xml")),
    logic=model(ALIGNED),
)


def test_phases_are_weighted_by_their_time(tmp_path):
    body = ALIGNED + TREE + initiator("I", "T") + FIRST
    found = values(plant_of(body, end_states={"all": ["ok", "bad"]}))
    assert found["gate:top"] == pytest.approx(0.75 * TOP + 0.25 * 0.58) == found["sequence:I/bad"]
    assert found["end-state:all"] == pytest.approx(1)
    tops = [each for each in scram(tmp_path, files(body)).iter("sum-of-products") if each.get("name") == "top"]
    by_phase = {each.get("phase"): float(each.get("probability")) for each in tops}
    assert found["gate:top"] == pytest.approx(0.75 * by_phase["running"] + 0.25 * by_phase["out"], rel=1e-5)


def test_alignments_combine_and_leave_the_rest_of_a_tree_as_it_was():
    yearly = tag("model-data", define("parameter", "f", 3.0, unit="years-1"))
    start = times(tag("parameter", name="f")) + fork(
        "F", x=times(0.5) + fails("one") + to("s"), y=fails("two") + to("s")
    )
    both = FIRST + alignment("second", "k", running=0.9, out=0.1)
    plant = plant_of(ALIGNED + yearly + event_tree("T", "F", "s", start) + initiator("I", "T") + both)
    one, two = 0.75 * 0.28 + 0.25, 0.9 * 0.58 + 0.1
    assert values(plant) == pytest.approx(
        {"gate:top": one * two, "sequence:I/s": 3 * (1 - (1 - 0.5 * one) * (1 - two))}
    )
    assert plant.model.initiators["I"].basis == "frequency" and "independent" in plant.warnings[0]


FAULTS = {
    "frequency twice": TREE + started(attribute("frequency", "1"), tag("frequency", 1)),
    "The frequency is -1": TREE + started(tag("frequency", -1)),
    "may have only basic events": substitution("s", tag("and", refs("a one")), False),
    "may have only basic events, joined": substitution("s", tag("not", basic("a")), False),
    "would change nothing": substitution("s", basic("a"), True),
    "of the type delete-terms": substitution("s", basic("a"), "r", type="delete-terms"),
    "depend on their order": EXCHANGE + substitution("s", basic("r"), "a", "c"),
    "must add up to 1, not 0.9": alignment("x", "h", running=0.8, out=0.1),
    "A time fraction is": alignment("x", "h", running="most"),
    "both set “h”": FIRST + alignment("x", "h", running=0.5, out=0.5),
    "limit of 256 phases": "".join(alignment(f"x{number}", "", p=0.5, q=0.5) for number in range(9)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_with_its_line(message):
    with pytest.raises(InputError, match=f"part2.xml, line 1: .*{message}"):
        read_mef(files(ALIGNED, FAULTS[message]))

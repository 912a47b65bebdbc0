"""Bad models are refused by name, file and line, and untidy ones are read."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from dtbase.core.problems import InputError
from hra.demo import plants as example
from hra.logic.compiled import compile_plant
from hra.logic.mef import read_mef
from tests.hra.logic.mef import (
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
    tag,
    times,
    to,
    tree,
    values,
)

GOOD = tree(gate("top", "or", "a b"), events(a=0.1, b=0.2))


def other(*parts):
    return tree(*parts, name="other")


def started(start, more=""):
    return initiator("I", "t") + event_tree("t", "F", "s", start, more)


def group(model, factors, members="x y z"):
    listed = tag("members", *(tag("basic-event", name=name) for name in members.split()))
    factors = tag("factors", *(tag("factor", value) for value in factors))
    return define("CCF-group", "g", listed, tag("distribution", 0.1), factors, model=model)


def doubling(level):
    onward = tag("branch", name=f"b{level + 1}") if level < 40 else to("s")
    return define("branch", f"b{level}", fork("F", x=onward, y=onward))


BAD = [
    ("<define-extern-library> is not supported", define("extern-library", "s", path="x")),
    ("<if> is not supported", started(tag("if", 1, fails("a")) + to("s"))),
    ("<define-gate> is not supported at this place", tag("model-data", gate("g", "or", "a b"))),
    ("“k” of <or> is not supported", other(gate("g", "or", "a b", k=2))),
    ("<atleast> needs the attribute “min”", other(gate("g", "atleast", "a b"))),
    ("can never be met", other(gate("g", "atleast", "a b", min=3))),
    ("same argument twice", other(gate("g", "atleast", "a a b", min=2))),
    ("<not> takes 1", other(gate("g", "not", "a b"))),
    ("needs one formula, and has 2", other(define("gate", "g", refs("a b")))),
    ("needs a formula", other(define("gate", "g", 0.1))),
    ("cannot stand inside <event>", other(define("gate", "g", tag("event", refs("b"), name="a")))),
    ("outside a <label>", other(define("gate", "g", tag("or", refs("a"), "b")))),
    ("cycle: g → h → g", other(gate("g", "or", "a h"), gate("h", "or", "b g"))),
    ("cycle: p → p", other(define("parameter", "p", tag("parameter", name="p")))),
    ("cycle", started(tag("branch", name="x"), define("branch", "x", tag("branch", name="x")))),
    ("cycle", started(to("on"), define("sequence", "on", tag("event-tree", name="t")))),
    ("cycle", define("rule", "r", tag("rule", name="r"))),
    ("“topp” is not defined. Did you mean “top”", other(gate("g", "or", "a topp"))),
    ("used as a gate, but it is a basic event", other(define("gate", "g", tag("gate", name="a")))),
    ("sequence “x” is not defined", started(to("x"))),
    ("defined twice; first in part1.xml, line 1", other(events(a=0.3))),
    ("not a name that MEF allows", other(events(**{"a b": 0.3}))),
    ("has no probability", other(define("basic-event", "x"))),
    ("is 1.5, which is outside 0 to 1", other(events(x=1.5))),
    ("is -0.1, which is outside 0 to 1", other(events(x=tag("sub", 0.1, 0.2)))),
    ("no finite value", other(events(x=tag("div", 1, 0)))),
    *(("needs a number", other(events(x=tag("float", value=text)))) for text in ("0,1", "nan", "1e999", "1_0", "")),
    ("error factor above 1", other(events(x=tag("lognormal-deviate", 0.1, 0.5, 0.95)))),
    ("not negative", other(events(x=tag("exponential", -1, -1)))),
    ("rising bounds", other(events(x=tag("histogram", 0.5, tag("bin", 0.2, 1))))),
    ("rising bounds", other(events(x=tag("histogram", 0.5)))),
    ("4 or 5 arguments, not 11", other(events(x=tag("periodic-test", *[0.1] * 11)))),
    ("Nothing is converted", other(events(x=tag("system-mission-time", unit="years")))),
    ("is negative", started(times(-1) + to("s"))),
    ("not “1/yr”", initiator("J", "t", "1/yr") + started(to("s"))),
    ("must end in", started(fails("a"))),
    ("add up to 1", group("phi-factor", [0.5, 0.1, 0.1])),
    ("outside 0 to 1", group("beta-factor", [1.1])),
    ("“binomial” is not supported", group("binomial", [0.1])),
    ("limit of 4,095 events", group("MGL", [0.1] * 29, " ".join(f"m{i}" for i in range(30)))),
    ("nested deeper", other(define("gate", "g", "<not>" * 20_000 + refs("a") + "</not>" * 20_000))),
    ("nested deeper", other(events(x="<abs>" * 2000 + '<float value="0"/>' + "</abs>" * 2000))),
    ("nested deeper", other('<define-component name="c">' * 2000 + "</define-component>" * 2000)),
    ("limit of 50,000 paths", started(tag("branch", name="b0"), "".join(map(doubling, range(41))))),
    ("not well-formed XML", "<model-data>"),
]


@pytest.mark.parametrize(("message", "body"), BAD, ids=[message for message, _ in BAD])
def test_a_fault_is_named_with_its_file_and_line(message, body):
    with pytest.raises(InputError) as refusal:
        plant_of(GOOD, f"\n\n{body}")
    assert message in str(refusal.value)
    assert refusal.value.problems[0].place == "part2.xml, line 3"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><opsa-mef>&b;</opsa-mef>', "defines entities"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><opsa-mef>&a;</opsa-mef>'.encode("utf-16"), "defines entities"),
        (b'<!DOCTYPE x SYSTEM "absent.dtd"><opsa-mef>&a;</opsa-mef>', "&a; is refused"),
        (b"", "empty"),
        (b"<html/>", "not Open-PSA MEF"),
        (b"<opsa-mef/>", "no gate"),
        (b"%PDF-1.7\n\x00\x01", "PDF"),
    ],
)
def test_what_is_no_model_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_mef([("x.xml", content)])


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("", "utf-8-sig"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-16"),
        ('<?xml version="1.0" encoding="UTF-8"?>', "utf-16"),
        ('\r\n<?xml version="1.0" encoding="windows-1252"?>\r\n<!DOCTYPE opsa-mef>', "cp1252"),
    ],
)
def test_encodings(head, encoding):
    body = tree(define("gate", "Kühlung", tag("label", "Défaut"), refs("a")), events(a=0.1))
    model = read_mef([("x.xml", f'{head}<opsa-mef xmlns="urn:example">{body}</opsa-mef>'.encode(encoding))])
    assert model.label("Kühlung") == "Défaut"


def test_long_chains_and_the_deepest_nesting_need_no_deep_recursion():
    chain = "".join(gate(f"g{i}", "and", f"a g{i + 1}") for i in range(3000)) + gate("g3000", "or", "a b")
    chain += "".join(define("parameter", f"p{i}", tag("parameter", name=f"p{i + 1}")) for i in range(3000))
    deep = "<abs>" * 99 + tag("uniform-deviate", 0, 0.2) + "</abs>" * 99
    plant = plant_of(tree(chain, define("parameter", "p3000", deep), events(a=tag("parameter", name="p0"), b=0.5)))
    assert values(plant) == pytest.approx({"gate:g0": 0.1})
    assert plant.draw(1000, 0).events["a"].mean() == pytest.approx(0.1, rel=0.1)


def test_what_may_be_a_slip_is_a_warning():
    rate = define("parameter", "r", 1e-5, unit="years-1")
    slip = events(x=tag("exponential", tag("parameter", name="r"), tag("system-mission-time")))
    warnings = compile_plant(
        read_mef(files(GOOD, other(rate, slip) + event_tree("t", "", "s", to("s"))))
    ).model.warnings
    assert ["years-1" in warnings[0], "No initiating event" in warnings[1]] == [True, True]


def risk(folder, named_files, *options):
    for name, content in named_files:
        (folder / name).write_bytes(content)
    out = StringIO()
    call_command("risk", *(folder / name for name, _ in named_files), *options, stdout=out, stderr=StringIO())
    return out.getvalue()


def test_the_command_prints_gates_and_sequences(tmp_path):
    body = (
        started(fork("F", x=fails("top") + to("s")))
        + initiator("J", "u", "2")
        + event_tree("u", "", "r", fails("a") + to("r"))
    )
    found = json.loads(risk(tmp_path, files(GOOD, body), "--json", "--cut-sets"))
    top = found["gates"]["top"]
    assert (top["probability"], top["minimal_cut_sets"], top["top_cut_sets"][0]["events"]) == (
        pytest.approx(0.28),
        2,
        ["b"],
    )
    assert found["sequences"] == pytest.approx({"s": 0.28, "r": 0.1})
    assert found["initiating_events"]["J"]["sequences"]["r"]["value"] == pytest.approx(0.2)
    assert "Top cut sets of Core damage" in risk(tmp_path, example.files(), "--cut-sets", "--samples", "50")


def test_the_command_keeps_a_sequence_of_two_initiating_events_apart(tmp_path):
    found = json.loads(risk(tmp_path, files(GOOD, started(fails("a") + to("s")) + initiator("J", "t")), "--json"))
    assert found["sequences"] == {"I/s": 0.1, "J/s": 0.1}


def test_the_command_names_the_file_and_line(tmp_path):
    with pytest.raises(CommandError, match=r"part2\.xml, line 2: The probability of “x” is 2"):
        risk(tmp_path, files(GOOD, "\n" + other(events(x=2))))
    with pytest.raises(CommandError, match=r"absent\.xml: No such file"):
        call_command("risk", tmp_path / "absent.xml")

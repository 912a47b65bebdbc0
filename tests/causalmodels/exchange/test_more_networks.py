"""XMLBIF, DSC, and XDSL with spaces in its ids, against what pgmpy and pyAgrum make of the same networks."""

import gzip
import re

import pyagrum
import pytest
from pgmpy import readwrite
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination

from causalmodels.engine.point import quantify
from causalmodels.exchange.files import read_model
from causalmodels.spec import Table
from dtbase.core.problems import InputError
from tests.causalmodels.exchange.test_network_reading import ROWS, read

XMLBIF = """<?xml version="1.0" encoding="US-ASCII"?>
<!-- An example -->
<!DOCTYPE BIF [
  <!ELEMENT BIF ( NETWORK )*>
  <!ATTLIST VARIABLE TYPE (nature|decision|utility) "nature">
]>
<BIF VERSION="0.3"><NETWORK><NAME>Example net</NAME>
<VARIABLE><NAME>A</NAME><OUTCOME>yes</OUTCOME><OUTCOME>no</OUTCOME><PROPERTY>position = (10, 20)</PROPERTY></VARIABLE>
<VARIABLE TYPE="nature"><NAME>B</NAME><OUTCOME>&lt;5</OUTCOME><OUTCOME>5, 6</OUTCOME><OUTCOME>0</OUTCOME></VARIABLE>
<VARIABLE TYPE="nature"><NAME> C </NAME><OUTCOME>very good</OUTCOME><OUTCOME>poor</OUTCOME></VARIABLE>
<DEFINITION><FOR>C</FOR><GIVEN>A</GIVEN><GIVEN>B</GIVEN>
  <TABLE>0.1 0.9 <!-- yes --> 0.2 0.8 0.3 0.7 0.4 0.6 0.5 0.5 0.5 0.5</TABLE></DEFINITION>
<DEFINITION><FOR>A</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>B</FOR><TABLE>0.2 0.3 0.5</TABLE></DEFINITION>
</NETWORK></BIF>"""
DSC = """// An example
belief network "Example net"
node A { name: "Crew; \\"A\\""; type : discrete [ 2 ] = { "yes", "no" }; position: (1820, 1030); }
node B { type: discrete[3] = { "<5", "5, 6", "0" }; }
node C { type : discrete [ 2 ] = { "very good", "poor" }; }
probability ( A ) { 0.25, 0.75; }
probability(B) { 0.2, 0.3, 0.5; }
probability ( C | A, B ) {
  (0, 0) : 0.1, 0.9; (1, 0) : 0.4, 0.6; (0, 1): 0.2, 0.8; (0, 2) : 0.3, 0.7;
  default: 0.5, 0.5;
}
"""
SPACED = """<smile version="1.0" id="n"><nodes>
<cpt id="Crew size"><state id="a"/><state id="b"/><probabilities>0.5 0.5</probabilities></cpt>
<cpt id="Crew"><state id="a"/><state id="b"/><probabilities>0.5 0.5</probabilities></cpt>
<deterministic id="C"><state id="very good"/><state id="poor"/><parents>Crew Crew size</parents>
  <resultingstates>very good poor poor very good</resultingstates></deterministic>
</nodes></smile>"""
SHAPE = "A{a0|a1}->C{c0|c1|c2}<-B{b0|b1|b2};C->D{d0|d1}<-A;B->D"


@pytest.mark.parametrize(("text", "format"), [(XMLBIF, "xmlbif"), (DSC, "dsc")])
def test_both_formats_give_the_same_tables(text, format):
    loaded = read_model(gzip.compress(text.encode()), "example.txt.gz")
    _, b, c = loaded.spec.factors
    assert (loaded.format, loaded.warnings, loaded.spec.name) == (format, (), "Example net")
    assert (b.states, c.states, c.table) == (("<5", "5, 6", "0"), ("very good", "poor"), Table(("A", "B"), ROWS))


def test_what_else_the_formats_hold():
    assert read(XMLBIF).spec.factors[0].position[:2] == (10, 20)
    loaded = read(DSC.replace('"Example net"', '"unknown" { version is 1.0; }') + 'service { name: "}"; { } }')
    assert (loaded.spec.name, loaded.spec.factors[0].label) == ("example", 'Crew; "A"')
    assert loaded.warnings == ("Blocks that hold no probabilities were not read: “service”.",)


def chances_of_d(data):
    return list(quantify(read_model(data, "peer").spec.official()).marginals["D"].values())


def test_files_that_the_peers_write_give_their_own_results(tmp_path):
    pyagrum.initRandom(3)
    pyagrum.saveBN(pyagrum.fastBN(SHAPE), path := str(tmp_path / "net.bifxml"))
    by_pyagrum = pyagrum.getPosterior(pyagrum.loadBN(path), target="D").tolist()
    assert chances_of_d((tmp_path / "net.bifxml").read_bytes()) == pytest.approx(by_pyagrum, abs=1e-5)

    network = readwrite.XMLBIFReader(path).get_model()
    by_pgmpy = VariableElimination(network).query(["D"], show_progress=False).values
    assert chances_of_d(str(readwrite.XMLBIFWriter(network)).encode()) == pytest.approx(by_pgmpy, abs=1e-5)

    spaced = type(network)([("Crew size", "D"), ("Time of day", "D")])
    spaced.add_cpds(
        TabularCPD("Crew size", 2, [[0.8], [0.2]]),
        TabularCPD("Time of day", 2, [[0.3], [0.7]]),
        TabularCPD("D", 2, [[0.9, 0.6, 0.5, 0.2], [0.1, 0.4, 0.5, 0.8]], ["Crew size", "Time of day"], [2, 2]),
    )
    readwrite.XDSLWriter(spaced).write(str(tmp_path / "net.xdsl"))
    by_pgmpy = VariableElimination(spaced).query(["D"], show_progress=False).values
    assert chances_of_d((tmp_path / "net.xdsl").read_bytes()) == pytest.approx(by_pgmpy)


def test_ids_with_spaces_are_found_in_lists():
    assert read(SPACED).spec.factors[2].table == Table(("Crew", "Crew size"), ((1, 0), (0, 1), (0, 1), (1, 0)))


FAULTS = [
    (XMLBIF, '"nature"><NAME>B', '"decision"><NAME>B', "node “B”: Its kind, “decision”, is not supported"),
    (XMLBIF, "<FOR>B", "<FOR>A", "node “A”: It needs one <DEFINITION>"),
    (XMLBIF, "<FOR>B", "<FOR>X", "a <DEFINITION> for “X”, but no such variable"),
    (XMLBIF, "<GIVEN>B", "<GIVEN>X", "Its parent “X” is not a node"),
    (XMLBIF, "0.2 0.3 0.5", "0.5 0.5", "need 3 probabilities, not 2"),
    (XMLBIF, "DEFINITION>", "PROBABILITY>", "before version 0.3"),
    (XMLBIF, "]>", '<!ENTITY a "b">]>', "declares entities"),
    (DSC, "(0, 2)", "(0, 3)", "The row “0, 3” needs the number of a state of each parent"),
    (DSC, "(0, 2) :", "", "The row “without a condition” needs"),
    (DSC, "(0, 2)", "(0, 1)", "The row “yes, 5, 6” is given twice"),
    (DSC, "default: 0.5, 0.5;", "", "The row “no, 5, 6” is missing"),
    (DSC, "default: 0.5, 0.5;", "function: max;", "line 10: A table given by a function"),
    (DSC, "discrete[3]", "continuous", "node “B”: Only discrete"),
    (SPACED, "</nodes>", '<cpt id="size"><state id="a"/><state id="b"/></cpt></nodes>', "some have a space"),
]


@pytest.mark.parametrize(("text", "old", "new", "message"), FAULTS, ids=[fault[3] for fault in FAULTS])
def test_faults_are_named(text, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text.replace(old, new))

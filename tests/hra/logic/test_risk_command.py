"""`dtbase risk` with a cutoff, with SAPHIRE's files, and with a document of risk inputs."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from hra.joint.risk import calculate
from tests.hra.joint.test_joint_risk import shared as chain
from tests.hra.logic import saphire
from tests.hra.logic.mef import files
from tests.hra.logic.test_refusals import risk
from tests.hra.logic.test_solving import BREAK, TREES, TRIP, too_large


def test_a_cutoff_gives_the_same_keys_and_every_figure_says_its_solution(tmp_path):
    exact, cut = (json.loads(risk(tmp_path, files(TREES, TRIP), "--json", *x)) for x in ((), ("--cutoff", "1e-5")))
    assert (exact["gates"]["feed"]["solution"], exact["sequences_solution"]) == ("exact", "exact")
    assert exact["sequences"].keys() == cut["sequences"].keys() and cut["sequences_solution"] == "cut sets"
    assert cut["sequences"] == pytest.approx({"fine": 1, "safe": 2e-4, "melt": 1e-4})
    assert cut["gates"]["feed"] == {
        "probability": pytest.approx(1e-4),
        "solution": "cut sets",
        "cutoff": 1e-5,
        "minimal_cut_sets": 1,
        "exact": pytest.approx(1.009999e-4),
        "convergence": [{"cutoff": each, "value": pytest.approx(1e-4), "cut_sets": 1} for each in (1e-4, 1e-5)],
    }
    printed = " ".join(risk(tmp_path, files(TREES), "--cutoff", "1e-5", "--samples", "10").split())
    assert "gate feed 1.00000E-4 probability cut sets at 1E-5 1.01000E-4" in printed
    assert "Convergence of feed Cutoff Value Cut sets 1E-4 1.00000E-4 1" in printed


@pytest.mark.parametrize(
    ("cutoff", "why"),
    [("1e-3", "No cut set reaches the cutoff."), ("1e-4", "The last decade of the cutoff added 100%"), ("1e-5", "")],
)
def test_a_figure_that_has_not_converged_gets_a_warning(tmp_path, cutoff, why):
    """The cut sets of “feed” have 1E-4 and 1E-6."""
    [(name, content)] = files(TREES)
    (tmp_path / name).write_bytes(content)
    warnings = StringIO()
    call_command("risk", tmp_path / name, "--cutoff", cutoff, stdout=StringIO(), stderr=warnings)
    assert (f"“feed” has not converged. {why}" in warnings.getvalue()) == bool(why)


def test_saphires_files_are_found_by_their_content(tmp_path):
    found = json.loads(risk(tmp_path, [saphire.as_file(saphire.saphsolve(), "model.txt")], "--json", "--cutoff=1e-20"))
    damage = found["end_states"]["Core damage"]
    assert damage["value"] > damage["exact"] == pytest.approx(saphire.damage())


def test_what_is_too_large_gets_an_answer_by_cut_sets(tmp_path, monkeypatch):
    too_large(monkeypatch, "gate", "feed")
    gates = json.loads(risk(tmp_path, files(TREES, BREAK), "--json", "--cut-sets"))["gates"]
    assert [(each["solution"], each["minimal_cut_sets"]) for each in gates.values()] == [("exact", 2), ("cut sets", 2)]


def test_a_bad_cutoff_is_refused(tmp_path):
    with pytest.raises(CommandError, match="--cutoff: A cutoff must be from"):
        risk(tmp_path, files(TREES), "--cutoff", "0")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_document_of_risk_inputs_is_solved_with_the_files_beside_it(tmp_path, encoding):
    document, read = chain(samples=200)
    given = [("chain.json", json.dumps(document).encode(encoding))]
    (name,) = (each["file"] for each in document["plant"]["files"])
    with pytest.raises(CommandError, match=r"chain\.json: .*which it names, cannot be read"):
        risk(tmp_path, given)
    (tmp_path / name).write_bytes(read(name))
    assert json.loads(risk(tmp_path, given, "--json")) == json.loads(json.dumps(calculate(document, read)))
    assert " exact " in risk(tmp_path, given)
    with pytest.raises(CommandError, match="holds its own settings, not --samples"):
        risk(tmp_path, given, "--samples", "5")
    with pytest.raises(CommandError, match="give it alone"):
        risk(tmp_path, [*given, *files(TREES)])

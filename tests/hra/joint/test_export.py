"""Each way of writing an HEP in MEF keeps its mean, for the readers that it is meant for."""

import json
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from hra.joint import export
from hra.joint.risk import calculate
from hra.logic.mef import read_mef
from hra.logic.values import draw_values, point_values
from hra.logic.writing import Redefinition, lognormal, write_definitions
from tests.hra.joint.documents import ACTION, case, tree
from tests.hra.logic import mef

BINS = mef.tag("histogram", 0, mef.tag("bin", 0.2, 0.02), mef.tag("bin", 1, 0.04))


def chain(other=0.5):
    """An action with every PSF nominal, whose HEP is 1E-3 by SPAR-H."""
    return case([], {"h": ACTION}, [], {"H": "h"}, tree(("and", "H", "P"), {"H": 0.1, "P": other}))


@pytest.mark.parametrize("distribution", ["lognormal", "point"])
def test_lognormals_and_points_are_read_alike_by_all(distribution, tmp_path):
    document, files = chain()
    written = [("all.xml", export.model_as_mef(document, calculate(document, files), files, (), distribution))]
    for reading in ("", "weights", "values"):
        read = read_mef(written, histograms=reading)
        assert (point_values(read).events["H"], read.warnings) == (pytest.approx(1e-3), ())
    assert mef.scram_values(mef.scram(tmp_path, written)) == pytest.approx({"gate:TOP": 5e-4})


def test_a_lognormal_has_the_error_factor_of_the_hep():
    document, files = chain()
    result = calculate(document, files)
    drawn = draw_values(
        read_mef([("all.xml", export.model_as_mef(document, result, files, (), "lognormal"))]), 10**5, 1
    )
    low, high = np.quantile(drawn.events["H"], [0.05, 0.95])
    spread = result["heps"][0]["uncertainty"]
    assert high / low == pytest.approx(spread["p95"] / spread["p05"], rel=0.1)


@pytest.mark.parametrize("mean", [1e-4, 0.02, 0.04, 0.3, 0.99])
def test_scram_takes_a_lognormal_whose_tail_passes_1(mean, tmp_path):
    written = [("new.xml", write_definitions({"h": Redefinition(lognormal(mean, 10))}))]
    written += mef.files(mef.tree(mef.define("gate", "top", mef.refs("h"))))
    report = mef.scram(tmp_path, written, "--uncertainty", "1", "--num-trials", "20")
    assert mef.scram_values(report) == pytest.approx({"gate:top": mean})


@pytest.mark.parametrize(("reading", "other", "misread_by"), [("", 0.026 / 0.06, "A tool"), ("values", 0.036, "SCRAM")])
def test_a_histogram_is_written_as_the_plants_own_are_read_and_says_who_misreads_it(reading, other, misread_by):
    document, files = chain(BINS)
    document["plant"]["histograms"] = reading
    result = calculate(document, files)
    assert result["figures"][0]["value"] == pytest.approx(1e-3 * other)
    assert bool(result.get("warnings")) == (not reading)
    read = read_mef([("all.xml", export.model_as_mef(document, result, files))], histograms=reading)
    assert point_values(read).events == pytest.approx({"H": 1e-3, "P": other})
    p95 = np.quantile(draw_values(read, 50_000, 1).events["H"], 0.95)
    assert p95 == pytest.approx(result["heps"][0]["uncertainty"]["p95"], rel=0.05)
    assert f". {misread_by} " in read.attributes["event", "H"]["caution"]


def test_the_command_exports_from_a_document(tmp_path, capsys):
    document, files = chain()
    (tmp_path / "inputs.json").write_text(json.dumps(document))
    call_command("heps", tmp_path / "inputs.json", "--distribution", "point")
    assert float(fromstring(capsys.readouterr().out).find(".//float").get("value")) == pytest.approx(1e-3)
    with pytest.raises(CommandError, match="“plant”, which it names, cannot be read"):
        call_command("heps", tmp_path / "inputs.json", "--form", "model")
    (tmp_path / "plant").write_bytes(files("plant"))
    call_command("heps", tmp_path / "inputs.json", "--form", "model", "-o", tmp_path / "all.xml")
    assert b"<lognormal-deviate>" in (tmp_path / "all.xml").read_bytes()

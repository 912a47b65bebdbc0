"""A release that version 0.3.0 made of event trees with a linked sequence and overlapping paths.

Its end state holds three paths: "a × 0.5" with a at 0.8, "b" at 0.7, and "h", an HFE of 1E-3, which links onward.
"""

import json
from xml.etree.ElementTree import fromstring

import pytest
from django.core.management import call_command

from hra.calculations import PLANT
from hra.joint.risk import calculate
from hra.reporting.bundle import read_bundle
from tests import servers

RELEASE = servers.ROOT / "tests/fixtures/0.3.0/release-event-trees.zip"


def test_it_still_verifies_and_names_the_correction(capsys):
    call_command("verify", RELEASE, "--json")
    verdict = json.loads(capsys.readouterr().out)
    assert verdict["matches"] and PLANT.corrections[0] in verdict["corrections"]


def test_its_inputs_give_the_corrected_figure_today():
    with RELEASE.open("rb") as file:
        bundle = read_bundle(file)
        risk = bundle.document["risk"]
        today = calculate(risk["inputs"], bundle.files)
    assert risk["result"]["figures"][0]["value"] == pytest.approx(0.4 + 0.7)
    assert today["figures"][0]["value"] == pytest.approx(1 - 0.6 * 0.3 * 0.999)


def test_its_heps_are_exported_as_they_were_released(capsys):
    call_command("heps", RELEASE, "--form", "model")
    printed = capsys.readouterr()
    mean = fromstring(printed.out).find(".//*[@name='h']/lognormal-deviate/float")
    assert float(mean.get("value")) == pytest.approx(1e-3)
    assert PLANT.corrections[0] in printed.err

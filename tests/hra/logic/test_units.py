"""A rate or time whose unit does not fit where it is used gets a warning that names it."""

import pytest

from hra.logic.mef import read_mef
from tests.hra.logic.mef import define, event_tree, events, files, initiator, refs, tag, times, to, tree

TIME = tag("system-mission-time")
DECLARED = {"yearly": "years-1", "hourly": "hours-1", "chips": "fit", "life": "years", "shift": "hours"}
YEARLY, HOURLY, CHIPS, LIFE, SHIFT = (tag("parameter", name=name) for name in DECLARED)
DERIVED = tag("parameter", name="derived")


def warnings(expression, more=""):
    parameters = "".join(define("parameter", name, 1e-5, unit=unit) for name, unit in DECLARED.items())
    parameters += define("parameter", "derived", tag("mul", 2, YEARLY))
    return read_mef(files(tree(define("gate", "top", refs("e")), events(e=expression), parameters) + more)).warnings


@pytest.mark.parametrize(
    ("expression", "named"),
    [
        (tag("exponential", YEARLY, 24), "“yearly” is in years-1"),
        (tag("exponential", YEARLY, 8760), "“yearly” is in years-1"),
        (tag("exponential", DERIVED, SHIFT), "“yearly” is in years-1"),
        (tag("exponential", tag("lognormal-deviate", YEARLY, 3, 0.95), TIME), "“yearly” is in years-1"),
        (tag("exponential", tag("ite", 1, YEARLY, 0), TIME), "“yearly” is in years-1"),
        (tag("exponential", CHIPS, TIME), "“chips” is in fit"),
        (tag("exponential", HOURLY, LIFE), "“life” is in years"),
        (tag("exponential", SHIFT, TIME), "“shift” is in hours, but <exponential> needs a rate"),
        (tag("exponential", tag("add", HOURLY, YEARLY), TIME), "“yearly” is in years-1"),
        (tag("GLM", 0, YEARLY, 0.1, TIME), "“yearly” is in years-1"),
        (tag("GLM", 0, HOURLY, YEARLY, TIME), "“yearly” is in years-1"),
        (tag("periodic-test", YEARLY, 720, 0, TIME), "“yearly” is in years-1"),
        (tag("periodic-test", HOURLY, 0.1, LIFE, 0, TIME), "“life” is in years"),
        (tag("Weibull", LIFE, 2, 0, TIME), "“life” is in years"),
        (tag("sub", 1, tag("exp", tag("neg", tag("mul", YEARLY, TIME)))), "“yearly” is in years-1"),
        (tag("mul", YEARLY, TIME), "“yearly” is in years-1"),
        (tag("mul", YEARLY, 24), "“yearly” is in years-1"),
        (tag("div", SHIFT, tag("mul", 10, LIFE)), "“life” is in years"),
    ],
)
def test_a_unit_that_does_not_fit_is_named(expression, named):
    (warning,) = warnings(expression)
    assert named in warning


@pytest.mark.parametrize(
    "expression",
    [
        YEARLY,
        tag("exponential", HOURLY, 8760),
        tag("exponential", YEARLY, LIFE),
        tag("exponential", tag("div", YEARLY, 8760), TIME),
        tag("exponential", tag("div", DERIVED, 365, 24), 8760),
        tag("exponential", tag("mul", 1.14e-4, YEARLY), 24),
        tag("exponential", YEARLY, tag("div", TIME, 8766)),
        tag("exponential", HOURLY, tag("mul", LIFE, 8760)),
        tag("exponential", tag("mul", CHIPS, 1e-9), TIME),
        tag("exponential", tag("div", 1, SHIFT), TIME),
        tag("GLM", 0.1, YEARLY, 0, LIFE),
        tag("Weibull", LIFE, 2, 0, LIFE),
        tag("mul", HOURLY, 24),
        tag("mul", YEARLY, LIFE),
    ],
)
def test_units_that_fit_or_are_converted_in_the_files_pass(expression):
    assert warnings(expression) == ()


def test_a_parameter_cannot_change_its_unit_in_silence():
    (warning,) = warnings(0.1, tag("model-data", define("parameter", "renamed", YEARLY, unit="hours-1")))
    assert "“yearly” is in years-1, but “renamed”, which is made from it, is in hours-1" in warning


def test_a_frequency_per_hour_is_converted_or_named():
    def collecting(value):
        return warnings(0.1, initiator("I", "t") + event_tree("t", "", "s", times(value) + to("s")))

    assert "frequencies are per year" in collecting(HOURLY)[0]
    assert collecting(tag("mul", HOURLY, 8760)) == collecting(YEARLY) == ()
    assert warnings(0.1, initiator("I", "t", "hourly") + event_tree("t", "", "s", times(1) + to("s"))) == ()

"""SCRAM and the MEF specification read a histogram differently. Both readings can be had, and neither in silence."""

import gzip
import json

import numpy as np
import pytest
from django.core.management import call_command

from dtbase.core.problems import InputError
from hra.logic.mef import read_mef
from hra.logic.values import draw_values, point_values
from tests.hra.logic.mef import define, events, files, refs, tag, tree

# As weights: (0.1 × 0.02 + 0.6 × 0.04) / 0.06. As values: 0.2 × 0.02 + 0.8 × 0.04.
BINS = tag("histogram", 0, tag("bin", 0.2, 0.02), tag("bin", 1, 0.04))


def model(expression):
    return files(tree(define("gate", "top", refs("e")), events(e=expression)))


def test_without_a_choice_a_warning_gives_both_means():
    read = read_mef(model(BINS))
    assert point_values(read).events["e"] == pytest.approx(0.026 / 0.06)
    assert "taken as 0.433333" in read.warnings[0] and "the mean is 0.036." in read.warnings[0]


@pytest.mark.parametrize(("reading", "mean"), [("weights", 0.026 / 0.06), ("values", 0.036)])
def test_the_command_takes_either_reading(reading, mean, tmp_path, capsys):
    (tmp_path / "plant.xml.gz").write_bytes(gzip.compress(model(BINS)[0][1]))
    call_command("risk", tmp_path / "plant.xml.gz", "--json", "--histograms", reading)
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["gates"]["top"]["probability"], printed.err) == (pytest.approx(mean), "")


def test_a_bin_is_drawn_by_its_width_and_then_its_own_expression():
    bins = tag("histogram", 10, tag("bin", 40, 0.01), tag("bin", 50, tag("uniform-deviate", 0.2, 0.4)))
    read = read_mef(model(bins), histograms="values")
    drawn = draw_values(read, 20_000, 1).events["e"]
    assert (point_values(read).events["e"], read.warnings) == (pytest.approx(0.75 * 0.01 + 0.25 * 0.3), ())
    assert np.mean(drawn == 0.01) == pytest.approx(0.75, abs=0.01)
    assert np.quantile(drawn[drawn > 0.01], [0.1, 0.9]) == pytest.approx([0.22, 0.38], abs=0.005)


def test_a_refusal_that_the_other_reading_may_mend_says_so():
    with pytest.raises(InputError, match=r"is 25, which is outside 0 to 1.*specification.*--histograms"):
        read_mef(model(tag("histogram", 10, tag("bin", 40, 0.01))))
    with pytest.raises(InputError, match="“weights” or as “values”"):
        read_mef(model(BINS), histograms="both")

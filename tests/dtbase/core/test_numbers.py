import random
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.template import Context, Template

from dtbase.core.numbers import format_figure, format_interval, format_number, rounded_change, rounded_sum


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (0.045577929598, 6, "0.0455779"),
        (0.00289, 2, "2.9E-3"),
        (1e-15, 3, "1.00E-15"),
        (0.5, 3, "0.5"),
        (0.96972, 3, "0.970"),
        (1.004, 3, "1.00"),
        (0.99996, 3, "0.99996"),
        (1 - 1e-16, 3, "1"),
        (-0.25, 3, "-0.25"),
        (2345.0, 3, "2340"),
        (3e7, 3, "3.00E7"),
        (0, 3, "0"),
        (None, 3, "undefined"),
    ],
)
def test_format(value, digits, text):
    assert format_number(value, digits) == text


def between(low, high):
    return {"p05": low, "p95": high}


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (0.060812, between(0.043, 0.081), "0.061"),  # The width is 0.038, whose second digit is a thousandth.
        (0.060812, between(0.058, 0.064), "0.0608"),  # 0.0060: a ten-thousandth
        (0.025444, between(0.02, 0.03), "0.025"),  # 0.010, although the subtraction gives 0.00999...
        (0.45678, between(0.44, 0.47), "0.457"),  # 0.030
        (0.0028912, between(1e-5, 0.4), "2.9E-3"),  # Never fewer than two digits.
        (0.123456789, between(0.12345678, 0.12345679), "0.123"),  # Never more than three.
        (3.14159e-6, between(3.0e-6, 3.3e-6), "3.14E-6"),  # 0.30E-6
        (-0.04321, between(-0.06, -0.02), "-0.043"),
        (0.040012, between(0.02, 0.07), "0.040"),
        (0.060812, SimpleNamespace(low=0.058, high=0.064), "0.0608"),
        (0.060812, None, "0.061"),
        (0.060812, between(None, None), "0.061"),
        (0.060812, between(0.060812, 0.060812), "0.061"),
        (0.9996, between(0.5, 1), "0.9996"),  # It is no certainty.
        (1.0042, None, "1.004"),  # A ratio of 1 would say that nothing changes.
        (1.0, None, "1"),
        (0, between(0, 0.1), "0"),
        (None, None, "undefined"),
        (float("inf"), None, "undefined"),
    ],
)
def test_a_figure_has_the_digits_that_its_interval_supports(value, interval, text):
    assert format_figure(value, interval) == text


def test_the_ends_of_an_interval_follow_the_same_rule():
    assert format_interval(between(0.043219, 0.081234)) == "0.043 to 0.081"
    assert format_interval(between(0.058123, 0.064321)) == "0.0581 to 0.0643"
    assert format_interval(between(1.234e-5, 0.011234)) == "1.2E-5 to 0.011"
    assert format_interval(between(0.060812, 0.060839)) == "0.06081 to 0.06084"
    assert format_interval(None) == ""


def test_two_figures_that_differ_never_read_the_same():
    assert (format_figure(0.060812, beside=0.060839), format_figure(0.060839, beside=0.060812)) == (
        "0.06081",
        "0.06084",
    )
    assert format_figure(0.060812, beside=0.07) == "0.061"
    assert format_figure(0.1 + 0.2, beside=0.3) == "0.3"
    assert [rounded_change(each).text for each in (2.71e-9, -0.01234, 0)] == ["+2.7E-9", "-0.012", "0"]


def test_a_sum_adds_up_as_written():
    # In units of 1E-4 the effects are 14.4, 14.3, -8.7, 0 and 0.01. Rounded one by one they would make 19, not 20.
    written = rounded_sum(0.06081, 0.062811, [1.44e-3, 1.43e-3, -8.7e-4, 0, 1e-6])
    assert (written.old.text, written.difference.text, written.new.text) == ("0.0608", "+2.0E-3", "0.0628")
    assert [each.text for each in written.effects] == ["+1.5E-3", "+1.4E-3", "-9E-4", "0", "under +1E-4"]
    assert written.effects[0] == 1.44e-3


def test_effects_that_cancel_are_still_shown():
    written = rounded_sum(0.5, 0.5, [0.0123, -0.0123])
    assert [each.text for each in (written.difference, *written.effects)] == ["0", "+0.012", "-0.012"]
    assert rounded_sum(0, 0).difference.text == "0"


def test_any_sum_adds_up_as_written():
    generator = random.Random(1)
    for _ in range(500):
        old = 10 ** generator.uniform(-9, 0)
        effects = [old * generator.uniform(-0.1, 1) * 10 ** generator.uniform(-6, 0) for _ in range(6)]
        written = rounded_sum(old, old + sum(effects), effects)
        shown = [Decimal(each.text) for each in written.effects if not each.text.startswith("under")]
        assert sum(shown) == Decimal(written.difference.text) != 0
        assert Decimal(written.old.text) + sum(shown) == Decimal(written.new.text)
        assert "0" not in [each.text for each in written.effects]


@pytest.mark.parametrize(
    ("source", "html"),
    [
        ("{% figure value spread %}", '<data class="figure" value="0.060812">0.0608</data>'),
        ("{% figure value not_yet.computed %}", '<data class="figure" value="0.060812">0.061</data>'),
        ("{% figure missing spread %}", "undefined"),
        ("{% figure_text value spread %}", "0.0608"),
        ("{% interval_text spread %}", "0.058 to 0.064"),
        ("{% change value %}", '<data class="figure" value="0.060812">+0.061</data>'),
    ],
)
def test_a_page_holds_the_full_value_of_each_figure(source, html):
    assert Template(source).render(Context({"value": 0.060812, "spread": between(0.058, 0.064)})) == html

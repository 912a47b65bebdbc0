"""Filters of the plant model's pages."""

from hra.templatetags.plants import trimmed


def test_trimming_drops_only_zeros_beyond_three_digits():
    shown = {"4.00000E-4": "4.00E-4", "1.20300E-10": "1.203E-10", "1.02634E-7": "1.02634E-7", "100": "100"}
    assert {number: trimmed(number) for number in shown} == shown

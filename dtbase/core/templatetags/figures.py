"""Tags that write computed figures and their names. Every template has them.

The rule for the digits is in `dtbase.core.numbers`. A figure is a <data> element that also holds the full value, which
static/js/figures.js shows on request. The tags that end in `_text` are for attributes and SVG, which take no element.
"""

from typing import Any

from django import template
from django.utils.safestring import mark_safe

from dtbase.core import names
from dtbase.core.downloads.mode import downloading
from dtbase.core.numbers import Rounded, format_interval, rounded, rounded_change, rounded_interval

register = template.Library()


@register.simple_tag
def name(key: str) -> str:
    """{% name "current_literature" %} is that constant of `dtbase.core.names`."""
    return str(getattr(names, key.upper()))


@register.simple_tag
def figure(value: Any, interval: Any = None, beside: Any = None) -> str:
    """Give the figure's interval wherever it has one, printed or not. `beside` is a value that it is compared with."""
    written = _rounded(value, interval, beside)
    return "undefined" if written is None else _element(written)


@register.simple_tag
def figure_text(value: Any, interval: Any = None, beside: Any = None) -> str:
    written = _rounded(value, interval, beside)
    return "undefined" if written is None else written.text


@register.simple_tag
def interval(spread: Any) -> str:
    """Such as "0.043 to 0.081"; nothing where there is no interval."""
    ends = rounded_interval(spread)
    return mark_safe(f"{_element(ends[0])} to {_element(ends[1])}") if ends else ""


@register.simple_tag
def interval_text(spread: Any) -> str:
    return format_interval(spread)


@register.simple_tag
def change(difference: Any) -> str:
    """A difference of two full values, with its sign."""
    return _element(rounded_change(difference)) if isinstance(difference, int | float) else "undefined"


@register.simple_tag
def percent_change(share: Any) -> str:
    """A relative change with its sign, such as "+12%" or "-0.030%"."""
    if not isinstance(share, int | float):
        return "undefined"
    return f"{100 * float(share):+}%" if downloading() else f"{rounded_change(100 * share).text}%"


def _rounded(value: Any, interval: Any, beside: Any) -> Rounded | None:
    """A missing template variable arrives as "", and is no number."""
    if isinstance(value, Rounded):
        return value
    if not isinstance(value, int | float):
        return None
    return rounded(value, interval, beside if isinstance(beside, int | float) else None)


def _element(written: Rounded) -> str:
    return mark_safe(f'<data class="figure" value="{float(written)!r}">{written.text}</data>')  # both are numbers

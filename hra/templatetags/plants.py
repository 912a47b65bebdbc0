"""Filters for the plant model's pages."""

import re
from collections.abc import Mapping
from typing import Any

from django import template

from hra.models.plants import PlantFigure
from hra.selectors.plant_figures import caution_of

register = template.Library()


@register.filter
def at(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping.get(key)


@register.filter
def times(count: int) -> range:
    return range(count)


@register.filter
def trimmed(number: str) -> str:
    """4.00000E-4 as 4.00E-4: without the zeros beyond the usual three digits."""
    return re.sub(r"(\.\d\d\d*?)0+E", r"\1E", number)


@register.filter
def grouped(count: int) -> str:
    """A whole number of any size, with commas."""
    return f"{count:,}"


@register.filter
def cutoff(value: float) -> str:
    from hra.logic.truncation.figure import cutoff_text  # NumPy

    return cutoff_text(value)


@register.filter
def not_converged(figure: PlantFigure | None) -> str:
    return caution_of(figure) if figure else ""

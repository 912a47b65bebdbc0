"""A model's tabs, and filters for ratings and citations, which come as rows, as plain values or as stored JSON."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from django import template

from causalmodels.exchange.modelfile import chances_to_json
from causalmodels.fields import chances_text
from causalmodels.models import Kind, Link
from dtbase.core.templatetags.display import nav_link
from evidence.names import short_citation
from evidence.ratings import Rating

register = template.Library()


@register.simple_tag(takes_context=True)
def result_tab(context: template.Context, route: str, label: str) -> str:
    """A tab that stays with the site-updated result, whose numbers would otherwise change without a word."""
    query = "?view=site" if context.get("kind") == Kind.SITE else ""
    return nav_link(context, route, context["model"].pk, label=label, query=query)


@register.filter
def rating(value: Any) -> str:
    """A rating, prior or leak as it would be typed; empty for none."""
    if isinstance(value, Mapping) and any(isinstance(each, Rating) for each in value.values()):
        value = chances_to_json(value)
    return str(value) if isinstance(value, Rating) else chances_text(value)


@register.filter
def citation(reference: Any) -> str:
    return short_citation(tuple(reference.authors), reference.year)


@register.filter
def first_rows(rows: Iterable[Any], most: int | None) -> list[Any]:
    """All of them if `most` is None."""
    return list(islice(rows, most))


@register.filter
def seen(link: Link) -> str:
    """What a form sends to name a link and the version that the person saw."""
    return f"{link.pk}:{link.version}"

"""Filters and tags that every template has."""

import json
from collections.abc import Sequence
from typing import Any

from django import template
from django.template import defaultfilters
from django.template.base import FilterExpression, Parser, Token
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from dtbase.core import history, layout, wording
from dtbase.core.addresses import address
from dtbase.core.downloads.mode import downloading, rows_shown
from dtbase.core.memo import Memo
from dtbase.core.models import Change, Role, Tracked
from dtbase.core.numbers import format_number

register = template.Library()


@register.filter
def num(value: float | None, digits: int = 3) -> str:
    """A missing template variable arrives as "", and is no number either."""
    if downloading() and isinstance(value, int | float):
        return _in_full(value)
    return format_number(value if isinstance(value, int | float) else None, digits)


@register.filter
def percent(value: float | None) -> str:
    if not isinstance(value, int | float):
        return "undefined"
    if downloading():
        return f"{_in_full(100 * value)}%"
    if 0 < abs(value) < 0.0005:
        return "<0.1%" if value > 0 else "about 0%"
    return f"{value:.1%}"


@register.filter(is_safe=True)
def floatformat(value: Any, arg: Any = -1) -> str:
    """Django's filter, except that a download gets every digit."""
    if downloading() and isinstance(value, float):
        return _in_full(value)
    return defaultfilters.floatformat(value, arg)


@register.filter(is_safe=True)
@defaultfilters.stringfilter
def truncatechars(text: str, length: int) -> str:
    """Django's filter, except that a download gets the whole text."""
    return text if downloading() else defaultfilters.truncatechars(text, length)


def _in_full(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


@register.filter
def first_on_screen(rows: Sequence[Any], most: int) -> Sequence[Any]:
    """In place of `slice` for the rows of a table, so that its download has them all."""
    return rows[: rows_shown(most)]


register.filter(wording.counted)
register.filter(wording.cited_page)


@register.filter
def stored(value: Any) -> str:
    """A value from the history, in words."""
    if value in (None, "", [], {}):
        return "(empty)"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return value["label"] if set(value) == {"id", "label"} else "; ".join(_pair(*item) for item in value.items())
    if isinstance(value, list):
        if all(isinstance(item, str | dict) for item in value):
            return "; ".join(map(stored, value))
        return json.dumps(value, ensure_ascii=False)
    return str(value)


def _pair(key: str, value: Any) -> str:
    return f"{key}: {stored(value)}"


@register.filter
def history_url(obj: Tracked) -> str:
    return address("history", obj._meta.label_lower, obj.pk)


register.simple_tag(address)


@register.filter
def noun(change: Change) -> str:
    return str(history.model_of(change.kind)._meta.verbose_name)


@register.filter
def differences(change: Change) -> list[history.Difference]:
    """What the change altered; for a new object, the fields that it came with."""
    blank = {name: value for name, value in change.after.items() if value in (None, "", []) or value is False}
    return history.differences(history.model_of(change.kind), change.before or blank, change.after)


@register.simple_tag(takes_context=True)
def parts(context: template.Context, page: str) -> SafeString:
    """What other apps have registered for this place, in their order."""
    assert context.template
    rendered = []
    for part in layout.parts_of(page):
        added = part.context(context) if part.context else {}
        if added is not None:
            with context.push(added):
                rendered.append(context.template.engine.get_template(part.template).render(context))
    return mark_safe("".join(rendered))


@register.simple_tag(takes_context=True)
def bar_entries(context: template.Context, bar: str) -> list[layout.Entry]:
    """The links of a bar that this person's role allows."""
    may = context.get("may") or {}
    return [entry for entry in layout.entries_of(bar) if entry.role == Role.VIEWER or may.get(entry.role)]


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, *args: Any, label: str, query: str = "") -> str:
    """A tab that is marked as current on its own page, and on the pages under it."""
    return _link(context, address(route, *args), label, query, within=route in layout.tabs_of(_route(context)))


@register.simple_tag(takes_context=True)
def section_link(context: template.Context, route: str, *args: Any, label: str) -> str:
    """A link of the top bar, which is marked as current on every page of its section."""
    return _link(context, address(route, *args), label, within=route == layout.section_of(_route(context)))


def _route(context: template.Context) -> str:
    match = context["request"].resolver_match
    return match.url_name if match else ""


def _link(context: template.Context, url: str, label: str, query: str = "", *, within: bool) -> str:
    current = "page" if context["request"].path == url else "true" if within else "false"
    return format_html('<a href="{}{}" aria-current="{}">{}</a>', url, query, current, label)


@register.tag
def shared(parser: Parser, token: Token) -> template.Node:
    """{% shared KEY... %}…{% endshared %} is rendered once for all people. The keys name all that it depends on.

    A last word such as keep=2000 says how many renderings are kept.
    """
    words = token.split_contents()[1:]
    keep = int(words.pop().removeprefix("keep=")) if words and words[-1].startswith("keep=") else 8
    keys = [parser.compile_filter(word) for word in words]
    nodes = parser.parse(["endshared"])
    parser.delete_first_token()
    return _Shared(keys, nodes, keep)


class _Shared(template.Node):
    def __init__(self, keys: list[FilterExpression], nodes: template.NodeList, keep: int) -> None:
        self.keys, self.nodelist = keys, nodes
        self.rendered: Memo[str] = Memo(keep)

    def render(self, context: template.Context) -> str:
        if downloading():
            return self.nodelist.render(context)
        key = tuple(each.resolve(context) for each in self.keys)
        return self.rendered.get(key, lambda: self.nodelist.render(context))

"""The chain from evidence to risk on a project's home page, whose own app may not import this one."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from dtbase.core.models import Project
from dtbase.core.templatetags._places import tabs_of
from hra.selectors.chain import chain_of

register = template.Library()


@register.inclusion_tag("hra/risk/_chain.html")
def chain(project: Project) -> dict[str, Any]:
    return {"steps": chain_of(project.pk)}


@register.simple_tag(takes_context=True)
def risk_tab(context: template.Context, route: str, label: str) -> str:
    """Like `nav_link`, but it keeps the result and the figure that are being looked at."""
    url, query = reverse(route, args=[context["project"].pk]), context.get("keep")
    request = context["request"]
    current = (
        "page" if request.path == url else "true" if route in tabs_of(request.resolver_match.url_name) else "false"
    )
    return format_html('<a href="{}" aria-current="{}">{}</a>', f"{url}?{query}" if query else url, current, label)

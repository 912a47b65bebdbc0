"""Says why work that a page waits for has not started."""

from django import template
from django.utils.html import format_html

from dtbase.core import waiting

register = template.Library()


@register.simple_tag(takes_context=True)
def why_waiting(context: template.Context, kinds: str, key: int | None = None) -> str:
    """Spaces separate the kinds of job. `key` is the id of their object; without it, any of the project's counts."""
    reason = waiting.reason_in(context["project"].pk, kinds.split(), key or None)
    return format_html(' <span class="why-waiting">{}</span>', reason) if reason else ""

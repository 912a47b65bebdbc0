"""For the template of every list of choices."""

from typing import Any

from django import template

register = template.Library()


@register.filter
def not_offered(widget: dict[str, Any]) -> list[str]:
    """The list's values that are not among its options. A browser would show the first option in their place."""
    offered = {""}
    for _, options, _ in widget["optgroups"]:
        offered.update(str(option["value"]) for option in options)
    values = [widget["value"]] if isinstance(widget["value"], str) else widget["value"]
    return [value for value in values if value not in offered]

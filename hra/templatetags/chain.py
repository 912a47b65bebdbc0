"""The chain from evidence to risk on a project's home page, the tabs of the risk pages, and a figure's solution."""

from typing import Any

from django import template

from dtbase.core.models import Project
from dtbase.core.templatetags.display import nav_link
from hra.joint.documents import Solved, solution_of
from hra.selectors.chain import chain_of

register = template.Library()


@register.filter
def solution(figure: Solved | None) -> str:
    return solution_of(figure) if figure else ""


@register.inclusion_tag("hra/risk/_chain.html")
def chain(project: Project) -> dict[str, Any]:
    return {"steps": chain_of(project.pk)}


@register.simple_tag(takes_context=True)
def risk_tab(context: template.Context, route: str, label: str) -> str:
    """Like `nav_link`, but it keeps the result and the figure that are being looked at."""
    keep = context.get("keep")
    return nav_link(context, route, context["project"].pk, label=label, query=f"?{keep}" if keep else "")

"""The navigation, and the parts that one app adds to another's page. Each app registers its own at start.

Pages are named by their routes. Where an argument names several, spaces or line breaks separate them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from django.template import Context

from dtbase.core.models import Role

# The top bar of a project, the tabs of a causal model, and the links beside the person's name.
Bar = Literal["project", "model", "account"]
# It is given the page's context. It returns what the part's template needs besides, or None to leave the part out.
PartContext = Callable[[Context], dict[str, Any] | None]


@dataclass(frozen=True)
class Entry:
    """A link in a bar. Its route takes the id of the project, the id of the model or nothing, by the bar."""

    route: str
    label: str
    order: int
    role: Role
    keeps_result: bool


@dataclass(frozen=True)
class Part:
    template: str
    context: PartContext | None
    order: int


_entries: dict[str, dict[str, Entry]] = defaultdict(dict)
_parts: dict[str, dict[str, Part]] = defaultdict(dict)
_section_of: dict[str, str] = {}
_tab_of: dict[str, str] = {}


def add_entry(
    bar: Bar,
    route: str,
    label: str,
    *,
    order: int,
    pages: str = "",
    role: Role = Role.VIEWER,
    keeps_result: bool = False,
) -> None:
    """Put a link in a bar, which is marked as the current place on its own page and on `pages`.

    A project's or a model's link shows only to people who have at least `role`. A model's tab that `keeps_result`
    stays with the site-updated result when that is being looked at.
    """
    _entries[bar][route] = Entry(route, label, order, role, keeps_result)
    if bar == "project":
        add_to_section(route, f"{route} {pages}")
    elif bar == "model":
        add_to_section("project", route)
        add_under_tab(route, pages)


def add_to_section(section: str, pages: str) -> None:
    """Mark the top bar's link to `section` on `pages`, and on the pages under them."""
    for page in pages.split():
        _section_of[page] = section


def add_under_tab(tab: str, pages: str) -> None:
    """Mark the tab that leads to `tab` on `pages`, which are reached from it."""
    for page in pages.split():
        _tab_of[page] = tab


def add_part(page: str, template: str, context: PartContext | None = None, *, order: int = 50) -> None:
    """Show `template` where a page says `{% parts page %}`. It sees that page's context, and what `context` returns."""
    _parts[page][template] = Part(template, context, order)


def entries_of(bar: str) -> list[Entry]:
    return sorted(_entries[bar].values(), key=lambda entry: entry.order)


def parts_of(page: str) -> list[Part]:
    return sorted(_parts[page].values(), key=lambda part: part.order)


def tabs_of(route: str) -> Iterator[str]:
    """The route itself, then each tab that it lies under, the nearest first."""
    while route:
        yield route
        route = _tab_of.get(route, "")


def section_of(route: str) -> str:
    """The route of the top bar's link under which a page lies. It is empty for a page outside projects."""
    for tab in tabs_of(route):
        if tab in _section_of:
            return _section_of[tab]
    return ""

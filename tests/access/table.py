"""The routes of the URL table, and the least role that the files in least_roles/ give each of their methods."""

import re
from dataclasses import dataclass
from pathlib import Path

from django.urls import URLResolver, get_resolver

METHODS = ("get", "post", "put", "patch", "delete")
SECRET_LINKS = ("setup/", "password/")  # tested in test_people.py


@dataclass(frozen=True)
class Rule:
    least: str
    narratives: bool = False
    own: bool = False


def routes(patterns=None, prefix=""):
    """Each route as a path with {} for the id, and its view."""
    found = {}
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        text = prefix + str(pattern.pattern).strip("^$")
        if isinstance(pattern, URLResolver):
            found |= routes(pattern.url_patterns, text)
        elif not text.startswith(SECRET_LINKS):
            path = re.sub(r"\(\?P<pk>[^)]*\)|<int:pk>", "{}", text).replace("<str:kind>", "causalmodels.factor")
            found[f"/{path}"] = pattern.callback
    return found


def rules():
    """{route: {method: Rule}}"""
    found = {}
    files = sorted(Path(__file__).with_name("least_roles").glob("*.txt"))
    for line in "\n".join(file.read_text() for file in files).splitlines():
        if line.startswith("/"):
            route, *entries = line.split()
            assert route not in found, route
            found[route] = {}
            for entry in entries:
                methods, least, *marks = re.split(r"[:+]", entry)
                found[route] |= dict.fromkeys(methods.split(","), Rule(least, **dict.fromkeys(marks, True)))
    return found


def kind_of(route):
    return route.removeprefix("/api/v1").removeprefix("/account/").strip("/").split("/")[0]


def address(route, objects):
    return route.format(objects[kind_of(route)].pk) if "{}" in route else route

"""A lower app names nothing of a higher one: no module, model, template, tag library or route.

import-linter sees only imports. An app that wants a place on a lower app's page registers it in `dtbase.core.layout`.
"""

import ast
import re

import pytest
from django.urls import get_resolver

from tests.servers import ROOT

APPS = ["dtbase.core", "evidence", "causalmodels", "sitedata", "hra"]  # the lowest first
# Every project has a home page, whichever app serves it.
SHARED_ROUTES = {"project"}
# The tags and functions whose first argument is a route.
ROUTE_TAKERS = r"\b(?:url|address|reverse|reverse_lazy|redirect|nav_link|section_link|result_tab)[ (]\s*"


def folder_of(app):
    return ROOT / app.replace(".", "/")


def files_of(app):
    templates = ROOT / "templates"
    files = [*folder_of(app).rglob("*.py"), *(templates / app.removeprefix("dtbase.")).rglob("*.html")]
    if app == "dtbase.core":
        files += [*templates.glob("*.html"), *templates.glob("registration/*.html")]
    return files


def pattern_for(app):
    """What names the app, in code or in a template."""
    routes = {name for name in get_resolver(f"{app}.urls").reverse_dict if isinstance(name, str)} - SHARED_ROUTES
    patterns = [
        rf"\b(?:from|import) {app}\b",
        rf"""["']{app}[./:]\w""",
        rf"""{ROUTE_TAKERS}["'](?:{"|".join(routes)})["']""",
    ]
    for library in folder_of(app).glob("templatetags/[!_]*.py"):
        patterns.append(rf"{{% load [^%]*\b{library.stem}\b")
    return re.compile("|".join(patterns))


def text_of(path):
    """A file without the comments and help texts of Python, in which an example may name any app."""
    if path.suffix != ".py":
        return path.read_text()
    tree = ast.parse(path.read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.keyword) and node.arg == "help_text":
            node.value = ast.Constant("")
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


@pytest.mark.parametrize("app", APPS[:-1])
def test_an_app_names_no_higher_app(app):
    patterns = [pattern_for(higher) for higher in APPS[APPS.index(app) + 1 :]]
    found = []
    for path in files_of(app):
        text = text_of(path)
        for pattern in patterns:
            found += [f"{path.relative_to(ROOT)}: {naming}" for naming in pattern.findall(text)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "text",
    [
        "from hra import signals",
        "jobs.register('risk', 'hra.risk_computing.calculate_risk')",
        "reverse('plant', args=[1])",
        '{% include "hra/risk/_chain.html" %}',
        "{% load static chain %}",
        '{% section_link "hfes" project.pk label="Human failures" %}',
    ],
)
def test_each_way_of_naming_an_app_is_noticed(text):
    assert pattern_for("hra").search(text)

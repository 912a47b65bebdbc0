"""The navigation says where a page lies, and apps add their own entries and parts."""

import re
from collections import defaultdict

import pytest
from django.template import Context, Engine
from django.urls import get_resolver

from dtbase.core import layout
from dtbase.core.layout import section_of

OUTSIDE_PROJECTS = """projects new-project waiting account change-password revoke-token accounts password-link
    set-active server setup login logout sso sso-return set-password api-docs"""
NO_PAGES = """healthz schema pulse sheet-template factor-choices reference-choices citations compute-again
    download-release recompute-release export-references reference-pdf record-upload-rejected mine-again keyword-trial
    keyword-suggestions decide-record site-again study-file phoenix-template phoenix-file-content sacada-download
    plant-file risk-again report-word report-export report-tables keyword-cautions solve-plant cancel-plant"""


def test_every_page_of_a_project_has_a_section():
    routes = {name for name in get_resolver().reverse_dict if isinstance(name, str)}
    assert {route for route in routes if not section_of(route)} == {*OUTSIDE_PROJECTS.split(), *NO_PAGES.split()}


@pytest.mark.parametrize(
    ("address", "marked"),
    [
        ("/", ["Projects"]),
        ("/projects/{project}/references/new/", ["References", "Library"]),
        ("/projects/{project}/aliases/", ["References", "Aliases"]),
        ("/projects/{project}/plant/upload/", ["Risk", "Plant model"]),
        ("/models/{model}/site/trend/", ["Models", "Site update"]),
    ],
)
def test_a_page_marks_its_section_and_its_tab(cast, draft, pages, address, marked):
    page = pages(cast.analyst).get(address.format(project=cast.project.pk, model=draft.model.pk)).text
    assert re.findall(r'aria-current="(?:page|true)">([^<]+)', page.partition("<main")[0]) == marked


def labels(page, bar):
    links = page.partition(f'aria-label="{bar}">')[2].partition("</nav>")[0]
    return re.findall(r'aria-current="\w+">([^<]+)', links)


def test_the_bars_hold_the_entries_of_all_apps_in_order(cast, draft, pages):
    page = pages(cast.analyst).get(draft.model.get_absolute_url()).text
    assert labels(page, "Project")[:5] == ["Models", "References", "Site records", "Human failures", "Risk"]
    assert labels(page, "Project")[-1] == "People"
    assert "Factors, Mentions, Site update, Releases" in ", ".join(labels(page, "Model"))
    assert labels(page, "Account") == ["Waiting for me"]


def test_an_entry_shows_only_from_its_role_on(cast, draft, pages):
    address = draft.model.get_absolute_url()
    assert "Settings" in labels(pages(cast.analyst).get(address).text, "Model")
    assert "Settings" not in labels(pages(cast.viewer).get(address).text, "Model")


def test_the_home_page_shows_the_chain_with_its_style_sheet(cast, pages):
    page = pages(cast.viewer).get(cast.project.get_absolute_url()).text
    assert page.index("css/risk.css") < page.index('id="chain"') < page.index("<h2>Causal models")


def test_parts_come_in_order_and_keep_their_context_to_themselves(monkeypatch):
    monkeypatch.setattr(layout, "_parts", defaultdict(dict))
    layout.add_part("example", "last", order=30)
    layout.add_part("example", "left out", lambda page: None, order=20)
    layout.add_part("example", "first", lambda page: {"name": page["name"].upper()}, order=10)
    layout.add_part("another page", "left out")
    templates = {"first": "<p>{{ name }}</p>", "left out": "Never shown", "last": "<div>{{ name }}</div>"}
    engine = Engine(
        loaders=[("django.template.loaders.locmem.Loader", templates)], builtins=["dtbase.core.templatetags.display"]
    )
    page = engine.from_string('{% parts "example" %}').render(Context({"name": "<b>"}))
    assert page == "<p>&lt;B&gt;</p><div>&lt;b&gt;</div>"

"""The navigation says where a page lies."""

import re

import pytest
from django.urls import get_resolver

from dtbase.core.templatetags._places import section_of

OUTSIDE_PROJECTS = """projects new-project waiting account change-password revoke-token accounts password-link
    set-active server setup login logout sso sso-return set-password api-docs"""
NO_PAGES = """healthz schema pulse sheet-template factor-choices reference-choices citations compute-again
    download-release recompute-release export-references reference-pdf record-upload-rejected mine-again keyword-trial
    keyword-suggestions decide-record site-again study-file phoenix-template phoenix-file-content sacada-download
    plant-file risk-again report-word report-export report-tables"""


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

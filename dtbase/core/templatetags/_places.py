"""Where each page lies in the navigation, by the names of routes."""

from collections.abc import Iterator

# The tabs and other pages in each section of the top bar, besides the section's first page.
_SECTIONS = {
    "project": """new-model import-model import-preview model model-results model-uncertainty what-if
        model-links model-factors model-mentions model-site releases model-activity export-model
        edit-model edit-project""",
    "references": "reference-imports duplicates aliases",
    "sources": "source source-records narrative-readers",
    "hfes": "sacada-data phoenix-data",
    "risk": "risk-factors risk-importance risk-what-if risk-trace risk-export risk-results ties plant",
    "review-queue": "assumptions",
    "reports": "new-project-release project-release",
    "activity": "history restore",
    "members": "edit-member",
}

# The pages that are reached from each tab.
_TABS = {
    "what-if": "scenarios remove-scenario",
    "model-links": """link new-link remove-link keep-link new-entry edit-entry remove-entry double-rating
        withdraw-double-rating edit-comment remove-comment""",
    "model-factors": "new-factor edit-factor remove-factor sadt-causes",
    "model-mentions": "model-records factor-keywords factor-accuracy factor-sample factor-codes",
    "model-site": "site-table site-trend site-results site-settings",
    "releases": "release new-release compare-releases release-inputs copy-release",
    "edit-model": "remove-model",
    "references": "reference new-reference edit-reference remove-reference unmerge-reference attach-pdf remove-pdf",
    "reference-imports": "reference-import",
    "duplicates": "merge-references distinctions remove-distinction",
    "aliases": "remove-alias",
    "source": """edit-source remove-source record-upload record-upload-columns withdraw-upload reinstate-upload
        discard-upload""",
    "source-records": "record",
    "narrative-readers": "grant-narratives revoke-narratives",
    "hfes": "hfe new-hfe edit-hfe remove-hfe drop-study hfe-sparh hfe-phoenix hfe-sacada",
    "sacada-data": "sacada-file sacada-records sacada-names remove-sacada-file",
    "phoenix-data": "phoenix-published new-phoenix-parameters new-questionnaire phoenix-file remove-phoenix-file",
    "risk-trace": "risk-trace-factor",
    "ties": """factor-tie new-factor-tie edit-factor-tie remove-factor-tie event-tie new-event-tie edit-event-tie
        remove-event-tie""",
    "plant": """plant-version upload-plant edit-plant remove-plant plant-measure plant-end-state plant-figures
        plant-trees plant-events""",
    "plant-figures": "plant-figure",
    "plant-trees": "plant-gate plant-event-tree",
    "plant-events": "plant-event",
}

_SECTION_OF = {page: section for section, pages in _SECTIONS.items() for page in (section, *pages.split())}
_TAB_OF = {page: tab for tab, pages in _TABS.items() for page in pages.split()}


def tabs_of(route: str) -> Iterator[str]:
    """The route itself, then each tab that it lies under, the nearest first."""
    while route:
        yield route
        route = _TAB_OF.get(route, "")


def section_of(route: str) -> str:
    """Empty for a page outside projects."""
    return next((_SECTION_OF[tab] for tab in tabs_of(route) if tab in _SECTION_OF), "")

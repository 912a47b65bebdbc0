"""Where this app's pages lie in the navigation, and what it adds to the pages of lower apps."""

from causalmodels.views.notices import unaccepted_inputs
from dtbase.core.layout import add_entry, add_part, add_under_tab
from dtbase.core.models import Role


def connect() -> None:
    add_entry("project", "project", "Models", order=10, pages="new-model import-model import-preview")
    add_entry("project", "review-queue", "Review", order=60, pages="assumptions inputs decided-inputs input-group")
    add_entry("account", "waiting", "Waiting for me", order=10)

    add_entry("model", "model", "Diagram", order=10, keeps_result=True)
    add_entry("model", "model-results", "Results", order=20, keeps_result=True)
    add_entry("model", "model-uncertainty", "Uncertainty", order=30, keeps_result=True)
    add_entry("model", "what-if", "What if", order=40, keeps_result=True, pages="scenarios remove-scenario")
    add_entry("model", "model-links", "Links", order=50, pages="link new-link remove-link keep-link")
    add_under_tab("model-links", "new-entry edit-entry remove-entry double-rating withdraw-double-rating")
    add_under_tab("model-links", "edit-comment remove-comment")
    add_entry("model", "model-factors", "Factors", order=60, pages="new-factor edit-factor remove-factor sadt-causes")
    add_entry("model", "releases", "Releases", order=90)
    add_under_tab("releases", "release new-release compare-releases release-inputs copy-release")
    add_entry("model", "model-activity", "History", order=100)
    add_entry("model", "export-model", "Export", order=110)
    add_entry("model", "edit-model", "Settings", order=120, role=Role.ANALYST, pages="remove-model")

    add_part("model-notices", "core/acceptance/_notice.html", unaccepted_inputs)
    add_part("reference", "causalmodels/_where_cited.html")

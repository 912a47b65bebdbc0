"""How a higher app says that the records behind a model's site-updated result have changed."""

from causalmodels.models import CausalModel, Kind
from causalmodels.result_kinds import subject_of
from dtbase.core.results import kind_named


def site_inputs_changed(model: CausalModel) -> None:
    """From this commit on, the site-updated result is behind, until the caller's job calls `publish_site`."""
    kind_named(Kind.SITE).fall_behind(subject_of(model))
    kind_named(Kind.SITE).refresh_pages(subject_of(model))

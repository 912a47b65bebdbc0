"""The notice on every page of a model that says which of its figures rest on inputs not yet accepted."""

from typing import Any

from django.db.models import Count
from django.template import Context

from causalmodels.accepted_inputs import LITERATURE, SITE
from causalmodels.models import Release
from dtbase.core.acceptance import marks
from dtbase.core.wording import counted


def unaccepted_inputs(page: Context) -> dict[str, Any]:
    """A page about one release, or one earlier result, speaks of that and not of the model as it is now."""
    if isinstance(page.get("release"), Release):
        return {"unaccepted": marks.notice_for(page["release"])}
    if page.get("superseded"):
        return {"unaccepted": marks.notice_for(page["result"])}
    counts = dict(marks.behind(page["model"]).values_list("reach").annotate(Count("pk")).order_by())
    literature, site = counts.get(LITERATURE, 0), counts.get(SITE, 0)
    text = ""
    if literature:
        text = f"This model's figures rest on {counted(literature, 'input')} that no reviewer has accepted."
        if site:
            text += f" Its site-updated figures rest on {site:,} more."
    elif site:
        text = f"This model's site-updated figures rest on {counted(site, 'input')} that no reviewer has accepted."
    return {"unaccepted": text}

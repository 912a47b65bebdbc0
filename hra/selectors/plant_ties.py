"""What the ties ask of a plant's solution.

A solution by cut sets keeps a tied event as a variable, and truncates with it at 1, so no HEP can need another
solution. Only the approval of a tie to an event that was not kept does.
"""

import re

from hra.logic.model import PlantModel
from hra.models.risk import EventTie

_OPERATOR_ACTION = re.compile(r"(?:^|[-_])(?:XHE|HFE|HEP|OA)[-_]", re.IGNORECASE)
_MOST_EXPECTED = 300


def approved_events(project_id: int) -> set[str]:
    ties = EventTie.objects.filter(project_id=project_id, removed=False, approval__isnull=False)
    return set(ties.values_list("event", flat=True))


def expected_events(project_id: int, model: PlantModel) -> set[str]:
    """Those whose ties may follow the first: drafts, and names like those of operator actions. They move no figure."""
    named = {name for name in model.basic_events if _OPERATOR_ACTION.search(name)}
    drafted = set(EventTie.objects.filter(project_id=project_id, removed=False).values_list("event", flat=True))
    return drafted | named if len(named) <= _MOST_EXPECTED else drafted


def ties_by_event(project_id: int, model: PlantModel) -> dict[str, EventTie]:
    """Approved or not, under the name of each basic event that a tie reaches."""
    ties = {}
    for tie in EventTie.objects.filter(project_id=project_id, removed=False).select_related("hfe"):
        ties.update(dict.fromkeys(model.variants_of(tie.event), tie))
    return ties

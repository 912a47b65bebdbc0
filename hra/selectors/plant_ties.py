"""What the ties ask of a plant's solution.

A solution by cut sets keeps a tied event as a variable, and truncates with it at 1, so no HEP can need another
solution. Only the approval of a tie to an event that was not kept does.
"""

import re
from collections.abc import Collection

from hra.logic.model import PlantModel
from hra.models.plants import PlantResult
from hra.models.risk import EventTie
from hra.selectors.plants import Event, model_of
from hra.selectors.risk import tied_events

_OPERATOR_ACTION = re.compile(r"(?:^|[-_])(?:XHE|HFE|HEP|OA)[-_]", re.IGNORECASE)
_MOST_EXPECTED = 300


def expected_events(project_id: int, model: PlantModel) -> set[str]:
    """Those whose ties may follow the first: drafts, and names like those of operator actions. They move no figure."""
    named = {name for name in model.basic_events if _OPERATOR_ACTION.search(name)}
    drafted = set(tied_events(project_id))
    return drafted | named if len(named) <= _MOST_EXPECTED else drafted


def ties_in(result: PlantResult) -> dict[str, EventTie]:
    """Approved or not, under the name of each basic event that a tie reaches."""
    model, ties = model_of(result), {}
    for event, tie in tied_events(result.project_id).items():
        ties.update(dict.fromkeys(model.variants_of(event), tie))
    return ties


def tied_or_not(events: list[Event], ties: Collection[str], wanted: str) -> list[Event]:
    """`wanted` is "yes", "no", or anything else for all."""
    if wanted not in ("yes", "no"):
        return events
    return [event for event in events if (event.name in ties) == (wanted == "yes")]

"""Which basic events an HFE can stand for."""

from hra.logic.model import PlantModel


def event_problem(model: PlantModel, event: str) -> str:
    """Why an HEP cannot take the place of `event`, if it cannot."""
    if event in model.members or (event in model.basic_events and model.basic_events[event].group):
        return f"“{event}” belongs to a common-cause group, which gives it its value: an HEP cannot take its place."
    for first, *others in model.variants.values():
        if event in others:
            return f"“{event}” is “{first}” under one flag set. Tie that event, which reaches all of its values."
    return "" if event in model.basic_events else f"The plant model has no basic event “{event}”."

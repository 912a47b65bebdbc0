"""Which paths of an initiating event count for which sequence and end state."""

from collections.abc import Iterator, Mapping
from typing import Literal

from hra.calculations import PLANT
from hra.logic.model import Initiator, Path, PlantModel

Target = tuple[Literal["sequence", "end-state"], str]  # the kind and the name of a figure


def targets_of(initiator: Initiator, states: Mapping[str, set[str]]) -> Iterator[tuple[Path, list[Target]]]:
    """Each path that counts for any. A path joins an end state at the first of its sequences that is in it."""
    links_count = PLANT.running >= 2

    def end_states(path: Path) -> Iterator[Target]:
        for state, listed in states.items():
            if path.sequence in listed and (not links_count or listed.isdisjoint(path.through)):
                yield "end-state", state

    for path in initiator.paths:
        yield path, [("sequence", path.sequence), *end_states(path)]
    if links_count:
        for path in initiator.transfers:
            if targets := list(end_states(path)):
                yield path, targets


def gate_paths(model: PlantModel, name: str) -> list[Path]:
    """A top gate is the sum of these: one for each phase of the model's alignments."""
    paths = [Path("", ((name, phase.houses),), (phase.factor,), 0) for phase in model.phases]
    return paths or [Path("", ((name, ()),), (), 0)]

"""Makes event trees and paths from sequences that come as lists of failed and successful trees, as SAPHIRE's do."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.formulas import Formula, Gate
from hra.logic.model import Branch, EventTree, Expression, Fork, Initiator, Instruction, Path, PlantModel

ASSUMED_END_STATE = "Core damage"


class Step(NamedTuple):
    tree: str  # as the files call it
    name: str  # of the gate or event that stands for it
    success: bool

    @property
    def formula(self) -> Formula:
        return Gate("not", (self.name,)) if self.success else self.name


class Listed(NamedTuple):
    """A sequence, with the events that its flag set makes true or false."""

    name: str
    steps: tuple[Step, ...]
    houses: tuple[tuple[str, bool], ...] = ()

    @property
    def path(self) -> Path:
        return Path(self.name, tuple([(step.formula, self.houses) for step in self.steps]), (), 0)


class Start(NamedTuple):
    """An initiating event, with its frequency per year and the sequences that follow it."""

    event_tree: str
    initiator: str
    frequency: Expression
    sequences: Sequence[Listed]


def with_sequences(model: PlantModel, starts: Sequence[Start]) -> PlantModel:
    """`model` with these event trees. An event that starts several of them is named once for each."""
    every = [each for start in starts for each in start.sequences]
    _check_count(every)
    uses = Counter(start.initiator for start in starts)
    initiators, labels = {}, dict(model.labels)
    for factor, (tree, event, _, sequences) in enumerate(starts):
        name = event if uses[event] == 1 else f"{event} ({tree})"
        initiators[name] = Initiator(tree, factor, "frequency", tuple(each.path for each in sequences))
        if label := model.label(event):
            labels["initiating-event", name] = label
    return replace(
        model,
        event_trees={start.event_tree: _drawn(start.sequences, model) for start in starts},
        sequences={each.name: () for each in every},
        initiators=initiators,
        factors=tuple(start.frequency for start in starts),
        labels=labels,
    )


def _check_count(sequences: Sequence[Listed]) -> None:
    if len(sequences) > limits.PATHS or sum(len(each.steps) for each in sequences) > limits.STEPS:
        limit = f"{limits.PATHS:,} paths, or {limits.STEPS:,} steps along them"
        raise InputError(f"The event trees pass the limit of {limit}.")
    for each in sequences:
        if len(each.steps) > limits.NESTING:
            raise InputError(f"The sequence “{each.name}” has more than the limit of {limits.NESTING} trees.")


def _drawn(sequences: Sequence[Listed], model: PlantModel) -> EventTree:
    """The tree in which sequences share their common start. It is only for showing: the paths are what is solved."""
    depths: dict[str, int] = {}

    def branch(listed: Sequence[Listed], depth: int, collected: tuple[Instruction, ...]) -> Branch:
        if len(listed) == 1 and len(listed[0].steps) == depth:
            return Branch((*collected, *_settings(listed[0])), sequence=listed[0].name)
        onward: dict[Step, list[Listed]] = {}
        paths = []
        for each in listed:
            if len(each.steps) > depth:
                onward.setdefault(each.steps[depth], []).append(each)
            else:
                paths.append((each.name, Branch(_settings(each), sequence=each.name)))
        trees = {tree: place for place, tree in enumerate(dict.fromkeys(step.tree for step in onward))}
        heading = " or ".join(list(trees)[:3]) + " …" * (len(trees) > 3) or "Sequence"
        depths[heading] = max(depth, depths.get(heading, 0))
        for step in sorted(onward, key=lambda step: (trees[step.tree], not step.success)):
            state = "success" if step.success else "failure"
            further = branch(onward[step], depth + 1, (Instruction("collect-formula", step.formula),))
            paths.append((state if len(trees) == 1 else f"{step.tree} {state}", further))
        return Branch(collected, Fork(heading, tuple(paths)))

    start = branch(sequences, 0, ())
    return EventTree({name: model.label(name) for name in sorted(depths, key=depths.__getitem__)}, {}, start)


def _settings(sequence: Listed) -> tuple[Instruction, ...]:
    return tuple(Instruction("set-house-event", each) for each in sequence.houses)

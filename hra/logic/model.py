"""A plant model as it was read. Private events and parameters go by their full path, such as "Train.Pump.root"."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from hra.logic.formulas import Formula, Gate, names_in

MISSION_TIME = 8760.0  # hours

# What the second number of a histogram's bin can be taken for. With no choice it is the weight, with a warning.
HISTOGRAM_READINGS = {
    "weights": "The bin's weight, as in SCRAM",
    "values": "The value that is drawn, as in the MEF specification",
}

Format = Literal["mef", "saphsolve", "mard", "cut-sets"]
FORMATS: dict[str, str] = {
    "mef": "Open-PSA MEF",
    "saphsolve": "SAPHSOLVE input",
    "mard": "SAPHIRE flat files (MAR-D)",
    "cut-sets": "a list of cut sets",
}


class Operation(NamedTuple):
    """`op` is the name of the MEF element, or "histogram-of-values" for a histogram as the specification reads it."""

    op: str
    args: tuple["Expression", ...] = ()


Expression = Operation | str | float  # a string names a parameter

# What a number is: a gate's probability; a frequency per year; a probability given the initiating event; or the same
# times something without a unit that is collected before the first fork, which may or may not be a frequency.
Basis = Literal["probability", "frequency", "conditional", "scaled"]
UNITS: dict[str, str] = {
    "probability": "probability",
    "frequency": "per year",
    "conditional": "probability, given the initiating event",
    "scaled": "as collected, with no unit in the files",
}


class BasicEvent(NamedTuple):
    """A common-cause `group` stands for one event per combination of its members, named like "[A B]"."""

    expression: Expression
    group: str = ""


@dataclass(frozen=True)
class Fork:
    functional_event: str
    paths: tuple[tuple[str, "Branch"], ...]


@dataclass(frozen=True)
class Instruction:
    """`kind` is the MEF element; `value` a formula, a factor's number, a house event and its state, or a name."""

    kind: str
    value: Formula | int | tuple[str, bool]


@dataclass(frozen=True)
class Branch:
    """It ends in one of a `fork`, a `sequence` and the named `branch` of its tree."""

    instructions: tuple[Instruction, ...]
    fork: Fork | None = None
    sequence: str = ""
    branch: str = ""


@dataclass(frozen=True)
class EventTree:
    functional_events: Mapping[str, str]  # each with its label
    branches: Mapping[str, Branch]
    start: Branch


class Leg(NamedTuple):
    """The stretch of a path from one fork or link to the next, and what is collected on it.

    The legs that leave one fork have the same `fork`. One that starts an event tree has no `functional_event`.
    """

    number: int
    fork: int
    functional_event: str
    factors: tuple[int, ...]
    collects_formula: bool


@dataclass(frozen=True)
class Path:
    """One way from an initiating event to a sequence. Each formula has the house events that were set before it.

    A flag set is among those house events, and it may set a basic event true or false as well.
    Paths of one `share` collected the same `factors` at the same places, so their formulas are joined by "or".
    `through` names the sequences that it has passed, each of which links to a further event tree.
    """

    sequence: str
    formulas: tuple[tuple[Formula, tuple[tuple[str, bool], ...]], ...]
    factors: tuple[int, ...]
    share: int
    legs: tuple[Leg, ...] = ()
    through: tuple[str, ...] = ()


@dataclass(frozen=True)
class Initiator:
    """`frequency` is the number of the factor that its attribute gives, if it has one.

    `paths` run to the very end. `transfers` stop at a sequence that links to another event tree.
    """

    event_tree: str
    frequency: int | None
    basis: Basis
    paths: tuple[Path, ...]
    transfers: tuple[Path, ...] = ()

    @cached_property
    def sequences(self) -> frozenset[str]:
        """Those that its paths end in or pass through."""
        return frozenset(path.sequence for path in (*self.paths, *self.transfers))


class ProcessFlag(NamedTuple):
    """How SAPHIRE's cut sets treat a tree on a path. A tree without one fails by its logic, and its success deletes.

    "I": the complemented logic of a success joins the cut sets.
    "W": the complement of the tree's own `event` joins them. The exact solution uses the logic, and not this event.
    "Y": the own `event` stands for the tree, in failure and success. The path names that event, and no gate.
    """

    flag: Literal["I", "W", "Y"]
    event: str = ""  # a basic or house event; "I" has none


class Substitution(NamedTuple):
    """A rule for every cut set in which `hypothesis` holds. It names only basic events.

    Without a `source` it states that the hypothesis implies the `target`: False deletes the cut set (a delete term),
    and an event joins it (a recovery rule). With a `source`, those events are taken out of the cut set and the target
    is put in (True puts in nothing). That changes cut sets and no formula, so the model has no exact solution.
    """

    name: str
    hypothesis: Formula
    source: tuple[str, ...]
    target: str | bool


class Phase(NamedTuple):
    """A share of the time, which is the value of the `factor` of that number, with the house events that it sets."""

    name: str
    factor: int
    houses: tuple[tuple[str, bool], ...]


@dataclass(frozen=True, eq=False)
class PlantModel:
    """`gates` also holds each member of a common-cause group, as the "or" of the events that fail it.

    On a path from SAPHIRE's files a failed tree is a name, and a success is Gate("not", (name,)). The name is that of
    a gate, or of a basic or house event if the tree has no logic or none is used.
    """

    gates: Mapping[str, Formula]
    houses: Mapping[str, bool]
    basic_events: Mapping[str, BasicEvent]
    parameters: Mapping[str, Expression] = field(default_factory=dict)  # each after those that it uses
    members: Mapping[str, str] = field(default_factory=dict)  # the common-cause group of each
    fault_trees: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the top gates of each
    event_trees: Mapping[str, EventTree] = field(default_factory=dict)
    sequences: Mapping[str, tuple[Instruction, ...]] = field(default_factory=dict)
    rules: Mapping[str, tuple[Instruction, ...]] = field(default_factory=dict)
    initiators: Mapping[str, Initiator] = field(default_factory=dict)
    factors: tuple[Expression, ...] = ()  # collected expressions and initiating events' frequencies
    end_states: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the sequences of each, as in the files
    # By kind and name; gates, basic and house events are of the kind "event".
    labels: Mapping[tuple[str, str], str] = field(default_factory=dict)
    attributes: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    mission_time: float = MISSION_TIME
    warnings: tuple[str, ...] = ()
    format: Format = "mef"
    cutoff: float | None = None  # the files' own, which includes the initiating frequency
    process_flags: Mapping[str, ProcessFlag] = field(default_factory=dict)  # by the name on a path
    # An event that has other values in other files is one basic event for each value. All are listed under its name.
    variants: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    substitutions: tuple[Substitution, ...] = ()
    # Of the alignments. The paths hold them already; a top gate is the sum over these of factor times probability.
    phases: tuple[Phase, ...] = ()

    @property
    def only_cut_sets(self) -> bool:
        """Whether the files held no logic, so that nothing is known of what their cutoff dropped."""
        return self.format == "cut-sets"

    @cached_property
    def constraints(self) -> tuple[Formula, ...]:
        """The substitutions without a source. The exact solution joins them by "and" to each top gate and path."""
        return tuple(
            Gate("or", (Gate("not", (each.hypothesis,)), each.target)) for each in self.substitutions if not each.source
        )

    @property
    def why_not_exact(self) -> str:
        """Empty if the model has an exact solution."""
        for each in self.substitutions:
            if each.source:
                return f"The substitution “{each.name}” exchanges events in cut sets, which no exact solution can do."
        return ""

    def variants_of(self, event: str) -> tuple[str, ...]:
        """The basic events that a tie to `event` reaches. Where a flag set makes it true or false, it stays so."""
        return self.variants.get(event, (event,))

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """The gates that name each event or gate."""
        users: dict[str, list[str]] = {}
        for gate, formula in self.gates.items():
            for name in dict.fromkeys(names_in(formula)):
                users.setdefault(name, []).append(gate)
        return users

    @cached_property
    def reached(self) -> frozenset[str]:
        """The sequences in which a path from an initiating event ends."""
        return frozenset(path.sequence for initiator in self.initiators.values() for path in initiator.paths)

    @cached_property
    def passed(self) -> frozenset[str]:
        """The sequences that an end state can hold: those that are `reached`, and those that link to other trees."""
        return frozenset().union(*(initiator.sequences for initiator in self.initiators.values()))

    def outside(self, end_states: Iterable[Collection[str]]) -> list[str]:
        """The last sequences of the paths that count for none of these end states."""
        placed = set[str]().union(*end_states)
        found = set()
        for initiator in self.initiators.values():
            for path in initiator.paths:
                if path.sequence not in placed and placed.isdisjoint(path.through):
                    found.add(path.sequence)
        return sorted(found)

    def label(self, name: str, kind: str = "event") -> str:
        return self.labels.get((kind, name), "")

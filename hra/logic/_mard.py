"""Reads a SAPHIRE project from its flat files (MAR-D): fault trees, sequences, flag sets and descriptions."""

import re

from dtbase.core.problems import InputError, quoted
from hra.logic._files import Files, checked_name, some
from hra.logic._flat_files import NEEDED, RULES, FlatFiles, Line, Record
from hra.logic._mard_events import Events
from hra.logic._scope import each_of, in_order, number
from hra.logic._sequences import Listed, Start, Step, with_sequences
from hra.logic.formulas import Formula, Gate, names_in
from hra.logic.model import BasicEvent, PlantModel, ProcessFlag

_VOTE = re.compile(r"([0-9]{1,6})/([0-9]{1,6})")
_INSTEAD = "Give a list of the cut sets that SAPHIRE finds instead."
_DESCRIBED = {
    "BED": ("event",),
    "GTD": ("event",),
    "FTD": ("event", "fault-tree"),
    "ETD": ("event-tree",),
    "SQD": ("sequence",),
}
# The places of fields in a line of the SQA and FTA files. A flag set has two: the default, and the one last used.
_END_STATE, _CUTOFF, _SEQUENCE_FLAGS, _TREE_FLAGS = 1, 4, slice(19, 21), slice(21, 23)


def read_mard(files: Files) -> PlantModel:
    flat = FlatFiles(files)
    _check_complete(flat)
    each_of([(kind, record) for kind in RULES for record in flat.records(kind)], lambda each: _refuse_rules(*each))
    for line in flat.lines("BET"):
        raise line.refusal(f"The transformation of {quoted(line.fields[0])} cannot be applied. {_INSTEAD}")
    return _Project(flat).model()


def _check_complete(flat: FlatFiles) -> None:
    missing = {kind for kind in flat.listed() if kind in NEEDED or kind in RULES} - flat.names.keys()
    if missing:
        raise InputError(
            f"It lists files that are not here, and that can change the result: {', '.join(sorted(missing))}. Give"
            " them too, or zip the whole folder.",
            flat.names["MARD"],
        )
    needs = {"BEI": "the events' values", "FTL": "the fault trees' logic"}
    if flat.names.keys() & {"SQL", "SQA"}:
        needs |= {"SQL": "the sequences' logic", "SQA": "the sequences' flag sets", "ETA": "the initiating events"}
    for kind, what in needs.items():
        if kind not in flat.names:
            raise InputError(f"These are SAPHIRE's flat files, but the .{kind} file, with {what}, is missing.")
    if "MARD" not in flat.names and not flat.names.keys() >= ({"FTY", "ETY", "SQY"} if "SQL" in needs else {"FTY"}):
        flat.warnings.append(
            "Not all files of recovery rules (FTY, ETY, SQY) were given. If the project has such rules, these figures"
            " lack them."
        )


def _refuse_rules(kind: str, record: Record) -> None:
    if record.lines:
        owner = quoted(":".join(record.names)) if record.names else "The project"
        instead = "Give SAPHSOLVE's input instead, in which they are applied." if kind == "ETR" else _INSTEAD
        raise record.lines[0].refusal(f"{owner} has {RULES[kind]}, which cannot be applied here. {instead}")


class _Project:
    def __init__(self, flat: FlatFiles) -> None:
        self._flat, self._events = flat, Events(flat)
        self._warnings = flat.warnings
        self._gates: dict[str, Formula] = {}
        self._lines: dict[str, Line] = {}  # where each gate is defined
        self._trees: list[str] = []
        self._houses: dict[str, bool] = {}
        self._basic: dict[str, BasicEvent] = {}
        self._flags: dict[str, ProcessFlag] = {}
        self._end_states: dict[str, list[str]] = {}
        self._cutoffs: set[float] = set()
        self._settings = {record.named(1, "SET")[0]: record for record in flat.records("CSI")}
        self._flag_sets: dict[str, tuple[tuple[str, bool], ...]] = {}
        self._labels = self._descriptions()

    def model(self) -> PlantModel:
        each_of(self._flat.records("FTL"), self._read_tree)
        if not self._gates:
            raise InputError("It holds no fault tree's logic. Did the export fail?", self._flat.names["FTL"])
        self._check_trees()
        each_of(list(self._gates), self._define_inputs)
        uses = {name: list(names_in(formula)) for name, formula in self._gates.items()}
        in_order(uses, lambda name, message: self._lines[name].refusal(message))
        starts = self._starts()
        inner = {name for names in uses.values() for name in names}
        asked = {step.name for start in starts for sequence in start.sequences for step in sequence.steps}
        tops = [tree for tree in self._trees if tree in self._gates and (tree in asked or tree not in inner)]
        self._warn_of_what_is_not_used(asked)
        model = PlantModel(
            gates=self._gates,
            houses=self._houses,
            basic_events=self._basic,
            parameters=self._events.parameters,
            fault_trees={tree: (tree,) for tree in tops},
            end_states={state: tuple(names) for state, names in self._end_states.items()},
            labels=self._labels,
            format="mard",
            cutoff=min(self._cutoffs, default=None),
            process_flags=self._flags,
            warnings=(*self._warnings, *self._events.warnings),
        )
        return with_sequences(model, starts)

    def _descriptions(self) -> dict[tuple[str, str], str]:
        labels: dict[tuple[str, str], str] = {}
        for kind, spaces in _DESCRIBED.items():
            for record in self._flat.records(kind):
                for line in record.lines:
                    name = f"{record.named(1, 'EVENT-TREE')[0]}:{line.fields[0]}" if kind == "SQD" else line.fields[0]
                    if label := _description(line, record, kind):
                        labels |= {(space, name): label for space in spaces}
        return labels

    def _read_tree(self, record: Record) -> None:
        (tree,) = record.named(1, "FAULT-TREE")
        listed: list[tuple[Line, list[str]]] = []
        for line in record.lines:
            words = line.text.upper().split()
            if words[0] == "CONT" and listed:
                listed[-1][1].extend(words[1:])
            else:
                listed.append((line, words))
        own = {}
        for line, words in listed:
            if words[1:] != ["TRAN"]:
                name = checked_name(words[0], line.place)
                own[name] = _gate(line, words)
                self._define_gate(name, own[name], line)
        if own and tree not in own:
            tops = own.keys() - {name for gate in own.values() for name in names_in(gate)}
            if len(tops) != 1:
                raise record.lines[0].refusal(f"The fault tree {quoted(tree)} has {len(tops)} top gates, not one.")
            self._define_gate(checked_name(tree, record.lines[0].place), Gate("or", tuple(tops)), record.lines[0])
        self._trees.append(tree)

    def _define_gate(self, name: str, gate: Gate, line: Line) -> None:
        first = self._gates.setdefault(name, gate)
        self._lines.setdefault(name, line)
        if isinstance(first, Gate) and (first.op, first.least, set(first.args)) != (
            gate.op,
            gate.least,
            set(gate.args),
        ):
            raise line.refusal(f"{quoted(name)} is defined twice, differently; first in {self._lines[name].place}.")

    def _check_trees(self) -> None:
        """A gate that had lost its logic would pass for its own event, which SAPHIRE gives the probability 1."""
        gates = [line.fields for line in self._flat.lines("GTA")]
        lost = [each[0] for each in gates if each[1:2] in (["AND"], ["OR"]) and each[0] not in self._gates]
        used = {name for gate in self._gates.values() for name in names_in(gate)}.union(self._trees)
        used |= {line.fields[0] for line in self._flat.lines("FTD")}
        if lost := [name for name in lost if name in used and name not in self._trees]:
            raise InputError(f"These gates have no logic here: {some(lost)}. Is it cut short?", self._flat.names["FTL"])
        for line in self._flat.lines("FTA"):
            if flag_set := next(filter(None, line.fields[_TREE_FLAGS]), ""):
                raise line.refusal(
                    f"The fault tree {quoted(line.fields[0])} has the flag set {quoted(flag_set)}. Only the flag sets"
                    " of sequences can be applied here. Give SAPHSOLVE's input instead."
                )
        for name in self._gates:
            if (state := self._events.state(name)) is not None:
                self._gates[name] = state

    def _define_inputs(self, gate: str) -> None:
        for name in names_in(self._gates[gate]):
            if name not in self._gates:
                self._define_event(name, name, self._lines[gate])
            elif self._events.flag(name) == "Y":
                raise self._lines[gate].refusal(
                    f"{quoted(name)} has the process flag “Y”, which is not supported for a tree within another."
                )

    def _define_event(self, name: str, under: str, user: Line) -> None:
        if name not in self._events:
            raise user.refusal(f"{quoted(name)} is used here, but it is no gate and is not in the BEI file.")
        checked_name(name, user.place)
        if (state := self._events.state(name)) is not None:
            self._houses[under] = state
        elif under not in self._basic:
            self._basic[under] = BasicEvent(self._events.probability(name))

    def _starts(self) -> list[Start]:
        attributes: dict[tuple[str, str], Line] = {}
        for record in self._flat.records("SQA"):
            for line in record.lines:
                key = (record.named(1, "EVENT-TREE")[0], line.fields[0])
                if attributes.setdefault(key, line).fields != line.fields:
                    raise line.refusal(f"The sequence {quoted(':'.join(key))} is also in {attributes[key].place}.")
        listed: dict[str, dict[str, Listed]] = {}

        def read(record: Record) -> None:
            tree, short = record.named(2, "EVENT-TREE, SEQUENCE")
            heading = record.heading or record.lines[0]
            name = checked_name(f"{tree}:{short}", heading.place)
            if short in listed.setdefault(tree, {}):
                raise heading.refusal(f"The sequence {quoted(name)} is defined twice.")
            if (tree, short) not in attributes:
                raise heading.refusal(f"The sequence {quoted(name)} is not in the SQA file. Is that cut short?")
            houses = self._note_attributes(name, attributes[tree, short])
            listed[tree][short] = Listed(name, self._steps(name, record, heading), houses)

        each_of(self._flat.records("SQL"), read)
        if lost := [":".join(key) for key in attributes if key[1] not in listed.get(key[0], ())]:
            message = f"These sequences of the SQA file have no logic here: {some(lost)}. Is it cut short?"
            raise InputError(message, self._flat.names["SQL"])
        initiators = {line.fields[0]: line for line in self._flat.lines("ETA")}
        if idle := [tree for tree in initiators if tree not in listed]:
            self._warnings.append(f"These event trees have no sequence of their own, and add no risk: {some(idle)}.")
        return [self._start(tree, initiators.get(tree), list(listed[tree].values())) for tree in sorted(listed)]

    def _start(self, tree: str, line: Line | None, sequences: list[Listed]) -> Start:
        if line is None or not any(line.fields[1:2]):
            raise InputError(f"The event tree {quoted(tree)} has no initiating event.", self._flat.names["ETA"])
        event = checked_name(line.fields[1], line.place)
        if event not in self._events or self._events.state(event) is not None:
            raise line.refusal(f"The initiating event {quoted(event)} has no frequency in the BEI file.")
        if event == "<INIT>":
            self._warnings.append(f"The event tree “{tree}” starts with SAPHIRE's placeholder <INIT>.")
        return Start(tree, event, self._events.frequency(event), sequences)

    def _note_attributes(self, sequence: str, line: Line) -> tuple[tuple[str, bool], ...]:
        """Returns what its flag set makes true or false."""
        fields = line.fields
        if len(fields) < _SEQUENCE_FLAGS.stop:
            raise line.refusal(f"A sequence needs at least {_SEQUENCE_FLAGS.stop} fields, not {len(fields)}.")
        if fields[_END_STATE]:
            self._end_states.setdefault(checked_name(fields[_END_STATE], line.place), []).append(sequence)
        if 0 < (cutoff := number(fields[_CUTOFF]) or 0) < 1:
            self._cutoffs.add(cutoff)
        if not (name := next(filter(None, fields[_SEQUENCE_FLAGS]), "")):
            return ()
        if name not in self._settings:
            raise line.refusal(f"The flag set {quoted(name)} of {quoted(sequence)} is not in the CSI file.")
        if name not in self._flag_sets:
            self._flag_sets[name] = self._flag_set(name)
        return self._flag_sets[name]

    def _flag_set(self, name: str) -> tuple[tuple[str, bool], ...]:
        settings, part = {}, "^PROBABILITY"
        for line in self._settings[name].lines:
            event, state, *_ = (*line.fields, "")
            if event.startswith("^"):
                part = event
            elif part != "^PROBABILITY" or state not in ("T", "F") or event in self._gates:
                raise line.refusal(
                    f"The flag set {quoted(name)} does more here than set a basic event true or false, which cannot be"
                    " applied. Give SAPHSOLVE's input instead."
                )
            else:
                self._define_event(event, event, line)
                settings[event] = state == "T"
        return tuple(sorted(settings.items()))

    def _steps(self, sequence: str, record: Record, heading: Line) -> tuple[Step, ...]:
        text = " ".join(line.text for line in record.lines).upper()
        if not text.endswith("."):
            raise heading.refusal(f"The logic of {quoted(sequence)} does not end in a full stop. Is it cut short?")
        steps = []
        for word in text[:-1].split():
            if (tree := word.removeprefix("/")) != "<PASS>":
                steps.append(Step(tree, self._on_path(tree, heading), word.startswith("/")))
        return tuple(steps)

    def _on_path(self, tree: str, user: Line) -> str:
        """The name that stands for a tree on a path. Its own event needs another name if a gate has the tree's."""
        letter = self._events.flag(tree)
        if tree not in self._gates:
            self._define_event(tree, tree, user)
            if letter:
                self._flags[tree] = ProcessFlag("Y", tree)
        elif letter == "I":
            self._flags[tree] = ProcessFlag("I")
        elif letter:
            self._define_event(tree, own := f"{tree} (event)", user)
            if ("event", tree) in self._labels:
                self._labels["event", own] = self._labels["event", tree]
            if letter == "Y":
                self._flags[own] = ProcessFlag("Y", own)
                return own
            self._flags[tree] = ProcessFlag("W", own)
        return tree

    def _warn_of_what_is_not_used(self, asked: set[str]) -> None:
        """An event that is `asked` on a path and is certain is likely to be a tree that has lost its logic."""
        trees = [*self._trees, *(line.fields[0] for line in self._flat.lines("FTD"))]
        trees += [line.text.upper().split()[0] for line in self._flat.lines("FTL")]
        trees += [name for name in sorted(asked) if self._basic.get(name) == BasicEvent(1.0)]
        if bare := [tree for tree in dict.fromkeys(trees) if tree in self._basic]:
            self._warnings.append(f"These fault trees have no logic, so each is taken as its own event: {some(bare)}.")
        if unused := [name for name in self._settings if name not in self._flag_sets]:
            self._warnings.append(f"No sequence uses these change sets or flag sets, so none applies: {some(unused)}.")
        if len(self._cutoffs) > 1:
            lowest, highest = min(self._cutoffs), max(self._cutoffs)
            self._warnings.append(f"The sequences' cutoffs run from {lowest:G} to {highest:G}. The lowest is taken.")


def _gate(line: Line, words: list[str]) -> Gate:
    name, kind, *inputs = words if len(words) > 1 else (*words, "")
    args = tuple(Gate("not", (each[1:],)) if each.startswith("/") else each for each in inputs)
    vote = _VOTE.fullmatch(kind)
    if not vote and kind not in ("AND", "OR", "NAND", "NOR"):
        raise line.refusal(f"The gate {quoted(name)} is of the type {quoted(kind)}, which is not supported.")
    if not args:
        raise line.refusal(f"The gate {quoted(name)} has no inputs.")
    if not vote:
        return Gate(kind.lower(), args)
    if not 0 < int(vote[1]) <= int(vote[2]) == len(args) == len(set(args)):
        raise line.refusal(f"The gate {quoted(name)} is of the type {kind}, but has {len(set(args))} different inputs.")
    return Gate("atleast", args, int(vote[1]))


def _description(line: Line, record: Record, kind: str) -> str:
    """A description may hold commas, so the fields that follow it are taken off from the end."""
    fields = line.text.split(",")[1:]
    project = record.heading.fields[0].rstrip("= ") if record.heading else ""
    endings = ["", "S"] if kind == "FTD" else [""]
    if len(fields) > 1 and fields[-1].strip().upper() == project:
        fields.pop()
    while fields and fields[-1].strip() in endings:
        fields.pop()
    text = " ".join(",".join(fields).split())
    return "".join(filter(str.isprintable, text[1:-1] if text.startswith('"') and text.endswith('"') else text))

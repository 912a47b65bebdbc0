"""Reads SAPHSOLVE's input: the JSON that SAPHIRE writes for one event tree under one flag set.

Files are joined by the names of their events. A gate has only a number, which can mean different logic in different
trees, so two gates are one only if their number and all of their logic agree.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dtbase.core.problems import InputError, quoted
from hra.logic._files import Files, checked_name, text_of
from hra.logic._sequences import ASSUMED_END_STATE, Listed, Start, Step, with_sequences
from hra.logic.formulas import Formula, Gate
from hra.logic.model import BasicEvent, PlantModel, ProcessFlag

State = float | bool  # a probability, or an event that is set true or false

_SUCCESS = 1 << 31
_TREE = (1 << 18) - 1
_VOTE = re.compile(r"(\d{1,6})/(\d{1,6})")
_PARTS = {"header", "sysgatelist", "faulttreelist", "sequencelist", "eventlist"}
_GATE_KEYS = {"gateid", "gatetype", "numinputs", "gateinput", "eventinput", "compeventinput", "compgateinput"}


def read_saphsolve(files: Files) -> PlantModel:
    read = [_File(name, content) for name, content in files]
    read.sort(key=lambda file: (file.event_tree, file.flag_set, file.name))  # so that their order changes no name
    return _Joined(read).model()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Names the file in every refusal. A key that is missing, or a value of the wrong type, is one too."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), name) from None
    except KeyError as error:
        raise InputError(f"This SAPHSOLVE input is damaged: {quoted(error.args[0])} is missing.", name) from None
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            "This SAPHSOLVE input is damaged: a value is not of the kind that its key needs.", name
        ) from None


class _File:
    """One file, with its events, trees and gates still under their numbers."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.warnings: list[str] = []
        whole = self._parse(content)
        with _reading(name):
            if not isinstance(whole, dict) or "saphiresolveinput" not in whole:
                raise InputError("This JSON is not SAPHSOLVE's input: it has no “saphiresolveinput”.")
            parts = whole["saphiresolveinput"]
            if others := [key for key in parts if key not in _PARTS and parts[key]]:
                raise InputError(f"The part {quoted(others[0])} is not supported, and cannot be left out.")
            self.events = _by_number([(int(each["id"]), each) for each in parts["eventlist"]], "event")
            self.names = {number: checked_name(each["name"]) for number, each in self.events.items()}
            _by_number([(name, number) for number, name in self.names.items()], "event")
            self.trees = _by_number([(each["ftheader"]["ftid"], each) for each in parts["faulttreelist"] or ()], "tree")
            self.tree_names = {each["id"]: checked_name(each["name"]) for each in parts["sysgatelist"] or ()}
            self.sequences = _by_number(
                [(int(each["seqid"]), each) for each in parts["sequencelist"] or ()], "sequence"
            )
            self._read_header(parts["header"])
            self.states = {self.names[number]: self._state(number) for number in self._used()}

    def _parse(self, content: bytes) -> Any:
        text = text_of(self.name, content, self.warnings)
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            cause = "it is cut short" if not text[error.pos :].strip() else error.msg.removesuffix(" at").lower()
            raise InputError(f"This is not well-formed JSON: {cause}.", f"{self.name}, line {error.lineno}") from None
        except (RecursionError, ValueError):
            raise InputError("This JSON is nested too deeply, or holds too long a number.", self.name) from None

    def _read_header(self, header: Any) -> None:
        if not self.sequences:
            raise InputError("It has no sequence. Export an event tree's sequences, not a fault tree alone.")
        self.event_tree = checked_name(header["eventtree"]["name"])
        self.flag_set = int(header.get("flagnum", 0))
        event = self.event(header["eventtree"]["initevent"])
        self.initiator, self.frequency = checked_name(event["name"]), _number(event, math.inf)
        truncation = header.get("truncparam", {})
        self.cutoff = float(truncation.get("ettruncval", 0))
        if not 0 < self.cutoff < 1 or truncation.get("ettruncopt") == "NoProbCutOff":
            self.cutoff = 0.0
        if truncation.get("sizeopt", "ENoTrunc") != "ENoTrunc":
            self.warnings.append(f"{self.name}: Its limit on the size of cut sets is not applied, so more are kept.")

    def event(self, number: int) -> Any:
        if number not in self.events:
            raise InputError(f"The event number {quoted(number)} is used, but is not in “eventlist”.")
        return self.events[number]

    def flag(self, tree: Any) -> str:
        """The process flag of its own event. "Z" means the same as none."""
        event = self.event(tree["ftheader"]["evid"])
        flag = event.get("processf", "").strip().upper()
        if flag not in ("", "Z", "I", "W", "Y"):
            raise InputError(f"The process flag {quoted(flag)} of {quoted(event['name'])} is not supported.")
        return "" if flag == "Z" else flag

    def is_event(self, tree: Any) -> bool:
        """Whether the tree's own event stands for it: it has no logic, or a flag sets that aside."""
        is_set = self.event(tree["ftheader"]["evid"])["calctype"] in ("T", "F")
        return is_set or not tree.get("gatelist") or self.flag(tree) == "Y"

    def _used(self) -> list[int]:
        used: set[int] = set()
        for tree in self.trees.values():
            if self.is_event(tree) or self.flag(tree) == "W":
                used.add(tree["ftheader"]["evid"])
            if not self.is_event(tree):
                used.update(_events_in(tree))
        for number in used:
            self.event(number)
        return sorted(used)

    def _state(self, number: int) -> State:
        event, name = self.events[number], self.names[number]
        if event["calctype"] == "I" or name == "<PASS>":
            raise InputError(f"{quoted(name)} is set to be ignored, which is not supported. Take it out of its gates.")
        if event["calctype"] in ("T", "F") or name in ("<TRUE>", "<FALSE>"):
            return event["calctype"] == "T" or name == "<TRUE>"
        return _number(event, 1)


def _events_in(tree: Any) -> list[int]:
    return [each for key in ("eventinput", "compeventinput") for gate in tree["gatelist"] for each in gate.get(key, ())]


def _number(event: Any, most: float) -> float:
    value = float(event["value"])
    if not (0 <= value <= most and math.isfinite(value)) or isinstance(event["value"], bool):
        fault = "outside 0 to 1" if most == 1 else "no frequency"
        raise InputError(f"The value of {quoted(event['name'])} is {quoted(event['value'])}, which is {fault}.")
    return value


def _by_number(pairs: list[tuple[Any, Any]], what: str) -> dict[Any, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The {what} {quoted(key)} is listed twice.")
    return found


class _Joined:
    """All files as one model."""

    def __init__(self, files: list[_File]) -> None:
        self._files = files
        self._taken = {name for file in files for name in (*file.names.values(), *file.tree_names.values())}
        self._repeats: Counter[str] = Counter()
        self._gates: dict[str, Formula] = {}
        self._known: dict[tuple[int, Gate], str] = {}  # the name of each gate, by its number and logic
        self._last: dict[str, tuple[Any, dict[int, str], str]] = {}  # each tree's logic, events and top, as last read
        self._tops: dict[tuple[str, str, ProcessFlag | None], str] = {}
        self._fault_trees: dict[str, list[str]] = {}
        self._flags: dict[str, ProcessFlag] = {}
        self._houses: dict[str, bool] = {}
        self._events: dict[str, BasicEvent] = {}
        self._labels: dict[tuple[str, str], str] = {}
        self._variants: dict[str, tuple[str, ...]] = {}
        self._named: dict[tuple[str, float], str] = {}  # the basic event for each of an event's values
        self._own: dict[str, str] = {}  # the name of a tree's own event, where a gate has the tree's name
        self._warnings = [warning for file in files for warning in file.warnings]

    def model(self) -> PlantModel:
        self._define_events()
        by_tree: dict[str, list[_File]] = {}
        listed: dict[str, list[Listed]] = {}
        for file in self._files:
            with _reading(file.name):
                _check_beside(file, by_tree.setdefault(file.event_tree, []))
                by_tree[file.event_tree].append(file)
                listed.setdefault(file.event_tree, []).extend(self._sequences(file))
        names = tuple(dict.fromkeys(each.name for sequences in listed.values() for each in sequences))
        model = PlantModel(
            gates=self._gates,
            houses=self._houses,
            basic_events=self._events,
            fault_trees={tree: tuple(tops) for tree, tops in self._fault_trees.items()},
            end_states={ASSUMED_END_STATE: names},
            labels=self._labels,
            format="saphsolve",
            cutoff=self._cutoff(),
            process_flags=self._flags,
            variants=self._variants,
            warnings=(
                f"SAPHSOLVE's input names no end states. Every sequence is assumed to end in “{ASSUMED_END_STATE}”.",
                *self._warnings,
            ),
        )
        starts = [Start(tree, first.initiator, first.frequency, listed[tree]) for tree, (first, *_) in by_tree.items()]
        return with_sequences(model, starts)

    def _cutoff(self) -> float | None:
        cutoffs = sorted({file.cutoff for file in self._files} - {0.0})
        if len(cutoffs) > 1:
            self._warnings.append(
                f"The files' cutoffs run from {cutoffs[0]:G} to {cutoffs[-1]:G}. The lowest is taken."
            )
        return cutoffs[0] if cutoffs else None

    def _free(self, name: str) -> str:
        """`name`, or if that is taken the same with a number after it."""
        free = name
        while free in self._taken:
            self._repeats[name] += 1
            free = f"{name} ({self._repeats[name] + 1})"
        self._taken.add(free)
        return free

    def _define_events(self) -> None:
        """An event that every file sets true or false is a house event. The commonest value keeps an event's name."""
        with_logic: set[str] = set()
        values: dict[str, dict[float, list[_File]]] = {}
        states: dict[str, set[bool]] = {}
        for file in self._files:
            with _reading(file.name):
                with_logic |= {file.tree_names[key] for key, tree in file.trees.items() if not file.is_event(tree)}
            for name, state in file.states.items():
                if isinstance(state, bool):
                    states.setdefault(name, set()).add(state)
                else:
                    values.setdefault(name, {}).setdefault(state, []).append(file)
        for name in sorted(with_logic & {*values, *states}):
            self._own[name] = self._free(f"{name} (event)")
        self._houses = {self._own.get(name, name): all(found) for name, found in states.items() if name not in values}
        for name, found in values.items():
            first, names = self._own.get(name, name), list[str]()
            for value, files in sorted(found.items(), key=lambda item: -len(item[1])):
                where = f"{files[0].event_tree}, flag set {files[0].flag_set}"
                names.append(self._free(f"{first} ({where})") if names else first)
                self._named[name, value] = names[-1]
                self._events[names[-1]] = BasicEvent(value)
            if len(names) > 1:
                self._variants[first] = tuple(names)
                self._labels |= {
                    ("event", each): f"{first}, with the value that this flag set gives it" for each in names[1:]
                }
        if self._variants:
            self._warnings.append(
                f"{len(self._variants):,} of the events, such as “{min(self._variants)}”, differ in value between the"
                " files. Each file keeps its own value, and a tie to the event replaces them all."
            )

    def _sequences(self, file: _File) -> list[Listed]:
        events: dict[int, str] = {}
        settings = []
        for number, name in file.names.items():
            if isinstance(state := file.states.get(name), bool):
                events[number] = self._own.get(name, name)
                if self._houses.get(events[number]) is not state:
                    settings.append((events[number], state))
            elif state is not None:
                events[number] = self._named[name, state]
        houses = tuple(sorted(settings))
        steps: dict[int, Step] = {}
        for number, tree in file.trees.items():
            name = self._tree(file, tree, events)
            steps[number] = Step(file.tree_names[number], name, False)
            steps[number | _SUCCESS] = Step(file.tree_names[number], name, True)
        listed = []
        for number, sequence in file.sequences.items():
            codes = [code & (_SUCCESS | _TREE) for code in sequence["logiclist"]]
            if len(codes) != sequence.get("numlogic", len(codes)) or not codes:
                raise InputError(f"The sequence {number} has no trees, or not as many as its “numlogic” says.")
            if missing := [code & _TREE for code in codes if code not in steps]:
                raise InputError(f"The sequence {number} uses the tree {missing[0]}, which is not in “faulttreelist”.")
            listed.append(Listed(f"S{number}", tuple([steps[code] for code in codes]), houses))
        return listed

    def _tree(self, file: _File, tree: Any, events: dict[int, str]) -> str:
        """The name that stands for the tree on a path."""
        header, letter = tree["ftheader"], file.flag(tree)
        name = file.tree_names[header["ftid"]]
        if file.is_event(tree):
            own = events[header["evid"]]
            if letter:
                self._flags[own] = ProcessFlag("Y", own)
            return own
        flag = None
        if letter:
            flag = ProcessFlag("W", events[header["evid"]]) if letter == "W" else ProcessFlag("I")
        top = self._top(name, tree, events)
        if (name, top, flag) not in self._tops:
            tops = self._fault_trees.setdefault(name, [])
            tops.append(self._free(f"{name} ({file.event_tree}, flag set {file.flag_set})") if tops else name)
            self._tops[name, top, flag] = tops[-1]
            self._gates[tops[-1]] = self._gates[top]
            if flag:
                self._flags[tops[-1]] = flag
        return self._tops[name, top, flag]

    def _top(self, name: str, tree: Any, events: dict[int, str]) -> str:
        """Most files repeat a tree as it is, and comparing is much quicker than reading it again."""
        logic = (tree["ftheader"]["gtid"], tree["gatelist"])
        if name in self._last:
            last_logic, last_events, top = self._last[name]
            if logic == last_logic and last_events.items() <= events.items():
                return top
        top = self._logic(name, tree, events)
        self._last[name] = (logic, {number: events[number] for number in _events_in(tree)}, top)
        return top

    def _logic(self, name: str, tree: Any, events: dict[int, str]) -> str:
        """Names the gates below the tree's top, each after its inputs, and returns the name of the top."""
        gates = _by_number([(gate["gateid"], gate) for gate in tree["gatelist"]], f"gate of {quoted(name)} numbered")
        names: dict[int, str] = {}
        opened: set[int] = set()
        waiting = [top := tree["ftheader"]["gtid"]]
        while waiting:
            if (number := waiting[-1]) in names:
                waiting.pop()
                continue
            if number not in gates:
                raise InputError(f"The tree {quoted(name)} uses the gate {quoted(number)}, which it does not list.")
            gate = gates[number]
            below = [each for key in ("gateinput", "compgateinput") for each in gate.get(key, ()) if each not in names]
            if below:
                if number in opened:
                    raise InputError(f"The gate {number} of {quoted(name)} is part of a cycle.")
                opened.add(number)
                waiting += below
                continue
            key = (number, _formula(gate, names, events, name))
            if key not in self._known:
                self._known[key] = self._free(f"G{int(number)}")
                self._gates[self._known[key]] = key[1]
            names[number] = self._known[key]
        return names[top]


def _formula(gate: Any, gates: dict[int, str], events: dict[int, str], tree: str) -> Gate:
    args: list[Formula] = [gates[each] for each in gate.get("gateinput", ())]
    args += [events[each] for each in gate.get("eventinput", ())]
    args += [Gate("not", (gates[each],)) for each in gate.get("compgateinput", ())]
    args += [Gate("not", (events[each],)) for each in gate.get("compeventinput", ())]
    kind = gate["gatetype"].strip().lower()
    if not gate.keys() <= _GATE_KEYS:
        fault = f"has {quoted(min(gate.keys() - _GATE_KEYS))}, which is not supported"
    elif not args or len(args) != gate.get("numinputs", len(args)):
        fault = "has no inputs, or not as many as its “numinputs” says"
    elif kind in ("and", "or", "nand", "nor"):
        return Gate(kind, tuple(args))
    elif not (vote := _VOTE.fullmatch(kind)):
        fault = f"is of the type {quoted(kind)}, which is not supported"
    elif not 0 < int(vote[1]) <= int(vote[2]) == len(set(args)) == len(args):
        fault = f"is of the type {kind}, but has {len(set(args))} different inputs"
    else:
        return Gate("atleast", tuple(args), int(vote[1]))
    raise InputError(f"The gate {quoted(gate['gateid'])} of {quoted(tree)} {fault}.")


def _check_beside(file: _File, others: list[_File]) -> None:
    """The files of one event tree have one initiating event, and different sequences."""
    for other in others:
        if shared := file.sequences.keys() & other.sequences.keys():
            raise InputError(
                f"The sequence {min(shared)} of {quoted(file.event_tree)} is also in “{other.name}”, and would count"
                " twice. Are these two versions of one file?"
            )
        if (file.initiator, file.frequency) != (other.initiator, other.frequency):
            raise InputError(
                f"{quoted(file.event_tree)} starts with {quoted(file.initiator)} at {file.frequency:G} a year here, but"
                f" with {quoted(other.initiator)} at {other.frequency:G} in “{other.name}”."
            )

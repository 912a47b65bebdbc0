"""Reads a plant model from Open-PSA Model Exchange Format files, with the meaning that SCRAM gives them."""

from xml.etree.ElementTree import Element

from dtbase.core.memory import without_collection
from dtbase.core.problems import InputError
from hra.logic._alignments import read_phases
from hra.logic._checking import Checker
from hra.logic._event_trees import EventTrees
from hra.logic._files import Files as Files
from hra.logic._files import check_settings, unpack
from hra.logic._groups import Group
from hra.logic._includes import with_includes
from hra.logic._scope import Definition, Scope, each_of, in_order
from hra.logic._substitutions import read_substitutions
from hra.logic._xml import Document
from hra.logic.expressions import parameters_in
from hra.logic.formulas import Formula, Gate
from hra.logic.model import MISSION_TIME, BasicEvent, Expression, PlantModel

_DATA = {"define-basic-event", "define-house-event", "define-parameter"}
_IN_FAULT_TREE = {*_DATA, "define-gate", "define-component", "define-CCF-group", "define-substitution"}
_AT_ROOT = {"model-data", "define-fault-tree", "define-CCF-group", "define-substitution", "define-alignment"}
_AT_ROOT |= {"define-event-tree", "define-initiating-event", "define-rule"}
_PLAIN = {tag: tag.removeprefix("define-") for tag in (*_DATA, "define-gate")}
_UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")


def read_mef(files: Files, mission_time: float = MISSION_TIME, histograms: str = "") -> PlantModel:
    """Raises InputError with the file and line of each problem. `mission_time` is in hours.

    `histograms` is one of `HISTOGRAM_READINGS`. Without it they are read as "weights", and each gets a warning.
    """
    check_settings(mission_time, histograms)
    with without_collection():
        return Reader(files, histograms).model(mission_time)


class Reader:
    """First notes every definition, since a name may be used before it is defined, or in another file."""

    def __init__(self, files: Files, histograms: str = "") -> None:
        files = unpack(files)
        self.scope, documents = Scope(histograms), list[Document]()
        self._members: dict[str, list[str]] = {}
        self._warnings: list[str] = []
        each_of(files, lambda file: documents.append(Document(*file)))
        self._warnings += [warning for document in documents for warning in document.warnings]
        self.documents = with_includes(documents)
        each_of(self.documents, Document.check)
        each_of(self.documents, self._note_file)
        self.scope.check_paths()

    def _note_file(self, document: Document) -> None:
        body = self.scope.body(document, document.root, ("file", document.name))
        self._note_all(document, body, _AT_ROOT, "", False)

    def _note_all(self, document: Document, body: list[Element], allowed: set[str], path: str, private: bool) -> None:
        def note(element: Element) -> None:
            if (tag := element.tag) in _PLAIN and tag in allowed and element.get("role") is None:
                define(_PLAIN[tag], document, element, path, private)
            else:
                self._note(document, element, allowed, path, private)

        define = self.scope.define
        each_of(body, note)

    def _note(self, document: Document, element: Element, allowed: set[str], path: str, private: bool) -> None:
        tag, scope = element.tag, self.scope
        if tag not in allowed:
            raise document.refusal(element, f"<{tag}> is not supported at this place.")
        if tag == "model-data":
            self._note_all(document, element[:], _DATA, "", False)
            return
        if tag == "define-substitution":
            if "name" not in element.attrib:  # the specification lets it go without one
                element.set("name", f"unnamed-{len(scope.all('substitution')) + 1}")
            scope.define("substitution", document, element, path)
            return
        if role := element.get("role"):
            if role not in ("public", "private") or (role == "private" and not path):
                message = "A role is “public” or, within a fault tree, “private”."
                raise document.refusal(element, f"The role “{role[:40]}” cannot be used here. {message}")
            private = role == "private"
        made = scope.define(tag[7:], document, element, path, private or tag == "define-component")
        if tag in ("define-fault-tree", "define-component"):
            made.check_depth(element, 4 * made.name.count("."))
            self._note_all(document, made.body, _IN_FAULT_TREE, made.name, private)
        elif tag == "define-CCF-group":
            self._members[made.name] = []
            for member in element.iterfind("members/*"):
                if member.tag != "basic-event":
                    raise made.misplaced(member, "a <basic-event>")
                self._members[made.name].append(scope.define("basic-event", document, member, path, private).name)
        elif tag == "define-event-tree":
            spaces = {"define-sequence": "sequence", "define-branch": f"branch of {made.name}"}
            spaces["define-functional-event"] = f"functional event of {made.name}"
            for child in made.body:
                if child.tag in spaces:
                    scope.define(spaces[child.tag], document, child)

    def model(self, mission_time: float) -> PlantModel:
        scope, trees = self.scope, EventTrees(self.scope)
        members = {member: group for group, names in self._members.items() for member in names}
        gates: dict[str, Formula] = {}
        houses: dict[str, bool] = {}
        events: dict[str, BasicEvent] = {}
        parameters: dict[str, Expression] = {}
        groups: list[Group] = []

        def read(each: Definition) -> None:
            kind, name, body = each.kind, each.name, each.body
            if kind == "gate":
                gates[name] = scope.formula(
                    body[0] if len(body) == 1 else each.only(each.element, body, "formula"), each
                )
            elif kind == "basic-event":
                if name in members:
                    return
                if not body:
                    raise each.refusal(f"The basic event “{name}” has no probability.")
                only = body[0] if len(body) == 1 else each.only(each.element, body, "expression")
                events[name] = BasicEvent(scope.expression(only, each))
            elif kind == "house-event":
                if each.body and each.only(each.element, each.body, "<constant>").tag != "constant":
                    raise each.misplaced(each.body[0], "a <constant>")
                houses[name] = bool(each.body) and each.truth(each.body[0])
            elif kind == "parameter":
                if each.element.get("unit", "float") not in _UNITS:
                    raise each.refusal(f"The unit of “{name}” must be one of {', '.join(_UNITS)}.")
                parameters[name] = scope.expression(each.only(each.element, each.body, "expression"), each)
            elif kind == "CCF-group":
                groups.append(Group(scope, each, self._members[name]))
            else:
                (trees.read_tree if kind == "event-tree" else trees.read_instructions)(each)

        spaces = ("event", "parameter", "CCF-group", "rule", "sequence", "event-tree")
        each_of([each for space in spaces for each in scope.all(space).values()], read)
        uses = {name: scope.events[name].gates for name in gates}
        in_order(
            {name: used for name, used in uses.items() if used},
            lambda name, message: scope.events[name].refusal(message),
        )
        needs = {name: parameters_in(expression) for name, expression in parameters.items()}
        ordered = in_order(needs, lambda name, message: scope.all("parameter")[name].refusal(message))
        parameters = {name: parameters[name] for name in ordered}
        trees.refuse_cycles()
        phases = read_phases(scope, trees)
        initiators = {name: trees.follow(each, phases) for name, each in scope.all("initiating-event").items()}
        for group in groups:
            parameters |= group.parameters
            failing: dict[str, list[str]] = {}
            for failed, expression in group.events.items():
                events[name := f"[{' '.join(failed)}]"] = BasicEvent(expression, group.definition.name)
                for member in failed:
                    failing.setdefault(member, []).append(name)
            gates |= {member: Gate("or", tuple(names)) for member, names in failing.items()}
        doubts = Checker(scope, mission_time).run(parameters, events, groups, trees)
        if phases and any("system-mission-time" in document.text for document in self.documents):
            doubts.append("Every phase has the whole mission time, whereas SCRAM gives each phase only its fraction.")
        substitutions = read_substitutions(scope, {member: gates[member] for member in members})
        fault_trees = self._top_gates(uses)
        linked = {each.value for listed in trees.sequences.values() for each in listed if each.kind == "event-tree"}
        started = linked | {each.event_tree for each in initiators.values()}
        idle = [f"No initiating event leads to the event tree “{name}”." for name in trees.trees if name not in started]
        if not any(fault_trees.values()) and not any(each.paths for each in initiators.values()):
            message = "There is no gate, and no initiating event with an event tree. Is a file missing?"
            raise InputError(message, self.documents[0].name)
        return PlantModel(
            gates=gates,
            houses=houses,
            basic_events=events,
            parameters=parameters,
            members=members,
            fault_trees=fault_trees,
            event_trees=trees.trees,
            sequences=trees.sequences,
            rules=trees.rules,
            initiators=initiators,
            factors=tuple(trees.factors),
            end_states=self._end_states(),
            labels=scope.labels,
            attributes=scope.attributes,
            mission_time=mission_time,
            warnings=(*self._warnings, *doubts, *trees.warnings, *idle),
            substitutions=substitutions,
            phases=phases,
        )

    def _top_gates(self, uses: dict[str, list[str]]) -> dict[str, tuple[str, ...]]:
        """Those that no gate of their own fault tree uses."""
        tree_of = {name: self.scope.events[name].path.partition(".")[0] for name in uses}
        inner = {used for name, listed in uses.items() for used in listed if tree_of[used] == tree_of[name]}
        tops: dict[str, list[str]] = {name: [] for name in self.scope.all("fault-tree")}
        for name in uses:
            if name not in inner:
                tops[tree_of[name]].append(name)
        return {tree: tuple(names) for tree, names in tops.items()}

    def _end_states(self) -> dict[str, tuple[str, ...]]:
        states: dict[str, list[str]] = {}
        for name in self.scope.all("sequence"):
            for key, state in self.scope.attributes.get(("sequence", name), {}).items():
                if key.lower().replace("_", "-") == "end-state" and state.strip():
                    states.setdefault(" ".join(state.split()), []).append(name)
        return {state: tuple(names) for state, names in states.items()}

"""Reads event trees, and follows each initiating event along every path."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from hra.logic import limits
from hra.logic._scope import Definition, Scope, in_order, number
from hra.logic.expressions import parameters_in
from hra.logic.model import (
    Basis,
    Branch,
    EventTree,
    Expression,
    Fork,
    Initiator,
    Instruction,
    Leg,
    Operation,
    Path,
    Phase,
)

HOURS_A_YEAR = 8760.0


class _Place(NamedTuple):
    """A branch that is yet to be followed, with what was collected on the way to it."""

    tree: str
    branch: Branch
    fork: int = 0  # at which the present leg began
    functional_event: str = ""  # of that fork
    before: tuple[int, int] = (0, 0)  # how many of the formulas and of the factors belong to earlier legs
    formulas: tuple[Any, ...] = ()
    factors: tuple[int, ...] = ()
    houses: tuple[tuple[str, bool], ...] = ()
    share: int = 0
    forked: bool = False
    legs: tuple[Leg, ...] = ()
    through: tuple[str, ...] = ()


class EventTrees:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.trees: dict[str, EventTree] = {}
        self.sequences: dict[str, tuple[Instruction, ...]] = {}
        self.rules: dict[str, tuple[Instruction, ...]] = {}
        self.factors: list[Expression] = []
        self.sources: list[tuple[Definition, Element]] = []  # of the factors
        self.fractions: set[int] = set()  # factors collected after a fork
        self.warnings: list[str] = []
        self._uses: dict[str, list[str]] = {}
        self._users: dict[str, Definition] = {}
        self._paths = self._steps = 0

    def read_instructions(self, user: Definition) -> None:
        """Of a sequence or a rule."""
        read = self.instructions(user.body, user, 0)
        if any(each.kind == "event-tree" for each in read[:-1]):
            raise user.refusal(f"A link to an event tree must be the last instruction of “{user.name}”.")
        (self.rules if user.kind == "rule" else self.sequences)[user.name] = read

    def read_tree(self, tree: Definition) -> None:
        scope, name = self._scope, tree.name
        for child in tree.body:
            if child.tag not in ("define-functional-event", "define-sequence", "define-branch", "initial-state"):
                raise tree.misplaced(child, "functional events, sequences, branches and an <initial-state>")
        for event in scope.all(f"functional event of {name}").values():
            if event.body:
                raise event.misplaced(event.body[0], "at most a label and attributes")
        start = tree.only(tree.element, [each for each in tree.body if each.tag == "initial-state"], "<initial-state>")
        branches = scope.all(f"branch of {name}")
        space = f"functional event of {name}"
        self.trees[name] = EventTree(
            {event: scope.labels.get((space, event), "") for event in scope.all(space)},
            {key: self._branch(each.element, each.body, name, each, 0) for key, each in branches.items()},
            self._branch(start, list(start), name, tree, 0),
        )

    def refuse_cycles(self) -> None:
        in_order(self._uses, lambda key, message: self._users[key].refusal(message))

    def follow(self, event: Definition, phases: Sequence[Phase]) -> Initiator:
        frequency = self._frequency(event)
        if "event-tree" not in event.element.attrib:
            self.warnings.append(f"The initiating event “{event.name}” has no event tree, so it adds no risk.")
            return Initiator("", frequency, "conditional" if frequency is None else "frequency", ())
        tree = self._scope.find("event-tree", event.element.attrib["event-tree"], event, event.element).name
        first: list[Any] = []
        paths, transfers = self._walk(event, tree, first, phases)
        opening = [each.value for each in first if each.kind == "collect-expression"]
        units = [self._unit(name) for factor in opening for name in parameters_in(self.factors[factor])]
        if frequency is not None and "years-1" in units:
            raise event.refusal(f"“{event.name}” has a frequency of its own, and its event tree collects another.")
        basis: Basis = "scaled" if first else "conditional"
        if frequency is not None or (units == ["years-1"] and self._is_rate(opening)):
            basis = "frequency"
        if any(not path.formulas and len(path.factors) == bool(phases) for path in paths):
            self.warnings.append(f"A path from “{event.name}” collects nothing, so it counts as certain.")
        return Initiator(tree, frequency, basis, tuple(paths), tuple(transfers))

    def _is_rate(self, factors: list[int]) -> bool:
        return any(isinstance(name := self.factors[each], str) and self._unit(name) == "years-1" for each in factors)

    def _unit(self, parameter: str) -> str:
        return self._scope.all("parameter")[parameter].element.get("unit", "")

    def _frequency(self, event: Definition) -> int | None:
        """From the attribute "frequency", or from an expression inside the event, bare or within <frequency>."""
        given = self._scope.attributes.get((event.kind, event.name), {})
        text = next((value.strip() for key, value in given.items() if key.lower() == "frequency"), None)
        value: Expression | None
        if event.body:
            inner = event.only(event.element, event.body, "frequency")
            if text is not None:
                raise event.refusal(f"“{event.name}” has a frequency twice: as an attribute, and inside it.")
            if inner.tag == "frequency":
                inner = event.only(inner, list(inner), "expression")
            value = self._scope.expression(inner, event)
        elif text is None:
            return None
        elif (value := number(text)) is None:
            if not text[:1].isalpha() and text[:1] != "_":
                raise event.refusal(f"A frequency is a number such as 0.01, or a parameter's name, not “{text[:40]}”.")
            value = self._scope.find("parameter", text, event, event.element).name
        if isinstance(name := value, str):
            if self._unit(name) == "hours-1":
                value = Operation("mul", (name, HOURS_A_YEAR))
            elif self._unit(name) not in ("", "float", "years-1"):
                raise event.refusal(f"The frequency “{name}” must be in years-1 or hours-1, not {self._unit(name)}.")
        return self.factor(value, event, event.element)

    def factor(self, value: Expression, user: Definition, element: Element) -> int:
        self.factors.append(value)
        self.sources.append((user, element))
        return len(self.factors) - 1

    def _use(self, space: str, element: Element, user: Definition) -> str:
        used = self._scope.find(space, element.attrib["name"], user, element)
        key = f"{user.name} ({user.kind})"
        self._users[key] = user
        self._uses.setdefault(key, []).append(f"{used.name} ({used.kind})")
        return used.name

    def _branch(self, parent: Element, body: list[Element], tree: str, user: Definition, depth: int) -> Branch:
        user.check_depth(parent, depth)
        if not body or body[-1].tag not in ("fork", "sequence", "branch"):
            raise user.refusal(f"<{parent.tag}> must end in a <fork>, a <sequence> or a <branch>.", parent)
        instructions, end = self.instructions(body[:-1], user, depth), body[-1]
        if end.tag == "sequence":
            return Branch(instructions, sequence=self._use("sequence", end, user))
        if end.tag == "branch":
            return Branch(instructions, branch=self._use(f"branch of {tree}", end, user))
        event = self._scope.find(f"functional event of {tree}", end.attrib["functional-event"], user, end).name
        paths: dict[str, Branch] = {}
        for path in end:
            if path.tag != "path":
                raise user.misplaced(path, "a <path>")
            if (state := path.attrib["state"]) in paths:
                raise user.refusal(f"The fork on “{event}” has the state “{state[:80]}” twice.", path)
            paths[state] = self._branch(path, list(path), tree, user, depth + 2)
        if not paths:
            raise user.refusal(f"The fork on “{event}” has no <path>.", end)
        return Branch(instructions, Fork(event, tuple(paths.items())))

    def instructions(self, elements: list[Element], user: Definition, depth: int) -> tuple[Instruction, ...]:
        read: list[Instruction] = []
        for element in elements:
            tag = element.tag
            user.check_depth(element, depth)
            if tag == "block":
                read += self.instructions(list(element), user, depth + 1)
                continue
            read.append(Instruction(tag, self._value(element, user, depth)))
        return tuple(read)

    def _value(self, element: Element, user: Definition, depth: int) -> Any:
        tag, scope = element.tag, self._scope
        if tag == "collect-formula":
            return scope.formula(user.only(element, list(element), "formula"), user, depth)
        if tag == "collect-expression":
            value = scope.expression(user.only(element, list(element), "expression"), user, depth)
            return self.factor(value, user, element)
        if tag == "set-house-event":
            if element.get("direction", "forward") != "forward":
                raise user.refusal("<set-house-event> is supported only in the direction “forward”.", element)
            if (state := user.only(element, list(element), "<constant>")).tag != "constant":
                raise user.misplaced(state, "a <constant>")
            return scope.find("event", element.attrib["name"], user, element, "house-event").name, user.truth(state)
        if tag == "rule" or (tag == "event-tree" and user.kind == "sequence"):
            return self._use(tag, element, user)
        raise user.misplaced(element, "an instruction (a link to an event tree stands only in a sequence)")

    def _spend(self, event: Definition, steps: int) -> None:
        self._steps += steps
        if self._paths > limits.PATHS or self._steps > limits.STEPS:
            limit = f"{limits.PATHS:,} paths, or {limits.STEPS:,} steps along them"
            raise event.refusal(f"With “{event.name}” the event trees pass the limit of {limit}.")

    def _unfold(self, event: Definition, instructions: tuple[Instruction, ...]) -> Iterator[Instruction]:
        waiting = list(reversed(instructions))
        while waiting:
            self._spend(event, 1)
            if (instruction := waiting.pop()).kind == "rule":
                waiting += reversed(self.rules[str(instruction.value)])
            else:
                yield instruction

    def _walk(
        self, event: Definition, first: str, opening: list[Instruction], phases: Sequence[Phase]
    ) -> tuple[list[Path], list[Path]]:
        """The whole paths, and those that stop at a link. `opening` receives what is collected before any fork.

        The phases are like a fork before the tree's start, whose split fractions are their shares of the time.
        """
        numbers = count(1)
        paths: list[Path] = []
        transfers: list[Path] = []
        start = _Place(first, self.trees[first].start)
        waiting = [] if phases else [start]
        for phase in reversed(phases):
            leg = Leg(next(numbers), 0, "the phase", (phase.factor,), False)
            own = start._replace(fork=leg.number, before=(0, 1), factors=leg.factors, legs=(leg,))
            waiting.append(own._replace(houses=phase.houses, share=next(numbers)))
        while waiting:
            place = waiting.pop()
            is_repeat = bool(phases) and place.factors[0] != phases[0].factor
            place, link = self._collect(event, place, numbers, [] if is_repeat else opening)
            branch, formulas, factors = place.branch, place.formulas, place.factors
            self._spend(event, 1 + len(place.legs) // 16)
            if branch.branch:
                waiting.append(place._replace(branch=self.trees[place.tree].branches[branch.branch]))
                continue
            own_factors, has_formula = factors[place.before[1] :], len(formulas) > place.before[0]
            leg = Leg(next(numbers), place.fork, place.functional_event, own_factors, has_formula)
            onward = place._replace(fork=leg.number, before=(len(formulas), len(factors)), legs=(*place.legs, leg))
            if branch.fork:
                onward = onward._replace(functional_event=branch.fork.functional_event, forked=True)
                waiting += [onward._replace(branch=each) for _, each in reversed(branch.fork.paths)]
                continue
            share = place.share if formulas or len(factors) == bool(phases) else next(numbers)
            path = Path(branch.sequence, formulas, factors, share, onward.legs, place.through)
            if link:
                transfers.append(path)
                linked, through = self.trees[link].start, (*place.through, branch.sequence)
                waiting.append(onward._replace(tree=link, branch=linked, functional_event="", through=through))
            else:
                self._paths += 1
                self._spend(event, len(formulas) + len(factors))
                paths.append(path)
        return paths, transfers

    def _collect(
        self, event: Definition, place: _Place, numbers: Iterator[int], opening: list[Instruction]
    ) -> tuple[_Place, str]:
        """Follow the instructions of the branch and of its sequence. Also returns the tree that they link to."""
        formulas, factors, houses, share, link = place.formulas, place.factors, place.houses, place.share, ""
        instructions = place.branch.instructions + self.sequences.get(place.branch.sequence, ())
        for instruction in self._unfold(event, instructions):
            value: Any = instruction.value
            if not place.forked and instruction.kind.startswith("collect"):
                opening.append(instruction)
            if instruction.kind == "collect-formula":
                formulas = (*formulas, (value, houses))
            elif instruction.kind == "collect-expression":
                factors, share = (*factors, value), next(numbers)
                if place.forked:
                    self.fractions.add(value)
            elif instruction.kind == "set-house-event":
                houses = tuple(sorted((dict(houses) | dict([value])).items()))
            else:
                link = value
            self._spend(event, (len(formulas) + len(factors) + len(houses)) // 32)
        return place._replace(formulas=formulas, factors=factors, houses=houses, share=share), link

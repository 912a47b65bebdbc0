"""Finds paths of an event tree that can occur together although they collect different expressions, and joins them.

Paths that collect the same expressions are joined by "or", and such groups are added. That is right as long as the
groups exclude each other, either by their formulas or as the split fractions of one fork. Where they do not, each
expression becomes an event with that probability, so that one diagram can hold the union of the paths.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hra.logic._building import Circuit
from hra.logic.model import Initiator, Leg, Path
from hra.logic.terms import Choice, Fraction
from hra.logic.values import Values

_ROUNDING = 1e-3  # by which the split fractions of a fork may add up to more than 1


class Route(NamedTuple):
    """A path, and the number that the conjunction of its formulas has in the circuit."""

    path: Path
    formula: int


class Group(NamedTuple):
    """What becomes one term: a formula in the circuit, the factors that multiply it, and its fractions as events."""

    formula: int
    factors: tuple[int, ...]
    choices: tuple[Choice, ...] = ()


class Forks:
    """Says how the expressions on the paths of each fork relate to one another, judging by their point values."""

    def __init__(self, initiator: Initiator, point: Values) -> None:
        self._point = point
        legs: dict[int, Leg] = {}
        for path in initiator.paths:
            for leg in reversed(path.legs):
                if leg.number in legs:
                    break
                legs[leg.number] = leg
        self._totals: dict[int, float] = {}
        self._with_formulas: set[int] = set()
        self._names: dict[int, str] = {}
        for leg in legs.values():
            if leg.factors and leg.functional_event:
                self._totals[leg.fork] = self._totals.get(leg.fork, 0.0) + self.fraction(leg)
                self._names[leg.fork] = leg.functional_event
                if leg.collects_formula:
                    self._with_formulas.add(leg.fork)

    def fraction(self, leg: Leg) -> float:
        return math.prod(float(self._point.factors[index]) for index in leg.factors)

    def is_split(self, leg: Leg) -> bool:
        """Whether the expressions of this leg's fork are split fractions, which exclude each other."""
        return bool(leg.factors) and self._totals.get(leg.fork, 0.0) <= 1 + _ROUNDING

    def is_added(self, leg: Leg) -> bool:
        """A fork with expressions and no formulas is added whatever its total, since it may hold frequencies."""
        return self.is_split(leg) or (bool(leg.factors) and leg.fork not in self._with_formulas)

    def past_one(self) -> Iterator[tuple[str, float]]:
        """The functional event and the total of each fork whose expressions are added although they pass 1."""
        for fork, total in self._totals.items():
            if total > 1 + 1e-9 and (total <= 1 + _ROUNDING or fork not in self._with_formulas):
                yield self._names[fork], total


@dataclass(eq=False)
class _Node:
    """A leg, with the legs that follow it on the way to one sequence or end state."""

    leg: Leg
    parent: "_Node | None"
    children: dict[int, "_Node"] = field(default_factory=dict)
    routes: list[Route] = field(default_factory=list)  # that end here
    shares: set[int] = field(default_factory=set)  # of the routes from here on; two are enough to know of several

    def walk(self) -> Iterator["_Node"]:
        """This node and all that follow it, each before its children."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children.values())


def groups_by_share(circuit: Circuit, routes: Sequence[Route]) -> list[Group]:
    shares: dict[int, list[Route]] = {}
    for route in routes:
        shares.setdefault(route.path.share, []).append(route)
    groups = []
    for listed in shares.values():
        groups.append(Group(circuit.join("or", [route.formula for route in listed]), listed[0].path.factors))
    return groups


class Overlaps:
    """The routes to one sequence or end state.

    `suspects` holds a formula for each fork at which adding may count something twice. It is true where two of the
    fork's paths occur together. The caller builds these, and hands those that can be true to `joined`.
    """

    def __init__(self, circuit: Circuit, forks: Forks, routes: Sequence[Route]) -> None:
        self._circuit, self._forks = circuit, forks
        self._root = _Node(Leg(0, 0, "", (), False), None)
        self._suspects: dict[_Node, int] = {}
        if len({route.path.share for route in routes}) > 1:
            for route in routes:
                self._add(route)
            self._find_suspects()
        self.suspects = list(self._suspects.values())

    def joined(self, possible: set[int]) -> list[Group]:
        """Groups that exclude each other, and so can be added."""
        unions: list[Group] = []
        rest: list[Route] = []
        waiting = [self._root]
        while waiting:
            node = waiting.pop()
            if self._suspects.get(node) in possible and self._has_only_probabilities(node):
                unions.append(self._union(node))
            else:
                rest += node.routes
                waiting += reversed(node.children.values())
        return [*unions, *groups_by_share(self._circuit, rest)]

    def _add(self, route: Route) -> None:
        node = self._root
        for leg in route.path.legs:
            if leg.number not in node.children:
                node.children[leg.number] = _Node(leg, node)
            node = node.children[leg.number]
            if len(node.shares) < 2:
                node.shares.add(route.path.share)
        node.routes.append(route)

    def _find_suspects(self) -> None:
        nodes = list(self._root.walk())
        doubtful = {node for node in nodes if self._is_doubtful(node)}
        if not doubtful:
            return
        join = self._circuit.join
        occurs: dict[_Node, int] = {}
        for node in reversed(nodes):
            added: list[int] = []
            others = [route.formula for route in node.routes]
            for child in node.children.values():
                (added if self._forks.is_added(child.leg) else others).append(occurs[child])
            alternatives = [join("or", added), *others] if added else others
            so_far, together = alternatives[0], []
            for alternative in alternatives[1:]:
                if node in doubtful:
                    together.append(join("and", (so_far, alternative)))
                so_far = join("or", (so_far, alternative))
            occurs[node] = so_far
            if together:
                self._suspects[node] = join("or", together)

    def _is_doubtful(self, node: _Node) -> bool:
        if len(node.shares) < 2 or len(node.children) < 2:
            return False
        return not all(self._forks.is_added(child.leg) for child in node.children.values())

    def _has_only_probabilities(self, top: _Node) -> bool:
        """An expression above 1 cannot stand for an event. Reading the model has warned of it."""
        return all(node is top or self._forks.fraction(node.leg) <= 1 for node in top.walk())

    def _union(self, top: _Node) -> Group:
        join = self._circuit.join
        choices: list[Choice] = []
        taken = {top: 1}  # for each node, that the fractions on the way to it have all come true
        formulas: list[int] = []
        for node in top.walk():
            formulas += [join("and", (route.formula, taken[node])) for route in node.routes]
            for child in node.children.values():
                taken[child] = taken[node]
            for alternatives in self._alternatives(node):
                choice, none_yet = [], taken[node]
                for child in alternatives:
                    choice.append(Fraction(f"fraction {child.leg.number}", child.leg.factors))
                    event = self._circuit.add(choice[-1].event)
                    taken[child] = join("and", (none_yet, event))
                    none_yet = join("and", (none_yet, join("not", (event,))))
                choices.append(tuple(choice))
        factors: tuple[int, ...] = ()
        before: _Node | None = top
        while before:
            factors, before = before.leg.factors + factors, before.parent
        return Group(join("or", formulas), factors, tuple(choices))

    def _alternatives(self, node: _Node) -> list[list[_Node]]:
        """The children that collect expressions. Those in one list exclude each other; the lists are independent."""
        children = [child for child in node.children.values() if child.leg.factors]
        if children and self._forks.is_split(children[0].leg):
            # The largest comes last, so that it absorbs the rounding of a total just above 1.
            return [sorted(children, key=lambda child: self._forks.fraction(child.leg))]
        return [[child] for child in children]

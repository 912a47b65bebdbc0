"""Builds the exact figures of a top gate or an initiating event."""

from collections.abc import Iterator, Mapping

from hra.calculations import PLANT
from hra.logic import limits
from hra.logic._building import Circuit
from hra.logic._old_building import OldCircuit
from hra.logic._overlaps import Forks, Group, Overlaps, Route, groups_by_share
from hra.logic._targets import Target, gate_paths, targets_of
from hra.logic.diagram import Diagram
from hra.logic.figures import Figure
from hra.logic.model import Path, PlantModel
from hra.logic.terms import Term
from hra.logic.values import Values


class Exact:
    """Each method raises TooLarge past `nodes` at work, or when the finished diagrams have used up the `room`."""

    def __init__(
        self, model: PlantModel, point: Values, states: Mapping[str, set[str]], folded: Mapping[str, bool]
    ) -> None:
        self._model, self._point, self._states, self._folded = model, point, states, folded
        self._defined = {**model.gates, **model.houses}
        self.nodes, self.room = limits.NODES, limits.KEPT_NODES

    def gate(self, name: str) -> list[Figure]:
        circuit, paths = self._circuit(), gate_paths(self._model, name)
        diagrams = self._build(circuit, [self._add(circuit, path) for path in paths])
        terms = (Term(x, "", path.factors, None, circuit.coherent) for path, x in zip(paths, diagrams, strict=True))
        return [Figure("gate", name, "probability", tuple(terms))]

    def initiator(self, name: str) -> list[Figure]:
        """Its sequences, and its part of each end state."""
        circuit = self._circuit()
        routes: dict[Target, list[Route]] = {}
        for path, targets in targets_of(self._model.initiators[name], self._states):
            route = Route(path, self._add(circuit, path))
            for target in targets:
                routes.setdefault(target, []).append(route)
        return list(self._follow(name, circuit, routes))

    def _circuit(self) -> Circuit:
        return OldCircuit(self._defined) if PLANT.running < 2 else Circuit(self._defined, self._folded)

    def _add(self, circuit: Circuit, path: Path) -> int:
        last_houses = path.formulas[-1][1] if path.formulas else ()
        number = 1
        # A step at a time, so that paths share their common start.
        for formula, houses in (*path.formulas, *((each, last_houses) for each in self._model.constraints)):
            added = circuit.add(formula, houses)
            number = added if number == 1 else circuit.join("and", (number, added))
        return number

    def _build(self, circuit: Circuit, roots: list[int]) -> list[Diagram]:
        diagrams = circuit.build(roots, self.nodes, self.room)
        self.room -= sum(each.size for each in set(diagrams))
        return diagrams

    def _follow(self, name: str, circuit: Circuit, routes: dict[Target, list[Route]]) -> Iterator[Figure]:
        initiator = self._model.initiators[name]
        forks = None if PLANT.running < 2 else Forks(initiator, self._point)  # without, no overlap is looked for
        groups = {target: groups_by_share(circuit, listed) for target, listed in routes.items()}
        overlaps = {target: Overlaps(circuit, forks, listed) for target, listed in routes.items()} if forks else {}
        coherent = circuit.coherent
        roots = [group.formula for listed in groups.values() for group in listed]
        roots += [formula for each in overlaps.values() for formula in each.suspects]
        diagrams = dict(zip(roots, self._build(circuit, roots), strict=True))

        joined: dict[Target, list[Group]] = {}
        for target, each in overlaps.items():
            if possible := {formula for formula in each.suspects if diagrams[formula].root != 0}:
                joined[target] = each.joined(possible)
        if roots := [group.formula for listed in joined.values() for group in listed]:
            diagrams = dict(zip(roots, self._build(circuit, roots), strict=True)) | diagrams

        def terms(listed: list[Group]) -> tuple[Term, ...]:
            return tuple(
                Term(diagrams[formula], name, factors, initiator.frequency, coherent, choices)
                for formula, factors, choices in listed
            )

        for target, listed in groups.items():
            if target in joined:
                yield Figure(*target, initiator.basis, terms(joined[target]), name, terms(listed))
            else:
                yield Figure(*target, initiator.basis, terms(listed), name)

"""Solves each initiating event and top gate exactly, by cut sets, or in both ways. One that fails is named."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

from hra.logic._exact import Exact
from hra.logic._managers import TooLarge
from hra.logic.figures import Figure
from hra.logic.model import PlantModel
from hra.logic.truncation import limits
from hra.logic.truncation.figure import CutSetFigure
from hra.logic.truncation.limits import Budget
from hra.logic.truncation.solving import Truncated
from hra.logic.values import Values

_GATE_SHARE = 0.2  # of the progress that one path makes


class Solutions:
    """`exact` and `by_cut_sets` hold the figures of each "initiator:NAME" and "gate:NAME"; `unsolved` why it has none.

    `notes` say where a figure is not of the kind that was asked for.
    """

    def __init__(
        self,
        model: PlantModel,
        point: Values,
        states: Mapping[str, set[str]],
        tied: Mapping[str, float],
        folded: Mapping[str, bool],
        progress: Callable[[float], None],
    ) -> None:
        self._model, self._point, self._states, self._tied, self._progress = model, point, states, tied, progress
        self._exact = Exact(model, point, states, folded)
        self.initiators = [f"initiator:{name}" for name in model.initiators]
        self.gates = [f"gate:{name}" for names in model.fault_trees.values() for name in names]
        self.exact: dict[str, list[Figure]] = {}
        self.by_cut_sets: dict[str, list[CutSetFigure]] = {}
        self.unsolved: dict[str, str] = {}
        self.notes: list[str] = []
        self._done = 0.0

    def figures(self, key: str) -> list[Figure]:
        """Those by cut sets, each with the exact one beside it; else the exact ones."""
        if key not in self.by_cut_sets:
            return self.exact.get(key, [])
        exact = {each.key: each for each in self.exact.get(key, ())}
        return [replace(each, beside=exact.get(each.key)) for each in self.by_cut_sets[key]]

    def solve_exactly(self, fallback: bool) -> None:
        """The initiating events come first, so that no top gate takes their room."""
        for key in self._steps([*self.initiators, *self.gates], 0.5 if fallback else 1):
            with self._naming(key):
                self._build(key)
            if key in self.unsolved and (fallback or key in self.gates):
                self._exact.nodes = limits.BESIDE_NODES  # one long wait is enough
        if not fallback:
            return
        if failed := [key for key in self.initiators if key in self.unsolved]:
            self.notes.append(f"{described(failed[0])} is too large for an exact figure, so sequences are by cut sets.")
            for key in self._steps(self.initiators, 0.8):
                with self._naming(key):
                    self.by_cut_sets[key] = self._truncated.initiator(_name(key), limits.FALLBACK_CUTOFF)
        for key in self._steps([key for key in self.gates if key in self.unsolved], 1):
            with self._naming(key):
                self._truncate_gate(key, self._untied().cutoff_for(_name(key)))
                self.notes.append(f"{described(key)} is too large for an exact figure, so it is by cut sets.")

    def solve_by_cut_sets(self, cutoff: float, both: bool) -> None:
        can_be_exact = not self._model.only_cut_sets and not self._model.why_not_exact
        for key in self._steps(self.initiators, 0.6 if both else 0.9):
            with self._naming(key):
                self.by_cut_sets[key] = self._truncated.initiator(_name(key), cutoff)
        self._exact.nodes, self._exact.room = limits.BESIDE_NODES, limits.BESIDE_KEPT_NODES
        if self.initiators and can_be_exact:
            self._gates_beside_trees(cutoff)
        for key in self._steps([key for key in self.gates if not self.figures(key)], self._done + 0.1):
            with self._naming(key):
                self._truncate_gate(key, cutoff)
        if both and can_be_exact:
            self._add_exact()

    def _gates_beside_trees(self, cutoff: float) -> None:
        """Builds the top gates exactly, unless their cut sets are few.

        With no frequency and nothing else failed, a system's tree can have far more cut sets than any sequence.
        """
        budget, trial = Budget(self._pulse, limits.GATES_WORK), self._untied()
        with suppress(TooLarge):
            for key in self.gates:
                trial.gate(_name(key), cutoff, budget)
            return
        for key in self.gates:
            self._pulse()
            with suppress(TooLarge):
                self._build(key)

    def _add_exact(self) -> None:
        """Those with the fewest cut sets come first, as the likeliest to fit."""
        counts = {key: sum(each.cut_set_count() for each in found) for key, found in self.by_cut_sets.items()}
        failures = 0
        for key in self._steps(sorted(counts, key=counts.__getitem__), 1):
            if failures < limits.BESIDE_FAILURES and key not in self.exact:
                try:
                    self._build(key)
                except TooLarge:
                    failures += 1

    def _truncate_gate(self, key: str, cutoff: float) -> None:
        self.by_cut_sets[key] = self._truncated.gate(_name(key), cutoff)
        if self._truncated.lacks_complements(_name(key)):
            self.notes.append(
                f"{described(key)} has more than {limits.COMPLEMENTS} complemented events. They are taken as successes:"
                " they delete cut sets, and are left out of the others."
            )

    def _build(self, key: str) -> None:
        self.exact[key] = (self._exact.gate if key.startswith("gate:") else self._exact.initiator)(_name(key))

    @cached_property
    def _truncated(self) -> Truncated:
        return Truncated(self._model, self._point, self._states, self._tied, self._pulse)

    def _untied(self) -> Truncated:
        """For choosing how to solve, which must not depend on what is tied."""
        return Truncated(self._model, self._point, self._states, {}, self._pulse)

    @contextmanager
    def _naming(self, key: str) -> Iterator[None]:
        earlier = self.unsolved.pop(key, "")
        try:
            yield
        except TooLarge as error:
            self.unsolved[key] = f"{earlier} {error}".strip()
            self.exact.pop(key, None)

    def _steps(self, keys: list[str], end: float) -> Iterator[str]:
        """Takes the progress on to `end`."""
        initiators = self._model.initiators
        shares = [_GATE_SHARE if key.startswith("gate:") else len(initiators[_name(key)].paths) + 1 for key in keys]
        step = (end - self._done) / (sum(shares) or 1)
        for key, share in zip(keys, shares, strict=True):
            yield key
            self._done = min(self._done + share * step, 1)
            self._pulse()

    def _pulse(self) -> None:
        self._progress(self._done)


def described(key: str) -> str:
    return f"{'Top gate' if key.startswith('gate:') else 'Initiating event'} “{_name(key)}”"


def _name(key: str) -> str:
    return key.partition(":")[2]

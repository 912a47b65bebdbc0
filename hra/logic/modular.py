"""A decision diagram in which some inputs are modules: parts of the logic that share no event with the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hra.logic import limits
from hra.logic._managers import OUTGREW, TooLarge
from hra.logic.diagram import Diagram

_Chances = dict[str, tuple[Any, Any]]  # that an event or a module occurs, and that it does not


@dataclass(frozen=True, eq=False)
class Chain:
    """The commonest module, an "and" or an "or": it is `outcome` as soon as one of its `events` is in its state."""

    events: tuple[str, ...]
    states: tuple[bool, ...]
    outcome: bool

    def chances(self, known: _Chances) -> tuple[Any, Any]:
        some: Any = 0.0
        none: Any = 1.0
        for name, state in zip(self.events, self.states, strict=True):
            pair = known[name]
            some, none = some + none * pair[not state], none * pair[state]
        return (some, none) if self.outcome else (none, some)

    @cached_property
    def diagram(self) -> Diagram:
        rows, onward = [], int(not self.outcome)
        for node, place in enumerate(reversed(range(len(self.events))), 2):
            rows.append((place, self.outcome, onward) if self.states[place] else (place, onward, self.outcome))
            onward = node
        return Diagram(self.events, np.array(rows, dtype=np.int32), onward)


Module = Chain | Diagram


def with_modules(top: Diagram, modules: Mapping[str, Module]) -> Diagram:
    """`top`, in which the names in `modules` stand for those. No module may be constant, nor be used by two others."""
    return top if modules.keys().isdisjoint(top.events) else ModularDiagram(top, modules)


class ModularDiagram(Diagram):
    """It is evaluated module by module. Only `nodes` and `rows` need the one large diagram, which is made for them.

    The chance that a module does not occur is summed by itself, and never taken from 1, so that it keeps its digits.
    """

    top: Diagram
    modules: dict[str, Module]  # those that it uses, each before those that it uses in turn

    def __init__(self, top: Diagram, modules: Mapping[str, Module]) -> None:
        self.top, self.modules = top, {}
        events, waiting = [], list(reversed(top.events))
        while waiting:
            name = waiting.pop()
            if name in modules:
                self.modules[name] = modules[name]
                waiting += reversed(modules[name].events)
            else:
                events.append(name)
        object.__setattr__(self, "events", tuple(events))

    def __repr__(self) -> str:
        return f"ModularDiagram({self.top!r}, {self.modules!r})"

    @cached_property
    def size(self) -> int:
        sizes = (len(each.events) if isinstance(each, Chain) else each.size for each in self.modules.values())
        return self.top.size + sum(sizes)

    @cached_property
    def root(self) -> int:
        """The last of `nodes`, which are counted here without being made."""
        sizes: dict[str, int] = {}
        for name, module in [*reversed(self.modules.items()), ("", self.top)]:
            diagram = _diagram(module)
            counts = np.bincount(diagram.nodes[:, 0]).tolist()
            size = sum(count * sizes.get(event, 1) for event, count in zip(diagram.events, counts, strict=True))
            sizes[name] = size
        return size + 1

    @cached_property
    def nodes(self) -> NDArray[np.int32]:
        """Each node that asks for a module becomes the first of a copy of that module. Raises TooLarge."""
        if self.root - 1 > limits.NODES:
            raise TooLarge(OUTGREW.format(limits.NODES))
        unused = self.top.size + 2
        asking = _by_event(self.top, np.arange(2, unused)[None], self.top.nodes[None, :, 1:])
        for name, module in self.modules.items():
            diagram, users = _diagram(module), asking.pop(name)
            numbers = np.empty((len(users), diagram.size + 2), dtype=np.int32)  # of each copy's nodes
            numbers[:, 0], numbers[:, 1], numbers[:, -1] = users[:, 2], users[:, 1], users[:, 0]
            inner = numbers[:, 2:-1]
            inner[:] = np.arange(unused, unused + inner.size).reshape(inner.shape)
            unused += inner.size
            asking |= _by_event(diagram, numbers[:, 2:], numbers[:, diagram.nodes[:, 1:]])
        levels = [asking[name] for name in reversed(self.events)]
        table = np.concatenate(levels, dtype=np.int32)
        renumbered = np.arange(unused, dtype=np.int32)
        renumbered[table[:, 0]] = np.arange(2, unused)
        table[:, 1:] = renumbered.take(table[:, 1:])
        table[:, 0] = np.repeat(np.arange(len(levels))[::-1], list(map(len, levels)))
        return table

    def _forward(self, given: list[Any]) -> Any:
        return self.top.weighed(*_of(self.top, self._chances(given)))

    def _backward(self, given: list[Any]) -> list[Any]:
        """By the chain rule."""
        known = self._chances(given)
        slopes = dict(zip(self.top.events, self.top.gradient(*_of(self.top, known)), strict=True))
        for name, module in self.modules.items():
            outer, diagram = slopes.pop(name), _diagram(module)
            for event, slope in zip(diagram.events, diagram.gradient(*_of(diagram, known)), strict=True):
                slopes[event] = outer * slope
        return [slopes[name] for name in self.events]

    def _chances(self, given: list[Any]) -> _Chances:
        known = {name: (chance, 1 - chance) for name, chance in zip(self.events, given, strict=True)}
        for name, module in reversed(self.modules.items()):
            if isinstance(module, Chain):
                known[name] = module.chances(known)
            else:
                inputs = _of(module, known)
                known[name] = module.weighed(*inputs), module.complement.weighed(*inputs)
        return known


def _diagram(module: Module) -> Diagram:
    return module.diagram if isinstance(module, Chain) else module


def _of(diagram: Diagram, known: _Chances) -> tuple[list[Any], list[Any]]:
    return [known[name][0] for name in diagram.events], [known[name][1] for name in diagram.events]


def _by_event(diagram: Diagram, numbers: NDArray[Any], children: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """For copies of `diagram`, whose nodes have these `numbers` and `children`: each event's rows of both."""
    rows = np.concatenate([numbers[:, :, None], children], axis=2, dtype=np.int32)
    ends = np.cumsum(np.bincount(diagram.nodes[:, 0])[::-1]).tolist()
    spans = zip(reversed(diagram.events), [0, *ends], ends, strict=False)
    return {name: rows[:, start:end].reshape(-1, 3) for name, start, end in spans}

"""The differences between two sets of inputs, and the values that depend on which of them are made."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from hra.changes.explanation import Change

Json = dict[str, Any]
Key = TypeVar("Key", bound=Hashable)


@dataclass(eq=False)
class Difference:
    """`counts` is False for one that no calculation reads, such as a definition."""

    change: Change
    counts: bool = True


Made = Container[Difference]


class _Everything:
    def __contains__(self, difference: object) -> bool:
        return True


NOTHING: Made = frozenset()
EVERYTHING: Made = _Everything()


@dataclass(frozen=True)
class Slot:
    """A value of the inputs: `new` once `difference` is made, and `old` until then. None stands for no value."""

    old: Any
    new: Any
    difference: Difference | None = None

    def given(self, made: Made) -> Any:
        return self.new if self.difference and self.difference in made else self.old


class Differences:
    """All that has been found to differ, and which of it is known to be inseparable."""

    def __init__(self) -> None:
        self._found: dict[Hashable, Difference] = {}
        self._together: list[list[Difference]] = []
        self.notes: list[str] = []

    def add(self, change: Change, *, counts: bool = True, identity: Hashable = None) -> Difference:
        """What is found twice with one `identity`, as an upload that reaches two models, is one difference."""
        difference = self._found.setdefault(identity or object(), Difference(change, counts))
        difference.counts = difference.counts or counts
        return difference

    def join(self, differences: Iterable[Difference]) -> None:
        self._together.append(list(differences))

    def separate(self) -> list[tuple[Difference, ...]]:
        """Every difference once, with those that it was joined to."""
        leader = {difference: difference for difference in self._found.values()}
        for together in self._together:
            leaders = {leader[difference] for difference in together}
            first = leader[together[0]] if together else None
            for difference, its_leader in leader.items():
                if first and its_leader in leaders:
                    leader[difference] = first
        groups: dict[Difference, list[Difference]] = {}
        for difference, its_leader in leader.items():
            groups.setdefault(its_leader, []).append(difference)
        return [tuple(group) for group in groups.values()]


def filled(slots: Mapping[str, Slot], made: Made) -> Json:
    """The object that has each slot's value under its key."""
    values = {}
    for key, slot in slots.items():
        if (value := slot.given(made)) is not None:
            values[key] = value
    return values


def only(document: Mapping[str, Any], keys: Container[str]) -> Json:
    return {key: value for key, value in document.items() if key in keys and value is not None}


def without(document: Mapping[str, Any], keys: Container[str]) -> Json:
    return {key: value for key, value in document.items() if key not in keys and value is not None}


def interleaved(first: Sequence[Key], second: Sequence[Key]) -> list[Key]:
    """The keys of both in the order of `first`. One that only `second` has follows the key that it follows there."""
    known = set(first)
    followers: dict[Key | None, list[Key]] = {}
    last: Key | None = None
    for key in second:
        if key in known:
            last = key
        else:
            followers.setdefault(last, []).append(key)
    order = list(followers.get(None, ()))
    for key in first:
        order += [key, *followers.get(key, ())]
    return order

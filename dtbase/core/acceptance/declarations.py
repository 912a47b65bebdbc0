"""How an app says that some fields are an input to results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dtbase.core import history
from dtbase.core.models import Tracked
from dtbase.core.templatetags.display import stored

Values = Mapping[str, Any]  # by field, as the history keeps them


def own_topic(obj: Tracked) -> list[int]:
    return [obj.topic] if obj.topic else []


def differing_fields(obj: Tracked, values: Values, other: Values) -> str:
    """`values` in words. Of several fields, only those are named in which `other` differs, if it does."""
    if len(values) == 1:
        return stored(*values.values())
    named = history.differences(type(obj), other, values) or history.differences(type(obj), {}, values)
    return "\n".join(f"{each.label[0].upper()}{each.label[1:]}: {stored(each.new)}" for each in named)


def in_use_or_not(obj: Tracked, values: Values, other: Values) -> str:
    """Words for an input whose field is `removed`."""
    return "Not in use" if values["removed"] else "In use"


@dataclass(frozen=True)
class Input:
    """Fields of one kind of object that a person would name as one thing.

    For example: `Input("leak", "leak", "Leaks", Factor, ("leak",), reach="literature")`.
    """

    key: str
    label: str
    plural: str
    model: type[Tracked]
    fields: tuple[str, ...]
    reach: str  # the first results that read it
    # What holds before an object exists, where that is not the fields' defaults. A new object waits if it differs.
    absent: Values | None = None
    # The values of a new object need no acceptance, because a reviewer meets them elsewhere. Its edits do.
    edits_only: bool = False
    # The action in the history from which an object counts, if that is not its creation.
    counts_from: str = ""
    # The ids of the models whose results read an object: none for all of the project's, None if no result reads it.
    read_by: Callable[[Any], list[int] | None] = own_topic
    words: Callable[[Any, Values, Values], str] = differing_fields
    # Changes with the same parent are shown and decided together.
    parent: Callable[[Any], Tracked] | None = None

    def values_in(self, snapshot: Values) -> dict[str, Any]:
        return {name: snapshot[name] for name in self.fields}

    def values_at_start(self, first: Values) -> dict[str, Any]:
        """What counts as accepted for an object that began with the values `first`."""
        if self.edits_only:
            return self.values_in(first)
        values = {}
        for name in self.fields:
            field: Any = self.model._meta.get_field(name)
            values[name] = field.get_default()
        return values | dict(self.absent or {})

    def differ(self, old: Values, new: Values) -> bool:
        if old.get("removed") and new.get("removed"):
            return False  # its other fields count for nothing
        return bool(history.differences(self.model, old, new))


_inputs: dict[str, Input] = {}


def declare(*inputs: Input) -> None:
    """Call it when the app starts."""
    for each in inputs:
        _inputs[each.key] = each


def declared(model: type[Tracked] | None = None) -> list[Input]:
    return [each for each in _inputs.values() if model in (None, each.model)]

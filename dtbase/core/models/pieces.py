"""Results that are kept for good differ little from one to the next, so they share the pieces of their long lists."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

from django.core.exceptions import FieldError
from django.db import models
from django.db.models.fields.json import KeyTransform

from dtbase.core import limits
from dtbase.core.models.people import Project
from dtbase.core.pieces import Cut, cut

# Under this key, a stored document lists [path, parts] for each list that was taken out of it. A part is the id of a
# Piece, or else the items themselves.
_TAKEN_OUT = "$pieces"
_FEWEST_PIECES = 3  # a shorter list stays in its document

_Path = list[str | int]


class Piece(models.Model):
    """Some neighbouring items of a list. A database trigger refuses to change or delete it."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+", db_index=False)
    fingerprint = models.CharField(max_length=64)
    items = models.JSONField()

    class Meta:
        # Not unique: two jobs that store the same piece at once then need not wait for each other.
        indexes = [models.Index(fields=["project", "fingerprint"], name="piece_by_fingerprint")]


class SharingJSONField(models.JSONField):
    """A JSON object that is written and read whole, but whose `lists` are stored as pieces if they are long.

    Each of `lists` is a path such as "links" or "models.*.links", where * stands for every item of a list. Lookups in
    the database reach only the object's other keys. The row has `project_id` and `kept_for_good`. One that is not
    kept uses the pieces that exist and adds none, so that no piece ever needs deleting.
    """

    def __init__(self, *args: Any, lists: Sequence[str] = (), **kwargs: Any) -> None:
        self.lists = tuple(lists)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, {**kwargs, "lists": self.lists}

    def pre_save(self, model_instance: Any, add: bool) -> Any:
        document = super().pre_save(model_instance, add)
        long_lists = []
        for pattern in self.lists:
            for path, items in _lists_at(document, pattern.split("."), []):
                cuts = cut(items)
                if len(cuts) >= _FEWEST_PIECES:
                    long_lists.append((path, cuts))
        size = sum(each.size for _, cuts in long_lists for each in cuts)
        # A document is read and released as one value, so `value_limit` must see one that may be too large whole.
        if not long_lists or size > limits.STORED_VALUE_BYTES:
            return document
        taken_out: list[Any] = []
        for path, cuts in long_lists:
            taken_out.append([path, _stored(cuts, model_instance.project_id, model_instance.kept_for_good)])
            document = _with_value(document, path, None)
        return {**document, _TAKEN_OUT: taken_out}

    def get_transform(self, name: str) -> Any:
        """A lookup of a list that is in pieces would find null, and only in large models. So it is always refused."""
        if any(name == pattern.partition(".")[0] for pattern in self.lists):
            raise FieldError(f"“{name}” may be stored in pieces, where no lookup reaches. Read all of “{self.name}”.")
        return super().get_transform(name)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        document = super().from_db_value(value, expression, connection)
        # A lookup gives an inner part, whose keys may be names that a user chose.
        if isinstance(expression, KeyTransform) or not isinstance(document, dict):
            return document
        for path, parts in document.pop(_TAKEN_OUT, ()):
            document = _with_value(document, path, _joined(parts))
        return document


def _lists_at(value: Any, steps: list[str], path: _Path) -> Iterator[tuple[_Path, list[Any]]]:
    """Each list that `steps` lead to from `value`, which is at `path`."""
    if not steps:
        if isinstance(value, list | tuple):
            yield path, list(value)
    elif steps[0] == "*" and isinstance(value, list | tuple):
        for index, item in enumerate(value):
            yield from _lists_at(item, steps[1:], [*path, index])
    elif isinstance(value, dict) and steps[0] in value:
        yield from _lists_at(value[steps[0]], steps[1:], [*path, steps[0]])


def _with_value(document: Any, path: _Path, value: Any) -> Any:
    """A copy of `document` that has `value` at `path`."""
    if not path:
        return value
    changed: Any = list(document) if isinstance(document, tuple) else copy(document)
    changed[path[0]] = _with_value(document[path[0]], path[1:], value)
    return changed


def _stored(cuts: list[Cut], project_id: int, add_missing: bool) -> list[int | list[Any]]:
    items = {each.fingerprint: each.items for each in cuts}
    ids = dict(Piece.objects.filter(project=project_id, fingerprint__in=items).values_list("fingerprint", "pk"))
    if add_missing:
        missing = [Piece(project_id=project_id, fingerprint=key, items=items[key]) for key in items if key not in ids]
        for piece in Piece.objects.bulk_create(missing, batch_size=200):
            ids[piece.fingerprint] = piece.pk
    return [ids.get(each.fingerprint, each.items) for each in cuts]


def _joined(parts: list[int | list[Any]]) -> list[Any]:
    ids = [part for part in parts if isinstance(part, int)]
    by_id = dict(Piece.objects.filter(pk__in=ids).values_list("pk", "items"))
    items: list[Any] = []
    for part in parts:
        items += by_id[part] if isinstance(part, int) else part
    return items

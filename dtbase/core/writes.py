"""Versioned writes: validate, check the version that the writer saw, save, and record the history.

Services call these inside their own transaction, after checking the role.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from dtbase.core import history, limits
from dtbase.core.models import Tracked, User

T = TypeVar("T", bound=Tracked)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Conflict(Exception):
    """The object is no longer at the version that the writer saw.

    `differences` hold the saved and the writer's values; `untouched` names those that the writer had left as they were.
    `seen` holds the tracked values of the version that the writer saw, as the history keeps them.
    """

    def __init__(self, current: Tracked, version: int = 0, changes: Mapping[str, Any] | None = None) -> None:
        self.current = current
        sent = {name: history.plain(value) for name, value in (changes or {}).items() if name in current.tracked_fields}
        self.differences = history.differences(type(current), history.snapshot(current), sent)
        self.seen = history.state_at(current, version)
        edited = {each.field for each in history.differences(type(current), self.seen, sent)}
        self.untouched = {each.field for each in self.differences} - edited
        last = history.of(current).select_related("actor").first()
        who = last.actor.username if last else "Someone"
        super().__init__(f"{who} changed the {current._meta.verbose_name} “{current}” after you opened it.")


def lock(obj: T, version: int | None = None, changes: Mapping[str, Any] | None = None) -> T:
    """`obj` as it is stored now, locked until the transaction ends; a Conflict if it is not at a given `version`."""
    current = type(obj)._default_manager.select_for_update(no_key=True).get(pk=obj.pk)
    if version is not None and current.version != version:
        raise Conflict(current, version, changes)
    return current


def create(obj: T, *, actor: User, action: str = "added", reason: str = "", quiet: bool = False) -> T:
    _save(obj, reason)
    history.record([obj], actor=actor, action=action, reason=reason, quiet=quiet)
    return obj


def create_many(objects: Sequence[T], *, actor: User, reason: str) -> Sequence[T]:
    """Insert objects of one kind that the caller has validated. The feed leaves them out: record a summary."""
    if objects:
        type(objects[0])._default_manager.bulk_create(objects, batch_size=1000)
        history.record(objects, actor=actor, action="imported", reason=reason, quiet=True)
    return objects


def update(
    obj: T,
    changes: Mapping[str, Any],
    *,
    actor: User,
    version: int,
    action: str = "",
    reason: str = "",
    quiet: bool = False,
) -> T:
    """Apply `changes` if the stored object is at `version`. If they change nothing, only an `action` is recorded."""
    if not isinstance(version, int):
        raise ValidationError({"version": "Name the version that you saw."})
    current = lock(obj, version, changes)
    before = history.snapshot(current)
    stored = [current.serializable_value(name) for name in changes]
    for name, value in changes.items():
        setattr(current, name, value)
    _validate(current, reason)
    after = history.snapshot(current)
    if not action and stored == [current.serializable_value(name) for name in changes]:
        return current
    if before.get("removed") and after.get("removed"):
        raise ValidationError(f"This {current._meta.verbose_name} was removed. Restore it from its history first.")
    if before.get("removed") != after.get("removed"):
        action = action or ("removed" if after["removed"] else "restored")
    current.version += 1
    _store(current)
    history.record([current], actor=actor, action=action or "edited", reason=reason, before=before, quiet=quiet)
    return current


def only(changes: Mapping[str, Any], allowed: Sequence[str]) -> Mapping[str, Any]:
    """`changes`, if a service's caller named no field beyond `allowed`."""
    if unknown := sorted(set(changes) - set(allowed)):
        raise ValidationError(dict.fromkeys(unknown, "This cannot be set here."))
    return changes


def check_text(value: Any, name: str) -> None:
    """Refuse text and numbers that Postgres cannot store, anywhere in `value`."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ValidationError({name: f"{value} is not a number that can be used."})
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise ValidationError({name: "This holds a character that is not text (NUL, or half a surrogate pair)."})
    if isinstance(value, list | tuple | dict):
        for item in value.items() if isinstance(value, dict) else value:
            check_text(item, name)


def _save(obj: Tracked, reason: str) -> None:
    _validate(obj, reason)
    _store(obj)


def _validate(obj: Tracked, reason: str) -> None:
    check_text(reason, "reason")
    if len(reason) > limits.TEXT:
        raise ValidationError({"reason": f"Keep this within {limits.TEXT:,} characters."})
    for name in obj.tracked_fields:
        check_text(obj.serializable_value(name), name)
    # The database checks relations and constraints as it stores; asking it first would double a write's queries.
    related = [field.name for field in obj._meta.fields if field.is_relation and getattr(obj, field.attname)]
    obj.full_clean(exclude=related, validate_unique=False, validate_constraints=False)


def _store(obj: Tracked) -> None:
    try:
        with transaction.atomic():
            obj.save()
    except IntegrityError:
        obj.validate_constraints()  # says it in the constraint's own words
        raise

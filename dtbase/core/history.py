"""The append-only history: who, when, before, after, why. And the way back to an earlier state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db.models import Model, Q, QuerySet
from django.dispatch import Signal

from dtbase.core import pulse
from dtbase.core.models import Change, Tracked, User

# Sent inside every write. Keywords: objects, and changes, which holds the line of history of each.
recorded = Signal()

_restorers: dict[str, tuple[Callable[..., Tracked], tuple[str, ...]]] = {}


@dataclass(frozen=True)
class Difference:
    field: str
    label: str
    old: Any
    new: Any


def plain(value: Any) -> Any:
    """A field's value as JSON. A related object keeps the name that it had at the time."""
    if isinstance(value, Model):
        return {"id": value.pk, "label": str(value)}
    return list(value) if isinstance(value, tuple) else value


def snapshot(obj: Tracked) -> dict[str, Any]:
    return {name: plain(getattr(obj, name)) for name in obj.tracked_fields}


def differences(model: type[Tracked], old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    """The fields of `new` whose values are not those of `old`."""
    return [
        Difference(name, str(model._meta.get_field(name).verbose_name), old.get(name), new[name])  # type: ignore[union-attr]
        for name in model.tracked_fields
        if name in new and _identity(old.get(name)) != _identity(new[name])
    ]


def record(
    objects: Sequence[Tracked],
    *,
    actor: User,
    action: str,
    reason: str = "",
    before: Mapping[str, Any] | None = None,
    quiet: bool = False,
) -> None:
    """Add a line for each of `objects`, which share a project and topic, and tell open pages."""
    changes = [
        Change(
            project_id=obj.project_id,
            topic=obj.topic,
            actor=actor,
            kind=obj._meta.label_lower,
            object_id=obj.pk,
            parent_key=obj.parent_key,
            label=str(obj),
            action=action,
            version=obj.version,
            before=before,
            after=snapshot(obj),
            reason=reason,
            quiet=quiet,
        )
        for obj in objects
    ]
    Change.objects.bulk_create(changes, batch_size=1000)
    recorded.send(Change, objects=objects, changes=changes)
    pulse.beat(objects[0].project_id, objects[0].topic)


def note(obj: Tracked, *, actor: User, action: str, reason: str = "") -> None:
    """Record something done to `obj` that left its own fields as they were, such as an import into it."""
    record([obj], actor=actor, action=action, reason=reason, before=snapshot(obj))


def key_of(obj: Tracked) -> str:
    return f"{obj._meta.label_lower}:{obj.pk}"


def of(obj: Tracked) -> QuerySet[Change]:
    """The changes to `obj` and to its parts, newest first."""
    return Change.objects.filter(Q(kind=obj._meta.label_lower, object_id=obj.pk) | Q(parent_key=key_of(obj)))


def state_at(obj: Tracked, version: int) -> dict[str, Any]:
    """The tracked values that `obj` had at `version`; none if it never had that version."""
    change = Change.objects.filter(kind=obj._meta.label_lower, object_id=obj.pk, version=version).first()
    return change.after if change else {}


def model_of(kind: str) -> type[Tracked]:
    """The class that a change's `kind` names; LookupError if there is none."""
    for model in apps.get_models():
        if model._meta.label_lower == kind and issubclass(model, Tracked):
            return model
    raise LookupError(kind)


def restorable(model: type[Tracked], service: Callable[..., Tracked], fields: Sequence[str]) -> None:
    """Let `fields` of `model` be restored by `service(obj, actor=, version=, reason=, **values)`, its usual edit."""
    _restorers[model._meta.label_lower] = (service, tuple(fields))


def restorable_fields(model: type[Tracked]) -> tuple[str, ...]:
    _, fields = _restorers.get(model._meta.label_lower, (None, ()))
    return fields


def restored_values(change: Change, current: Tracked) -> dict[str, Any]:
    """The restorable values that `change` left (or, for a removal, found), where `current` differs from them."""
    fields = restorable_fields(type(current))
    then = change.before if change.after.get("removed") and change.before else change.after
    now = snapshot(current)
    return {name: then[name] for name in fields if name in then and _identity(then[name]) != _identity(now[name])}


def restore(change: Change, *, actor: User, version: int, reason: str = "") -> Tracked:
    """Bring an object back to its state at `change`. That is an edit like any other: same role, same review."""
    current = model_of(change.kind)._default_manager.get(pk=change.object_id)
    values = restored_values(change, current)
    if not values:
        raise ValidationError("There is nothing to restore: it is in that state now.")
    reason = f"Restored from version {change.version}. {reason}".strip()
    return put_back(current, values, actor=actor, version=version, reason=reason)


def put_back(obj: Tracked, values: Mapping[str, Any], *, actor: User, version: int, reason: str) -> Tracked:
    """Hand `values`, in the form in which the history keeps them, to the usual edit of `obj`."""
    if not values or not set(values) <= set(restorable_fields(type(obj))):
        raise ValidationError(f"This change to the {obj._meta.verbose_name} can be undone only on its own page.")
    changes = dict(values)
    for name, value in values.items():
        related: Any = obj._meta.get_field(name).related_model
        if related and value:
            changes[name] = related._default_manager.get(pk=value["id"])
    service, _ = _restorers[obj._meta.label_lower]
    return service(obj, actor=actor, version=version, reason=reason, **changes)


def _identity(value: Any) -> Any:
    return value["id"] if isinstance(value, dict) and set(value) == {"id", "label"} else value

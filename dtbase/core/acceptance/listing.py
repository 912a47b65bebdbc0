"""Puts every change to a declared input on the list of those that wait, in the transaction that makes it."""

from collections.abc import Sequence
from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from dtbase.core import history
from dtbase.core.acceptance.declarations import Input, Values, declared
from dtbase.core.models import Change, InputChange, Tracked, UnlistedProject

State = InputChange.State


def follow_history(*, objects: Sequence[Tracked], changes: Sequence[Change], **_: Any) -> None:
    """Receives `history.recorded`."""
    inputs = declared(type(objects[0]))
    if not inputs:
        return
    rows = []
    for obj, change in zip(objects, changes, strict=True):
        for each in inputs:
            if row := _row_for(each, obj, change):
                rows.append(row)
    InputChange.objects.bulk_create(rows, batch_size=1000)


def _row_for(declaration: Input, obj: Tracked, change: Change) -> InputChange | None:
    """End the row that waited for this input, if its value has changed, and make the one that waits now."""
    new = declaration.values_in(change.after)
    if change.before is None or change.action == declaration.counts_from:
        old = declaration.values_at_start(change.after)
    else:
        old = declaration.values_in(change.before)
    if not declaration.differ(old, new):
        return None

    earlier = _end_waiting(declaration, obj) if change.before is not None else None
    topics = declaration.read_by(obj)
    if earlier:
        old = earlier.old
        topics = sorted({*earlier.topics, *(topics or ())})
    if topics is None:
        return None
    existing = bool(earlier and earlier.existing)
    if not declaration.differ(old, new):
        # It is back at its old value, which needs no acceptance unless it never had one.
        return _existing_row(declaration, obj, new, topics) if existing else None

    row = _row(declaration, obj, old, new, topics)
    row.existing, row.actor, row.reason = existing, change.actor, change.reason
    row.contributors = sorted({change.actor.pk, *(earlier.contributors if earlier else ())})
    if declaration.parent:
        _put_in_group(row, declaration, declaration.parent(obj))
    elif change.before is None and change.quiet:  # one of many from an import
        _put_in_group(row, declaration, _whole(obj))
    return row


def _end_waiting(declaration: Input, obj: Tracked) -> InputChange | None:
    waiting = InputChange.objects.filter(input=declaration.key, object_id=obj.pk, state=State.WAITING)
    earlier = waiting.select_for_update(no_key=True).first()
    if earlier:
        waiting.update(state=State.REPLACED, ended_at=timezone.now())
    return earlier


def _row(declaration: Input, obj: Tracked, old: Values, new: Values, topics: list[int]) -> InputChange:
    return InputChange(
        project_id=obj.project_id,
        input=declaration.key,
        kind=obj._meta.label_lower,
        object_id=obj.pk,
        what=f"{obj}: {declaration.label}",
        group=f"{declaration.key}/{obj.pk}",
        reach=declaration.reach,
        topics=topics,
        old=old,
        new=new,
        old_text=declaration.words(obj, old, new),
        new_text=declaration.words(obj, new, old),
    )


def _existing_row(declaration: Input, obj: Tracked, values: Values, topics: list[int]) -> InputChange:
    row = _row(declaration, obj, values, values, topics)
    row.existing = True
    _put_in_group(row, declaration, declaration.parent(obj) if declaration.parent else _whole(obj))
    return row


def _put_in_group(row: InputChange, declaration: Input, parent: Tracked) -> None:
    """Different people's changes stay apart, since nobody may accept a group that holds their own."""
    people = ",".join(map(str, row.contributors))
    row.group = f"{declaration.key}/{history.key_of(parent)}/{people}"
    row.group_title = f"{declaration.plural} of “{parent}”"


def _whole(obj: Any) -> Tracked:
    """The causal model that `obj` is part of, or else its project."""
    return getattr(obj, "model", None) or obj.project


def list_findings(key: str, project_id: int, topic: int, found: Sequence[InputChange]) -> None:
    """List what nobody typed but a calculation has found, such as a new overlap between approved sources.

    `found` are unsaved rows: all that there is of this `key` in the topic now. Each waits unless that very value has
    been accepted, and a row that waits for something that is no longer found ends.
    """
    rows = InputChange.objects.filter(project_id=project_id, input=key, topics=[topic])
    new = {row.object_id: row for row in found}
    for row in rows.filter(state=State.WAITING).select_for_update(no_key=True):
        if row.object_id in new and new[row.object_id].new == row.new:
            del new[row.object_id]
        else:
            rows.filter(pk=row.pk).update(state=State.REPLACED, ended_at=timezone.now())
    for row in rows.filter(state=State.ACCEPTED, object_id__in=list(new)):
        if row.object_id in new and new[row.object_id].new == row.new:
            del new[row.object_id]
    for row in new.values():
        row.project_id, row.input, row.topics, row.group = project_id, key, [topic], f"{key}/{row.object_id}"
    InputChange.objects.bulk_create(new.values())


def list_existing_values(**_: Any) -> None:
    """After an upgrade, list what projects held before inputs were accepted. Receives `post_migrate`."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # some tables are not yet as today's code expects them
    for project_id in UnlistedProject.objects.values_list("pk", flat=True):
        with transaction.atomic():
            deleted, _kinds = UnlistedProject.objects.filter(pk=project_id).delete()
            if deleted:
                for declaration in declared():
                    InputChange.objects.bulk_create(_existing_rows(declaration, project_id), batch_size=1000)


def _existing_rows(declaration: Input, project_id: int) -> list[InputChange]:
    objects = declaration.model._default_manager.filter(project_id=project_id)  # type: ignore[misc]
    if declaration.edits_only:
        objects = objects.filter(version__gt=1)
    rows = []
    for obj in objects.order_by("pk").iterator(chunk_size=500):
        values = {name: history.plain(getattr(obj, name)) for name in declaration.fields}
        first = (values | history.state_at(obj, 1)) if declaration.edits_only else values
        if not declaration.differ(declaration.values_at_start(first), values):
            continue
        topics = declaration.read_by(obj)
        if topics is not None:
            rows.append(_existing_row(declaration, obj, values, topics))
    return rows

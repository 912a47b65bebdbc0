"""Services for evidence entries."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.models import DoubleRating, Entry, Link
from causalmodels.services.inputs import inputs_changed, open_model
from causalmodels.services.links import evidence_changed
from dtbase.core import limits, writes
from dtbase.core.models import User
from evidence.models import Reference

EDITABLE = Entry.tracked_fields


@transaction.atomic
def create_entry(*, actor: User, link: Link, **fields: Any) -> Entry:
    open_model(link.model_id, actor)
    return add_entry(link, writes.only(fields, EDITABLE), actor=actor, author=actor, by=[actor.pk])


def add_entry(link: Link, fields: Any, *, actor: User, author: User, by: list[int], reason: str = "") -> Entry:
    """For services that hold the model's lock. `by` are the ids of those whose evidence it is."""
    link = writes.lock(link)
    if Entry.objects.filter(link__model=link.model_id, removed=False).count() >= limits.ENTRIES:
        raise ValidationError(f"A model can have at most {limits.ENTRIES:,} entries.")
    entry = Entry(project_id=link.project_id, link=link, author=author, **with_best_states_blank(fields, link))
    check_reference(fields.get("reference"), link.project_id)
    check_statement(entry)
    writes.create(entry, actor=actor, reason=reason)
    evidence_changed(link, actor=actor, by=by)
    inputs_changed(link.model, only_links=True)
    return entry


@transaction.atomic
def update_entry(entry: Entry, *, actor: User, version: int, reason: str = "", **changes: Any) -> Entry:
    """Any change sends an approved link back to review; until then its approved evidence goes on counting."""
    model = open_model(entry.link.model_id, actor)
    old = writes.lock(entry)
    changes = with_best_states_blank(writes.only(changes, EDITABLE), old.link)
    cited = changes.get("reference", old.reference)
    if cited != old.reference or (old.removed and not changes.get("removed", True)):
        check_reference(cited, old.project_id)
    new = writes.update(old, changes, actor=actor, version=version, reason=reason)
    if new.version == version:
        return new
    if not new.removed:
        check_statement(new)
    overlaps = new.link.overlaps
    if new.removed or _subject(new) != _subject(old):
        overlaps = without_entries(overlaps, {str(new.pk)})
    evidence_changed(new.link, actor=actor, overlaps=overlaps)
    inputs_changed(model, only_links=True)
    return new


def without_entries(overlaps: list[dict[str, Any]], keys: set[str]) -> list[dict[str, Any]]:
    """Overlap decisions, less those entries. A decision on fewer than two is none."""
    rest = ({**each, "entries": [key for key in each["entries"] if key not in keys]} for each in overlaps)
    return [each for each in rest if len(each["entries"]) > 1]


def with_best_states_blank(fields: Any, link: Link) -> dict[str, Any]:
    """The best state is stored as "", so that it has one spelling and can be renamed."""
    best = {"cause_state": link.cause.states[0], "effect_state": link.effect.states[0]}
    return {name: "" if name in best and value == best[name] else value for name, value in fields.items()}


def check_statement(statement: Entry | DoubleRating) -> None:
    """Refuse a statement that does not fit its link."""
    link = statement.link
    if link.removed:
        raise ValidationError("This link was removed. Restore it from its history first.")
    if link.parameters is not None or link.effect.table is not None:
        raise ValidationError(
            "This link's numbers are fixed by a network file, so it takes no entries. To rest it on evidence, "
            + ("remove it and draw it anew." if link.parameters else f"discard the table of “{link.effect}”.")
        )
    for field, factor in (("cause_state", link.cause), ("effect_state", link.effect)):
        if getattr(statement, field) not in ("", *factor.states[1:-1]):
            choices = ", ".join(factor.states[:-1])
            raise ValidationError({field: f"Name a state of “{factor}” other than its worst: {choices}."})


def check_reference(reference: Reference | None, project_id: int) -> None:
    if not reference or not Reference.objects.filter(pk=reference.pk, project_id=project_id, removed=False).exists():
        raise ValidationError({"reference": "Choose a reference from this project's library."})


def _subject(entry: Entry) -> tuple[int, str, str]:
    """What an overlap decision was made about."""
    return entry.reference.canonical.pk, entry.cause_state, entry.effect_state

"""What the entry form does in one step: the factors, link, reference and overlap decision around an entry."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.models import CausalModel, DoubleRating, Entry, Link
from causalmodels.selectors.links import dossier
from causalmodels.services import double_ratings, entries, factors, links, overlaps
from causalmodels.services.inputs import open_model
from causalmodels.validation import name_key
from dtbase.core.models import User
from evidence.models import Reference
from evidence.services.references import create_reference


@transaction.atomic
def record_evidence(
    *,
    actor: User,
    model: CausalModel,
    reference: Reference | None,
    new_reference: dict[str, Any] | None = None,
    entry: Entry | None = None,
    cause: str = "",
    effect: str = "",
    rate_twice: bool = False,
    overlap: str = "",
    overlap_reason: str = "",
    overlap_with: str = "",
    **fields: Any,
) -> Entry | DoubleRating:
    """Change `entry`, or add one on the link between two named factors, making what does not exist yet.

    `overlap` decides the entry's overlap with the entries whose ids `overlap_with` lists: those that the person saw.
    """
    open_model(model.pk, actor)
    fields["reference"] = reference or create_reference(actor=actor, project=model.project, **(new_reference or {}))
    if entry:
        entry = entries.update_entry(entry, actor=actor, **fields)
    else:
        link = _link_named(cause, effect, actor, model)
        if rate_twice:
            return double_ratings.start_double_rating(actor=actor, link=link, **fields)
        entry = entries.create_entry(actor=actor, link=link, **fields)
    if overlap and overlap_with:
        _decide(entry, actor, overlap, overlap_reason, set(overlap_with.split(",")))
    return entry


def _link_named(cause: str, effect: str, actor: User, model: CausalModel) -> Link:
    drawn = model.link_set.filter(removed=False, cause__name_key=name_key(cause), effect__name_key=name_key(effect))
    ends = (factors.factor_named(name, actor=actor, model=model) for name in (cause, effect))
    return drawn.first() or links.link_between(*ends, actor=actor)


def _decide(entry: Entry, actor: User, decision: str, reason: str, seen: set[str]) -> None:
    link = Link.objects.get(pk=entry.link_id)
    keys = seen | {str(entry.pk)}
    if not any(set(flag.entries) == keys for flag in dossier(link).flags):
        raise ValidationError({"overlap": "The overlap is no longer the one that you saw. Check it, and save again."})
    if decision == "independent" and not reason:
        raise ValidationError({"overlap_reason": "Say why these sources are independent."})
    group = overlaps.Group(link, link.version, [int(key) for key in keys])
    overlaps.decide_overlaps(actor=actor, groups=[group], decision=decision, reason=reason)

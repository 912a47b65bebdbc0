"""Deciding whether overlapping evidence counts once or is independent."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.models import Link
from causalmodels.selectors.links import dossier
from causalmodels.services.entries import without_entries
from causalmodels.services.inputs import inputs_changed, open_models
from causalmodels.services.links import evidence_changed
from dtbase.core import writes
from dtbase.core.models import Role, User

DECISIONS = [("once", "Count once: keep the entry with the highest weight"), ("independent", "Independent: count all")]


@dataclass(frozen=True)
class Group:
    """The entries of one flag or earlier decision, and the version of the link at which the person saw them."""

    link: Link
    version: int
    entries: Sequence[int]


@transaction.atomic
def decide_overlaps(*, actor: User, groups: Sequence[Group], decision: str, reason: str = "") -> list[Link]:
    """Decide all of `groups` alike, or none. A decision is part of the evidence, and is approved with it.

    A reviewer may decide and then approve. Overturning an approved decision, though, is one's own evidence.
    """
    if decision not in dict(DECISIONS):
        raise ValidationError({"decision": "Choose “once” or “independent”."})
    if decision == "independent" and not reason.strip():
        raise ValidationError({"reason": "Say why these sources are independent."})
    if not groups:
        raise ValidationError("Select at least one overlap.")
    models = open_models((group.link.model_id for group in groups), actor, Role.ANALYST)
    links = {group.link.pk: writes.lock(group.link, group.version) for group in groups}
    ruling = {"decision": decision, "reason": reason, "decided_by": actor.username}
    decided = []
    for link in links.values():
        overlaps, opened, by = link.overlaps, dossier(link), []
        approved = opened.approved.overlaps if opened.approved else ()
        known = [set(each.entries) for each in (*opened.flags, *opened.current.overlaps)]  # type: ignore[attr-defined]
        for keys in ([str(pk) for pk in sorted(set(group.entries))] for group in groups if group.link.pk == link.pk):
            if set(keys) not in known:
                raise ValidationError(f"The overlaps of {link} are no longer those that you saw. Look at them again.")
            if any(each.decision != decision and set(each.entries) & set(keys) for each in approved):
                by = [actor.pk]
            overlaps = [*without_entries(overlaps, set(keys)), {"entries": keys, **ruling}]
        action = "decided an overlap on"
        decided.append(evidence_changed(link, actor=actor, by=by, action=action, quiet=False, overlaps=overlaps))
    for model in models:
        inputs_changed(model, only_links=True)
    return decided

"""Services for drawing and removing links."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.graph import find_path
from causalmodels.models import CausalModel, Factor, Link, Status
from causalmodels.selectors.specs import load_evidence
from causalmodels.services.inputs import inputs_changed, open_model
from dtbase.core import limits, workflow, writes
from dtbase.core.models import User


@transaction.atomic
def create_link(*, actor: User, cause: Factor, effect: Factor) -> Link:
    model = open_model(effect.model_id, actor)
    link = Link(project=model.project, model=model, cause=cause, effect=effect, contributors=[actor.pk])
    _check_place(link, model)
    writes.create(link, actor=actor)
    inputs_changed(model, only_links=True)
    return link


@transaction.atomic
def link_between(cause: Factor, effect: Factor, *, actor: User) -> Link:
    """The link from `cause` to `effect`; a new draft if there is none."""
    open_model(effect.model_id, actor)
    found = Link.objects.filter(cause=cause, effect=effect, removed=False).first()
    return found or create_link(actor=actor, cause=cause, effect=effect)


@transaction.atomic
def update_link(link: Link, *, actor: User, version: int, removed: bool, reason: str = "") -> Link:
    """Remove a link or bring it back. One that was ever approved goes on counting until its removal is approved."""
    model = open_model(link.model_id, actor)
    link = writes.lock(link, version)
    if removed and link.effect.table is not None:
        raise ValidationError(f"“{link.effect}” has a fixed table that needs this link. Discard the table first.")
    if removed and link.approval and not link.removed:
        link = evidence_changed(link, actor=actor, action="asked to remove", reason=reason, quiet=False, retiring=True)
    elif removed:
        link = writes.update(link, {"removed": True}, actor=actor, version=version, reason=reason)
    elif link.removed:
        _check_place(link, model)
        _check_evidence_fits(link)
        draft = {"removed": False, "retiring": False, "status": Status.DRAFT, "approval": None}
        contributors = sorted({*link.contributors, actor.pk, *link.entry_set.values_list("author_id", flat=True)})
        link = writes.update(link, draft | {"contributors": contributors}, actor=actor, version=version, reason=reason)
    elif link.retiring:
        link = evidence_changed(link, actor=actor, action="chose to keep", reason=reason, quiet=False, retiring=False)
    inputs_changed(model, only_links=True)
    return link


def evidence_changed(
    link: Link,
    *,
    actor: User,
    by: list[int] | None = None,
    action: str = "changed the evidence of",
    reason: str = "",
    quiet: bool = True,
    **changes: Any,
) -> Link:
    """Give the link a new version, and send it back to review if it was approved. The caller holds the model's lock.

    `by` are the ids of those whose evidence the change is, by default the actor's.
    """
    link = writes.lock(link)
    changes |= workflow.reopened(link, [actor.pk] if by is None else by, bool(changes.get("retiring")))
    return writes.update(link, changes, actor=actor, version=link.version, action=action, reason=reason, quiet=quiet)


def _check_place(link: Link, model: CausalModel) -> None:
    ends = model.factor_set.filter(pk__in=[link.cause_id, link.effect_id], removed=False).in_bulk()
    if link.cause_id not in ends or link.effect_id not in ends:
        raise ValidationError("The cause and the effect must be factors of the same model.")
    if link.cause_id == link.effect_id:
        raise ValidationError("A factor cannot be its own cause.")
    if ends[link.effect_id].table is not None:
        raise ValidationError(f"“{link.effect}” has a fixed table. Discard the table before giving it another cause.")
    edges = list(model.link_set.filter(removed=False).values_list("cause_id", "effect_id"))
    if len(edges) >= limits.LINKS:
        raise ValidationError(f"A model can have at most {limits.LINKS:,} links.")
    if path := find_path(edges, link.effect_id, link.cause_id):
        names = dict(model.factor_set.filter(pk__in=path).values_list("pk", "name"))
        cycle = " → ".join(names[pk] for pk in [link.cause_id, *path])
        raise ValidationError(f"This link would close a cycle: {cycle}.")


def _check_evidence_fits(link: Link) -> None:
    """The factors' states may have changed while the link was away."""
    causes, effects = link.cause.states, link.effect.states
    evidence = load_evidence([link])[0][0].current
    shape = evidence.parameters and (len(evidence.parameters), len(evidence.parameters[0]))
    if (shape and shape != (len(causes), len(effects))) or any(
        record.cause_state not in ("", *causes[1:-1]) or record.effect_state not in ("", *effects[1:-1])
        for record in evidence.entries
    ):
        raise ValidationError("The link's evidence speaks of states that its factors no longer have.")

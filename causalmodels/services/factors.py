"""Services for factors."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from causalmodels.exchange.modelfile import from_document
from causalmodels.models import CausalModel, DoubleRating, Entry, Factor, Link, Status
from causalmodels.selectors.specs import load_evidence
from causalmodels.services import links
from causalmodels.services.inputs import inputs_changed, open_model
from causalmodels.validation import check_model, name_key
from dtbase.core import limits, writes
from dtbase.core.models import User
from dtbase.core.problems import InputError

EDITABLE = Factor.tracked_fields
SADT_CAUSES = ("input", "resource", "control", "personnel")


@transaction.atomic
def create_factor(*, actor: User, model: CausalModel, **fields: Any) -> Factor:
    model = open_model(model.pk, actor)
    _check_room(model)
    factor = writes.create(Factor(project=model.project, model=model, **writes.only(fields, EDITABLE)), actor=actor)
    _check_table(factor)
    inputs_changed(model)
    return factor


@transaction.atomic
def update_factor(factor: Factor, *, actor: User, version: int, reason: str = "", **changes: Any) -> Factor:
    """A prior, leak or table takes effect at once, and waits for a reviewer's acceptance."""
    model = open_model(factor.model_id, actor)
    old = writes.lock(factor)
    new = writes.update(old, writes.only(changes, EDITABLE), actor=actor, version=version, reason=reason)
    if new.version == version:
        return new
    if new.removed and (_links_of(new) or model.target_id == new.pk):
        raise ValidationError("Remove this factor's links first, and choose another target if it is the target.")
    if old.removed:
        _check_room(model, adding=0)
    if new.states != old.states:
        _check_states(new, old.states)
    if not new.removed:
        _check_table(new)
    if old.table is not None and new.table is None:
        for link in new.links_in.filter(removed=False):
            reset = {"status": Status.DRAFT, "approval": None}
            writes.update(link, reset, actor=actor, version=link.version, action="discarded the table behind")
    if old.table is None and new.table is not None:
        _submit_table_links(new, actor)
    inputs_changed(model)
    return new


@transaction.atomic
def factor_named(name: str, *, actor: User, model: CausalModel) -> Factor:
    """The model's factor of that name, whatever its case and spacing; a new one if there is none."""
    model = open_model(model.pk, actor)
    found = model.factor_set.filter(removed=False, name_key=name_key(name)).first()
    return found or create_factor(actor=actor, model=model, name=name)


@transaction.atomic
def add_sadt_causes(activity: Factor, *, actor: User, **names: str) -> list[Link]:
    """Give an activity its causes by SADT role (Pence et al. 2019, section 2.2.1.1, step 5), as draft links.

    A name that the model has already is linked as it is. New factors go one causal level below the activity.
    """
    model = open_model(activity.model_id, actor)
    added = []
    for role, name in writes.only(names, SADT_CAUSES).items():
        if not name:
            continue
        level = f"{activity.level.rstrip('.')}.1"[: limits.LEVEL] if activity.level else ""
        cause = model.factor_set.filter(removed=False, name_key=name_key(name)).first() or create_factor(
            actor=actor, model=model, name=name, sadt=role, level=level, soteria=activity.soteria
        )
        added.append(links.link_between(cause, activity, actor=actor))
    return added


def _submit_table_links(factor: Factor, actor: User) -> None:
    """Discarding a table took its links' approvals away. When it comes back, they go to review by themselves."""
    for link in factor.links_in.filter(removed=False, status__in=[Status.DRAFT, Status.RETURNED]):
        changes = {"status": Status.SUBMITTED}
        writes.update(link, changes, actor=actor, version=link.version, action="restored the table behind")


def _check_room(model: CausalModel, adding: int = 1) -> None:
    if model.factor_set.filter(removed=False).count() + adding > limits.FACTORS:
        raise ValidationError(f"A model can have at most {limits.FACTORS:,} factors.")


def _links_of(factor: Factor) -> list[Link]:
    touching = Link.objects.filter(Q(cause=factor) | Q(effect=factor), removed=False)
    return list(touching.select_related("effect"))


def _check_states(factor: Factor, old: Sequence[str]) -> None:
    """Evidence, approved or not, must keep its meaning: states may be renamed or added around it, never moved."""
    new, touching = factor.states, _links_of(factor)
    fixed = factor.table is not None or any(link.parameters or link.effect.table is not None for link in touching)
    if fixed and len(new) != len(old):
        raise ValidationError({"states": "A fixed table or fixed parameters depend on the number of these states."})
    named = _named_states(factor, touching)
    moved = [state for state in new if state in old] != [state for state in old if state in new]
    displaced = new[0] != old[0] and (new[0] in old or old[0] in new)
    shifted = fixed and any(state in old and old.index(state) != index for index, state in enumerate(new))
    if (fixed or named) and (moved or displaced or shifted):
        raise ValidationError({"states": "Evidence depends on the order of these states, and on which is the best."})
    if lost := sorted(named - {"", *new[1:-1]}):
        raise ValidationError({"states": f"Evidence speaks of the state “{lost[0]}”. It must stay, and not be last."})


def _named_states(factor: Factor, touching: list[Link]) -> set[str]:
    named: set[str] = set()
    for each in load_evidence(touching)[0]:
        field = "cause_state" if each.link.cause_id == factor.pk else "effect_state"
        records = (*each.current.entries, *(each.approved.entries if each.approved else ()))
        named.update(getattr(record, field) for record in records)
    pending = DoubleRating.objects.filter(removed=False, entry=None, link__removed=False)
    named.update(pending.filter(link__cause=factor).values_list("cause_state", flat=True))
    named.update(pending.filter(link__effect=factor).values_list("effect_state", flat=True))
    return named


def _check_table(factor: Factor) -> None:
    """A table's numbers can be edited. Its causes are those that it was imported with, and their links are bare."""
    if factor.table is None:
        return
    incoming = factor.links_in.filter(removed=False).select_related("cause")
    causes: Mapping[int, Factor] = {link.cause_id: link.cause for link in incoming}
    if (
        set(causes) != set(factor.table_causes)
        or any(link.parameters or (link.approval and link.approval.evidence) for link in incoming)
        or Entry.objects.filter(link__in=incoming, removed=False).exists()
    ):
        raise ValidationError({"table": "A fixed table cannot replace the evidence on this factor's links."})
    names = [causes[pk].name for pk in factor.table_causes]
    tabled = {"name": factor.name, "states": factor.states, "table": {"causes": names, "rows": factor.table}}
    family = {
        "format": "dtbase-model",
        "version": 1,
        "name": "",
        "factors": [*({"name": cause.name, "states": cause.states} for cause in causes.values()), tabled],
        "links": [{"cause": name, "effect": factor.name} for name in names],
    }
    try:
        check_model(from_document(family))
    except InputError as error:
        raise ValidationError({"table": [problem.message for problem in error.problems]}) from None

"""How every write to a model begins and ends: take the model's lock, then say that its inputs changed."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Q

from causalmodels import signals
from causalmodels.models import CausalModel, DoubleRating, Entry, Kind, Review
from causalmodels.result_kinds import OFFICIAL_RESULT, subject_of
from dtbase.core import access
from dtbase.core.models import Role, User
from dtbase.core.results import kind_named
from evidence.models import Reference


def open_model(model_id: int, actor: User, role: Role = Role.ANALYST) -> CausalModel:
    """Check the role and lock the model. Writers take turns, so none can miss the other half of a cycle."""
    model = CausalModel.objects.select_for_update(no_key=True).get(pk=model_id)
    access.require(actor, model.project_id, role)
    if model.removed:
        raise ValidationError("This model was removed. Restore it from its history first.")
    return model


def open_models(model_ids: Iterable[int], actor: User, role: Role) -> list[CausalModel]:
    """In the order of their ids, so that two writers cannot each hold what the other waits for."""
    return [open_model(model_id, actor, role) for model_id in sorted(set(model_ids))]


def inputs_changed(model: CausalModel, *, only_links: bool = False) -> None:
    """From this commit on, the model's results are behind, until the job queued here has run."""
    OFFICIAL_RESULT.inputs_changed(subject_of(model))  # and the preview with it
    signals.model_changed.send(CausalModel, model=model, only_links=only_links)


@transaction.atomic
def compute_again(model: CausalModel, *, actor: User) -> None:
    """After a job has failed."""
    inputs_changed(open_model(model.pk, actor))
    kind_named(Kind.SITE).try_again(subject_of(model))


def follow_references(*, project_id: int, reference_ids: list[int] | None, **_: Any) -> None:
    """Results name their references, and depend on which of them are one work."""
    models = CausalModel.objects.filter(project_id=project_id, removed=False).order_by("pk")
    for model in models.select_for_update(no_key=True):
        if reference_ids is None or _has_cited(model, reference_ids):
            inputs_changed(model)


def protect_reference(*, reference: Reference, **_: Any) -> None:
    """Refuse to remove a reference that evidence in use cites."""
    list(CausalModel.objects.filter(project_id=reference.project_id).order_by("pk").select_for_update(no_key=True))
    ids = [reference.pk, *reference.merged.values_list("pk", flat=True)]
    live = Q(link__removed=False, link__model__removed=False)
    approvals = Review.objects.filter(live, project_id=reference.project_id, link__approval=F("pk"))
    if (
        Entry.objects.filter(live, reference__in=ids, removed=False).exists()
        or DoubleRating.objects.filter(live, reference__in=ids, removed=False, entry=None).exists()
        or any(approvals.filter(evidence__contains={"evidence": [{"reference": str(pk)}]}).exists() for pk in ids)
    ):
        raise ValidationError("Evidence cites this reference. Remove that evidence first, and have the links approved.")


def _has_cited(model: CausalModel, reference_ids: list[int]) -> bool:
    """Now, or in an approval that still counts."""
    ids = {*reference_ids, *Reference.objects.filter(merged_into__in=reference_ids).values_list("pk", flat=True)}
    if Entry.objects.filter(link__model=model, reference__in=ids).exists():
        return True
    return model.link_set.filter(removed=False, approval__isnull=False).exclude(status="approved").exists()

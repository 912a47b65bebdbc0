"""Freezing an official or site-updated result under a name, and asking for it to be computed again."""

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.models import CausalModel, Kind, Release, Result
from causalmodels.result_kinds import ANALYSIS_RESULT, subject_of
from causalmodels.services.inputs import open_model
from dtbase.core import access, jobs, pulse, writes
from dtbase.core.models import Role, User
from dtbase.core.results import CURRENT, kind_named


@transaction.atomic
def create_release(*, actor: User, model: CausalModel, result: Result, name: str, notes: str = "") -> Release:
    """`result` is the one that the reviewer saw. It must be official or site-updated, and up to date."""
    model = open_model(model.pk, actor, Role.REVIEWER)
    standing = model.standings.exclude(kind=Kind.PREVIEW).filter(result=result).first()
    if not standing or kind_named(standing.kind).status(model.pk).state != CURRENT:
        raise ValidationError("The model has changed since the result that you saw. Check the new one, then release.")
    release = Release(project=model.project, model=model, result=result, name=name, notes=notes, released_by=actor)
    writes.create(release, actor=actor, action="froze")
    ANALYSIS_RESULT.enqueue(subject_of(model))
    return release


@transaction.atomic
def request_recomputation(release: Release, *, actor: User) -> None:
    access.require(actor, release.project_id, Role.ANALYST)
    jobs.enqueue("recompute", release.pk, project_id=release.project_id, topic=release.model_id)
    pulse.beat(release.project_id, release.model_id)

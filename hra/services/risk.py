"""Asking for the risk to be computed again. `hra.result_kinds` declares what it follows by itself."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction

from causalmodels.models import CausalModel, Kind
from causalmodels.result_kinds import subject_of
from dtbase.core import access
from dtbase.core.models import Project, Role, User
from dtbase.core.results import Subject
from hra.result_kinds import RISK_RESULT
from hra.selectors import risk_reach


def risk_changed(project_id: int) -> None:
    """From this commit on the project's risk is behind, until the job queued here has run."""
    RISK_RESULT.inputs_changed(risk_reach.risk_of(project_id))


@transaction.atomic
def compute_again(project: Project, *, actor: User) -> None:
    """After a job has failed: the risk's own, or one upstream."""
    access.require(actor, project.pk, Role.ANALYST)
    RISK_RESULT.try_again(risk_reach.risk_of(project.pk))
    risk_changed(project.pk)


@transaction.atomic
def follow_tie(tie: Any) -> None:
    _follow(risk_reach.readers_of_tie(tie))


@transaction.atomic
def follow_hfe(*, hfe: Any, **_: Any) -> None:
    _follow(risk_reach.readers_of_hfe(hfe=hfe))


def follow_result(*, model: CausalModel, kind: str, **_: Any) -> None:
    if kind != Kind.PREVIEW:
        _follow(risk_reach.readers_of_model(subject_of(model)))


def follow_plant(*, plant: Any, **_: Any) -> None:
    risk_changed(plant.project_id)


def _follow(readers: Iterable[Subject]) -> None:
    for reader in readers:
        RISK_RESULT.inputs_changed(reader)

"""A reviewer adopts a release as the figure of record."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from dtbase.core import access, writes
from dtbase.core.acceptance.selectors import waiting
from dtbase.core.models import Project, Role, User
from dtbase.core.wording import counted
from hra.models.reports import ProjectRelease
from hra.record.models import Adoption
from hra.record.selectors import obstacle
from hra.services.reports import release_project


@transaction.atomic
def adopt(*, actor: User, release: ProjectRelease, comment: str = "") -> Adoption:
    """It takes effect once the release has its report, for which the worker computes every number again."""
    access.require(actor, release.project_id, Role.REVIEWER)
    writes.lock(release.project)  # or two releases could both follow the same record
    if problem := obstacle(release):
        raise ValidationError(problem)
    adoption = Adoption(project_id=release.project_id, release=release, adopted_by=actor, comment=comment)
    return writes.create(adoption, actor=actor, action="adopted", reason=comment)


def release_and_adopt(*, actor: User, project: Project, **release: Any) -> ProjectRelease:
    """Both in one step. If an input waits, no release is made."""
    access.require(actor, project.pk, Role.REVIEWER)
    if count := waiting(project.pk).count():
        raise ValidationError(
            f"A figure of record holds only accepted inputs. Still waiting: {counted(count, 'input')}."
        )
    made = release_project(actor=actor, project=project, **release)
    try:
        adopt(actor=actor, release=made)
    except ValidationError as error:
        raise ValidationError(f"The release “{made}” was made, but not adopted. {error.messages[0]}") from None
    return made

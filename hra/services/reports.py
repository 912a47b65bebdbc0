"""Releasing a whole project."""

import json
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from dtbase import __version__
from dtbase.core import access, jobs, pulse, writes
from dtbase.core.database import snapshot
from dtbase.core.models import Project, Role, User
from hra.models.reports import ProjectRelease
from hra.record.freezing import frozen_review
from hra.reporting.bundle import FORMAT, VERSION
from hra.selectors.freezing import frozen
from hra.selectors.releasing import JOB, contents_of


def release_project(*, actor: User, project: Project, state: str, name: str, notes: str = "") -> ProjectRelease:
    """`state` is that of the contents that the reviewer saw. They are read at one instant, so nothing is locked."""
    access.require(actor, project.pk, Role.REVIEWER)
    with snapshot():
        contents = contents_of(Project.objects.get(pk=project.pk))
        if contents.obstacles:
            raise ValidationError(contents.obstacles)
        if contents.state != state:
            raise ValidationError("The project's results have changed since you saw them. Check them, then release.")
        document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "software": __version__}
        document |= {"name": name, "notes": notes, "released_by": actor.username}
        document |= {"released_at": timezone.now().isoformat(), **frozen(contents), **frozen_review(contents)}
    release = ProjectRelease(project=project, name=name, notes=notes, released_by=actor, frozen=json.dumps(document))
    with transaction.atomic():
        writes.create(release, actor=actor, action="froze")
        jobs.enqueue(JOB, release.pk, project_id=project.pk)
    return release


@transaction.atomic
def report_again(release: ProjectRelease, *, actor: User) -> None:
    """After its job has failed."""
    access.require(actor, release.project_id, Role.REVIEWER)
    jobs.enqueue(JOB, release.pk, project_id=release.project_id)
    pulse.beat(release.project_id)

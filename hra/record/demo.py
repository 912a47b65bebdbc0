"""The demo's first figure of record. It has to wait until the workers have computed the demo's results."""

import time
from collections.abc import Mapping
from typing import Any

from causalmodels.models import CausalModel
from dtbase.core import jobs
from dtbase.core.acceptance.selectors import waiting
from dtbase.core.acceptance.services import accept
from dtbase.core.database import snapshot
from dtbase.core.models import InputChange, Job, Project, Role, User
from hra.models.reports import ProjectRelease
from hra.record.services import release_and_adopt
from hra.selectors.releasing import contents_of

JOB = "adopt-demo"
_COMMENT = "An example acceptance, made with the demo."
_PAUSE = 0.3  # seconds


def accept_inputs(*, model: CausalModel, people: Mapping[Role, User], **_: Any) -> None:
    """Receives `demo_created`, after everything else has."""
    inputs = list(waiting(model.project_id).values_list("pk", flat=True))
    accept(actor=people[Role.REVIEWER], project=model.project, inputs=inputs, comment=_COMMENT)
    jobs.enqueue(JOB, model.project_id, project_id=model.project_id)


def adopt_first_record(job: Job) -> None:
    """If somebody has begun to edit the demo meanwhile, the first record is left to them."""
    project = Project.objects.get(pk=job.key)
    if ProjectRelease.objects.filter(project=project).exists():
        return
    busy = Job.objects.filter(project=project, state__in=["queued", "running"]).exclude(kind=JOB).exists()
    with snapshot():
        contents = contents_of(project)
    if contents.obstacles:
        if busy:
            time.sleep(_PAUSE)
            jobs.enqueue(JOB, project.pk, project_id=project.pk)
        return

    reviewer = User.objects.get(username=Role.REVIEWER.value)
    first_upload = InputChange.objects.filter(project=project, input="upload").first()
    if first_upload and first_upload.state == InputChange.State.WAITING:
        accept(actor=reviewer, project=project, inputs=[first_upload.pk], comment=_COMMENT)
    if not waiting(project.pk).exists():
        notes = "The demo's first figure of record. Everything in it is an example."
        release_and_adopt(actor=reviewer, project=project, state=contents.state, name="Example record 1", notes=notes)

"""The server admin's page of jobs and workers."""

from collections import Counter

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from dtbase.core import access, health, jobs
from dtbase.core.downloads.mode import rows_shown
from dtbase.core.models import Job, Project
from dtbase.core.pages import Request, onward, whole_number

_LISTED = 50
_DUTIES = {"quick": "Worker for short jobs", "slow": "Worker for long jobs", "sweep": "Sweep for lost jobs"}


def server_page(request: Request) -> HttpResponse:
    access.require_server_admin(request.user)
    later = Job.objects.filter(kind=OuterRef("kind"), key=OuterRef("key"), pk__gt=OuterRef("pk"))
    failed = Job.objects.filter(~Exists(later), state=Job.State.FAILED)
    if request.method == "POST":
        job = get_object_or_404(failed, pk=whole_number(request, "job"))
        with transaction.atomic():
            jobs.enqueue(job.kind, job.key, project_id=job.project_id, topic=job.topic)
        return onward(request, "server", f"Job {job.pk} is queued again.")
    alive = list(health.alive())
    waiting = Counter(map(jobs.queue_of, Job.objects.filter(state=Job.State.QUEUED).values_list("kind", flat=True)))
    lists = {
        "Running and waiting": Job.objects.filter(state__in=[Job.State.RUNNING, Job.State.QUEUED]).order_by(
            "-state", "pk"
        ),
        "Failed, and not run since": failed,
        "Done lately": Job.objects.filter(state=Job.State.DONE),
    }
    overdue = dict(jobs.overdue().values_list("pk", "kind"))
    stuck = set(map(jobs.queue_of, overdue.values()))
    duties = []
    for duty, label in _DUTIES.items():
        duties.append((label, [each for each in alive if each.duty == duty], duty in stuck, waiting[duty]))
    context = {
        "duties": duties,
        "overdue": overdue,
        "lists": [(title, rows[: rows_shown(_LISTED)]) for title, rows in lists.items()],
        # A job's error can quote a project's data, which a server admin may not read by that alone.
        "own_projects": set(access.visible(Project, request.user).values_list("pk", flat=True)),
    }
    return render(request, "core/server.html", context)

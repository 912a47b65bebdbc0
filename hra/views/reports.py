"""Pages about releases of a whole project, and their reports."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from causalmodels.selectors.results import job_error
from dtbase.core import access
from dtbase.core.acceptance import marks
from dtbase.core.acceptance.selectors import waiting
from dtbase.core.database import snapshot
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request, frame, onward, paginate, posted, whole_number
from hra.models.reports import ProjectRelease
from hra.record.selectors import records
from hra.record.services import release_and_adopt
from hra.selectors.releasing import JOB, blocks_of, contents_of, releases
from hra.services.reports import release_project, report_again
from hra.views import release_files


class ReleaseForm(ServiceForm):
    model = ProjectRelease
    model_fields = ("name", "notes")
    state = forms.CharField(widget=forms.HiddenInput)
    adopt = forms.BooleanField(
        label="Adopt it as the figure of record",
        required=False,
        help_text="Later figures are then compared with this one. Every input must have been accepted.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["notes"].help_text = "Printed at the start of the report."


def release_list(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = {**frame(request, project), "page": paginate(request, releases().filter(project=project))}
    adopted = [adoption.release_id for adoption in records(pk)]
    return render(request, "hra/reports/list.html", {**context, "adopted": adopted})


def new_release(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.REVIEWER)
    context, form = frame(request, project), ReleaseForm(*posted(request), initial={"adopt": "adopt" in request.GET})
    if release := form.attempt(_release, actor=request.user, project=project):
        return onward(request, release)
    with snapshot():
        contents = contents_of(project)
    context |= {"form": form, "contents": contents, "unaccepted": marks.notice(waiting(pk).count())}
    return render(request, "hra/reports/new.html", context, status=form.status)


def _release(*, adopt: bool, **values: Any) -> ProjectRelease:
    return release_and_adopt(**values) if adopt else release_project(**values)


def release_page(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(releases(), request.user, pk).project)
    release = releases().get(pk=pk)
    if request.method == "POST":
        report_again(release, actor=request.user)
        return onward(request, release)
    if release.digest:
        context |= {"blocks": blocks_of(pk, release.digest), "pulse": None}  # nothing on it can change any more
    return render(request, "hra/reports/report.html", {**context, "release": release, "error": job_error(JOB, pk)})


def word(request: Request, pk: int) -> HttpResponse:
    return release_files.word(access.find(releases(), request.user, pk))


def bundle(request: Request, pk: int) -> HttpResponse:
    return release_files.bundle(access.find(releases(), request.user, pk))


def tables(request: Request, pk: int) -> HttpResponse:
    release = access.find(releases(), request.user, pk)
    return release_files.table_file(release, whole_number(request, "table"), request.GET.get("as", ""))

"""Sources, their records, and who may read them."""

from datetime import date
from functools import partial
from typing import Any

from django.db.models import F
from django.db.models.functions import Left
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dtbase.core import access
from dtbase.core.downloads.mode import downloading
from dtbase.core.models import Membership, Project, Role
from dtbase.core.pages import Request, form_page, frame, paginate, posted, removal_page
from sitedata.forms.records import FileForm, GrantForm, NewSourceForm, RecordFilter, SourceForm
from sitedata.models.records import Listing, NarrativeGrant, Record, Source
from sitedata.selectors import records as selectors
from sitedata.services import records as services

BASE = "sitedata/records/base.html"


def records_frame(request: Request, project: Project) -> dict[str, Any]:
    return {**frame(request, project), "base": BASE, "reading": selectors.may_read(request.user, project.pk)}


def sources(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = records_frame(request, project)
    form = NewSourceForm(*posted(request))
    if source := form.attempt(services.create_source, actor=request.user, project=project):
        return redirect(source)
    page = paginate(request, selectors.sources_of(project.pk))
    summaries = selectors.summaries(list(page))
    context |= {"form": form, "page": page, "rows": [(each, summaries[each.pk]) for each in page]}
    return render(request, "sitedata/records/sources.html", context, status=form.status)


def source_page(request: Request, pk: int) -> HttpResponse:
    context = records_frame(request, access.find(Source, request.user, pk).project)
    source = Source.objects.get(pk=pk)
    form = FileForm(*posted(request))
    if upload := form.attempt(services.create_upload, actor=request.user, source=source):
        return redirect("record-upload-columns", upload.pk)
    months = selectors.months(source)
    context |= {
        "source": source,
        "form": form,
        "summary": selectors.summaries([source])[source.pk],
        "digest": selectors.source_digest(source),
        "years": _calendar(months),
        "types": selectors.entry_types(source).items(),
        "page": paginate(request, source.uploads.filter(removed=False).select_related("owner", "job")),
    }
    return render(request, "sitedata/records/source.html", context, status=form.status)


def edit_source(request: Request, pk: int) -> HttpResponse:
    source = access.find(Source, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, source.project),
        "source": source,
        "title": f"Settings of {source}",
        "cancel": source.get_absolute_url(),
        "removal": reverse("remove-source", args=[pk]),
    }
    form = SourceForm(*posted(request), instance=source)
    return form_page(request, form, partial(services.update_source, source), context)


def remove_source(request: Request, pk: int) -> HttpResponse:
    source = access.find(Source, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, source.project),
        "source": source,
        "intro": "Its records stop counting in every model. They are kept, and its history can restore it.",
    }
    then = reverse("sources", args=[source.project_id])
    return removal_page(request, source, services.update_source, context, then=then)


def record_list(request: Request, pk: int) -> HttpResponse:
    source = access.find(Source, request.user, pk)
    context = records_frame(request, source.project)
    form = RecordFilter(request.GET, source)
    if form.is_valid():
        left_out = form.cleaned_data["show"] == "left-out"
        records, count = selectors.listed_records(source, left_out=left_out, **form.conditions())
        page = paginate(request, records.values_list("pk", flat=True), count=count)
        shown = Record.objects.filter(pk__in=list(page)).defer("text", "codes")
        start = F("text") if downloading() else Left("text", 201)
        context |= {"page": page, "records": shown.annotate(start=start) if context["reading"] else shown}
    context |= {"source": source, "form": form}
    return render(request, "sitedata/records/records.html", context, status=400 if form.errors else 200)


def record_page(request: Request, pk: int) -> HttpResponse:
    record = access.find(Record.objects.select_related("source"), request.user, pk)
    context = records_frame(request, record.project)
    versions = Record.objects.filter(source=record.source, key=record.key).values("pk")
    listings = (
        Listing.objects.filter(record__in=versions).select_related("upload").order_by("-upload__started_at", "-row")
    )
    context |= {
        "record": record,
        "source": record.source,
        "codes": record.codes.items() if context["reading"] else (),
        "shows_type": context["reading"] or Record.objects.filter(selectors.is_held(), pk=pk).exists(),
        "erased": selectors.is_erased(record),
        "standing": selectors.standing(record),
        "current": versions.filter(current__isnull=False).values_list("pk", flat=True).first(),
        "page": paginate(request, listings),
    }
    return render(request, "sitedata/records/record.html", context)


def readers(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = records_frame(request, project)
    page = paginate(request, project.memberships.filter(removed=False).select_related("user"))
    grants = {grant.member_id: grant for grant in NarrativeGrant.objects.filter(project=project, removed=False)}
    context |= {"page": page, "rows": [(member, grants.get(member.pk)) for member in page]}
    return render(request, "sitedata/records/readers.html", context)


def grant(request: Request, pk: int) -> HttpResponse:
    member = access.find(Membership, request.user, pk, Role.ADMIN)
    back = reverse("narrative-readers", args=[member.project_id])
    context = {
        **records_frame(request, member.project),
        "title": f"Let {member} read narratives?",
        "intro": "This opens the text of every site record in the project. The history records who allowed it.",
        "button": "Allow",
        "cancel": back,
    }
    service = partial(services.grant_reading, member=member)
    return form_page(request, GrantForm(*posted(request)), service, context, message=f"{member} may read narratives.")


def revoke(request: Request, pk: int) -> HttpResponse:
    granted = access.find(NarrativeGrant, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, granted.member.project),
        "title": f"Stop {granted.member} from reading narratives?",
        "intro": "They will still see counts and results.",
        "button": "Revoke",
        "done": f"{granted.member} may no longer read narratives.",
    }
    return removal_page(request, granted, services.update_grant, context, then=granted.get_absolute_url())


def _calendar(months: list[tuple[date, int, int]]) -> list[dict[str, Any]]:
    """A row of twelve cells for each year that has records. A month between two others shows its 0."""
    counts = {month: counted for month, counted, _ in months}
    rows = []
    for year in sorted({month.year for month in counts}, reverse=True):
        starts = [date(year, month, 1) for month in range(1, 13)]
        cells = [(day, counts.get(day, 0) if months[0][0] <= day <= months[-1][0] else None) for day in starts]
        rows.append({"year": year, "cells": cells, "total": sum(count or 0 for _, count in cells)})
    return rows

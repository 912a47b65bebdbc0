"""An upload: naming its columns, its report, and taking it back."""

from functools import partial
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from dtbase.core import access
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Role
from dtbase.core.pages import Request, form_page, paginate, posted
from sitedata.exports import DATE_ORDERS, SUPERSEDED
from sitedata.forms.records import ColumnsForm, EraseForm
from sitedata.models.records import RecordUpload
from sitedata.selectors import previews, rejections
from sitedata.services import records as services
from sitedata.services.erasing import erase_upload
from sitedata.views.records import records_frame


def report(request: Request, pk: int) -> HttpResponse:
    context = records_frame(request, access.find(RecordUpload, request.user, pk).project)
    upload = RecordUpload.objects.select_related("source", "owner", "job").get(pk=pk)
    context |= {
        "upload": upload,
        "source": upload.source,
        "may_preview": previews.may_preview(request.user, upload),
        "reasons": sorted(upload.reasons.items(), key=lambda item: -item[1]),
        "superseded": upload.reasons.get(SUPERSEDED, 0),
        "date_order": DATE_ORDERS.get(upload.mapping.get("date_order")),
        "page": paginate(request, rejections.rejections(upload).values("row", "reason")),
    }
    return render(request, "sitedata/records/upload.html", context)


def columns(request: Request, pk: int) -> HttpResponse:
    """Any button but Import shows the preview again, with the columns that were chosen fitted to sheet and headings."""
    upload = access.find(RecordUpload, request.user, pk)
    previews.require_previewing(request.user, upload)
    if upload.state not in ("draft", "failed"):
        return redirect(upload)
    context = records_frame(request, upload.project)
    form = ColumnsForm(*posted(request), instance=upload)
    layout, importing = form.layout(), request.POST.get("do") == "import"
    if importing and form.attempt(_start, upload, actor=request.user) is not None:
        return redirect(upload)
    preview = previews.preview(upload, layout, suggest=not importing)
    if not form.errors:
        form = ColumnsForm(instance=upload)
    form.offer(preview, reading=context["reading"])
    context |= {
        "upload": upload,
        "source": upload.source,
        "form": form,
        "preview": preview,
        "lines": preview.shown(reading=context["reading"]),
    }
    return render(request, "sitedata/records/columns.html", context, status=form.status)


def rejected(request: Request, pk: int) -> HttpResponseBase:
    upload = access.find(RecordUpload, request.user, pk)
    return rejections.rejected_file(request.user, upload, superseded="superseded" in request.GET)


def withdraw(request: Request, pk: int) -> HttpResponse:
    return _ask(
        request,
        pk,
        withdrawn=True,
        button="Withdraw",
        intro="Records that only this file holds stop counting, and their entry types are hidden from those who may "
        "not read narratives. The others count as the remaining uploads have them.",
    )


def reinstate(request: Request, pk: int) -> HttpResponse:
    intro = "Its records count again, except where a later upload has another version."
    return _ask(request, pk, withdrawn=False, button="Reinstate", intro=intro)


def erase(request: Request, pk: int) -> HttpResponse:
    upload = access.find(RecordUpload, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, upload.project),
        "source": upload.source,
        "title": f"Erase the text of “{upload}”?",
        "intro": "This erases the narratives, cause codes and entry types that no other upload holds, and the rejected "
        "rows. It cannot be undone, and the upload can never count again. Backups made before now still hold the text.",
        "button": "Erase for good",
        "removing": True,
        "cancel": upload.get_absolute_url(),
    }
    form = EraseForm(*posted(request), instance=upload)
    return form_page(request, form, partial(erase_upload, upload), context, message="Erased.")


def discard(request: Request, pk: int) -> HttpResponse:
    upload = access.find(RecordUpload, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, upload.project),
        "source": upload.source,
        "title": f"Discard “{upload}”?",
        "intro": "The file is deleted, and nothing in it is imported.",
        "button": "Discard",
        "cancel": upload.get_absolute_url(),
    }
    form = ServiceForm(*posted(request), instance=upload)
    service = partial(services.discard_upload, upload)
    return form_page(request, form, service, context, then=upload.source, message="Discarded.")


def _ask(request: Request, pk: int, *, withdrawn: bool, button: str, intro: str) -> HttpResponse:
    upload = access.find(RecordUpload, request.user, pk, Role.ADMIN)
    context = {
        **records_frame(request, upload.project),
        "source": upload.source,
        "title": f"{button} “{upload}”?",
        "intro": intro,
        "leaving": upload if withdrawn else None,
        "button": button,
        "cancel": upload.get_absolute_url(),
    }
    form = ServiceForm(*posted(request), instance=upload)
    service = partial(services.update_upload, upload, withdrawn=withdrawn)
    message = "Withdrawn." if withdrawn else "Reinstated."
    return form_page(request, form, service, context, then=upload.source, message=message)


def _start(upload: RecordUpload, *, actor: Any, version: int, **mapping: Any) -> RecordUpload:
    return services.start_import(upload, actor=actor, version=version, mapping=mapping)

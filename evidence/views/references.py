"""Pages of one reference."""

from functools import partial
from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from dtbase.core import access
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request, form_page, frame, posted, removal_page
from evidence import downloads
from evidence.citations import TYPES
from evidence.forms import PdfForm, ReferenceForm
from evidence.models import Reference
from evidence.services import attachments, duplicates, references

_BASE = "evidence/base.html"
_FORM = "evidence/reference_form.html"


def detail(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(Reference, request.user, pk).project)
    reference = Reference.objects.select_related("merged_into", "pdf", "source").get(pk=pk)
    context |= {"reference": reference, "duplicates": reference.merged.select_related("pdf")}
    return render(request, "evidence/reference.html", context)


def add(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    context = {**frame(request, project), "base": _BASE, "cancel": reverse("references", args=[pk])}
    context |= {"title": "Add a reference", "intro": "Only the title is needed.", "types": TYPES}
    service = partial(references.create_reference, project=project)
    return form_page(request, ReferenceForm(*posted(request)), service, context, template=_FORM)


def edit(request: Request, pk: int) -> HttpResponse:
    reference, context = _open(request, pk)
    context |= {"title": "Edit the reference", "types": TYPES, "removal": reverse("remove-reference", args=[pk])}
    form = ReferenceForm(*posted(request), instance=reference)
    return form_page(request, form, partial(references.update_reference, reference), context, template=_FORM)


def remove(request: Request, pk: int) -> HttpResponse:
    reference, context = _open(request, pk)
    then = reverse("references", args=[reference.project_id])
    return removal_page(request, reference, references.update_reference, context, then=then)


def unmerge(request: Request, pk: int) -> HttpResponse:
    reference, context = _open(request, pk)
    context |= {
        "title": f"Undo the merge of “{reference}”?",
        "intro": "It returns to the library with its own evidence, tags and PDF.",
        "button": "Undo the merge",
    }
    form = ServiceForm(*posted(request), instance=reference)
    service = partial(duplicates.unmerge_reference, reference)
    return form_page(request, form, service, context, message="The merge is undone.")


def pdf(request: Request, pk: int) -> HttpResponseBase:
    return downloads.pdf(access.find(Reference, request.user, pk))


def attach_pdf(request: Request, pk: int) -> HttpResponse:
    reference, context = _open(request, pk)
    context |= {
        "title": "Replace the PDF" if reference.pdf_id else "Attach a PDF",
        "intro": reference,
        "button": "Attach",
    }
    if reference.pdf_id:
        context["removal"] = reverse("remove-pdf", args=[pk])
    form = PdfForm(*posted(request), instance=reference)
    return form_page(request, form, partial(attachments.attach_pdf, reference), context, message="The PDF is attached.")


def remove_pdf(request: Request, pk: int) -> HttpResponse:
    reference, context = _open(request, pk)
    context |= {
        "title": f"Remove the PDF of “{reference}”?",
        "intro": "It can be restored from the reference's history.",
        "button": "Remove",
    }
    form = ServiceForm(*posted(request), instance=reference)
    service = partial(references.update_reference, reference, pdf=None)
    return form_page(request, form, service, context, message="The PDF is removed.")


def _open(request: Request, pk: int) -> tuple[Reference, dict[str, Any]]:
    reference = access.find(Reference, request.user, pk, Role.ANALYST)
    return reference, {**frame(request, reference.project), "base": _BASE, "cancel": reference.get_absolute_url()}

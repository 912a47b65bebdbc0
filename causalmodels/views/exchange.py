"""Importing a model with a preview, and exporting one."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from causalmodels.exchange.files import read_model
from causalmodels.exchange.sheet import SHEET_COLUMNS, as_words
from causalmodels.forms.exchange import ImportForm, UploadForm
from causalmodels.models import CausalModel
from causalmodels.selectors.export import FORMATS, export_model, export_name
from causalmodels.selectors.site import has_site_data
from causalmodels.services.files import import_upload
from causalmodels.services.importing import import_model, not_imported
from causalmodels.spec import ModelSpec
from causalmodels.views.common import find_model, model_frame
from dtbase.core import access
from dtbase.core.downloads.mode import rows_shown
from dtbase.core.models import Project, Role, User
from dtbase.core.pages import Request, download, frame, onward, posted, whole_number
from dtbase.core.problems import InputError
from dtbase.core.uploads import keep_upload, unclaimed

_LISTED = 300


def upload(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    form = UploadForm(*posted(request), project=project, initial={"into": whole_number(request, "into") or None})
    if address := form.attempt(_keep, actor=request.user, project=project):
        return redirect(address)
    return render(request, "causalmodels/upload.html", {**frame(request, project), "form": form}, status=form.status)


def _keep(*, actor: User, project: Project, file: Any, sheet: str, into: CausalModel | None) -> str:
    """A file that cannot be read is refused here, where another can be chosen."""
    read_model(file.read(), file.name, sheet or None)
    kept = keep_upload(actor=actor, project=project, file=file)
    return f"{reverse('import-preview', args=[kept.pk])}?{urlencode({'sheet': sheet, 'into': into.pk if into else ''})}"


def preview(request: Request, pk: int) -> HttpResponse:
    kept = access.find(unclaimed(request.user), request.user, pk, Role.ANALYST)
    context = frame(request, kept.project)
    into = CausalModel.objects.filter(project=kept.project, removed=False, pk=whole_number(request, "into")).first()
    sheet = request.GET.get("sheet", "")
    loaded = read_model(kept.read(), kept.filename, sheet or None)
    spec = loaded.spec
    reviewed = any(link.status == "approved" or link.approved for link in spec.links)
    offered = {
        "name": not into,
        "words": as_words(spec) != spec,
        "keep_reviews": reviewed and not into and context["may"]["admin"],
    }
    form = ImportForm(*posted(request), offered=offered, initial={"name": spec.name})
    if done := form.attempt(import_upload, kept, actor=request.user, into=into, sheet=sheet):
        if not into and (unseen := [note for note in done.notes if note not in loaded.warnings]):
            messages.warning(request, " ".join(unseen))
        return onward(request, done.model, f"Imported {done.summary}.")
    context |= {"upload": kept, "into": into, "form": form, "warnings": loaded.warnings, **_contents(spec)}
    context["unimported"] = [] if into else not_imported(spec)
    try:
        if into:  # what is new, and what clashes, depends on the model
            context["trial"] = import_model(
                spec, actor=request.user, project=kept.project, origin="", into=into, dry_run=True
            )
    except InputError as error:
        context["problems"] = error.problems
    return render(request, "causalmodels/import_preview.html", context, status=form.status)


def _contents(spec: ModelSpec) -> dict[str, Any]:
    entries = sum(len(link.evidence.entries) for link in spec.links)
    return {"spec": spec, "entry_count": entries, "links": spec.links[: rows_shown(_LISTED)]}


def sheet_template(request: Request) -> HttpResponse:
    return download(f"{','.join(SHEET_COLUMNS)}\r\n".encode("utf-8-sig"), "evidence-sheet.csv", "text/csv")


def export(request: Request, pk: int) -> HttpResponse:
    """Says first what a format leaves out; `download` then gives the file."""
    model = find_model(request, pk)
    context = {**model_frame(request, model), "formats": FORMATS, "has_site": has_site_data(model)}
    if (chosen := request.GET.get("format")) in FORMATS:
        options = {name: name in request.GET for name in ("plain_tables", "preview", "site")}
        try:
            written = export_model(model, chosen, **options)
        except InputError as error:
            return render(request, "causalmodels/export.html", {**context, "problems": error.problems}, status=400)
        if "download" in request.GET or not written.warnings:
            return download(written.data, export_name(model, chosen, options["site"]))
        context["warnings"] = written.warnings
    return render(request, "causalmodels/export.html", context)

"""Pages about releases: freezing, reading, comparing and copying."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from causalmodels.forms.exchange import CopyForm, ReleaseForm
from causalmodels.models import Kind, Release, Review
from causalmodels.selectors.export import noted_file
from causalmodels.selectors.intervals import intervals_by_digest
from causalmodels.selectors.links import rows_of
from causalmodels.selectors.releases import compare_results, releases
from causalmodels.selectors.results import Numbers, outlook
from causalmodels.selectors.site import has_site_data
from causalmodels.services.modules import copy_module
from causalmodels.services.releases import create_release, request_recomputation
from causalmodels.views import presenting
from causalmodels.views.common import find_model, link_counts, model_frame
from dtbase.core import access, jobs
from dtbase.core.acceptance import marks
from dtbase.core.models import Role
from dtbase.core.pages import Request, download, onward, paginate, posted, whole_number


def release_list(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = model_frame(request, model)
    rows = releases().filter(model=model)
    page = paginate(request, rows)
    spreads = intervals_by_digest([pk], [release.result.digest for release in page])
    context |= {"page": page, "choices": list(rows.values_list("pk", "name"))}
    context["rows"] = [(release, spreads.get(release.result.digest)) for release in page]
    context["has_site"] = has_site_data(model)
    return render(request, "causalmodels/releases.html", context)


def new_release(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.REVIEWER)
    context = model_frame(request, model)
    form = ReleaseForm(*posted(request), model=model)
    if release := form.attempt(create_release, actor=request.user, model=model):
        return onward(request, release, "Released.")
    kind = Kind.SITE if context["kind"] == Kind.SITE else Kind.OFFICIAL
    context |= {"form": form, "kind": kind, "outlook": outlook(model, kind), "counts": link_counts(model)}
    context["has_site"] = has_site_data(model)
    return render(request, "causalmodels/release_form.html", context, status=form.status)


def release_page(request: Request, pk: int) -> HttpResponse:
    release = access.find(releases(), request.user, pk)
    numbers = Numbers(release.result)
    return render(
        request,
        "causalmodels/release.html",
        {
            **model_frame(request, release.model),
            "release": release,
            "kind": release.result.kind,
            "numbers": numbers,
            "recomputations": release.recomputations.all()[:5],
            "job": jobs.latest("recompute", pk),
            **presenting.analysis_of(numbers),
            **presenting.importance_of(numbers, request.GET.get("by")),
            **presenting.uncertainty_of(numbers),
        },
    )


def release_inputs(request: Request, pk: int) -> HttpResponse:
    """The frozen factors and evidence, each link with the approval that it counted under."""
    release = access.find(releases(), request.user, pk)
    numbers = Numbers(release.result)
    spec = numbers.spec
    page = paginate(request, list(zip(spec.links, numbers.links.values(), strict=True)))
    approvals = Review.objects.select_related("reviewer").defer("evidence").in_bulk([t["review"] for _, t in page])
    links = [(traced, rows_of(link.evidence, spec.references), approvals[traced["review"]]) for link, traced in page]
    context = {**model_frame(request, release.model), "release": release, "spec": spec, "page": page, "links": links}
    return render(request, "causalmodels/release_inputs.html", context)


def download_release(request: Request, pk: int) -> HttpResponse:
    release = access.find(releases(), request.user, pk)
    written = noted_file(Numbers(release.result).spec, "json", marks.behind(release).count())
    return download(written.data, f"{release.model} {release}.json")


@require_POST
def recompute(request: Request, pk: int) -> HttpResponse:
    release = access.find(Release, request.user, pk)
    request_recomputation(release, actor=request.user)
    return onward(request, release)


def compare(request: Request, pk: int) -> HttpResponse:
    """`old` and `new` are ids of releases; "site" is Current, site-updated, and none is Current, literature."""
    model = find_model(request, pk)
    context = model_frame(request, model)
    results: list[Any] = []
    live = []
    for side in ("old", "new"):
        context[side] = release = releases().filter(model=model, pk=whole_number(request, side)).first()
        if not release and request.GET.get(side, "") not in ("", Kind.SITE):
            raise Http404
        if release:
            results.append(release.result)
        else:
            live.append(now := outlook(model, Kind.SITE if request.GET.get(side) == Kind.SITE else Kind.OFFICIAL))
            results.append(now.numbers and now.numbers.result)
    # The one that there is most to say about.
    context["outlook"] = min(live, key=lambda each: (bool(each.numbers), each.state == "current"), default=None)
    if results[0] and results[1]:
        context["comparison"] = compare_results(results[0], results[1])
        spreads = intervals_by_digest([pk], [result.digest for result in results])
        context["old_spread"], context["new_spread"] = (spreads.get(result.digest) for result in results)
    return render(request, "causalmodels/compare.html", context)


def copy(request: Request, pk: int) -> HttpResponse:
    release = access.find(releases(), request.user, pk)
    form = CopyForm(*posted(request), user=request.user, factors=list(release.result.trace["factors"]))
    if done := form.attempt(copy_module, release, actor=request.user):
        if done.notes:
            messages.warning(request, " ".join(done.notes))
        return onward(request, done.model, f"Copied {done.summary}. The links wait for review here.")
    context = {
        **model_frame(request, release.model),
        "form": form,
        "title": f"Copy from the release “{release}”",
        "intro": "The copy brings its evidence and references along, and records where it came from.",
        "button": "Copy",
        "cancel": release.get_absolute_url(),
    }
    return render(request, "core/form.html", context, status=form.status)

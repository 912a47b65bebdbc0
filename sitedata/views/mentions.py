"""The Mentions tab, and a factor's keywords."""

from contextlib import suppress

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from causalmodels.services.factors import update_factor
from causalmodels.views.common import find_model
from dtbase.core.database import snapshot
from dtbase.core.models import Role
from dtbase.core.pages import Request, onward, paginate, posted
from sitedata.forms.matches import KeywordsForm
from sitedata.mining.rules import cautions
from sitedata.selectors.accuracy import assess
from sitedata.selectors.keywords import saved_cautions, suggest_keywords, try_keywords
from sitedata.selectors.matches import StillMining, counts
from sitedata.selectors.records import require_reading
from sitedata.services.mining import mine_again
from sitedata.views._mentions import factor_frame, find_factor, source_frame


def overview(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = source_frame(request, model)
    with snapshot():
        page = paginate(request, model.factor_set.filter(removed=False).defer("table").order_by("level", "name_key"))
        factors = list(page)
        if context["records"]:
            found, judged = counts(model, factors, context["source"]), assess(factors, context["source"])
            context["rows"] = [(count.factor, count, judged[count.factor.pk]) for count in found]
        else:
            context["rows"] = [(factor, None, None) for factor in factors]
    context["doubtful"] = {factor.pk for factor in factors if saved_cautions(factor)}
    return render(request, "sitedata/matches/overview.html", {**context, "page": page})


@require_POST
def search_again(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    if not model.removed:
        mine_again(model, actor=request.user)
    return onward(request, reverse("model-mentions", args=[pk]))


def keywords(request: Request, pk: int) -> HttpResponse:
    factor = find_factor(request, pk, Role.ANALYST if request.method == "POST" else Role.VIEWER)
    context = factor_frame(request, factor)
    form = KeywordsForm(*posted(request), instance=factor)
    if form.attempt(update_factor, factor, actor=request.user):
        return onward(request, request.get_full_path(), "Saved.")
    if context["records"]:
        context["count"] = counts(factor.model, [factor], context["source"])[0]
    context |= {"form": form, "cautions": saved_cautions(factor)}
    return render(request, "sitedata/matches/keywords.html", context, status=form.status)


@require_POST
def typed_cautions(request: Request, pk: int) -> HttpResponse:
    """The likely mistakes in the form. They tell nothing of the records, and so need no narrative permission."""
    find_factor(request, pk)
    form, found = KeywordsForm(request.POST), []
    if form.is_valid():
        typed = form.cleaned_data
        found = cautions([*typed["keywords"], *typed["synonyms"]], typed["exclusions"])
    return render(request, "sitedata/matches/_cautions.html", {"cautions": found})


@require_POST
def trial(request: Request, pk: int) -> HttpResponse:
    """What the keywords in the form would hit. Nothing is saved."""
    factor = find_factor(request, pk)
    require_reading(request.user, factor.project_id)
    context, form = factor_frame(request, factor), KeywordsForm(request.POST)
    if context["source"] and form.is_valid():
        with suppress(StillMining):
            tried = try_keywords(factor, context["source"], user=request.user, **form.cleaned_data)
            context |= {"trial": tried, "phrases": list(tried.by_phrase.items())}
    return render(request, "sitedata/matches/_trial.html", {**context, "form": form})


def suggestions(request: Request, pk: int) -> HttpResponse:
    """A part of the keywords page that takes long enough to be fetched by itself."""
    factor = find_factor(request, pk)
    context = factor_frame(request, factor)
    if context["source"] and context["reads"]:
        with suppress(StillMining):
            context["advice"] = suggest_keywords(factor, context["source"], user=request.user)
    return render(request, "sitedata/matches/_suggestions.html", context)

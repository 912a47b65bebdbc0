"""A model's home page: the diagram, and beside it the ranking or whatever is selected. And the result pages.

Each reads in one snapshot, since the next preview deletes the one that a page may be half way through.
"""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from causalmodels.models import CausalModel, Entry, Factor, Kind, Link
from causalmodels.selectors.results import Outlook, outlook
from causalmodels.selectors.site import has_site_data
from causalmodels.services import inputs
from causalmodels.views import presenting
from causalmodels.views._drawing import model_diagram, render_with_diagram
from causalmodels.views.common import find_model, link_counts, model_frame
from causalmodels.views.links import link_context
from dtbase.core.database import snapshot
from dtbase.core.downloads.mode import rows_shown
from dtbase.core.memo import Memo
from dtbase.core.models import Role
from dtbase.core.pages import Request, onward, whole_number
from dtbase.core.templatetags.display import history_url

_RANKED = 40
_entry_counts: Memo[int] = Memo(64)  # in a large model, counting takes longer than all other queries of the page


def result_context(request: Request, model: CausalModel) -> dict[str, Any]:
    """The frame, and what the bar with the target's number needs."""
    context = model_frame(request, model)
    counts = link_counts(model)
    shown = outlook(model, context["kind"])
    analysis = presenting.analysis_of(shown.numbers) if shown.numbers else {}
    context["has_site"] = context["kind"] == Kind.SITE or has_site_data(model)
    return {**context, "counts": counts, "outlook": shown, "numbers": shown.numbers, **analysis}


@snapshot()
def diagram(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    if model.removed:
        return redirect(history_url(model))
    only_panel = request.htmx.target == "panel"
    if only_panel and (link := _selected_link(request, model)):  # it shows no result
        context = model_frame(request, model) | link_context(request, link)
        return render(request, "causalmodels/_link_panel.html", context)
    context = result_context(request, model)
    context |= _panel(request, model, context["outlook"])
    if only_panel:
        return render(request, context["panel"], context)
    numbers = context["numbers"]
    target = numbers.target["id"] if numbers else model.target_id
    context["diagram"] = model_diagram(model, context["kind"], numbers, {target: "target"} if target else {})
    entries = Entry.objects.filter(link__model=model, link__removed=False, removed=False)
    context["entry_count"] = _entry_counts.get((model.pk, model.revision), entries.count)
    return render_with_diagram(request, "causalmodels/diagram.html", context)


@snapshot()
def results(request: Request, pk: int) -> HttpResponse:
    context = result_context(request, find_model(request, pk))
    if numbers := context["numbers"]:
        context |= presenting.importance_of(numbers, request.GET.get("by"), whole=request.GET.get("rows") == "all")
    return render(request, "causalmodels/results.html", context)


@snapshot()
def uncertainty(request: Request, pk: int) -> HttpResponse:
    context = result_context(request, find_model(request, pk))
    if numbers := context["numbers"]:
        context |= presenting.uncertainty_of(numbers)
    return render(request, "causalmodels/uncertainty.html", context)


@require_POST
def compute_again(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    if not model.removed:
        inputs.compute_again(model, actor=request.user)
    return onward(request, model)


def _selected_link(request: Request, model: CausalModel) -> Link | None:
    pk = whole_number(request, "link")
    return model.link_set.select_related("cause", "effect").filter(pk=pk).first() if pk else None


def _panel(request: Request, model: CausalModel, shown: Outlook) -> dict[str, Any]:
    if link := _selected_link(request, model):
        return {"panel": "causalmodels/_link_panel.html", **link_context(request, link)}
    if (pk := whole_number(request, "factor")) and (factor := model.factor_set.filter(pk=pk).first()):
        return {"panel": "causalmodels/_factor_panel.html", **_factor(request, factor, shown)}
    ranking = partial(presenting.ranking, shown.numbers, most=rows_shown(_RANKED)) if shown.numbers else None
    return {"panel": "causalmodels/_overview_panel.html", "ranking": ranking}


def _factor(request: Request, factor: Factor, shown: Outlook) -> dict[str, Any]:
    counted = shown.numbers.links if shown.numbers else {}
    links = factor.model.link_set.filter(removed=False).select_related("cause", "effect")
    numbers = presenting.factor_numbers(shown.numbers, factor, whole_number(request, "row")) if shown.numbers else {}
    return {
        "factor": factor,
        "causes": [(link, counted.get(link.pk)) for link in links.filter(effect=factor)],
        "effects": links.filter(cause=factor),
        **numbers,
    }

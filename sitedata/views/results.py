"""The pages of a model's site update. With `?result=ID` each shows an earlier result."""

from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from causalmodels.models import CausalModel, Kind
from causalmodels.views.common import find_model, model_frame
from dtbase.core.models import Role
from dtbase.core.pages import Request, form_page, onward, paginate, posted, whole_number
from sitedata.forms.results import SiteSettingsForm
from sitedata.models.results import SiteResult
from sitedata.selectors.results import NO_RECORDS, factor_of, results_of, settings_of, site_state, table_of, trend_of
from sitedata.services import results
from sitedata.updating.charts import trend_chart
from sitedata.updating.documents import SiteFactor
from sitedata.updating.trend import STEPS
from sitedata.views._site_numbers import (
    RecordLinks,
    listed_factors,
    listed_rows,
    listed_sources,
    target_of,
    target_spreads,
)

_CHARTS_A_PAGE = 24


def overview(request: Request, pk: int) -> HttpResponse:
    context = _context(request, find_model(request, pk))
    if result := context["result"]:
        page = paginate(request, sorted(result.factors, key=lambda each: each["id"] != result.target["id"]))
        context |= {"page": page, "factors": listed_factors(result, page), "sources": listed_sources(result)}
        context |= target_of(result)
    return render(request, "sitedata/results/overview.html", context)


def table(request: Request, pk: int) -> HttpResponse:
    context = _context(request, find_model(request, pk))
    if factor := _chosen(request, context):
        result: SiteResult = context["result"]
        rows = table_of(result, factor["id"])
        page = paginate(request, rows, 64)
        causes = [cause for cause in factor["causes"] if cause["searched"] or factor["status"] == "not_searched"]
        cause_ids = {cause["id"] for cause in causes}
        context |= {
            "factor": listed_factors(result, [factor])[0],
            "unsearched": [cause for cause in factor["causes"] if not cause["searched"]],
            "page": page,
            "rows": listed_rows(result, factor, page),
            "unlisted": len(rows) < 2 ** len(causes),
            "graded": any(each["states"] > 2 for each in result.factors if each["id"] in cause_ids),
            "by_strengths": any(row["from_records"] is None for row in rows),
        }
    return render(request, "sitedata/results/table.html", context)


def trend(request: Request, pk: int) -> HttpResponse:
    context = _context(request, find_model(request, pk))
    context["by"] = by = request.GET["by"] if request.GET.get("by") in STEPS else "month"
    if factor := _chosen(request, context):
        result = context["result"]
        points, links = trend_of(result, factor["id"], by), RecordLinks(result)
        page = paginate(request, [each for each in result.factors if each["share"]], _CHARTS_A_PAGE)
        context |= {
            "factor": factor,
            "chart": points and trend_chart(points),
            "points": [
                (point, links.to([factor["id"]], within=point), links.to(within=point)) for point in reversed(points)
            ],
            "page": page,
            "others": [(each, trend_chart(trend_of(result, each["id"], by), 340, 120)) for each in page],
        }
    return render(request, "sitedata/results/trend.html", context)


def earlier(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = _context(request, model)
    page = paginate(request, results_of(model).defer("factors"))
    rows = list(zip(page, target_spreads(list(page)), strict=True))
    return render(request, "sitedata/results/earlier.html", {**context, "page": page, "rows": rows})


def settings(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    context = {**model_frame(request, model), "title": "Site settings", "cancel": reverse("model-site", args=[pk])}
    current = settings_of(model)
    form = SiteSettingsForm(*posted(request), instance=current)
    service = partial(results.update_settings, current)
    return form_page(request, form, service, context, template="sitedata/results/settings.html")


def again(request: Request, pk: int) -> HttpResponse:
    return _again(request, find_model(request, pk, Role.ANALYST))


@require_POST
def _again(request: Request, model: CausalModel) -> HttpResponse:
    if not model.removed:
        results.update_again(model, actor=request.user)
    return onward(request, reverse("model-site", args=[model.pk]))


def _context(request: Request, model: CausalModel) -> dict[str, Any]:
    context = {**model_frame(request, model), "kind": Kind.SITE}
    state = site_state(model)
    pinned = whole_number(request, "result")
    result = get_object_or_404(results_of(model), pk=pinned) if pinned else state.result
    return {
        **context,
        "site": state,
        "result": result,
        "superseded": bool(pinned) and result != state.result,
        "pinned": f"result={pinned}&" if pinned else "",
        "no_records": state.problem == NO_RECORDS,
    }


def _chosen(request: Request, context: dict[str, Any]) -> SiteFactor | None:
    """The factor that the query names, by default the target; None if no result has it."""
    if (result := context["result"]) is None:
        return None
    return factor_of(result, whole_number(request, "factor", result.target["id"]))

"""From the risk figure down to the quotations, approvals and site records behind it, all as the result used them."""

from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from causalmodels.models import Review
from causalmodels.selectors.links import rows_of
from causalmodels.selectors.results import Numbers
from causalmodels.spec import FactorSpec
from dtbase.core.models import Verdict
from dtbase.core.pages import Request, paginate, whole_number
from hra.joint.documents import AppliedTie, Approved, RankedFigure
from hra.selectors.risk import Report
from hra.views.risk import factor_url, risk_frame, shown_in, with_ranking


def trace(request: Request, pk: int) -> HttpResponse:
    context = with_ranking(risk_frame(request, pk))
    report, figure = shown_in(context)
    ranked: RankedFigure | None = context.get("ranked")
    if report:
        context["heps"] = _heps(context, report)
    if report and report.plant and figure and ranked:
        plant, total = report.plant.plant, figure["value"]
        labels = {event["name"]: event["label"] for event in ranked["events"]}
        tied = {name: event for row in ranked["cut_sets"] for name, event in row.get("variants", {}).items()}
        context["cut_sets"] = [
            {
                **row,
                "share": row["value"] / total if total else None,
                "events": [
                    (name, labels.get(name, ""), report.events.get(tied.get(name, name)), plant.event_url(name), occurs)
                    for names, occurs in ((row["events"], True), (row.get("complemented", ()), False))
                    for name in names
                ],
            }
            for row in ranked["cut_sets"]
        ]
    return render(request, "hra/risk/trace.html", context)


def trace_factor(request: Request, pk: int) -> HttpResponse:
    context = risk_frame(request, pk)
    report: Report | None = context["report"]
    key = request.GET.get("model", "")
    numbers = report.models.get(key) if report else None
    if not report or not numbers or not (name := numbers.name_of(whole_number(request, "factor"))):
        return redirect(f"{reverse('risk-trace', args=[pk])}?{context['keep']}")
    spec = numbers.spec
    factor = next(each for each in spec.factors if each.name == name)
    pairs = zip(spec.links, numbers.links.values(), strict=True)
    page = paginate(request, [(link, traced) for link, traced in pairs if link.effect == name], 20)
    approvals = Review.objects.select_related("reviewer").defer("evidence").in_bulk([t["review"] for _, t in page])
    context |= {
        "numbers": numbers,
        "origin": report.trace["models"][key],
        "factor": factor,
        "factor_id": numbers.ids[name],
        "worst": (factor.states[-1], numbers.result.data["marginals"][name][factor.states[-1]]),
        "effects": [(link.effect, factor_url(context, key, link.effect)) for link in spec.links if link.cause == name],
        "page": page,
        "links": [
            (
                traced,
                factor_url(context, key, link.cause),
                rows_of(link.evidence, spec.references),
                approvals[traced["review"]],
            )
            for link, traced in page
        ],
        "site": _site(numbers, factor),
    }
    return render(request, "hra/risk/trace_factor.html", context)


def _heps(context: dict[str, Any], report: Report) -> list[dict[str, Any]]:
    """Each HEP with its approval, its basic events and its factors."""
    traced, ties = report.trace, {tie["id"]: tie for tie in report.result.inputs["factor_ties"]}
    models = {model["id"]: model["name"] for model in report.result.inputs["models"]}
    approved: list[Approved] = [
        *traced["hfes"].values(),
        *traced["factor_ties"].values(),
        *traced["event_ties"].values(),
    ]
    ids = [each["approval"] for each in approved]
    verdicts = Verdict.objects.select_related("reviewer").in_bulk(ids)

    in_the_plant = {hep["anchor"] for hep in report.events.values()}

    def tie_row(applied: AppliedTie) -> dict[str, Any]:
        tie, own = ties[applied["id"]], traced["factor_ties"][applied["id"]]
        shown = {"source": models[tie["model"]], "url": factor_url(context, tie["model"], tie["factor"])}
        return {**tie, **applied, **shown, "label": own["label"], "verdict": verdicts[own["approval"]]}

    return [
        {
            **hep,
            "verdict": verdicts[traced["hfes"][hep["hfe"]]["approval"]],
            "ties": [tie_row(each) for each in hep.get("ties", ())],
            "events": [
                (event, verdicts[traced["event_ties"][event]["approval"]])
                for event, each in report.events.items()
                if each is hep
            ],
        }
        for hep in sorted(report.heps, key=lambda hep: hep["anchor"] not in in_the_plant)
    ]


def _site(numbers: Numbers, factor: FactorSpec) -> dict[str, Any] | None:
    """The factor's weighted counts, with the address of the records that mention it in the same period."""
    if factor.site is None:
        return None
    query: dict[str, int | str | None] = {"with": numbers.ids[factor.name]}
    if period := numbers.result.trace.get("period"):
        query |= {"from": period["start"], "to": period["end"]}
    records = reverse("model-records", args=[numbers.result.model_id])
    return {
        "records": sum(row.entries for row in factor.site.rows),
        "mentions": sum(row.poor for row in factor.site.rows),
        "sources": numbers.result.trace.get("sources", ()),
        "url": f"{records}?{urlencode({name: value for name, value in query.items() if value})}",
    }

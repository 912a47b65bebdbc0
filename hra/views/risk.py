"""Pages of the risk: the figure, rankings, what-if, export and earlier results."""

from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from causalmodels.charts import bars, histogram
from causalmodels.documents import Distribution
from causalmodels.selectors.results import job_error
from dtbase.core import access
from dtbase.core.models import Project
from dtbase.core.pages import Request, download, frame, onward, paginate, whole_number
from dtbase.core.problems import InputError
from hra.joint.documents import RankedFactor, RankedFigure, RiskFigure, TiedHep, WhatIf, solution_of
from hra.joint.importance import RANKED_FIGURES
from hra.methods import LABELS
from hra.models.hfes import Hfe
from hra.selectors.bases import bases_in
from hra.selectors.risk import Report, RiskOutlook, results, risk_outlook, waiting
from hra.selectors.risk_questions import ask, exported, factors_of
from hra.services.risk import compute_again

_LISTS = {"hfes": "HFEs", "inputs": "PSFs and PIFs", "factors": "Organizational factors", "events": "Basic events"}
_MEASURES = {
    "fussell_vesely": "Fussell-Vesely",
    "risk_achievement_worth": "Risk achievement worth",
    "birnbaum": "Birnbaum",
}


def risk_frame(request: Request, pk: int) -> dict[str, Any]:
    """With the current result or the one that `?result=` names, and the figure that `?figure=` names."""
    context = frame(request, access.find(Project, request.user, pk))
    risk, kept = risk_outlook(pk), {}
    wanted = results(pk).filter(pk=whole_number(request, "result")).first()
    if wanted:
        kept["result"] = str(wanted.pk)
        if not (risk.report and risk.report.result == wanted and risk.state == "current"):
            risk = RiskOutlook("earlier", Report(wanted))
    figure = risk.report and risk.report.figure(request.GET.get("figure"))
    if figure and figure["key"] == request.GET.get("figure"):
        kept["figure"] = figure["key"]
    context |= {"risk": risk, "report": risk.report, "figure": figure, "kept": kept, "keep": urlencode(kept)}
    if risk.report and figure:
        context["bases"] = bases_in(risk.report.trace["models"])
        context["figure_choices"] = list(
            {f["key"]: f for f in [*risk.report.figures[:RANKED_FIGURES], figure]}.values()
        )
    return context


def shown_in(context: dict[str, Any]) -> tuple[Report | None, RiskFigure | None]:
    """The result and the figure that `risk_frame` chose."""
    return context["report"], context["figure"]


def with_ranking(context: dict[str, Any]) -> dict[str, Any]:
    """Adds the figure's `ranked` lists, or why there are none."""
    report, figure = shown_in(context)
    if not report or not figure:
        return context
    problem = report.ranking.problem if report.ranking else job_error("rank-risk", report.result.project_id)
    ranked = report.ranked(figure["key"])
    if report.ranking and not ranked and not problem:
        problem = f"Only the first {RANKED_FIGURES} figures are ranked. Make this one the plant model's risk measure."
    if not report.ranking and context["risk"].state == "earlier":
        problem = "This result was replaced before it was ranked."
    return context | {"ranked": ranked, "ranking_problem": problem}


def overview(request: Request, pk: int) -> HttpResponse:
    context = risk_frame(request, pk)
    report, figure = shown_in(context)
    context["waiting"] = [] if context["risk"].state == "earlier" else waiting(pk, report)
    if report and report.plant and figure:
        earlier = results(pk).filter(pk__lt=report.result.pk).defer("inputs", "trace").first()
        before = (
            next((each for each in earlier.data["figures"] if each["key"] == figure["key"]), None) if earlier else None
        )
        if before and before["value"] and before["value"] != figure["value"]:
            context["before"] = {
                "result": earlier,
                "value": before["value"],
                "uncertainty": before["uncertainty"],
                "solution": "" if solution_of(before) == solution_of(figure) else solution_of(before),
                **_change(before["value"], figure["value"]),
            }
        context |= {
            "chart": figure["uncertainty"] and histogram(figure["uncertainty"]),
            "dependence": _change(figure["value"], figure["independent"]),
            "page": paginate(request, report.with_exact(report.figures)),
            "has_both": any(each.get("exact") is not None or each.get("exact_left_out") for each in report.figures),
            "plant_url": report.plant.plant.figure_url(figure["key"]),
        }
    if report:
        events = report.events.items()
        context["heps"] = [(hep, [event for event, each in events if each is hep]) for hep in report.heps]
    return render(request, "hra/risk/overview.html", context)


def factor_ranking(request: Request, pk: int) -> HttpResponse:
    context = with_ranking(risk_frame(request, pk))
    if context.get("ranked"):
        context["page"] = paginate(request, bars(_rows(context, "factors"), "removed"))
    return render(request, "hra/risk/factors.html", context)


def importance(request: Request, pk: int) -> HttpResponse:
    context = with_ranking(risk_frame(request, pk))
    of, by = (
        chosen if (chosen := request.GET.get(name)) in known else next(iter(known))
        for name, known in (("of", _LISTS), ("by", _MEASURES))
    )
    if context.get("ranked"):
        rows = sorted(_rows(context, of), key=lambda row: -(row[by] or 0))
        words = request.GET.get("q", "").casefold().split()
        found = [x for x in bars(rows, by) if all(w in f"{x.row['name']} {x.row['note']}".casefold() for w in words)]
        context |= {"page": paginate(request, found), "lower_limits": any(row.get("at_least") for row in rows)}
    context["searchable"] = of in ("events", "hfes") and context["figure"]
    choices = {"of": of, "by": by, "lists": _LISTS.items(), "measures": _MEASURES.items(), "measure": _MEASURES[by]}
    return render(request, "hra/risk/importance.html", {**context, **choices})


def what_if(request: Request, pk: int) -> HttpResponse:
    """The question is in the address: `set=FACTOR:observe:STATE` or `set=FACTOR:fix:STATE`, repeated."""
    context = risk_frame(request, pk)
    report, figure = shown_in(context)
    if not report or not report.result.inputs["models"]:
        return render(request, "hra/risk/what_if.html", context)
    factors = factors_of(report)
    asked = [text.split(":", 2) for text in request.GET.getlist("set") if text]
    settings = {parts[0]: (parts[1], parts[2]) for parts in asked if len(parts) == 3 and parts[1] in ("observe", "fix")}
    if len(settings) < len({parts[0] for parts in asked}):
        context["problem"] = "A part of the question in the address cannot be read. Choose again below."
    elif settings:
        observe, fix = (
            {key: state for key, (how, state) in settings.items() if how == way} for way in ("observe", "fix")
        )
        try:
            context |= _answer(report, figure, ask(report, observe, fix))
        except InputError as error:
            context["problem"] = str(error)
    context["models"] = [
        (
            numbers.result.model,
            [_options(str(pk), *factors[str(pk)], settings) for _, pk in sorted(numbers.ids.items())],
        )
        for numbers in {each.result.model_id: each for each in report.models.values()}.values()
    ]
    return render(request, "hra/risk/what_if.html", context)


def export(request: Request, pk: int) -> HttpResponse:
    context = risk_frame(request, pk)
    if (form := request.GET.get("form")) and context["report"]:
        try:
            if context["risk"].state in ("behind", "failed"):
                raise InputError("The HEPs are behind their inputs. Export them when they are up to date.")
            distribution = request.GET.get("distribution", "histogram")
            return download(*exported(context["report"], form, distribution))
        except InputError as error:
            context["problem"] = str(error)
    return render(request, "hra/risk/export.html", context, status=400 if "problem" in context else 200)


def earlier_results(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(Project, request.user, pk))
    rows = results(pk).values("pk", "created_at", "digest", "software", "data__figures__0", "data__problem")
    return render(request, "hra/risk/results.html", {**context, "page": paginate(request, rows)})


@require_POST
def again(request: Request, pk: int) -> HttpResponse:
    compute_again(access.find(Project, request.user, pk), actor=request.user)
    return onward(request, reverse("risk", args=[pk]))


def hfe_ties(request: Request, hfe: Hfe) -> dict[str, Any]:
    """The context of hra/risk/_hfe_ties.html."""
    risk = risk_outlook(hfe.project_id)
    heps = [hep for hep in risk.report.heps if hep["hfe"] == str(hfe.pk)] if risk.report else []
    return {
        "risk": risk,
        "heps": [hep for hep in heps if hep["problem"] or hep["ties"]],
    }


def factor_url(context: dict[str, Any], model: str, name: str) -> str:
    """The factor's page in the trace."""
    query = urlencode({**context["kept"], "model": model, "factor": context["report"].models[model].ids[name]})
    return f"{reverse('risk-trace-factor', args=[context['project'].pk])}?{query}"


def _rows(context: dict[str, Any], of: str) -> list[dict[str, Any]]:
    """One of the ranked lists, each row with the `url` where it leads and a `note`."""
    report: Report = context["report"]
    ranked: RankedFigure = context["ranked"]
    trace = f"{reverse('risk-trace', args=[context['project'].pk])}?{context['keep']}"
    rows: list[dict[str, Any]] = []
    if of == "events":
        assert report.plant
        for event in ranked["events"]:
            url, interval = report.plant.plant.event_url(event["name"]), _interval(report.events.get(event["name"]))
            rows.append({**event, "url": url, "note": event["label"], "interval": interval})
    elif of == "hfes":
        for hfe in ranked["hfes"]:
            url, interval = (
                f"{trace}#hep-{hfe['hfe']}-{hfe['method']}",
                _interval(report.hep(hfe["hfe"], hfe["method"])),
            )
            rows.append({**hfe, "url": url, "note": LABELS[hfe["method"]], "interval": interval})
    elif of == "inputs":
        for psf in ranked["inputs"]:
            url = f"{trace}#hep-{psf['hfes'][0]}-{psf['method']}"
            rows.append({**psf, "url": url, "note": LABELS[psf["method"]] + (", tied" if psf["tied"] else "")})
    else:
        for factor in ranked["factors"]:
            url = factor_url(context, factor["model"], factor["name"])
            note = str(report.models[factor["model"]].result.model) if len(report.models) > 1 else ""
            rows.append({**factor, "url": url, "note": note, "fixing": _fixing(report, factor)})
    return rows


def _interval(hep: TiedHep | None) -> Distribution | None:
    return hep.get("uncertainty") if hep else None


def _fixing(report: Report, row: RankedFactor) -> str:
    numbers = report.models[row["model"]]
    best = next(factor.states[0] for factor in numbers.spec.factors if factor.name == row["name"])
    return f"{numbers.ids[row['name']]}:fix:{best}"


def _options(key: str, name: str, states: tuple[str, ...], settings: dict[str, tuple[str, str]]) -> dict[str, Any]:
    ways = (("fix", "Fixed as"), ("observe", "Observed as"))
    options = [
        (f"{key}:{how}:{state}", f"{text} {state}", settings.get(key) == (how, state))
        for how, text in ways
        for state in states
    ]
    return {"id": key, "name": name, "options": options, "set": key in settings}


def _answer(report: Report, figure: RiskFigure | None, answer: WhatIf) -> dict[str, Any]:
    names = {each["key"]: each for each in report.figures}
    shown = []
    for each in answer["figures"]:
        if names[each["key"]]["kind"] == "end-state" or (figure and each["key"] == figure["key"]):
            exact = None if each.get("exact") is None else _change(each["exact_base"], each["exact"] or 0)
            shown.append({**names[each["key"]], **each, **_change(each["base"], each["value"]), "exact_change": exact})
    heps = []
    for row in answer["heps"]:
        described = {"label": LABELS[row["method"]], "uncertainty": _interval(report.hep(row["hfe"], row["method"]))}
        heps.append({**row, **described, **_change(row["base"], row["hep"])})
    return {"answer": {"figures": shown, "heps": heps}}


def _change(old: float, new: float) -> dict[str, Any]:
    """The size of the relative change and its direction, which is empty within rounding."""
    same = abs(new - old) <= 1e-9 * old
    return {"change": abs(new - old) / old if old else None, "way": "" if same else "higher" if new > old else "lower"}

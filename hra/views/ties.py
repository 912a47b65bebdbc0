"""Pages that list, make, show and review ties, and the warning on other pages that a removal breaks some."""

from functools import partial
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.template import Context
from django.urls import reverse

from causalmodels.models import Factor
from dtbase.core import access, review
from dtbase.core.models import Project, Reviewed, Role
from dtbase.core.pages import Request, form_page, frame, onward, paginate, posted, whole_number
from dtbase.core.problems import InputError
from dtbase.core.views.review import ReviewPanel, retirement_page
from hra.forms.ties import EventTieForm, FactorTieForm
from hra.joint.charts import threshold_chart
from hra.joint.levels import check_thresholds, level_chances
from hra.joint.measures import spread
from hra.models.hfes import Hfe
from hra.models.risk import EventTie, FactorTie
from hra.selectors.losses import loss_on_approval, loss_without
from hra.selectors.risk import risk_outlook, tieable_events
from hra.selectors.ties import Source, as_approved, event_ties, factor_ties, pointing_at, source_of, tie_rows, tied_hfes
from hra.services import ties

_BASE = "hra/risk/base.html"
_SUGGESTED = 2000  # basic events offered as one types; any other can be typed in full


def tie_list(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    hfes = Hfe.objects.filter(project=project).filter(Q(removed=False) | Q(pk__in=tied_hfes(pk)))
    page = paginate(request, hfes.only("name", "removed"), 25)
    found = tie_rows(pk, [hfe.pk for hfe in page])
    rows = [(hfe, found[hfe.pk]) for hfe in page]
    return render(request, "hra/risk/ties.html", {**context, "page": page, "rows": rows, "risk": risk_outlook(pk)})


def new_factor_tie(request: Request, pk: int) -> HttpResponse:
    hfe = access.find(Hfe, request.user, pk, Role.ANALYST)
    context = {"title": f"Tie a factor to “{hfe}”", "cancel": hfe.get_absolute_url()}
    return _factor_form(request, hfe, None, partial(ties.create_factor_tie, hfe=hfe), context)


def edit_factor_tie(request: Request, pk: int) -> HttpResponse:
    tie = access.find(FactorTie, request.user, pk, Role.ANALYST)
    context = {
        "title": f"Edit the tie to {tie.input_label} in “{tie.hfe}”",
        "cancel": tie.get_absolute_url(),
        "removal": reverse("remove-factor-tie", args=[pk]),
    }
    return _factor_form(request, tie.hfe, tie, partial(review.revise, tie), context)


def factor_tie_page(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(FactorTie, request.user, pk).project)
    tie = FactorTie.objects.select_related("approval", "hfe", "factor__model", "release").get(pk=pk)
    panel = ReviewPanel(request, tie)
    if message := panel.attempt():
        return onward(request, tie, message)
    source = source_of(tie.factor.model, tie.basis, tie.release)
    report = risk_outlook(tie.project_id).report
    context |= {"tie": tie, "hep": report and report.hep(str(tie.hfe_id), tie.method), **panel.context}
    context["obstacle"] = "" if tie.removed else ties.factor_tie_problem(tie)
    context |= _preview(source, tie.factor, tie.lower, tie.upper, tie.levels, tie)
    return render(request, "hra/risk/factor_tie.html", context, status=panel.status)


def remove_factor_tie(request: Request, pk: int) -> HttpResponse:
    tie = access.find(FactorTie, request.user, pk, Role.ANALYST)
    return retirement_page(request, tie, then=reverse("ties", args=[tie.project_id]), base=_BASE)


def new_event_tie(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    context = {**frame(request, project), "title": "Tie an HFE to a basic event", "cancel": reverse("ties", args=[pk])}
    form = EventTieForm(posted(request)[0], project_id=pk, initial={"event": request.GET.get("event", "")})
    wanted = whole_number(request, "hfe")
    form.initial["study"] = next((key for key, (hfe, _) in form.studies.items() if hfe.pk == wanted), "")
    context |= {"events": tieable_events(pk)[:_SUGGESTED], "new": True, "base": _BASE}
    return form_page(request, form, ties.create_event_tie, context, template="hra/risk/event_tie_form.html")


def edit_event_tie(request: Request, pk: int) -> HttpResponse:
    tie = access.find(EventTie, request.user, pk, Role.ANALYST)
    context = {
        **frame(request, tie.project),
        "base": _BASE,
        "title": f"Edit the tie to {tie.event}",
        "cancel": tie.get_absolute_url(),
        "removal": reverse("remove-event-tie", args=[pk]),
    }
    form = EventTieForm(posted(request)[0], project_id=tie.project_id, instance=tie)
    return form_page(request, form, partial(review.revise, tie), context)


def event_tie_page(request: Request, pk: int) -> HttpResponse:
    context = frame(request, access.find(EventTie, request.user, pk).project)
    tie = EventTie.objects.select_related("approval", "hfe").get(pk=pk)
    panel = ReviewPanel(request, tie)
    if message := panel.attempt():
        return onward(request, tie, message)
    risk, approved = risk_outlook(tie.project_id), as_approved(tie)
    moves = (approved.hfe_id, approved.method) != (tie.hfe_id, tie.method)
    context |= {
        "tie": tie,
        "risk": risk,
        "counting": approved if moves and not tie.removed else None,
        "hep": risk.report and risk.report.hep(str(tie.hfe_id), tie.method),
        "problem": "" if tie.removed else ties.event_tie_problem(tie),
        "twins": event_ties(tie.project_id).filter(pointing_at("hfe", [tie.hfe_id])).exclude(pk=pk),
        "event": next((each for each in tieable_events(tie.project_id) if each.name == tie.event), None),
        **panel.context,
    }
    return render(request, "hra/risk/event_tie.html", context, status=panel.status)


def remove_event_tie(request: Request, pk: int) -> HttpResponse:
    tie = access.find(EventTie, request.user, pk, Role.ANALYST)
    return retirement_page(request, tie, then=reverse("ties", args=[tie.project_id]), base=_BASE)


def loss_by_removal(page: Context) -> dict[str, Any] | None:
    """A page names what is `leaving`, or else gives the `loss` itself."""
    loss = loss_without(page["leaving"]) if page.get("leaving") else page.get("loss")
    return {"loss": loss} if loss else None


def loss_in_review(page: Context) -> dict[str, Any] | None:
    return _waiting_loss(page["review"]["subject"])


def loss_in_queue(page: Context) -> dict[str, Any] | None:
    return _waiting_loss(page["row"].subject)


def _waiting_loss(subject: Reviewed) -> dict[str, Any] | None:
    loss = loss_on_approval(subject) if isinstance(subject, Hfe) else None
    return {"loss": loss} if loss else None


def _factor_form(request: Request, hfe: Hfe, tie: FactorTie | None, service: Any, context: Any) -> HttpResponse:
    context = {**frame(request, hfe.project), **context, "subject": hfe}
    data, choosing = posted(request)[0], "changed" in request.POST
    form = FactorTieForm(data, hfe=hfe, instance=tie, choosing=choosing, wanted=request.GET)
    if saved := form.attempt(service, actor=request.user):
        return onward(request, saved, "Saved.")
    if form.origin and form.factor:
        context |= _preview(source_of(*form.origin), form.factor, *form.bands, tie)
    return render(request, "hra/risk/factor_tie_form.html", {**context, "form": form}, status=form.status)


def _preview(
    source: Source, factor: Factor, lower: Any, upper: Any, levels: list[str], tie: FactorTie | None
) -> dict[str, Any]:
    """The factor's distribution, and what the thresholds make of it."""
    mixed = []
    for other in factor_ties(factor.project_id).exclude(pk=tie.pk if tie else 0):
        for each in (as_approved(other), other):
            if (each.basis, each.release) != (source.basis, source.release) and each.factor.model == source.model:
                mixed.append(each)
                break
    shown = {"source": source, "factor": factor, "mixed": mixed[:5]}
    try:
        values = source.measure(factor)
    except InputError as error:
        return {**shown, "problem": str(error)}
    assert source.numbers
    name = source.name_of(factor)
    summary, thresholds = spread(values), []
    shown |= {"spread": summary, "worst": next(f.states[-1] for f in source.numbers.spec.factors if f.name == name)}
    if levels:
        try:
            check_thresholds(lower, upper)
        except InputError as error:
            typed = lower is not None and upper is not None
            shown["hint"] = str(error) if typed else "Type two thresholds, or click on the chart, to see the levels."
        else:
            shown |= {"chances": level_chances(values, lower, upper, levels), "lower": lower, "upper": upper}
        thresholds = [each for each in (lower, upper) if each is not None and 0 <= each <= 1]
    return {**shown, "chart": threshold_chart(summary, thresholds)}

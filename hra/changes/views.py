"""The pages that say why a figure moved, and that show the risk over time."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from causalmodels.models import Kind, Release, Result
from causalmodels.selectors.results import outlook
from causalmodels.views.common import find_model, model_frame
from dtbase.core import access, names
from dtbase.core.models import Project
from dtbase.core.numbers import format_figure
from dtbase.core.pages import Request, frame, onward
from dtbase.core.problems import InputError
from hra.changes.selectors import Comparable, answer_for, name_of, named, records_of, result_of
from hra.changes.services import explanation_between
from hra.changes.timeline import Point, timeline
from hra.joint.documents import RiskFigure, solution_of
from hra.models.reports import ProjectRelease
from hra.models.risk import RiskResult
from hra.selectors.risk import Report, results, risk_outlook

CURRENT = "current"  # in place of a result's name: whichever is current when the page is shown
MOST_CHOICES = 100  # results, and releases, in a list
MOST_POINTS = 300  # results on the chart over time

Choices = list[tuple[str, str]]


def risk_changes(request: Request, pk: int) -> HttpResponse:
    """By default, from the latest figure of record, or else the result before, to the current result."""
    context = frame(request, access.find(Project, request.user, pk))
    risk, records = risk_outlook(pk), records_of(pk)
    releases = []
    for release in ProjectRelease.objects.filter(project=pk).defer("frozen")[:MOST_CHOICES]:
        mark = f" ({names.RECORD.lower()})" if release in records else ""
        releases.append((name_of(release), f"{release}{mark}, {_when(release.created_at)}"))
    listed = []
    for row in results(pk).values("pk", "created_at", "data__figures__0")[:MOST_CHOICES]:
        figure = row["data__figures__0"]
        value = format_figure(figure["value"], figure["uncertainty"]) if figure else "no figure"
        if figure and figure.get("solution") == "cut sets":
            value += f" {solution_of(figure)}"
        listed.append((f"risk-result:{row['pk']}", f"Result {row['pk']}, {_when(row['created_at'])}: {value}"))
    current = risk.report.result if risk.report else None
    earlier = results(pk).filter(pk__lt=current.pk, data__figures__0__isnull=False).first() if current else None
    start = records[-1] if records and result_of(records[-1]) else earlier
    context |= _comparison(request, pk, start, current, releases, listed)
    answer = context.get("answer")
    if answer and isinstance(answer.after, RiskResult):
        context["example"] = Report(answer.after).example or Report(answer.before).example
    context |= {"behind": risk.state != "current", "current_name": names.CURRENT}
    return render(request, "hra/changes/risk.html", context)


def model_changes(request: Request, pk: int) -> HttpResponse:
    """By default, from the result before to the current one, site-updated if the model has that basis."""
    model = find_model(request, pk)
    context = model_frame(request, model)
    shown = outlook(model, Kind.SITE)
    if not shown.numbers:
        shown = outlook(model, Kind.OFFICIAL)
    current = shown.numbers.result if shown.numbers else None
    kept = Result.objects.filter(model=model).exclude(kind=Kind.PREVIEW)
    releases = []
    for release in Release.objects.filter(model=model)[:MOST_CHOICES]:
        releases.append((name_of(release), f"{release}, {_when(release.created_at)}"))
    listed = []
    for row in kept.values("pk", "created_at", "kind", "data__target")[:MOST_CHOICES]:
        basis = names.SITE_UPDATED if row["kind"] == Kind.SITE else names.LITERATURE
        value = format_figure(row["data__target"]["probability"])
        listed.append((f"result:{row['pk']}", f"Result {row['pk']}, {basis}, {_when(row['created_at'])}: {value}"))
    earlier = kept.filter(kind=current.kind, pk__lt=current.pk).defer("inputs").first() if current else None
    context |= _comparison(request, model.project_id, earlier, current, releases, listed)
    answer = context.get("answer")
    if answer and getattr(answer.after, "model_id", None) != model.pk:
        context |= {"answer": None, "problem": "These are not results of this model."}
    context |= {"behind": shown.state != "current", "current_name": Kind(current.kind).label if current else ""}
    return render(request, "hra/changes/model.html", context)


def _comparison(
    request: Request,
    project_id: int,
    start: Comparable | None,
    current: Comparable | None,
    releases: Choices,
    listed: Choices,
) -> dict[str, Any]:
    """The lists to choose from, what is chosen, and the `answer` for it or the `problem` with it."""
    before = request.GET.get("before") or (name_of(start) if start else "")
    after = request.GET.get("after") or CURRENT
    context: dict[str, Any] = {"before": before, "after": after, "following": after == CURRENT}
    context["groups"] = [("Releases", releases), ("Results", listed)]
    if not before or (after == CURRENT and not current):
        return context
    try:
        old = named(project_id, before)
        new = current if current and after == CURRENT else named(project_id, after)
        context["answer"] = answer_for(old, new, figure=request.GET.get("figure", ""), following=after == CURRENT)
    except InputError as error:
        return context | {"problem": str(error)}
    known = dict(releases + listed)
    for name in (before, after):
        if name not in known and name != CURRENT:
            listed.append((name, name.replace("-", " ").replace(":", " ").capitalize()))
    return context


@require_POST
def ask(request: Request, pk: int) -> HttpResponse:
    """A page sends this by itself when the explanation that it shows is missing."""
    project = access.find(Project, request.user, pk)
    try:
        before, after = (named(pk, request.POST.get(side, "")) for side in ("before", "after"))
        figure, following = request.POST.get("figure", ""), bool(request.POST.get("following"))
        answer = explanation_between(before, after, figure=figure, following=following)
    except InputError as error:
        if request.htmx:
            return render(request, "hra/changes/_asked.html", {"problem": str(error)})
        messages.error(request, str(error))
        return onward(request, project)
    if request.htmx:
        return render(request, "hra/changes/_asked.html")
    return onward(request, answer.url)


def over_time(request: Request, pk: int) -> HttpResponse:
    """The risk measure of the latest results. One that measured something else leaves a gap."""
    context = frame(request, access.find(Project, request.user, pk))
    rows = list(results(pk).values_list("pk", "created_at", "data__figures__0")[:MOST_POINTS])[::-1]
    measure = next((figure for _, _, figure in reversed(rows) if figure), None)
    if measure is None:
        return render(request, "hra/changes/over_time.html", context)
    points: list[Point] = []
    steps = []
    last: tuple[int, float] | None = None  # the latest result so far that has the measure, and its value
    for result, time, figure in rows:
        if not _is_measure(figure, measure):
            if points:
                points.append(Point(time, None))
            continue
        url = _why(pk, last[0], result) if last else reverse("risk", args=[pk], query={"result": result})
        points.append(Point(time, figure["value"], figure["uncertainty"], f"Result {result}"))
        if last is None or last[1] != figure["value"]:
            difference = figure["value"] - last[1] if last else None
            steps.append({"result": result, "time": time, "figure": figure, "difference": difference, "url": url})
        last = result, figure["value"]
    context["example"] = Report(results(pk).get(pk=rows[-1][0])).example
    records = _record_points(records_of(pk), measure)
    context |= {"measure": measure, "chart": timeline(points, records), "steps": steps[::-1], "records": records[::-1]}
    context |= {"cut": len(rows) == MOST_POINTS and MOST_POINTS, "gaps": any(point.value is None for point in points)}
    return render(request, "hra/changes/over_time.html", context)


def _record_points(records: Sequence[ProjectRelease], measure: RiskFigure) -> list[Point]:
    points = []
    for release in records:
        result = result_of(release)
        figure = next(iter(result.data["figures"]), None) if isinstance(result, RiskResult) else None
        if figure and _is_measure(figure, measure):
            url = reverse("changes", args=[release.project_id], query={"before": name_of(release)})
            shown = figure["value"], figure["uncertainty"]
            points.append(Point(release.created_at, *shown, release.name, url, solution_of(figure)))
    return points


def _is_measure(figure: RiskFigure | None, measure: RiskFigure) -> bool:
    return bool(figure and (figure["key"], figure["basis"]) == (measure["key"], measure["basis"]))


def _why(project_id: int, before: int, after: int) -> str:
    query = {"before": f"risk-result:{before}", "after": f"risk-result:{after}"}
    return reverse("changes", args=[project_id], query=query)


def _when(time: Any) -> str:
    return f"{timezone.localtime(time):%Y-%m-%d %H:%M}"

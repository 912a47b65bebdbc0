"""What this app adds for reviewers: the numbers of waiting HFEs and ties, and the notice of unaccepted inputs."""

from typing import Any

from django.template import Context

from dtbase.core.acceptance import marks
from dtbase.core.numbers import format_figure, format_interval, format_number
from dtbase.core.problems import InputError
from hra.joint.levels import level_chances
from hra.joint.measures import spread
from hra.models.hfes import Hfe
from hra.models.risk import EventTie, FactorTie
from hra.selectors.hfes import Assessment, assessments
from hra.selectors.plants import basic_events, current_plant
from hra.selectors.ties import source_of

Lines = list[tuple[str, str]]


def unaccepted_inputs(page: Context) -> dict[str, Any]:
    """Of the plant version or the earlier result that the page shows, or else of the current risk."""
    risk = page.get("risk")
    if page.get("plant"):
        shown = page["plant"]
    elif risk and risk.state == "earlier":
        shown = risk.report.result
    else:
        shown = page["project"]
    return {"unaccepted": marks.notice_for(shown)}


def waiting_numbers(page: Context) -> dict[str, Any] | None:
    subject = page["row"].subject
    if isinstance(subject, Hfe):
        return {"lines": _of_hfe(subject)}
    if isinstance(subject, FactorTie):
        return {"lines": _of_factor_tie(subject)}
    if isinstance(subject, EventTie):
        return {"lines": _of_event_tie(subject)}
    return None


def _hep(assessment: Assessment) -> str:
    if assessment.result is None:
        return "being computed"
    if assessment.summary is None:
        return f"none. {assessment.result.problem}"
    hep, interval = format_figure(assessment.summary["hep"], assessment.summary), format_interval(assessment.summary)
    text = f"{hep} (90% interval {interval})" if interval else hep
    return "\n".join([text, *assessment.summary["cautions"]])


def _of_hfe(hfe: Hfe) -> Lines:
    approved = {each.method: each for each in assessments([hfe], approved=True)[hfe.pk]}
    lines = []
    for each in assessments([hfe])[hfe.pk]:
        lines.append((f"{each.label} HEP", _hep(each)))
        if each.method in approved and not each.approved:
            lines.append((f"{each.label} HEP as approved", _hep(approved[each.method])))
    return lines


def _of_factor_tie(tie: FactorTie) -> Lines:
    source = source_of(tie.factor.model, tie.basis, tie.release)
    try:
        values = source.measure(tie.factor)
    except InputError:
        return []  # the row's obstacle says why
    summary = spread(values)
    chance = f"{format_figure(summary['mean'], summary)} (90% interval {format_interval(summary)})"
    lines = [("Model", str(source)), ("Mean chance of the worst state", chance)]
    if tie.levels and tie.lower is not None and tie.upper is not None:
        lines.append(("Thresholds", f"{tie.lower:.12g} and {tie.upper:.12g}"))
        for each in level_chances(values, tie.lower, tie.upper, tie.levels):
            lines.append((f"Chance of “{each['level']}”", f"{each['probability']:.1%}"))
    return lines


def _of_event_tie(tie: EventTie) -> Lines:
    lines = []
    plant = current_plant(tie.project_id)
    if plant and plant.result and (event := basic_events(plant.result).get(tie.event)):
        lines.append(("The plant model's own value", format_number(event.probability)))
    for each in assessments([tie.hfe])[tie.hfe_id]:
        if each.method == tie.method:
            lines.append((f"{each.label} HEP, before factors are tied in", _hep(each)))
    return lines

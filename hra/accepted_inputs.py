"""What moves the risk without the approval of an HFE or a tie: the plant model's versions and their settings."""

from datetime import datetime
from functools import partial

from django.db.models import Q

from causalmodels.accepted_inputs import reaching
from causalmodels.models import Kind, Release
from dtbase.core.acceptance import marks
from dtbase.core.acceptance.declarations import Input, Values, declare
from dtbase.core.acceptance.selectors import unaccepted_at
from dtbase.core.models import Project
from hra.models.hfes import Hfe
from hra.models.plants import Plant
from hra.models.risk import Basis, RiskResult, RiskStanding

PLANT = "plant"  # how far an input reaches: the plant's own figures and the risk, but no causal model


def _version_in_words(plant: Plant, values: Values, other: Values) -> str:
    """A new version brings its settings with it, so accepting it accepts them."""
    if values["removed"]:
        return "Not in use"
    lines = [f"In use{f', described as “{plant.description}”' if plant.description else ''}"]
    lines.append(f"Mission time in hours: {plant.mission_time:g}")
    if plant.histograms:
        lines.append(f"Reading of histograms: {plant.histograms}")
    if plant.cutoff is not None:
        lines.append(f"Cutoff: {_cutoff_in_words(plant, {'cutoff': plant.cutoff}, {})}")
    if plant.measure:
        lines.append(f"Risk measure: {plant.measure_name or plant.measure} ({plant.measure})")
    return "\n".join(lines)


def _cutoff_in_words(plant: Plant, values: Values, other: Values) -> str:
    if values["cutoff"] is None:
        return "The default for this kind of files"
    return f"{values['cutoff']:G}" if values["cutoff"] else "None: exact"


_plant = partial(Input, model=Plant, reach=PLANT, edits_only=True)
_MEASURE = ("measure", "measure_name", "measure_unit")

declare(
    _plant(
        "plant-version",
        "files",
        "Plant models",
        fields=("removed",),
        edits_only=False,
        absent={"removed": True},
        words=_version_in_words,
    ),
    _plant("mission-time", "mission time in hours", "Mission times", fields=("mission_time",)),
    _plant("histograms", "reading of histograms", "Readings of histograms", fields=("histograms",)),
    _plant("cutoff", "cutoff", "Cutoffs", fields=("cutoff",), words=_cutoff_in_words),
    _plant("end-states", "end states", "End states", fields=("end_states",)),
    _plant("risk-measure", "risk measure", "Risk measures", fields=_MEASURE),
    Input("hfe-name", "name", "Names of human failure events", Hfe, ("name",), reach=PLANT, edits_only=True),
)


def behind_risk(result: RiskResult | None, time: datetime | None) -> Q:
    """The plant's inputs, and those of each tied model on the basis on which it is tied."""
    condition = Q(reach=PLANT) & unaccepted_at(time)
    for used in result.trace["models"].values() if result else ():
        if used["release"]:
            condition |= marks.condition_for(Release.objects.select_related("result").get(pk=used["release"]))
        else:
            condition |= reaching(used["model"], Kind.SITE if used["basis"] == Basis.SITE else Kind.OFFICIAL, time)
    return condition


def _behind_result(result: RiskResult) -> Q:
    stands = RiskStanding.objects.filter(result=result.pk).exists()
    return behind_risk(result, None if stands else result.created_at)


def _behind_current_risk(project: Project) -> Q:
    standing = RiskStanding.objects.filter(project=project).select_related("result").only("result__trace").first()
    return behind_risk(standing.result if standing else None, None)


marks.register(RiskResult, _behind_result)
marks.register(Project, _behind_current_risk)
marks.register(Plant, lambda plant: Q(kind="hra.plant", object_id=plant.pk) & unaccepted_at(None))

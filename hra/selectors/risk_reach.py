"""Which changes reach a project's risk. Each `readers_of` function gives the risk, or nothing if it cannot differ."""

from typing import Any

from django.db.models import F

from causalmodels.models import CausalModel, Factor
from dtbase.core.results import Subject
from hra.models.hfes import Hfe
from hra.models.plants import Plant
from hra.models.risk import Basis, EventTie, FactorTie, RiskStanding


def risk_of(project_id: int) -> Subject:
    return Subject(project_id, project_id)


def models_read(standing: RiskStanding | None, basis: Basis) -> list[int]:
    """The ids of the causal models that the standing result has read on that basis."""
    used = standing.result.trace["models"].values() if standing and standing.result else []
    return [each["model"] for each in used if each["basis"] == basis]


def readers_of_model(model: Subject) -> list[Subject]:
    """Drafts of ties count here, so that an approval at this very moment is not missed."""
    ties = FactorTie.objects.filter(project_id=model.project_id, removed=False)
    factors = []
    for drafted, approved in ties.values_list("factor", "approval__evidence__factor"):
        factors += [drafted, approved or drafted]
    is_tied = Factor.objects.filter(pk__in=factors, model=model.key).exists()
    return [risk_of(model.project_id)] if is_tied else []


def readers_of_removal(*, model: CausalModel, only_links: bool = False, **_: Any) -> list[Subject]:
    """Removing a model, or bringing it back, leaves its own results as they were."""
    if only_links or not (readers := readers_of_model(Subject(model.pk, model.project_id))):
        return []
    if model.removed or (settled := _settled(model.project_id)) is None:
        return readers
    lacking = [each["model"] for each in settled["trace"]["models"].values() if not each["result"]]
    return readers if model.pk in lacking else []


def readers_of_plant(plant: Subject) -> list[Subject]:
    has_result = Plant.objects.filter(pk=plant.key, result__isnull=False, removed=False).exists()
    return [risk_of(plant.project_id)] if has_result else []


def readers_of_plant_settings(*, plant: Plant, published: bool = False, **_: Any) -> list[Subject]:
    """A result that was `published` reaches the risk by `readers_of_plant`, and only if it has changed."""
    return [] if published else [risk_of(plant.project_id)]


def readers_of_tie(tie: EventTie | FactorTie) -> list[Subject]:
    """Only its approval counts, so a draft of it does not."""
    if tie.approval_id is None and not tie.removed:
        return []
    if not tie.removed and (settled := _settled(tie.project_id)):
        applied = settled["trace"]["event_ties" if isinstance(tie, EventTie) else "factor_ties"].values()
        if tie.approval_id in [each["approval"] for each in applied]:
            return []
    return [risk_of(tie.project_id)]


def readers_of_hfe(*, hfe: Hfe, **_: Any) -> list[Subject]:
    """Its name and its approval count. A tie that is not applied says why, which a draft can change."""
    if not RiskStanding.objects.filter(project_id=hfe.project_id).exists():
        return []
    settled = _settled(hfe.project_id)
    if settled is None or settled["trace"]["omitted"] or settled["trace"]["unresolved"]:
        return [risk_of(hfe.project_id)]
    if (used := settled["trace"]["hfes"].get(str(hfe.pk))) is None:
        return []
    name = next(each["name"] for each in settled["hfes"] if each["id"] == str(hfe.pk))
    is_same = not hfe.removed and hfe.name == name and hfe.approval_id == used["approval"]
    return [] if is_same else [risk_of(hfe.project_id)]


def _settled(project_id: int) -> Any:
    """The standing result's `trace` and `hfes`, or None while a run is due, which may have read other things.

    The standing is locked, so that no run can start between this answer and the commit of the change that asks.
    """
    standings = RiskStanding.objects.filter(project_id=project_id, computed__gte=F("revision"), result__isnull=False)
    locked = standings.select_for_update(of=["self"], no_key=True)
    return locked.values("revision", trace=F("result__trace"), hfes=F("result__inputs__hfes")).first()

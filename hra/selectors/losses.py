"""Which approved ties could no longer be applied if something were removed, and whether the risk figure would go."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from causalmodels.models import CausalModel, Factor, Kind, Link
from causalmodels.selectors.inputs import counted_part
from causalmodels.selectors.specs import load_model
from dtbase.core.database import snapshot
from dtbase.core.models import ProjectObject
from dtbase.core.problems import InputError
from hra.joint.events import event_problem
from hra.methods import LABELS
from hra.models.hfes import Hfe
from hra.models.plants import Plant
from hra.models.risk import Basis, EventTie, FactorTie
from hra.selectors.hfes import approved_studies, studies_in
from hra.selectors.plants import current_plant, model_of, versions
from hra.selectors.risk import risk_outlook
from hra.selectors.ties import as_approved, event_ties, factor_ties
from sitedata.models.records import RecordUpload, Source
from sitedata.selectors.results import site_state


@dataclass(frozen=True)
class Loss:
    """Without `figure`, the `ties` end at HEPs, and only those are lost. `after_review` says that it is not at once."""

    ties: list[FactorTie | EventTie]
    figure: bool
    after_review: bool = False


def loss_without(thing: ProjectObject) -> Loss | None:
    """None if the risk and the tied HEPs can do without it."""
    match thing:
        case Hfe():
            return _loss(thing.project_id, _ties_of_studies(thing, LABELS), bool(thing.approval_id))
        case Plant():
            return _loss_without_plant(thing)
        case CausalModel():
            broken = [tie for tie in _factor_ties(thing.project_id) if tie.factor.model_id == thing.pk]
        case Factor():
            broken = [tie for tie in _following(thing.model) if tie.factor_id == thing.pk]
        case Link():
            return _loss(thing.project_id, _needing_link(thing), after_review=True)
        case Source() | RecordUpload():
            broken = [tie for tie in _factor_ties(thing.project_id) if _has_only_these_records(tie, thing)]
        case _:
            return None
    return _loss(thing.project_id, broken)


def loss_without_study(hfe: Hfe, method: str) -> Loss | None:
    return _loss(hfe.project_id, _ties_of_studies(hfe, [method]), method in approved_studies(hfe))


def loss_on_approval(hfe: Hfe) -> Loss | None:
    """Of a removal that waits for review, be it of the HFE or of some of its studies."""
    if hfe.removed:
        return None
    if hfe.retiring:
        return loss_without(hfe)
    dropped = approved_studies(hfe).keys() - studies_in(hfe.evidence).keys()
    return _loss(hfe.project_id, _ties_of_studies(hfe, dropped), after_review=True) if dropped else None


def _loss(project_id: int, broken: Collection[FactorTie | EventTie], after_review: bool = False) -> Loss | None:
    if not broken:
        return None
    in_the_plant = {(tie.hfe_id, tie.method) for tie in _event_ties(project_id)}
    reaches_plant = any((tie.hfe_id, tie.method) in in_the_plant for tie in broken)
    return Loss(list(broken), reaches_plant and _has_figure(project_id), after_review)


def _has_figure(project_id: int) -> bool:
    """A figure that is being computed counts, since it may well come."""
    risk = risk_outlook(project_id)
    return risk.state != "current" or bool(risk.report and risk.report.figures)


def _factor_ties(project_id: int) -> list[FactorTie]:
    return [as_approved(tie) for tie in factor_ties(project_id).exclude(approval=None)]


def _event_ties(project_id: int) -> list[EventTie]:
    return [as_approved(tie) for tie in event_ties(project_id).exclude(approval=None)]


def _ties_of_studies(hfe: Hfe, methods: Collection[str]) -> list[FactorTie | EventTie]:
    ties: list[FactorTie | EventTie] = [*_factor_ties(hfe.project_id), *_event_ties(hfe.project_id)]
    return [tie for tie in ties if tie.hfe_id == hfe.pk and tie.method in methods]


def _following(model: CausalModel) -> list[FactorTie]:
    """The ties that follow the model as it changes. One that names a release does not."""
    ties = _factor_ties(model.project_id)
    return [tie for tie in ties if tie.factor.model_id == model.pk and tie.basis != Basis.RELEASE]


def _needing_link(link: Link) -> list[FactorTie]:
    """A model has no result without an approved link into its target."""
    ties = _following(link.model) if link.approval_id else []
    if not ties:
        return []
    with snapshot():
        spec, _, rows = load_model(link.model)
    others = tuple(each for each, row in zip(spec.links, rows, strict=True) if row.pk != link.pk)
    try:
        counted_part(replace(spec, links=others), Kind.OFFICIAL)
    except InputError:
        return ties
    return []


def _has_only_these_records(tie: FactorTie, records: Source | RecordUpload) -> bool:
    result = site_state(tie.factor.model).result if tie.basis == Basis.SITE else None
    if result is None:
        return False
    counted = []
    for source in result.trace["sources"]:
        counted += [source["id"]] if isinstance(records, Source) else source["uploads"]
    return counted == [records.pk]


def _loss_without_plant(plant: Plant) -> Loss | None:
    if plant != current_plant(plant.project_id):
        return None
    ties = _event_ties(plant.project_id)
    successor = versions(plant.project_id).exclude(pk=plant.pk).exclude(result=None).first()
    if successor and successor.result:
        model = model_of(successor.result)
        return _loss(plant.project_id, [tie for tie in ties if event_problem(model, tie.event)])
    return Loss([*ties], figure=True) if _has_figure(plant.project_id) else None

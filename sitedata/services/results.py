"""Changing how a model is updated from site records, and keeping that update in step with its inputs."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.models import CausalModel
from causalmodels.result_kinds import subject_of
from causalmodels.services.inputs import open_model
from dtbase.core import writes
from dtbase.core.models import User
from dtbase.core.problems import InputError, quoted
from sitedata.models.records import Source
from sitedata.models.results import WEIGHT_RANGE, SiteSettings
from sitedata.result_kinds import SITE_RESULT, readers_of_mentions, readers_of_records
from sitedata.selectors.matches import mining_state
from sitedata.selectors.results import settings_of, site_state
from sitedata.services.mining import mine_again
from sitedata.updating.integration import per_demand

EDITABLE = SiteSettings.tracked_fields
_COUNTING = ("weights", "start", "end", "aggregation")


@transaction.atomic
def update_settings(
    settings: SiteSettings, *, actor: User, version: int, reason: str = "", **changes: Any
) -> SiteSettings:
    """`settings` is what `settings_of` gave, stored or not."""
    model = open_model(settings.model_id, actor)
    before = settings_of(model)
    if before.pk is None:
        writes.create(before, actor=actor, quiet=True)
    if "weights" in changes:
        changes["weights"] = _checked_weights(model, changes["weights"])
    saved = writes.update(before, writes.only(changes, EDITABLE), actor=actor, version=version, reason=reason)
    if saved.version != before.version:
        _check_demands(model, before, saved)
        SITE_RESULT.inputs_changed(subject_of(model))
    return saved


@transaction.atomic
def update_again(model: CausalModel, *, actor: User) -> None:
    """After a job has failed: the update's own, the model's, or the search that it waits for."""
    model = open_model(model.pk, actor)
    if mining_state(model).problem:
        mine_again(model, actor=actor)
    SITE_RESULT.inputs_changed(subject_of(model))
    SITE_RESULT.try_again(subject_of(model))


def follow_model(*, model: CausalModel, **_: Any) -> None:
    """Update the model again, if its project has site records."""
    for subject in readers_of_mentions(model=model):
        SITE_RESULT.inputs_changed(subject)


def follow_records(*, source: Source, **_: Any) -> None:
    """Update every model of the source's project again."""
    for subject in readers_of_records(source=source):
        SITE_RESULT.inputs_changed(subject)


def _checked_weights(model: CausalModel, weights: Any) -> dict[str, float]:
    if not isinstance(weights, dict):
        raise ValidationError({"weights": "Give a weight by source id."})
    names = {str(pk): name for pk, name in Source.objects.filter(project=model.project_id).values_list("pk", "name")}
    least, most = WEIGHT_RANGE
    for key, weight in weights.items():
        if str(key) not in names:
            raise ValidationError({"weights": f"The source {quoted(key)} does not exist."})
        if (
            isinstance(weight, bool)
            or not isinstance(weight, int | float)
            or not (weight == 0 or least <= weight <= most)
        ):
            raise ValidationError({"weights": f"The weight of “{names[str(key)]}” must be 0, or {least} to {most}."})
    return {str(key): float(weight) for key, weight in weights.items()}


def _check_demands(model: CausalModel, before: SiteSettings, saved: SiteSettings) -> None:
    """Refuse at once what the current counts show to be impossible. With other counts, the result will say so."""
    if saved.demands is None or any(getattr(before, name) != getattr(saved, name) for name in _COUNTING):
        return
    state = site_state(model)
    if state.state == "current" and state.result and state.result.target["status"] != "not_searched":
        try:
            per_demand(state.result.target["site"], state.result.trace["records"], saved.demands, saved.under_reporting)
        except InputError as error:
            raise ValidationError({"demands": str(error)}) from None

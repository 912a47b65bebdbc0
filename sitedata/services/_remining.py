"""What sets mining off, and who hears of it. The jobs themselves are in `_mining_jobs`."""

import hashlib
from typing import Any

from django.db import transaction

from causalmodels.models import CausalModel
from dtbase.core import jobs, pulse
from sitedata import signals
from sitedata.models.matches import Search
from sitedata.models.records import Source
from sitedata.selectors._mined import keyword_rules
from sitedata.selectors.records import record_count, sources_of

# Up to this many records take about a second, and so go on the quick queue, where no import can hold them up.
FEW_TO_MINE = 25_000
_FEW_TO_LIST = 250_000


def follow_model(*, model: CausalModel, only_links: bool = False, **_: Any) -> None:
    """After any edit of a model, which is locked. Only a change to what it looks for is acted on."""
    if only_links:
        return
    rules = sorted((pk, rule.digest) for pk, rule in keyword_rules(model=model).items())
    digest = hashlib.sha256(repr(rules).encode()).hexdigest() if rules else ""
    if digest == (Search.objects.filter(model=model).values_list("digest", flat=True).first() or ""):
        return
    Search.objects.update_or_create(model=model, project_id=model.project_id, defaults={"digest": digest})
    if sources_of(model.project_id).exists():
        fall_behind(model)
        share_out(model.project_id)


def catch_up(**_: Any) -> None:
    """After an upgrade. A corrected way of matching gives every rule a new digest, just as an edit does."""
    for pk in list(Search.objects.filter(model__removed=False).values_list("model", flat=True)):
        with transaction.atomic():
            follow_model(model=CausalModel.objects.select_for_update(no_key=True).get(pk=pk))


def follow_records(*, source: Source, **_: Any) -> None:
    """Models are locked before jobs, as in every write to a model, or two writers could wait for each other."""
    models = CausalModel.objects.filter(project_id=source.project_id, removed=False).order_by("pk")
    for model in models.select_for_update(no_key=True):
        fall_behind(model)
    list_again(source)


def list_again(source: Source) -> None:
    kind = "list-few-records" if record_count(source) <= _FEW_TO_LIST else "list-records"
    jobs.enqueue(kind, source.pk, project_id=source.project_id)


def share_out(project_id: int) -> None:
    jobs.enqueue("share-mining", project_id, project_id=project_id)


def fall_behind(model: CausalModel) -> None:
    Search.objects.update_or_create(model=model, project_id=model.project_id, defaults={"pending": True})
    tell(model)


def tell(model: CausalModel) -> None:
    pulse.beat(model.project_id, model.pk)
    signals.mentions_changed.send(CausalModel, model=model)

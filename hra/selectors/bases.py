"""Which result of each causal model the risk uses: literature, site-updated or a release."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from django.urls import reverse

from causalmodels.documents import Target, Uncertainty
from causalmodels.models import CausalModel, Kind, Release, Result
from causalmodels.selectors.intervals import intervals_by_digest
from dtbase.core import names
from hra.joint.documents import TracedModel
from hra.models.risk import Basis, RiskStanding


class UsedTarget(Target):
    interval: Uncertainty | None  # None until the analysis has come


@dataclass(frozen=True)
class UsedResult:
    """A model's result that a risk result rests on. `release` is set where the ties name one."""

    model_id: int
    model_name: str
    kind: str
    release: Release | None
    result_id: int

    @property
    def basis(self) -> str:
        return names.SITE_UPDATED if self.kind == Kind.SITE else names.LITERATURE

    @property
    def label(self) -> str:
        return f"the release “{self.release}” ({self.basis})" if self.release else str(Kind(self.kind).label)

    @property
    def url(self) -> str:
        """The page with this result's figure and its ranking."""
        if self.release:
            return self.release.get_absolute_url()
        return f"{reverse('model-results', args=[self.model_id])}?view={self.kind}"

    def target(self) -> UsedTarget:
        """The target's name, state, probability and `interval`, as the risk used them."""
        digest, stored = Result.objects.values_list("digest", "data__target").get(pk=self.result_id)
        target = cast(Target, stored)
        return {**target, "interval": intervals_by_digest([self.model_id], [digest]).get(digest)}


@dataclass(frozen=True)
class RiskUse:
    """Without `reaches_plant`, the ties end at HEPs and there is no risk figure for them to move."""

    results: list[UsedResult]
    reaches_plant: bool


def bases_in(traced: Mapping[str, TracedModel]) -> list[UsedResult]:
    """`traced` is the "models" of a risk result's trace. A model that had no result is left out."""
    used = [(each, each["result"]) for each in traced.values() if each["result"]]
    if not used:
        return []
    models = dict(CausalModel.objects.filter(pk__in=[each["model"] for each, _ in used]).values_list("pk", "name"))
    found = []
    for each, result_id in used:
        kind: str = Kind.SITE if each["basis"] == Basis.SITE else Kind.OFFICIAL
        release = None
        if each["release"]:
            release = Release.objects.select_related("result").only("name", "result__kind").get(pk=each["release"])
            kind = release.result.kind
        found.append(UsedResult(each["model"], models[each["model"]], kind, release, result_id))
    return found


def risk_use(project_id: int) -> RiskUse | None:
    """What the project's current risk rests on; None if it has no risk result."""
    standings = RiskStanding.objects.filter(project_id=project_id).exclude(result=None)
    row = standings.values_list("result__trace__models", "result__trace__plant", "result__trace__event_ties").first()
    if row is None:
        return None
    models, plant, event_ties = row
    return RiskUse(bases_in(models), bool(plant and event_ties))

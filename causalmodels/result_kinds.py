"""The kinds of result of a causal model, as `dtbase.core.results` takes them. Each is named by its `Kind`.

The site-updated kind is stored here too, but the app that computes it declares it.
"""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from causalmodels.calculations import NETWORK
from causalmodels.models import Analysis, CausalModel, Kind, Result, Standing
from dtbase.core.results import DigestKind, Input, Revision, StandingKind, Subject


def subject_of(model: CausalModel) -> Subject:
    return Subject(model.pk, model.project_id)


def standings_of(kind: Kind) -> Revision:
    return Revision(Standing, "revision", key="model_id", where={"kind": kind})


def analyses_for(result: Result) -> QuerySet[Analysis]:
    """Those of the same inputs and versions, except any from before an upgrade that the result is from after."""
    fitting = Q(software=result.software) | Q(created_at__gte=result.created_at)
    same = Analysis.objects.filter(model=result.model_id, digest=result.digest, calculations=result.calculations)
    return same.filter(fitting).order_by("pk")


def _own_kind(kind: Kind) -> StandingKind:
    """One job computes both kinds, and `services.inputs.inputs_changed` raises the revision that they share."""
    return StandingKind(
        name=kind,
        calculation=NETWORK,
        asked=Revision(CausalModel, "revision"),
        answered=standings_of(kind),
        job="quantify",
        title="the result of a model",
        handler="causalmodels.computing.quantify_model",
        queue="quick",
        warm_up="causalmodels.engine.crosscheck.preload",
        own_topic=True,
    )


def _models() -> Iterator[Subject]:
    return map(Subject._make, CausalModel.objects.filter(removed=False).values_list("pk", "project_id"))


def _lacks_analysis(model_id: int) -> bool:
    standing = Result.objects.filter(standings__model=model_id).defer("inputs", "data", "trace")
    return not all(analyses_for(result).exists() for result in standing)


OFFICIAL_RESULT = _own_kind(Kind.OFFICIAL)
PREVIEW_RESULT = _own_kind(Kind.PREVIEW)

ANALYSIS_RESULT = DigestKind(
    name="analysis",
    calculation=NETWORK,
    inputs=(Input(Kind.OFFICIAL), Input(Kind.PREVIEW), Input(Kind.SITE)),
    table=Analysis,
    subjects=_models,
    lacks=_lacks_analysis,
    job="analyse",
    title="an uncertainty analysis",
    handler="causalmodels.analysing.analyse_model",
    queue="slow",
    own_topic=True,
)

"""What this app knows of the site-updated result, which a higher app computes."""

from collections.abc import Callable

from causalmodels.models import CausalModel, Kind
from dtbase.core.results import FAILED, Status, kind_named


def follow_failures(failure: Callable[[CausalModel], str]) -> None:
    """`failure` says why no job will bring a model's site-updated result up to date, or "" if one will."""

    def status(model_id: int) -> Status:
        problem = failure(CausalModel.objects.get(pk=model_id))
        return Status(FAILED, problem) if problem else Status()

    kind_named(Kind.SITE).waits_for = status


def site_failure(model: CausalModel) -> str:
    return str(kind_named(Kind.SITE).status(model.pk).problem)


def has_site_data(model: CausalModel) -> bool:
    """Whether there is a site-updated result, or a problem in its place."""
    return model.standings.filter(kind=Kind.SITE).exclude(result=None, problem="").exists()

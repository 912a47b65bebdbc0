"""The intervals of a model's target, which decide how many digits its probability is shown with."""

from collections.abc import Iterable

from causalmodels.documents import Uncertainty
from causalmodels.models import Analysis
from causalmodels.selectors.results import Numbers


def interval_of(numbers: Numbers, factor_id: int) -> Uncertainty | None:
    """The interval of a factor's probability. Only the target has one, once the analysis has come."""
    if factor_id != numbers.target["id"] or not numbers.analysis or not numbers.analysis.data:
        return None
    return numbers.analysis.data["uncertainty"].copy()


def intervals_by_digest(model_ids: Iterable[int], digests: Iterable[str]) -> dict[str, Uncertainty]:
    """The target's interval for each digest of inputs that has been analysed. It is for lists of results."""
    analyses = Analysis.objects.filter(model__in=model_ids, digest__in=digests, problem="").order_by("pk")
    return dict(analyses.values_list("digest", "data__uncertainty"))

"""Explanations, as `dtbase.core.results` takes them. They are made only on request, so no other result queues one."""

from collections.abc import Iterator

from django.db.models import QuerySet

from dtbase.core.calculations import Calculation
from dtbase.core.results import DigestKind, Subject
from hra.calculations import RISK
from hra.changes.models import StoredExplanation
from sitedata.calculations import SITE_UPDATE

EXPLANATION = Calculation("explanation", uses=(RISK, SITE_UPDATE))


def waiting(project_id: int) -> QuerySet[StoredExplanation]:
    """Those that were asked for, and that the worker has yet to finish."""
    asked = StoredExplanation.objects.filter(project=project_id, calculations=EXPLANATION.versions)
    return asked.filter(data__isnull=True, problem="")


def _projects() -> Iterator[Subject]:
    for project_id in StoredExplanation.objects.order_by().values_list("project", flat=True).distinct():
        yield Subject(project_id, project_id)


EXPLANATION_RESULT = DigestKind(
    name="explanation",
    calculation=EXPLANATION,
    table=StoredExplanation,
    subjects=_projects,
    lacks=lambda project_id: waiting(project_id).exists(),
    job="explain",
    handler="hra.changes.computing.explain_next",
    queue="slow",
)

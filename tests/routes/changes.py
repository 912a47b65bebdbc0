from hra.changes.models import StoredExplanation
from hra.changes.services import explanation_between
from hra.models.risk import RiskResult


def objects(cast, built, work, markup, others):
    results = RiskResult.objects.filter(project=cast.project, data__figures__0__isnull=False)
    explanation_between(results.last(), results.first())
    work("explain")
    return {"explanations": StoredExplanation.objects.get(project=cast.project)}

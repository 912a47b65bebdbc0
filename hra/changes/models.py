"""The explanations that people have asked for."""

from django.db import models

from dtbase.core.models import Project
from hra.changes.documents import ExplanationData


class StoredExplanation(models.Model):
    """Why a figure differs between two results. With neither `data` nor a `problem`, it waits for the worker."""

    class Of(models.TextChoices):
        RISK = "risk", "two risk results"
        MODEL = "model", "two results of a causal model"

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    of = models.CharField(max_length=10, choices=Of.choices)
    before = models.BigIntegerField(help_text="The id of the result that the changes start from.")
    after = models.BigIntegerField(help_text="The id of the result that they lead to.")
    figure = models.TextField(blank=True, help_text="The key of a figure. Blank stands for the risk measure.")
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    following = models.BooleanField(default=False, help_text="It was asked for because `after` was the current result.")
    asked_at = models.DateTimeField()
    data = models.JSONField[ExplanationData | None, ExplanationData | None](null=True)
    problem = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["of", "before", "after", "figure", "calculations"], name="one_explanation")
        ]

"""Human failure events, the files that their studies name, and what the studies come to."""

from typing import Any

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from dtbase.core import limits
from dtbase.core.fields import LongText
from dtbase.core.models import Project, ProjectObject, Reviewed, User
from hra.methods import PACKAGES, HepSummary


class Hfe(Reviewed):
    """Each method's field holds a study as `dtbase hra` reads it, or nothing."""

    reviewed_fields = ("description", *PACKAGES.values(), "example")
    tracked_fields = ("name", *reviewed_fields, "status", "retiring", "removed")

    name = models.CharField(max_length=limits.NAME)
    description = LongText(
        blank=True, help_text="What the crew must do, in which scenario, and what counts as failure."
    )
    sparh = models.JSONField("SPAR-H study", null=True, blank=True)
    phoenix = models.JSONField("Phoenix study", null=True, blank=True)
    sacada = models.JSONField("SACADA study", null=True, blank=True)
    example = models.BooleanField("this is an example, not an analysis", default=False)

    class Meta:
        verbose_name = "human failure event"
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                "project",
                Lower("name"),
                condition=models.Q(removed=False),
                name="one_hfe_per_name",
                violation_error_message="The project has a human failure event of that name already.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("hfe", args=[self.pk])


class _WithoutContent(models.Manager["DataFile"]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().defer("content")


class DataFile(ProjectObject):
    """Its content never changes, so an approved study that names it is approved with it.

    Loading the same kind and name again gives the next `number`. Removing one only takes it out of the choices.
    """

    tracked_fields = ("kind", "name", "number", "digest", "details", "removed")

    kind = models.CharField(max_length=30)
    name = models.CharField(max_length=limits.NAME)
    number = models.PositiveIntegerField()
    digest = models.CharField(max_length=64, help_text="SHA-256 of the content.")
    size = models.BigIntegerField()
    content = models.BinaryField()
    details = models.JSONField(default=dict, blank=True, help_text="For display only: no number depends on it.")
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = _WithoutContent()

    class Meta:
        ordering = ["kind", "name", "-number"]
        constraints = [models.UniqueConstraint(fields=["project", "kind", "name", "number"], name="one_data_file")]

    def __str__(self) -> str:
        return f"{self.name} (version {self.number})"

    def get_absolute_url(self) -> str:
        return reverse("sacada-file" if self.kind == "sacada" else "phoenix-file", args=[self.pk])

    @property
    def reference(self) -> str:
        """How a study names it."""
        return f"file:{self.pk}"


class HfeResult(models.Model):
    """What one study comes to. It is found by the study's digest, so it can never be shown for another study."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    hfe = models.ForeignKey(Hfe, models.PROTECT, related_name="results")
    method = models.CharField(max_length=10)
    digest = models.CharField(max_length=64, help_text="SHA-256 of the study.")
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)
    study = models.JSONField()
    summary = models.JSONField[HepSummary | None, HepSummary | None](null=True)
    details_text = models.TextField(blank=True)  # JSON, as text so that its keys keep their order
    problem = models.TextField(blank=True)  # why there is no outcome

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["hfe", "digest", "software", "calculations"], name="one_hfe_result")
        ]

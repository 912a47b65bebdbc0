"""What the worker computes, and what people keep of it. Database triggers refuse to change a result or a release."""

from django.db import models
from django.urls import reverse

from causalmodels.documents import AnalysisData, CrossCheck, ResultData, ResultOptions, ResultTrace
from causalmodels.models.structure import CausalModel, ModelPart
from dtbase.core import limits, names
from dtbase.core.fields import LongText
from dtbase.core.models import Project, User
from dtbase.core.models.pieces import SharingJSONField
from dtbase.core.results import kind_named

MODEL_LISTS = ("references", "factors", "links")  # of a model file: an edit leaves most of their items as they were


class Kind(models.TextChoices):
    OFFICIAL = "official", names.CURRENT_LITERATURE  # each link's last approved evidence
    PREVIEW = "preview", names.PREVIEW_LITERATURE  # the drafts too
    SITE = "site", names.CURRENT_SITE_UPDATED  # approved evidence, updated with the counts from a plant's records


# The kinds that follow from a model alone. Every model has their standings; it has a site standing once it needs one.
OWN_KINDS = (Kind.OFFICIAL, Kind.PREVIEW)


class _Computed(models.Model):
    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    model = models.ForeignKey(CausalModel, models.PROTECT, related_name="%(class)s_set")
    digest = models.CharField(max_length=64, help_text="SHA-256 of the inputs.")
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class Result(_Computed):
    """Point values. Current ones, on either basis, are kept for good; a preview only until the next replaces it."""

    kind = models.CharField(max_length=10, choices=Kind.choices)
    inputs = SharingJSONField(lists=MODEL_LISTS, help_text="The model file that was quantified.")
    options = models.JSONField[ResultOptions, ResultOptions]()
    data: models.JSONField[ResultData, ResultData] = SharingJSONField(lists=["links"])
    cross_check = models.JSONField[CrossCheck | None, CrossCheck | None](null=True)
    trace = models.JSONField[ResultTrace, ResultTrace]()

    class Meta:
        ordering = ["-pk"]

    @property
    def corrections(self) -> list[str]:
        """What has been corrected in DT-BASE since it was computed."""
        return kind_named(self.kind).calculation.corrected_since(self.calculations)

    @property
    def kept_for_good(self) -> bool:
        return self.kind != Kind.PREVIEW


class ResultOutline(models.Model):
    """`outline.outline_document` of a standing result's inputs. Without this row, pages work it out from those."""

    result = models.OneToOneField(Result, models.CASCADE, primary_key=True, related_name="+")
    document = models.JSONField()


class Analysis(_Computed):
    """Uncertainty and sensitivity, for every result of the model with the same digest."""

    samples = models.PositiveIntegerField()
    seed = models.PositiveIntegerField()
    data = models.JSONField[AnalysisData | None, AnalysisData | None](null=True)
    problem = models.TextField(blank=True)  # why there is no data

    class Meta:
        verbose_name_plural = "analyses"
        constraints = [
            models.UniqueConstraint(fields=["model", "digest", "software", "calculations"], name="one_analysis")
        ]


class Standing(models.Model):
    """Where a model stood at `revision`: its result, or the problem that left it without one."""

    model = models.ForeignKey(CausalModel, models.PROTECT, related_name="standings")
    kind = models.CharField(max_length=10, choices=Kind.choices)
    revision = models.BigIntegerField(default=-1)
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="standings")
    problem = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["model", "kind"], name="one_standing")]

    @property
    def behind(self) -> bool:
        """Whether its own job has yet to run."""
        return bool(kind_named(self.kind).is_due(self, self.model.revision_for(self.kind)))


class Release(ModelPart):
    """A current result, on either basis, frozen under a name."""

    tracked_fields = ("name", "notes")

    name = models.CharField(max_length=limits.NAME)
    notes = LongText(blank=True)
    result = models.ForeignKey(Result, models.PROTECT, related_name="releases")
    released_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["model", "name"],
                name="one_release_per_name",
                violation_error_message="The model has a release of that name already.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("release", args=[self.pk])


class Recomputation(models.Model):
    """What came of computing a release again from its frozen inputs."""

    release = models.ForeignKey(Release, models.PROTECT, related_name="recomputations")
    software = models.CharField(max_length=40)
    created_at = models.DateTimeField(auto_now_add=True)
    compared = models.PositiveIntegerField()  # how many values
    differing = models.JSONField()  # the places of those that differ, the first 20

    class Meta:
        ordering = ["-pk"]


class Scenario(ModelPart):
    """A saved what-if. It keeps the question only: its numbers follow the model."""

    tracked_fields = ("name", "observe", "fix", "removed")

    name = models.CharField(max_length=limits.NAME)
    observe = models.JSONField(default=dict, blank=True, help_text="The state seen, by factor id.")
    fix = models.JSONField(default=dict, blank=True, help_text="The state set, by factor id.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('scenarios', args=[self.model_id])}?scenario={self.pk}"

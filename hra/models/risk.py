"""The ties between factors, HFEs and basic events, and the risk that follows from them."""

from django.db import models
from django.urls import reverse

from causalmodels.models import Factor, Release
from causalmodels.models.results import MODEL_LISTS
from dtbase.core import limits
from dtbase.core.fields import LongText
from dtbase.core.models import Project, Reviewed
from dtbase.core.models.pieces import SharingJSONField
from hra.calculations import RANKING, RISK
from hra.joint.documents import Ranking, RiskData, RiskTrace
from hra.methods import LABELS
from hra.models.hfes import Hfe

_METHODS = list(LABELS.items())
_REVIEW = ("status", "retiring", "removed")


class Basis(models.TextChoices):
    """The form in which a causal model counts."""

    LITERATURE = "literature", "from the literature"
    SITE = "site", "site-updated"
    RELEASE = "release", "a release"


class FactorTie(Reviewed):
    """A factor drives one PSF or PIF of one study. Which one is fixed, so no two approvals can claim the same."""

    reviewed_fields = ("factor", "basis", "release", "lower", "upper", "levels", "rationale")
    tracked_fields = (*reviewed_fields, *_REVIEW)

    hfe = models.ForeignKey(Hfe, models.PROTECT, related_name="factor_ties")
    method = models.CharField(max_length=10, choices=[each for each in _METHODS if each[0] != "sacada"])
    input = models.CharField("PSF or PIF", max_length=50, help_text="Its key in the study, such as “training”.")
    input_label = models.CharField(max_length=limits.NAME)
    factor = models.ForeignKey(Factor, models.PROTECT, related_name="+")
    basis = models.CharField(max_length=10, choices=Basis.choices, default=Basis.LITERATURE)
    release = models.ForeignKey(Release, models.PROTECT, null=True, blank=True, related_name="+")
    lower = models.FloatField("lower threshold", null=True, blank=True)
    upper = models.FloatField("upper threshold", null=True, blank=True)
    levels = models.JSONField(
        default=list, blank=True, help_text="The PSF's level below, between and above the thresholds."
    )
    rationale = LongText("reason for the tie")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["hfe", "method", "input"],
                condition=models.Q(removed=False),
                name="one_tie_per_input",
                violation_error_message="A factor is tied to this PSF or PIF already. Edit or remove that tie.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.factor} → {self.input_label} in {self.hfe} ({LABELS[self.method]})"

    def get_absolute_url(self) -> str:
        return reverse("factor-tie", args=[self.pk])


class EventTie(Reviewed):
    """An HFE's HEP takes the place of a basic event's value. The event goes by name, so it outlives a new import."""

    reviewed_fields = ("hfe", "method", "rationale")
    tracked_fields = (*reviewed_fields, *_REVIEW)

    event = models.CharField("basic event", max_length=limits.TITLE)
    hfe = models.ForeignKey(Hfe, models.PROTECT, related_name="event_ties", verbose_name="human failure event")
    method = models.CharField(max_length=10, choices=_METHODS)
    rationale = LongText("reason for the tie")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["project", "event"],
                condition=models.Q(removed=False),
                name="one_tie_per_event",
                violation_error_message="An HFE is tied to this basic event already. Edit or remove that tie.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.hfe} ({LABELS.get(self.method, self.method)}) → {self.event}"

    def get_absolute_url(self) -> str:
        return reverse("event-tie", args=[self.pk])


class RiskResult(models.Model):
    """The HEPs with their ties applied, and the plant's risk if there is a plant model."""

    kept_for_good = True

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64, help_text="SHA-256 of the inputs.")
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)
    inputs = SharingJSONField(
        lists=[f"models.*.model.{name}" for name in MODEL_LISTS],
        help_text="The document that `hra.joint` takes, with its options and seed.",
    )
    data = models.JSONField[RiskData, RiskData]()
    trace = models.JSONField[RiskTrace, RiskTrace](
        help_text="The ids of the results, approvals and rows behind the inputs."
    )

    class Meta:
        ordering = ["-pk"]

    @property
    def corrections(self) -> list[str]:
        """What has been corrected in DT-BASE since it was computed."""
        return RISK.corrected_since(self.calculations)


class RiskRanking(models.Model):
    """The importance measures, for every result of the project with the same digest."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64)
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)
    data = models.JSONField[Ranking | None, Ranking | None](null=True)
    problem = models.TextField(blank=True)  # why there is no data

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "digest", "software", "calculations"], name="one_risk_ranking")
        ]

    @property
    def rule(self) -> int:
        """The version of the ranking's own calculation."""
        return int(self.calculations.get(RANKING.name, 1))


class RiskStanding(models.Model):
    """`revision` counts the changes upstream; `result` is what stood at revision `computed`."""

    project = models.OneToOneField(Project, models.PROTECT, related_name="+")
    revision = models.BigIntegerField(default=0)
    computed = models.BigIntegerField(default=-1)
    result = models.ForeignKey(RiskResult, models.PROTECT, null=True, related_name="+")

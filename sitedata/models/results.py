"""How a model is updated from site records, and what came of it."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from causalmodels.models import CausalModel, Result
from causalmodels.models.structure import ModelPart
from dtbase.core.models import Project
from dtbase.core.problems import InputError
from sitedata.calculations import SITE_UPDATE
from sitedata.updating.documents import MonthlyCounts, SiteFactor, SiteOptions, SiteTarget, SiteTrace, Tables
from sitedata.updating.integration import BIAS_RANGE, sigma_from_bounds
from sitedata.updating.networks import DEFAULT_PRIOR_WEIGHT

WEIGHT_RANGE = (0.001, 1000)


def _number(name: str, least: float, most: float, **options: Any) -> Any:
    return models.FloatField(name, validators=[MinValueValidator(least), MaxValueValidator(most)], **options)


def _check_day(text: str) -> None:
    try:
        if date.fromisoformat(text).isoformat() != text:
            raise ValueError
    except ValueError:
        raise ValidationError("Write the date as 2025-01-31.") from None


def _day(name: str) -> Any:
    """Kept as text, which the history can hold and restore."""
    return models.CharField(name, max_length=10, blank=True, validators=[_check_day])


class SiteSettings(ModelPart):
    """A model has no row until the first change; until then the defaults hold, as version 1."""

    tracked_fields = (
        *("weights", "start", "end", "aggregation", "prior_weight", "lower_bound", "upper_bound"),
        *("literature_bias", "site_bias", "demands", "under_reporting"),
    )

    weights = models.JSONField(
        "weights by source id",
        default=dict,
        blank=True,
        help_text="By source id. 0 leaves a source out; one that is not named has its own weight.",
    )
    start = _day("first day")
    end = _day("last day")
    aggregation = models.CharField(
        "how sources combine",
        max_length=10,
        choices=[("arithmetic", "Arithmetic mean"), ("geometric", "Geometric mean")],
        default="arithmetic",
        help_text="For the site's own shares. The geometric mean is 0 wherever one source has no mention.",
    )
    prior_weight = _number(
        "worth of the literature, in records",
        0.01,
        1e9,
        default=DEFAULT_PRIOR_WEIGHT,
        help_text="A row with this many records rests half on them and half on the literature (n0).",
    )
    lower_bound = _number("lower bound", 0, 1, null=True, blank=True, help_text="The 5th percentile.")
    upper_bound = _number("upper bound", 0, 1, null=True, blank=True, help_text="The 95th percentile.")
    literature_bias = _number(
        "bias of the literature", *BIAS_RANGE, default=1, help_text="At 2, it is taken to be twice the true value."
    )
    site_bias = _number("bias of the site", *BIAS_RANGE, default=1, help_text="At 0.5, half the true value.")
    demands = _number(
        "demands in the period", 1, 1e15, null=True, blank=True, help_text="How often the task was called for."
    )
    under_reporting = _number(
        "under-reporting factor", 0.001, 1e6, default=1, help_text="At 3, one in three real cases is on record."
    )

    class Meta:
        verbose_name = "site update"
        verbose_name_plural = "site settings"
        constraints = [models.UniqueConstraint(fields=["model"], name="one_site_settings")]

    def __str__(self) -> str:
        return "Site settings"

    def get_absolute_url(self) -> str:
        return reverse("model-site", args=[self.model_id])

    @property
    def period(self) -> tuple[date | None, date | None]:
        """Both days are part of it."""
        start, end = (date.fromisoformat(text) if text else None for text in (self.start, self.end))
        return start, end

    def clean(self) -> None:
        errors = {}
        if self.start and self.end and self.end < self.start:
            errors["end"] = "The last day is before the first."
        if (self.lower_bound is None) != (self.upper_bound is None):
            errors["lower_bound" if self.lower_bound is None else "upper_bound"] = "Give both bounds, or neither."
        elif isinstance(self.lower_bound, float) and isinstance(self.upper_bound, float):
            try:
                sigma_from_bounds(self.lower_bound, self.upper_bound)
            except InputError as error:
                errors["lower_bound"] = str(error)
        if self.demands is None and self.under_reporting != 1:
            errors["demands"] = "The under-reporting factor needs the number of demands."
        elif self.demands is not None and not (self.start and self.end):
            errors["demands"] = (
                "Demands belong to a period. Give its first and last day, "
                "or later uploads would be set against the same demands."
            )
        if errors:
            raise ValidationError(errors)


class SiteResult(models.Model):
    """Never changed or deleted. It holds counts only, so it needs no permission to read narratives."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    model = models.ForeignKey(CausalModel, models.PROTECT, related_name="+")
    network = models.ForeignKey(
        Result, models.PROTECT, related_name="+", help_text="The site-updated network's result."
    )
    digest = models.CharField(max_length=64, help_text="SHA-256 of the model, the sources, the counts and the options.")
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)
    options = models.JSONField[SiteOptions, SiteOptions](
        help_text="The settings, and the samples and seed behind bounds that were not typed."
    )
    trace = models.JSONField[SiteTrace, SiteTrace](
        help_text="Sources with their digests and uploads, period, records and cautions."
    )
    target = models.JSONField[SiteTarget, SiteTarget](
        help_text="Its three probabilities, and the paper's update or why there is none."
    )
    factors = models.JSONField[list[SiteFactor], list[SiteFactor]](help_text="Each factor's counts and probabilities.")
    tables = models.JSONField[Tables, Tables]()
    months = models.JSONField[MonthlyCounts, MonthlyCounts]()

    class Meta:
        ordering = ["-pk"]

    def get_absolute_url(self) -> str:
        return f"{reverse('model-site', args=[self.model_id])}?result={self.pk}"

    @property
    def corrections(self) -> list[str]:
        """What has been corrected in DT-BASE since it was computed."""
        return SITE_UPDATE.corrected_since(self.calculations)


class SiteStanding(models.Model):
    """Where a model's update stood at `revision`: its result, or why there is none."""

    model = models.OneToOneField(CausalModel, models.PROTECT, primary_key=True, related_name="+")
    revision = models.BigIntegerField(default=-1)
    result = models.ForeignKey(SiteResult, models.PROTECT, null=True, related_name="+")
    problem = models.TextField(blank=True)

"""A project's plant model: each upload is a version, with its files and what was computed from them."""

import zlib
from typing import Any
from urllib.parse import urlencode

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from dtbase.core import limits
from dtbase.core.models import Project, ProjectObject, User
from dtbase.core.results import kind_named
from hra.logic.model import FORMATS, HISTOGRAM_READINGS, MISSION_TIME, UNITS

SOLVED_WITH = ("mission_time", "histograms", "cutoff", "end_states")  # a change of one needs a new solution
DEFAULT_CUTOFF = 1e-12
CANCELLED = "Solving it was cancelled."  # in `Plant.problems`


class Plant(ProjectObject):
    """Its files never change. The project uses the newest version that has a `result` and is not removed."""

    tracked_fields = (
        "number",
        "description",
        "mission_time",
        "histograms",
        "cutoff",
        "end_states",
        "measure",
        "measure_name",
        "measure_unit",
        "removed",
    )

    number = models.PositiveIntegerField()
    description = models.CharField(max_length=limits.TITLE, blank=True, help_text="Such as the PRA's revision.")
    mission_time = models.FloatField(
        "mission time in hours",
        default=MISSION_TIME,
        validators=[MinValueValidator(0)],
        help_text="The value of the files' system-mission-time, which they cannot state themselves.",
    )
    histograms = models.CharField(
        "reading of histograms",
        max_length=10,
        blank=True,
        default="",
        choices={"": "Not chosen: the weight, with a warning", **HISTOGRAM_READINGS},
        help_text="What the second number of a histogram's bin is. It matters only if the files have any.",
    )
    cutoff = models.FloatField(
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text=(
            "The smallest cut set that counts, with its initiating frequency, such as 1E-14. With 0 the model is solved"
            " exactly. Empty means exactly for MEF, 1E-12 for SAPHIRE's files, and all of a list of cut sets."
        ),
    )
    end_states = models.JSONField(
        default=dict,
        blank=True,
        help_text="The sequences of each end state. One replaces the files' own of that name; an empty list hides it.",
    )
    measure = models.CharField("risk measure", max_length=limits.TEXT, blank=True, help_text="The key of a figure.")
    measure_name = models.CharField("name of the risk measure", max_length=limits.NAME, blank=True)
    measure_unit = models.CharField("unit of the risk measure", max_length=limits.NAME, blank=True)
    example = models.BooleanField(default=False)
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    # `revision` rises with each change that needs computing; `result` or `problems` stand for `settled_revision`.
    revision = models.PositiveIntegerField(default=1)
    settled_revision = models.PositiveIntegerField(default=0)
    result = models.ForeignKey("PlantResult", models.PROTECT, null=True, blank=True, related_name="+")
    problems = models.JSONField(default=list, blank=True)

    class Meta:
        verbose_name = "plant model"
        ordering = ["-number", "-pk"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="one_plant_version")]

    def __str__(self) -> str:
        return f"Plant model, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("plant-version", args=[self.pk])

    def figure_url(self, key: str) -> str:
        return f"{reverse('plant-figure', args=[self.pk])}?{urlencode({'key': key})}"

    def event_url(self, name: str) -> str:
        return f"{reverse('plant-event', args=[self.pk])}?{urlencode({'name': name})}"

    @property
    def cancelled(self) -> bool:
        return bool(self.problems == [CANCELLED] and self.settled_revision >= self.revision)

    @property
    def behind(self) -> bool:
        """Whether `result` is missing, is for other settings than those of now, or is from before a correction."""
        return bool(kind_named("plant").is_due(self, self.revision) or self.problems)


class PlantFile(models.Model):
    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="files")
    name = models.CharField(max_length=255)
    digest = models.CharField(max_length=64, help_text="SHA-256 of the content.")
    size = models.BigIntegerField()
    packed = models.BinaryField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["plant", "name"], name="one_plant_file")]

    def read(self) -> bytes:
        return zlib.decompress(self.packed)


class PlantResult(models.Model):
    """The solution of one version under one set of options. Its numbers are the plant's own, before any tie."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="results")
    digest = models.CharField(max_length=64, help_text="SHA-256 of the files' digests and the options.")
    software = models.CharField(max_length=40)
    calculations = models.JSONField(default=dict, blank=True)  # the versions that made it: dtbase.core.calculations
    created_at = models.DateTimeField(auto_now_add=True)
    mission_time = models.FloatField()
    histograms = models.CharField(max_length=10, blank=True, default="")
    format = models.CharField(max_length=10, choices=FORMATS, default="mef")
    cutoff = models.FloatField(null=True, blank=True, help_text="The one that was applied; null if none was.")
    cutoff_of_files = models.FloatField(null=True, blank=True, help_text="The one that the files name.")
    kept = models.JSONField(default=list, blank=True, help_text="The events that ties may raise to any probability.")
    unsolved = models.JSONField(default=dict, blank=True, help_text="The parts that have no figure, each with why.")
    end_states = models.JSONField(help_text="As they were used: the files' own and the project's together.")
    counts = models.JSONField()
    warnings = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "digest", "calculations"], name="one_plant_result")]

    @property
    def by_cut_sets(self) -> bool:
        return self.cutoff is not None or self.format == "cut-sets"


class PlantDiagrams(models.Model):
    """Apart from its result, so that reading a result stays cheap. See `hra.logic.storing`."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    result = models.OneToOneField(PlantResult, models.PROTECT, related_name="diagrams")
    content = models.BinaryField()


class PlantFigure(models.Model):
    """A top gate, sequence or end state at the point estimate."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    result = models.ForeignKey(PlantResult, models.PROTECT, related_name="figures")
    key = models.TextField()
    kind = models.CharField(max_length=10)
    name = models.TextField()
    initiator = models.TextField(blank=True)
    label = models.TextField(blank=True)
    basis = models.CharField(max_length=12)
    value = models.FloatField()
    nodes = models.PositiveIntegerField()
    solution = models.CharField(max_length=10, default="exact", help_text="How `value` was found: exact, or cut sets.")
    method = models.CharField(max_length=60, default="exact", help_text="The same in words, with the cutoff.")
    exact_beside = models.FloatField(null=True, blank=True)  # of a figure by cut sets, where it could be found
    convergence = models.JSONField(default=list, blank=True)  # the value and the number of cut sets at each decade
    by_initiator = models.JSONField(null=True, blank=True)  # see hra.plant_rows; null in results of 0.3.0

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.name} after {self.initiator}" if self.initiator else self.name

    def get_absolute_url(self) -> str:
        return self.result.plant.figure_url(self.key)

    @property
    def unit(self) -> str:
        return UNITS[self.basis]

    @property
    def exact(self) -> float | None:
        return self.value if self.solution == "exact" else self.exact_beside

    @property
    def noun(self) -> str:
        return {"gate": "top gate", "end-state": "end state"}.get(self.kind, self.kind)


class PlantCutSets(models.Model):
    """Found after the result is in use, since no number depends on them. With a `problem` there is no `count`."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    figure = models.OneToOneField(PlantFigure, models.PROTECT, related_name="cut_sets")
    count: Any = models.JSONField(null=True, help_text="It may be beyond any integer column.")
    top = models.JSONField()
    problem = models.TextField(blank=True)

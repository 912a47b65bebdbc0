"""Causal models and their factors."""

from typing import ClassVar

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models

from causalmodels.exchange.modelfile import chances_from_json
from causalmodels.fields import ChancesField
from causalmodels.spec import DEFAULT_STATES, SADT_ROLES, SOTERIA_NODES
from causalmodels.validation import check_chances, check_states, name_key
from dtbase.core import limits
from dtbase.core.addresses import address
from dtbase.core.fields import LongText, text_list
from dtbase.core.models import ProjectObject
from dtbase.core.problems import InputError

# Pence et al. 2019, section 2.1, names nodes 5 and 6, and 10 to 16, only as groups, and node 9 not at all.
_SOTERIA_NAMES = {
    1: "System risk",
    2: "Safety-critical tasks",
    3: "Unit process model",
    4: "Individual performance shaping factors",
    5: "Safety climate",
    6: "Safety climate",
    7: "Organizational structure and practices",
    8: "Safety culture",
    9: "Other internal mechanism",
}
SOTERIA_CHOICES = [(node, f"{node}. {_SOTERIA_NAMES.get(node, 'External environment')}") for node in SOTERIA_NODES]


class _Models(models.Manager["CausalModel"]):
    def get_queryset(self) -> models.QuerySet["CausalModel"]:
        """Only imports and exports need that list, which may hold tens of thousands of ids."""
        return super().get_queryset().defer("listed_references")


class CausalModel(ProjectObject):
    """Its row is the lock that puts all writes to the model in order: see `services.inputs`."""

    tracked_fields = ("name", "description", "target", "aggregation", "example", "removed")

    name = models.CharField(max_length=limits.NAME)
    description = LongText(blank=True)
    target = models.ForeignKey(
        "Factor",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The factor whose probability you want. If none is chosen: the only factor without effects.",
    )
    aggregation = models.CharField(
        max_length=10,
        choices=[("arithmetic", "Arithmetic mean"), ("geometric", "Geometric mean")],
        default="arithmetic",
        help_text="How a link's entries combine. The geometric mean gives low ratings more say.",
    )
    example = models.BooleanField(
        "holds example ratings", default=False, help_text="Its pages then warn against using it."
    )
    extra = models.JSONField(default=dict, blank=True)
    # References that came with an imported file, cited or not, so that an export has them too.
    listed_references = ArrayField(models.BigIntegerField(), default=list, blank=True)
    revision = models.BigIntegerField(default=0)  # counts the changes to the inputs of its own results
    site_revision = models.BigIntegerField(default=0)  # and to those of the site-updated result

    objects: ClassVar[_Models] = _Models()

    class Meta:
        verbose_name = "model"
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return address("model", self.pk)

    @property
    def topic(self) -> int:
        return self.pk

    def revision_for(self, kind: str) -> int:
        """What the standing of that kind of result must have reached to be current. It only rises."""
        return self.site_revision if kind == "site" else self.revision


class ModelPart(ProjectObject):
    """Belongs to one causal model."""

    model = models.ForeignKey(CausalModel, models.PROTECT, related_name="%(class)s_set")

    class Meta:
        abstract = True

    @property
    def topic(self) -> int:
        return self.model_id


def default_states() -> list[str]:
    return list(DEFAULT_STATES)


class Factor(ModelPart):
    tracked_fields = (
        *("name", "label", "definition", "states", "keywords", "synonyms", "exclusions", "prior", "leak", "table"),
        *("level", "soteria", "sadt", "removed"),
    )

    name = models.CharField(max_length=limits.NAME)
    name_key = models.TextField(editable=False)
    label = models.CharField("display name", max_length=limits.NAME, blank=True)
    definition = LongText(blank=True)
    states = text_list(size=limits.STATES, default=default_states, blank=False, help_text="One to a line, best first.")
    keywords = text_list(size=limits.KEYWORDS, help_text="One to a line. Site records are searched for them.")
    synonyms = text_list(
        size=limits.KEYWORDS, help_text="One to a line: the plant's own terms. They count as keywords."
    )
    exclusions = text_list(
        size=limits.KEYWORDS, help_text="One to a line: phrases within which a keyword or synonym is no mention."
    )
    prior = ChancesField(
        null=True, blank=True, help_text="The chance of the best state, used while no cause counts. Default: 0.5."
    )
    leak = ChancesField(
        null=True,
        blank=True,
        help_text="The chance of the best state although every cause is at its worst. Default: unlikely.",
    )
    # A plain table from a network file: a row per combination of the states of `table_causes`, the last fastest.
    table = models.JSONField("fixed table", null=True, blank=True)
    table_causes = ArrayField(models.BigIntegerField(), default=list, blank=True)
    level = models.CharField("causal level", max_length=limits.LEVEL, blank=True, help_text="Such as 2.1.")
    soteria = models.IntegerField("place in SoTeRiA", choices=SOTERIA_CHOICES, null=True, blank=True)
    sadt = models.CharField("SADT role", max_length=10, choices=[(role, role) for role in SADT_ROLES], blank=True)
    position = models.JSONField(null=True, blank=True)  # kept for XDSL

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["model", "name_key"],
                condition=models.Q(removed=False),
                name="one_factor_per_name",
                violation_error_message="The model has a factor of that name already.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{address('model', self.model_id)}?factor={self.pk}"

    def clean_fields(self, exclude: object = None) -> None:
        self.name_key = name_key(self.name)
        super().clean_fields(["name_key"])
        field = "states"
        try:
            check_states(self.states)
            for field in ("prior", "leak"):
                check_chances(chances_from_json(getattr(self, field)), self.states)
        except InputError as error:
            raise ValidationError({field: str(error)}) from None
        rows = [] if self.table is None else self.table
        if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
            raise ValidationError({"table": "A fixed table is a list of rows, and each row a list of probabilities."})

"""Sources of site records, their uploads, and who may read the narratives.

A `Record` is one version of a record. A `Listing` says that an upload holds that version. `Current` and `Total` follow
from the listings of the uploads that count; `services/_counting.py` alone writes them.
"""

from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from dtbase.core import limits
from dtbase.core.fields import LongText, text_list
from dtbase.core.models import Job, Membership, ProjectObject, Upload, User
from dtbase.core.waiting import reason_for
from sitedata.exports import limits as export_limits


def _unchecked_key(to: Any, **options: Any) -> Any:
    """A key of a table that is loaded in bulk. A constraint would cost a query a row, and nothing named is deleted."""
    return models.ForeignKey(
        to, models.DO_NOTHING, **{"related_name": "+", "db_constraint": False, "db_index": False, **options}
    )


class Source(ProjectObject):
    """One system that a plant exports records from, such as its corrective action program."""

    tracked_fields = ("name", "description", "weight", "synthetic", "left_out", "mapping", "removed")

    name = models.CharField(max_length=limits.NAME)
    description = LongText(blank=True)
    weight = models.FloatField(
        default=1,
        validators=[MinValueValidator(0.001), MaxValueValidator(1000)],
        help_text="How much one of its records counts. At 0.5, two of them weigh as much as one of a source at 1.",
    )
    synthetic = models.BooleanField("the records are synthetic, not a plant's own", default=False)
    left_out = text_list(verbose_name="entry types left out", size=export_limits.ENTRY_TYPES)
    mapping = models.JSONField("columns", default=dict, blank=True, help_text="How the last upload was read.")
    # Every entry type that the source has met. Another letter case of one of these is stored as it stands here.
    spellings = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                "project",
                Lower("name"),
                condition=models.Q(removed=False),
                name="one_source_per_name",
                violation_error_message="The project has a source of that name already.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("source", args=[self.pk])


class RecordUpload(ProjectObject):
    """One export file. It counts from `finished_at` unless it is `withdrawn`; `removed` discards a draft."""

    tracked_fields = ("source", "filename", "mapping", "withdrawn", "erased", "removed")

    source = models.ForeignKey(Source, models.PROTECT, related_name="uploads")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    filename = models.CharField("file name", max_length=255)
    size = models.BigIntegerField()
    file = models.ForeignKey(Upload, models.SET_NULL, null=True, blank=True, related_name="+")  # until it is imported
    mapping = models.JSONField("columns", default=dict, blank=True)
    withdrawn = models.BooleanField(default=False)
    erased = models.BooleanField(default=False)  # its confidential text is gone, so it stays withdrawn
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)  # of two versions of a record, the later started counts
    finished_at = models.DateTimeField(null=True, blank=True)

    sha256 = models.CharField(max_length=64, blank=True)
    headings = models.JSONField(default=list, blank=True)
    # rows = new + changed + unchanged + repeated + rejected
    rows = models.PositiveIntegerField(default=0)
    new = models.PositiveIntegerField(default=0)
    changed = models.PositiveIntegerField(default=0)
    unchanged = models.PositiveIntegerField(default=0)
    repeated = models.PositiveIntegerField(default=0)
    rejected = models.PositiveIntegerField(default=0)
    reasons = models.JSONField(default=dict, blank=True)  # reason: rows. No reason quotes a cell.
    warnings = models.JSONField(default=list, blank=True)

    class Meta:
        verbose_name = "upload"
        ordering = [models.F("started_at").desc(nulls_first=True), "-pk"]

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("record-upload", args=[self.pk])

    @property
    def parent_key(self) -> str:
        return f"sitedata.source:{self.source_id}"

    @property
    def state(self) -> str:
        """draft, queued, running, failed, done, withdrawn, discarded or expired."""
        if self.finished_at:
            return "withdrawn" if self.withdrawn else "done"
        if self.removed:
            return "discarded"
        if self.job and self.job.state in (Job.State.QUEUED, Job.State.RUNNING):
            return str(self.job.state)
        if not self.file_id:
            return "expired"
        return "failed" if self.job else "draft"

    @property
    def waiting(self) -> str:
        return reason_for(self.job)

    @property
    def progress(self) -> float:
        return 1 if self.finished_at else self.job.progress if self.job else 0

    @property
    def error(self) -> str:
        return self.job.error if self.job and not self.finished_at else ""


class Record(models.Model):
    """One version of a record, which only erasing changes. Within a source, ids rise in the order of their commits.

    An upload that repeats a record unchanged adds no row. A version can stop counting and count again later, so
    `(source, key)` is what names a record for good. `text` and `codes` are confidential.
    """

    project = _unchecked_key("core.Project")
    source = _unchecked_key(Source)
    upload = _unchecked_key(RecordUpload)  # the first that held this version
    key = models.TextField(db_collation="C")  # the id, in the form in which ids are compared
    label = models.TextField()  # the id as written
    date = models.DateField()
    month_only = models.BooleanField(default=False)  # the export gave no day, and `date` is the month's first
    entry_type = models.TextField(blank=True)
    text = models.TextField(blank=True)
    codes = models.JSONField(default=dict)  # cause-code column: its cell, such as "Fatigue; Training"
    fingerprint = models.UUIDField()  # 128 bits of a hash of key, date, entry type, text and codes

    project_id: int
    source_id: int
    upload_id: int

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["source", "id"]), models.Index(fields=["source", "date"])]
        constraints = [models.UniqueConstraint(fields=["source", "key", "fingerprint"], name="one_record_version")]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.pk])

    @property
    def written_date(self) -> str:
        return self.date.isoformat()[: 7 if self.month_only else 10]


class Listing(models.Model):
    pk = models.CompositePrimaryKey("upload", "row")
    project = _unchecked_key("core.Project")
    upload = _unchecked_key(RecordUpload)
    row = models.PositiveIntegerField()
    record = _unchecked_key(Record, db_index=True)
    key = models.TextField(db_collation="C")
    entry_type = models.TextField(blank=True)
    shared = models.BooleanField()  # the upload has the same id under another entry type too


class Current(models.Model):
    """The version that stands for an id. Its constraint is what keeps a record from counting twice."""

    record = models.OneToOneField(
        Record, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="current"
    )
    project = _unchecked_key("core.Project")
    source = _unchecked_key(Source)
    key = models.TextField(db_collation="C")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source", "key"], name="one_current_version")]


class Total(models.Model):
    """The current records of a month and entry type: their number, and the sums of their fingerprints' halves."""

    project = models.ForeignKey("core.Project", models.PROTECT, related_name="+")
    source = models.ForeignKey(Source, models.PROTECT, related_name="totals")
    month = models.DateField()
    entry_type = models.TextField(blank=True)
    records = models.PositiveIntegerField()
    high = models.DecimalField(max_digits=30, decimal_places=0)
    low = models.DecimalField(max_digits=30, decimal_places=0)


class Rejection(models.Model):
    """A row that was not imported. `cells` are confidential."""

    pk = models.CompositePrimaryKey("upload", "row")
    project = _unchecked_key("core.Project")
    upload = _unchecked_key(RecordUpload)
    row = models.PositiveIntegerField()
    reason = models.TextField()
    cells = models.JSONField()


class NarrativeGrant(ProjectObject):
    """A member's permission to read narratives. No role includes it, and it ends with the membership."""

    tracked_fields = ("member", "removed")

    member = models.ForeignKey(Membership, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "narrative permission"
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["member"],
                condition=models.Q(removed=False),
                name="one_narrative_grant",
                violation_error_message="That person may read narratives already.",
            )
        ]

    def __str__(self) -> str:
        return f"for {self.member}"

    def get_absolute_url(self) -> str:
        return reverse("narrative-readers", args=[self.project_id])

    @property
    def parent_key(self) -> str:
        return f"core.membership:{self.member_id}"

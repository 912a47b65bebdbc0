"""What surrounds the references: attached files, imports, and suggested duplicates."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from dtbase.core import limits
from dtbase.core.models import Job, ProjectObject, Upload, User
from dtbase.core.waiting import reason_for


class Attachment(models.Model):
    """A PDF. It never changes: replacing one makes another, and the history can bring the old one back."""

    project = models.ForeignKey("core.Project", models.PROTECT, related_name="+")
    filename = models.CharField(max_length=255)
    size = models.PositiveIntegerField(help_text="In bytes.")

    def __str__(self) -> str:
        return self.filename


class AttachmentPart(models.Model):
    """A piece of the file, so that neither storing nor serving it holds the whole in memory."""

    attachment = models.ForeignKey(Attachment, models.CASCADE, related_name="parts")
    data = models.BinaryField()


class ReferenceImport(models.Model):
    """A file's import. The report is written in the same transaction as the references."""

    project = models.ForeignKey("core.Project", models.PROTECT, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    filename = models.CharField(max_length=255)
    tag = models.CharField(max_length=limits.NAME, blank=True, help_text="Given to each reference that it adds.")
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)
    format = models.CharField(max_length=100, blank=True)
    found = models.PositiveIntegerField(default=0)
    imported = models.PositiveIntegerField(default=0)
    known = models.PositiveIntegerField(default=0)
    skipped = models.JSONField(default=list)  # [{"line", "reason"}]
    warnings = models.JSONField(default=list)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.filename

    def get_absolute_url(self) -> str:
        return reverse("reference-import", args=[self.pk])

    @property
    def state(self) -> str:
        if self.finished_at:
            return Job.State.DONE
        return self.job.state if self.job else Job.State.FAILED

    @property
    def waiting(self) -> str:
        return reason_for(self.job)

    @property
    def progress(self) -> float:
        return self.job.progress if self.job and not self.finished_at else 1

    @property
    def error(self) -> str:
        return self.job.error if self.job and not self.finished_at else ""

    @property
    def skipped_count(self) -> int:
        return self.found - self.imported - self.known


class DuplicateGroup(models.Model):
    """References that look like one work. The worker replaces a project's groups whenever it has looked again."""

    project = models.ForeignKey("core.Project", models.PROTECT, related_name="+")
    references = ArrayField(models.BigIntegerField())

    class Meta:
        ordering = ["pk"]


class Distinction(ProjectObject):
    """A person's ruling that references are different works, so that they are not suggested again."""

    tracked_fields = ("references", "removed")

    references = ArrayField(models.BigIntegerField())
    label = models.TextField()

    class Meta:
        ordering = ["-pk"]
        verbose_name = "“not duplicates” ruling"

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return reverse("distinctions", args=[self.project_id])

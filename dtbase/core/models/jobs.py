"""Work for the worker, and the files that wait for it."""

from django.db import models

from dtbase.core.models.people import Project, User


class Job(models.Model):
    """See `dtbase.core.jobs`. At most one job of a kind and key waits, so a burst of edits makes one run."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    topic = models.BigIntegerField(default=0)
    kind = models.CharField(max_length=50)
    key = models.BigIntegerField(help_text="The id of the object that it works on.")
    state = models.CharField(max_length=10, choices=State.choices, default=State.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    progress = models.FloatField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    sent_at = models.DateTimeField(null=True)
    sends = models.PositiveIntegerField(db_default=0)  # how often the broker was given it for this attempt
    due_at = models.DateTimeField(null=True)  # the deadline of the latest attempt
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "key"], condition=models.Q(state="queued"), name="one_queued_job")
        ]
        indexes = [models.Index(fields=["kind", "key", "-id"]), models.Index(fields=["state", "finished_at"])]


class Heartbeat(models.Model):
    """When a worker or the sweep was last alive. See `dtbase.core.health`."""

    duty = models.CharField(max_length=20)  # a queue's name, or "sweep"
    host = models.CharField(max_length=255)
    process = models.PositiveIntegerField()
    software = models.CharField(max_length=40)
    seen_at = models.DateTimeField()

    class Meta:
        ordering = ["duty", "-seen_at"]
        constraints = [models.UniqueConstraint(fields=["duty", "host", "process"], name="one_heartbeat")]


class Upload(models.Model):
    """A file between its upload and its import. The sweep deletes it after a week."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    filename = models.CharField(max_length=255)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def read(self) -> bytes:
        return b"".join(self.parts.order_by("pk").values_list("data", flat=True).iterator(chunk_size=8))


class UploadPart(models.Model):
    """A piece of the file. Sent to Postgres whole, a file would take ten times its size in memory."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    data = models.BinaryField()

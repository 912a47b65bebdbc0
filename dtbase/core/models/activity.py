"""What happened in a project, and who is looking at it."""

from django.db import models

from dtbase.core.models.people import Project, User

# Leaves out the lines of imports, which are nearly all of a large history. A query that names it can use its index.
NOT_IMPORTED = models.Q(quiet=False) | models.Q(before__isnull=False)


class Change(models.Model):
    """One line of history. A database trigger refuses to update or delete it."""

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    topic = models.BigIntegerField(default=0)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    time = models.DateTimeField(auto_now_add=True)
    kind = models.CharField(max_length=50)  # "app.model"
    object_id = models.BigIntegerField()
    parent_key = models.CharField(max_length=80, blank=True)
    label = models.TextField()
    action = models.CharField(max_length=100)
    version = models.PositiveIntegerField()  # that the object had afterwards
    before = models.JSONField(null=True)
    after = models.JSONField()
    reason = models.TextField(blank=True)
    quiet = models.BooleanField(default=False)  # one of many, as in an import: left out of the activity feed

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["kind", "object_id"]),
            models.Index(fields=["parent_key"]),
            models.Index(fields=["project", "topic", "-id"], condition=models.Q(quiet=False), name="feed"),
            models.Index(fields=["project", "kind"], condition=NOT_IMPORTED, name="not_imported"),
        ]


class Pulse(models.Model):
    """Counts committed changes per topic. Open pages poll it to learn that they are behind."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    topic = models.BigIntegerField()
    count = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "topic"], name="one_pulse")]


class Presence(models.Model):
    """When a person last had a page of a topic open."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    topic = models.BigIntegerField()
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    seen_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "topic", "user"], name="one_presence")]

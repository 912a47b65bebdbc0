"""Changes to inputs that count at once, and what a reviewer made of each."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from dtbase.core.fields import LongText
from dtbase.core.models.people import Project, User


class InputChange(models.Model):
    """One value of one input. A further edit ends this row and starts another, so an id names an exact value.

    An input without a waiting row is accepted. Database triggers refuse to delete a row, or to change a decided one.
    """

    class State(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        SENT_BACK = "sent back"
        REPLACED = "replaced"  # by a further edit, before anyone decided

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    input = models.CharField(max_length=50, help_text="The kind of input, such as “leak”.")
    kind = models.CharField(max_length=50, help_text="The kind of object that holds it.")
    object_id = models.BigIntegerField()
    what = models.TextField()
    group = models.TextField(blank=True, help_text="Changes that are decided together have the same.")
    group_title = models.TextField(blank=True)
    reach = models.CharField(max_length=20, help_text="The first results that read it: literature, site or plant.")
    topics = ArrayField(models.BigIntegerField(), default=list, help_text="The models that read it. Empty for all.")

    old = models.JSONField(help_text="The value that was last accepted, by field.")
    new = models.JSONField()
    old_text = models.TextField()
    new_text = models.TextField()
    existing = models.BooleanField(default=False, help_text="`old` is from before an upgrade, and was never accepted.")
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    contributors = ArrayField(models.BigIntegerField(), default=list)  # all who edited it since `old`
    reason = models.TextField(blank=True)
    made_at = models.DateTimeField(default=timezone.now)
    # Where a reviewer sent it back and it could not be undone for them, the value waits again and points to that.
    sent_back_in = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    ended_at = models.DateTimeField(null=True)
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    comment = LongText(blank=True)

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["project", "state"], name="input_changes_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["input", "object_id"], condition=models.Q(state="waiting"), name="one_waiting_value"
            )
        ]

    def __str__(self) -> str:
        return self.what

    def get_absolute_url(self) -> str:
        return reverse("history", args=[self.kind, self.object_id])

    @property
    def untouched(self) -> bool:
        """Whether it is a value from before an upgrade that nobody has edited since."""
        return self.existing and not self.contributors

    @property
    def self_accepted(self) -> bool:
        return self.state == self.State.ACCEPTED and self.reviewer_id in self.contributors


class UnlistedProject(models.Model):
    """A project from before inputs were accepted. The upgrade lists its values as waiting, and deletes this row."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="+")

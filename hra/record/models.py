"""The adoptions of releases. Database triggers refuse to change or delete one."""

from django.db import models

from dtbase.core.fields import LongText
from dtbase.core.models import ProjectObject, User
from hra.models.reports import ProjectRelease


class Adoption(ProjectObject):
    """A project's figure of record is its latest adoption whose release has a report, and so has been checked."""

    tracked_fields = ("release", "comment")

    release = models.OneToOneField(ProjectRelease, models.PROTECT, related_name="adoption")
    adopted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    comment = LongText("note", blank=True)

    class Meta:
        verbose_name = "figure of record"
        verbose_name_plural = "figures of record"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.release)

    def get_absolute_url(self) -> str:
        return self.release.get_absolute_url()

"""What hangs on a link: evidence entries, statements that two analysts rate, and comments."""

from django.db import models
from django.urls import reverse

from causalmodels.models.links import Link
from dtbase.core import limits
from dtbase.core.fields import LongText
from dtbase.core.models import ProjectObject, User
from evidence.models import EntryBase, Rated
from evidence.models.entries import RATED_FIELDS

STATEMENT_FIELDS = ("reference", "statement", "page", "cause_state", "effect_state")


class _OnLink(ProjectObject):
    link = models.ForeignKey(Link, models.PROTECT, related_name="%(class)s_set")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True
        ordering = ["pk"]

    @property
    def topic(self) -> int:
        return self.link.model_id

    @property
    def parent_key(self) -> str:
        return f"causalmodels.link:{self.link_id}"


class _Statement(_OnLink, EntryBase):
    cause_state = models.CharField(max_length=limits.NAME, blank=True, help_text="Empty for the best state.")
    effect_state = models.CharField(max_length=limits.NAME, blank=True, help_text="Empty for the best state.")

    class Meta(_OnLink.Meta):
        abstract = True

    def __str__(self) -> str:
        return f"{self.reference.citation} on {self.link}"


class Entry(_Statement, Rated):
    tracked_fields = (*STATEMENT_FIELDS, *RATED_FIELDS, "label", "removed")

    label = models.CharField(max_length=limits.NAME, blank=True, help_text="Your own name for the entry.")

    class Meta(_OnLink.Meta):
        verbose_name_plural = "entries"
        indexes = [models.Index(fields=["link"], condition=models.Q(removed=False), name="entries_in_use")]

    def get_absolute_url(self) -> str:
        return f"{reverse('link', args=[self.link_id])}#entry-{self.pk}"


class DoubleRating(_Statement):
    """A statement that two analysts rate unseen by each other. It counts for nothing until it is settled as `entry`.

    The ratings live apart, in `Opinion`, so that no history line, export or preview can give one away.
    """

    tracked_fields = (*STATEMENT_FIELDS, "entry", "removed")

    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="double_rating")

    def get_absolute_url(self) -> str:
        return reverse("double-rating", args=[self.pk])

    @property
    def stage(self) -> str:
        """ "waiting" for the second rating, "rated" by both, or "settled"."""
        return "settled" if self.entry_id else "rated" if len(self.opinions.all()) == 2 else "waiting"

    def opinions_for(self, user: User) -> list["Opinion"]:
        """Until both are in, each person sees only their own."""
        return [each for each in self.opinions.all() if self.stage != "waiting" or each.rater_id == user.pk]


class Opinion(Rated):
    double_rating = models.ForeignKey(DoubleRating, models.PROTECT, related_name="opinions")
    rater = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["double_rating", "rater"],
                name="one_opinion_per_rater",
                violation_error_message="You rated this statement already. The second rating is someone else's.",
            )
        ]


class Comment(_OnLink):
    tracked_fields = ("text", "removed")

    entry = models.ForeignKey(Entry, models.PROTECT, null=True, blank=True, related_name="comments")
    text = LongText("comment")

    def __str__(self) -> str:
        return f"“{self.text[:80]}{'…' if self.text[80:] else ''}” on {self.link}"

    def get_absolute_url(self) -> str:
        return f"{reverse('link', args=[self.link_id])}#comment-{self.pk}"

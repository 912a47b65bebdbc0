"""Forms that act on links. Each names the version of every link that the person saw."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet

from causalmodels.models import Comment, Link
from causalmodels.selectors.links import Row
from causalmodels.services.overlaps import DECISIONS, Group
from dtbase.core import limits
from dtbase.core.fields import TextBox
from dtbase.core.forms import ServiceForm

_WHOLE_LINK = "The link as a whole"
_LABEL = 80
_SEEN = re.compile(r"([0-9]{1,18}):([0-9]{1,9})(?::([0-9]{1,18}(?:,[0-9]{1,18})*))?")


class SeenField(forms.Field):
    """Ticked boxes whose values are "link:version", or "link:version:entry,entry" for an overlap."""

    widget = forms.CheckboxSelectMultiple
    links: QuerySet[Link]

    def clean(self, value: Any) -> list[Group]:
        matches = [match for text in value if (match := _SEEN.fullmatch(text))]
        links = self.links.in_bulk([int(match[1]) for match in matches])
        if len(matches) < len(value) or any(int(match[1]) not in links for match in matches):
            raise forms.ValidationError("One of the links is no longer there.")
        return [
            Group(links[int(match[1])], int(match[2]), [int(pk) for pk in (match[3] or "").split(",") if pk])
            for match in matches
        ]


class ReviewForm(ServiceForm):
    links = SeenField()
    comment = TextBox(label="Note", required=False, help_text="Optional, except when a reviewer returns a link.")

    def __init__(self, *args: Any, links: QuerySet[Link], **kwargs: Any) -> None:
        super().__init__(*args, auto_id="review-%s", **kwargs)
        self.fields["links"].links = links  # type: ignore[attr-defined]

    def clean_links(self) -> list[tuple[Link, int]]:
        return [(group.link, group.version) for group in self.cleaned_data["links"]]


class OverlapForm(ServiceForm):
    groups = SeenField()
    decision = forms.ChoiceField(choices=DECISIONS, widget=forms.RadioSelect)
    reason = forms.CharField(required=False, max_length=limits.TEXT, help_text="Needed for “independent”.")

    def __init__(self, *args: Any, links: QuerySet[Link], **kwargs: Any) -> None:
        super().__init__(*args, auto_id="overlap-%s", **kwargs)
        self.fields["groups"].links = links  # type: ignore[attr-defined]


class CommentForm(ServiceForm):
    model = Comment
    model_fields = ("text",)
    asks_reason = False


class NewCommentForm(CommentForm):
    """A page that has the link's `rows` already gives them, and spares a query."""

    def __init__(self, *args: Any, link: Link, rows: Sequence[Row] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, auto_id="comment-%s", **kwargs)
        entries = link.entry_set.filter(removed=False).select_related("reference")
        field = forms.ModelChoiceField(entries, label="About", required=False, empty_label=_WHOLE_LINK)
        field.label_from_instance = lambda entry: str(entry.reference)[:_LABEL]  # type: ignore[method-assign,assignment]
        if rows is not None:
            field.widget.choices = [("", _WHOLE_LINK), *((row.record.key, str(row.reference)[:_LABEL]) for row in rows)]
        self.fields["entry"] = field

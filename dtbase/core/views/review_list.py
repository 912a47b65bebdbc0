"""The part of the review queue that lists `Reviewed` objects of every kind, and decides many at once."""

import re
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q

from dtbase.core import history, review, workflow
from dtbase.core.fields import TextBox
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Reviewed, Status
from dtbase.core.pages import Request

LISTED = 100  # of each kind; the next ones follow as these are decided
_SEEN = re.compile(r"([a-z_.]{1,50}):([0-9]{1,18}):([0-9]{1,9})")
_BUTTONS = {"approve_ticked": "approve", "return_ticked": "return"}
_DONE = {"approve": "Approved", "return": "Returned"}


@dataclass(frozen=True)
class Waiting:
    """An object as the queue shows it. `seen` names it and its version in the form."""

    subject: Reviewed
    seen: str
    anchor: str
    own: bool
    obstacle: str
    words: review.Words
    changes: list[history.Difference]


class _ManyForm(ServiceForm):
    objects = forms.Field(widget=forms.CheckboxSelectMultiple, required=False)
    comment = TextBox(label="Note", required=False, help_text="Optional, except when you return them.")

    def __init__(self, data: Any, project: Project) -> None:
        super().__init__(data, auto_id="reviewed-%s")
        self._project = project

    def clean_objects(self) -> list[tuple[Reviewed, int]]:
        kinds = {rows.model._meta.label_lower: rows for rows in review.everything(Q(project=self._project)).values()}
        seen = []
        for text in self.cleaned_data["objects"]:
            match = _SEEN.fullmatch(text)
            subject = kinds[match[1]].filter(pk=match[2]).first() if match and match[1] in kinds else None
            if not match or subject is None:
                raise forms.ValidationError("One of them is no longer there.")
            seen.append((subject, int(match[3])))
        return seen


class ReviewList:
    """Call `attempt`, then render "core/_review_list.html" with `context` and answer with `status`."""

    def __init__(self, request: Request, project: Project) -> None:
        self._request, self._project = request, project
        self._step = _BUTTONS.get(request.POST.get("do", ""), "")
        self._form = _ManyForm(request.POST if self._step else None, project)

    def attempt(self) -> str:
        """What was done, if a POST asked for something and it was."""
        done = self._form.attempt(review.review_many, self._step, actor=self._request.user)
        return f"{_DONE[self._step]}: {len(done)}." if done else ""

    @property
    def status(self) -> int:
        return self._form.status

    @property
    def context(self) -> dict[str, Any]:
        sections = []
        for title, rows in review.everything(Q(project=self._project, status=Status.SUBMITTED)).items():
            if count := rows.count():
                sections.append((title, count, [self._shown(subject) for subject in rows[:LISTED]]))
        return {"others": sections, "others_form": self._form, "ticked_others": self._request.POST.getlist("objects")}

    def _shown(self, subject: Reviewed) -> Waiting:
        return Waiting(
            subject,
            seen=f"{history.key_of(subject)}:{subject.version}",
            anchor=f"{subject._meta.model_name}-{subject.pk}",
            own=workflow.is_own(subject, self._request.user, self._project),
            obstacle=review.obstacle(subject),
            words=review.present_words(subject),
            changes=review.changes_since_approval(subject),
        )

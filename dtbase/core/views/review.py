"""The review panel on the page of a `Reviewed` object, and the pages that remove or keep one."""

from typing import Any

from django import forms
from django.http import HttpResponse

from dtbase.core import review, workflow
from dtbase.core.fields import TextBox
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Reviewed
from dtbase.core.pages import Request, frame, removal_page

_DONE = {
    "submit": "Submitted for review.",
    "approve": "Approved.",
    "return": "Returned.",
    "keep": "It stays, once a reviewer approves.",
}


class _DecisionForm(ServiceForm):
    version = forms.IntegerField(widget=forms.HiddenInput)
    comment = TextBox(label="Note", required=False, help_text="Optional, except when a reviewer returns it.")


class ReviewPanel:
    """Call `attempt`, then render "core/_review.html" with `context` and answer with `status`."""

    def __init__(self, request: Request, subject: Reviewed) -> None:
        self._request, self._subject = request, subject
        self._do = request.POST.get("do", "")
        self._form = _DecisionForm(request.POST if self._do in _DONE else None, auto_id="review-%s")

    def attempt(self) -> str:
        """What was done, if a POST asked for something and it was."""
        done = self._form.attempt(review.ACTIONS.get(self._do, _keep), self._subject, actor=self._request.user)
        return _DONE[self._do] if done else ""

    @property
    def status(self) -> int:
        return self._form.status

    @property
    def context(self) -> dict[str, Any]:
        subject = self._subject
        return {
            "review": {
                "subject": subject,
                "form": self._form,
                "own": workflow.is_own(subject, self._request.user, subject.project),
                "changes": review.changes_since_approval(subject),
                "verdicts": review.verdicts(subject).defer("evidence")[:20],
            }
        }


def _keep(subject: Reviewed, *, comment: str, **seen: Any) -> Reviewed:
    return review.revise(subject, removed=False, reason=comment, **seen)


def retirement_page(request: Request, subject: Reviewed, *, then: Any, base: str = "base.html") -> HttpResponse:
    """Asks before removing `subject`. `then` is where to go if it is gone at once; `base` is the page's template."""
    context = {**frame(request, subject.project), "base": base}
    if subject.approval_id:
        context["intro"] = "It was approved, so it goes on counting until a reviewer approves its removal."
        context["done"] = "The removal waits for review."
    return removal_page(request, subject, review.revise, context, then=subject if subject.approval_id else then)

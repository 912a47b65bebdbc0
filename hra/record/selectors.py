"""Which release is the figure of record, and what keeps another from becoming it."""

import json
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from django.db.models import Q, QuerySet

from causalmodels.selectors.results import job_error
from dtbase.core.acceptance.selectors import unaccepted_at
from dtbase.core.models import InputChange
from dtbase.core.wording import counted
from hra.models.reports import ProjectRelease
from hra.record.models import Adoption
from hra.reporting.versions import corrected
from hra.selectors.releasing import JOB


def adoptions() -> QuerySet[Adoption]:
    """The latest first."""
    return Adoption.objects.select_related("release", "adopted_by").defer("release__frozen")


def records(project_id: int) -> QuerySet[Adoption]:
    """The present figure of record, and then the earlier ones."""
    return adoptions().filter(project=project_id, release__report__isnull=False)


def record_of(project_id: int) -> Adoption | None:
    return records(project_id).first()


def being_checked(project_id: int) -> Adoption | None:
    """The latest adoption, while its release has no report yet. It becomes the record when that is made."""
    latest = adoptions().filter(project=project_id).first()
    return latest if latest and latest != record_of(project_id) else None


@dataclass(frozen=True)
class Facts:
    """What a release's document says of its fitness. `unaccepted` is None in one from before inputs were accepted."""

    unaccepted: list[int] | None
    follows: int | None  # the release that was the figure of record when it was made
    risk_problem: str
    examples: list[str]
    corrections: list[str]


def facts_of(release: ProjectRelease) -> Facts:
    return _facts(release.pk, release.created_at)


@lru_cache(maxsize=64)
def _facts(release_id: int, created_at: datetime) -> Facts:
    """A release never changes, and its document can be large."""
    document = json.loads(ProjectRelease.objects.get(pk=release_id).frozen)
    unaccepted = None
    if "unaccepted" in document:
        unaccepted = [pk for group in document["unaccepted"] for pk in group["ids"]]
    return Facts(
        unaccepted=unaccepted,
        follows=document["record"]["release"] if document.get("record") else None,
        risk_problem=document["risk"]["result"]["problem"] if document["risk"] else "",
        examples=document["examples"],
        corrections=corrected(document),
    )


def obstacle(release: ProjectRelease) -> str:
    """Why it cannot be adopted. Empty if it can."""
    facts, record = facts_of(release), record_of(release.project_id)
    if Adoption.objects.filter(release=release).exists():
        return "This release has been adopted already."
    if facts.unaccepted is None:
        return "This release is from before inputs had to be accepted. Accept the existing values, and release again."
    if facts.follows != (record.release_id if record else None):
        return "Another release was adopted after this one was made. Release again, to start the report from that."
    if (other := being_checked(release.project_id)) and not job_error(JOB, other.release_id):
        return f"The release “{other}” has just been adopted, and is still being checked."
    if facts.risk_problem:
        return f"This release has no risk figure. {facts.risk_problem}"
    if facts.corrections:
        return "A calculation has been corrected since this release was made. Release again."
    unaccepted = InputChange.objects.filter(unaccepted_in(release))
    if gone := unaccepted.exclude(state=InputChange.State.WAITING).values_list("what", flat=True).first():
        return f"It holds a value that was sent back or replaced without being accepted ({gone}). Release again."
    if count := unaccepted.count():
        return f"It rests on {counted(count, 'input')} that no reviewer has accepted yet."
    return ""


def unaccepted_in(release: ProjectRelease) -> Q:
    """The inputs that a release froze before they were accepted, and that have not been accepted since."""
    frozen = facts_of(release).unaccepted
    if frozen is None:
        return unaccepted_at(release.created_at)
    return Q(pk__in=frozen) & ~Q(state=InputChange.State.ACCEPTED)

"""What a release's document says of the figure of record before it, and of who accepted its inputs."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q

from causalmodels.models import Release
from dtbase.core.acceptance import marks
from dtbase.core.acceptance.selectors import with_people
from dtbase.core.models import InputChange
from hra.record.selectors import record_of
from hra.selectors.releasing import Contents

Json = dict[str, Any]
State = InputChange.State


def frozen_review(contents: Contents) -> Json:
    """Call it in the release's `snapshot`.

    Every waiting input counts against a release, since a change can also take a result out of it.
    """
    project_id = contents.project.pk
    rows = with_people(InputChange.objects.filter(project=project_id))
    unaccepted = Q(state=State.WAITING)
    for source, _ in contents.models:
        if isinstance(source.release, Release):
            unaccepted |= marks.condition_for(source.release)
    accepted = rows.filter(state=State.ACCEPTED)
    document: Json = {"record": None, "unaccepted": _grouped(rows.filter(unaccepted))}
    if record := record_of(project_id):
        accepted = accepted.filter(ended_at__gt=record.release.created_at)
        document["record"] = {
            "release": record.release_id,
            "name": record.release.name,
            "digest": record.release.report.digest,
            "adopted_by": record.adopted_by.username,
            "adopted_at": record.created_at.isoformat(),
        }
    return document | {"accepted": _grouped(accepted)}


def _grouped(rows: Iterable[InputChange]) -> list[Json]:
    """Changes that were decided together are one line. Their values are in the release's own tables."""
    groups: dict[tuple[Any, ...], Json] = {}
    for row in rows:
        key = (row.group, row.ended_at)
        if key in groups:
            groups[key]["ids"].append(row.pk)
            groups[key] |= {"what": row.group_title, "old": "", "new": f"{len(groups[key]['ids']):,} values"}
        else:
            groups[key] = _line(row)
    return list(groups.values())


def _line(row: InputChange) -> Json:
    line: Json = {"ids": [row.pk], "what": row.what, "old": "" if row.untouched else row.old_text, "new": row.new_text}
    line |= {"by": row.actor.username if row.actor else "", "reason": row.reason, "acceptance": None}
    if row.state == State.ACCEPTED and row.reviewer and row.ended_at:
        said = {"comment": row.comment, "own_evidence": row.self_accepted}
        line["acceptance"] = {"reviewer": row.reviewer.username, "time": row.ended_at.isoformat(), **said}
    return line

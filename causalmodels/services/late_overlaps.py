"""An overlap that appears after a link's approval, through an edited reference, a merge or an alias.

All of the overlapping entries go on counting, so a reviewer must accept that before it reaches a figure of record.
"""

from typing import Any

from django.db.models import Q

from causalmodels.models import CausalModel, Kind, Link, Standing
from causalmodels.selectors.specs import load_evidence
from dtbase.core.acceptance.listing import list_findings
from dtbase.core.models import Change, InputChange
from evidence.overlap import find_flags, undecided
from evidence.selectors import alias_pairs

_CAUSES = Q(kind="evidence.alias") | Q(kind="evidence.reference", before__isnull=False)


def follow_result(*, model: CausalModel, kind: str, **_: Any) -> None:
    """Receives `result_published`. The result's trace has marked the links, so no other needs to be looked at."""
    if kind != Kind.OFFICIAL:
        return
    standing = Standing.objects.filter(model=model, kind=kind)
    traced = standing.values_list("result__trace__links", flat=True).first() or []
    marked = [link["link"] for link in traced if link["undecided_overlap"]]
    links = list(Link.objects.filter(pk__in=marked).select_related("cause", "effect"))
    list_findings("overlap", model.project_id, model.pk, _findings(model, links) if links else [])


def _findings(model: CausalModel, links: list[Link]) -> list[InputChange]:
    loaded, references = load_evidence(links)
    records = {key: reference.to_record() for key, reference in references.items()}
    aliases = alias_pairs(model.project_id)
    latest = Change.objects.filter(_CAUSES, project=model.project_id).first()
    people = {latest.actor_id} if latest else set()
    waiting = InputChange.objects.filter(project=model.project_id, state="waiting", kind__startswith="evidence.")
    for contributors in waiting.values_list("contributors", flat=True):
        people.update(contributors)

    rows = []
    for each in loaded:
        if each.approved is None:
            continue
        flags = undecided(find_flags(each.approved.entries, records, aliases), each.approved.overlaps)
        cited = {entry.key: references[entry.reference].citation for entry in each.approved.entries}
        named = [" and ".join(cited[key] for key in flag.entries) for flag in flags]
        row = InputChange(
            kind="causalmodels.link",
            object_id=each.link.pk,
            what=f"{each.link}: overlap since its approval",
            reach="literature",
            old={"overlaps": []},
            new={"overlaps": sorted(sorted(flag.entries) for flag in flags)},
            old_text="No undecided overlap",
            new_text=f"These overlap, and all count until that is decided on the link: {'; '.join(named)}",
            actor_id=latest.actor_id if latest else None,
            contributors=sorted(people),
            reason=latest.reason if latest else "",
        )
        if flags:
            rows.append(row)
    return rows

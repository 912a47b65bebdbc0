"""What an entry that is still being typed would do to its link. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from causalmodels.engine.reports import LinkStrength
from causalmodels.models import CausalModel, Entry, Factor, Link
from causalmodels.selectors.links import Dossier, Overlap, dossiers
from causalmodels.selectors.specs import entry_record
from causalmodels.spec import Evidence
from causalmodels.validation import name_key
from evidence.models import Reference
from evidence.models.entries import RATINGS
from evidence.records import OverlapDecision

_NEW = 0  # the id of what is not stored yet


@dataclass(frozen=True)
class Preview:
    """`after` is None until all three ratings are in. `others` lists the ids of the entries that it overlaps."""

    link: Link
    before: Dossier
    after: LinkStrength | None
    weight: float | None
    problem: str
    overlap: Overlap | None
    others: str


def factor_as_named(model: CausalModel, name: str) -> Factor:
    """The stored factor of that name, or else one as it would be created."""
    return model.factor_set.filter(removed=False, name_key=name_key(name)).first() or Factor(name=name)


def preview_entry(
    model: CausalModel, cause: Factor, effect: Factor, values: Mapping[str, Any], entry: Entry | None = None
) -> Preview:
    """`values` are those of the entry form's fields that are valid so far; `entry` is the one being changed."""
    link = model.link_set.filter(removed=False, cause=cause.pk or _NEW, effect=effect.pk or _NEW).first()
    link = link or Link(pk=_NEW, project_id=model.project_id, model=model)
    link.cause, link.effect = cause, effect
    before = dossiers([link], all_approvals=False)[0]
    stored = values.get("reference")
    reference = stored.canonical if stored else Reference(pk=_NEW, **(values.get("new_reference") or {}))
    complete = all(values.get(name) is not None for name in RATINGS)
    ratings = {name: values[name] if complete else 1 for name in RATINGS}
    states = {name: values.get(name, "") for name in ("cause_state", "effect_state")}
    record = entry_record(Entry(pk=entry.pk if entry else _NEW, reference=reference, **ratings, **states))

    records = {each.key: each for each in before.current.entries}
    was = records.get(record.key)
    kept = was and (was.reference, was.cause_state, was.effect_state) == (record.reference, *states.values())
    decisions = [
        each if kept else replace(each, entries=tuple(key for key in each.entries if key != record.key))
        for each in before.current.overlaps
    ]
    evidence = Evidence(tuple((records | {record.key: record}).values()), tuple(decisions))
    after = replace(before, current=evidence, references={**before.references, record.reference: reference})
    overlap = next((each for each in after.undecided if each.flag and record.key in each.flag.entries), None)
    keys = overlap.flag.entries if overlap and overlap.flag else ()
    if keys and values.get("overlap"):
        rest = (replace(each, entries=tuple(key for key in each.entries if key not in keys)) for each in decisions)
        after = replace(after, current=replace(evidence, overlaps=(*rest, OverlapDecision(keys, values["overlap"]))))
    return Preview(
        link=link,
        before=before,
        after=after.strength if complete else None,
        weight=next(row.weight for row in after.rows if row.record.key == record.key),
        problem=after.problem if complete else "",
        overlap=overlap,
        others=",".join(key for key in keys if key != record.key),
    )

"""Keeps an import from adding evidence to a model a second time."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from causalmodels._texts import some
from causalmodels.models import CausalModel, Entry
from causalmodels.selectors.specs import entry_record
from causalmodels.spec import Evidence, ModelSpec
from causalmodels.validation import name_key
from evidence.models.entries import RATINGS
from evidence.names import author_key
from evidence.records import EntryRecord, OverlapDecision

_NOTES = {
    "same": "Entries that the model has already are not added again: {}.",
    "rerated": "Entries that the model has with other ratings keep the model's ratings: {}.",
    "removed": "Entries that were removed from the model stay removed, and can be restored from the history: {}.",
}


def without_repeats(spec: ModelSpec, model: CausalModel) -> tuple[ModelSpec, list[str]]:
    """`spec` less the entries that `model` has or had and the references that only they cite; and notes on those.

    An entry repeats one on the same link from the same work with the same statement, page and label. Those with
    neither statement nor label are paired off one to one, first by equal ratings; only the ones left over are new.
    """
    stored: dict[tuple[Any, ...], list[Entry]] = defaultdict(list)
    rows = Entry.objects.filter(link__model=model, link__removed=False).order_by("removed", "pk")
    for row in rows.select_related("reference", "link__cause", "link__effect"):
        stored[_identity(row.link.cause.name, row.link.effect.name, row, row.reference)].append(row)
    best = {factor.name: factor.states[0] for factor in spec.factors}
    found: Counter[str] = Counter()
    links, undecided, rerated = [], [], []
    for link in spec.links:
        alike: dict[tuple[Any, ...], list[EntryRecord]] = defaultdict(list)
        for record in link.evidence.entries:
            states = {
                "cause_state": "" if record.cause_state == best[link.cause] else record.cause_state,
                "effect_state": "" if record.effect_state == best[link.effect] else record.effect_state,
            }
            work = spec.references[record.reference]
            alike[_identity(link.cause, link.effect, replace(record, **states), work)].append(record)  # type: ignore[arg-type]
        repeated: dict[str, Entry] = {}  # by their keys in this link
        for identity, records in alike.items():
            repeated |= _twins(records, stored[identity])
        for record in link.evidence.entries:
            if twin := repeated.get(record.key):
                kind = "removed" if twin.removed else "same" if _same_ratings(twin, record) else "rerated"
                found[kind] += 1
                if kind == "rerated":
                    rerated.append(f"{link.cause} → {link.effect}")
        entries = tuple(record for record in link.evidence.entries if record.key not in repeated)
        links.append(replace(link, evidence=_narrowed(link.evidence, entries)))
        if any(_is_lost(overlap, repeated) for overlap in link.evidence.overlaps):
            undecided.append(f"{link.cause} → {link.effect}")
    unneeded = _cited(spec.links) - _cited(links)
    references = {key: record for key, record in spec.references.items() if key not in unneeded}
    notes = [_NOTES[kind].format(count) for kind, count in found.items()]
    if rerated:
        notes.append(
            f"To correct those ratings, edit the entries of {some(list(dict.fromkeys(rerated)))}. "
            "To add a further entry from the same source, give it a statement or a page of its own."
        )
    if undecided:
        notes.append(
            "Overlap decisions on entries that the model has already are not taken over. "
            f"Decide them in the model: {some(undecided)}."
        )
    return replace(spec, links=tuple(links), references=references), notes


def _identity(cause: str, effect: str, entry: Entry | EntryRecord, work: Any) -> tuple[Any, ...]:
    texts = (cause, effect, work.title, entry.statement, entry.page, entry.label, entry.cause_state, entry.effect_state)
    return (*map(name_key, texts), work.year, *map(author_key, work.authors[:1]))


def _twins(records: list[EntryRecord], rows: list[Entry]) -> dict[str, Entry]:
    """The stored row that each of `records` repeats, by its key. All of them have the same identity."""
    twins: dict[str, Entry] = {}
    unpaired = [row for row in rows if not row.removed]
    for record in records:
        same = [row for row in rows if _same_ratings(row, record)]
        if same:
            twins[record.key] = twin = next((row for row in same if row in unpaired), same[0])
            unpaired = [row for row in unpaired if row != twin]
    for record in records:
        if record.key in twins:
            continue
        if rows and (record.statement or record.label):
            twins[record.key] = rows[0]
        elif unpaired:
            twins[record.key] = unpaired.pop(0)
    return twins


def _same_ratings(row: Entry, record: EntryRecord) -> bool:
    stored = entry_record(row)
    return all(getattr(stored, name).point == getattr(record, name).point for name in RATINGS)


def _is_lost(overlap: OverlapDecision, repeated: dict[str, Entry]) -> bool:
    """Whether it goes with a repeated entry, and the model has not decided the same."""
    twins = [repeated[key] for key in overlap.entries if key in repeated]
    if len(twins) < len(overlap.entries):
        return bool(twins)
    wanted = {str(twin.pk) for twin in twins}, overlap.decision
    return wanted not in [(set(each["entries"]), each["decision"]) for each in twins[0].link.overlaps]


def _narrowed(evidence: Evidence, entries: tuple[EntryRecord, ...]) -> Evidence:
    keys = {record.key for record in entries}
    overlaps = tuple(overlap for overlap in evidence.overlaps if keys.issuperset(overlap.entries))
    return Evidence(entries, overlaps, evidence.parameters)


def _cited(links: Any) -> set[str]:
    return {record.reference for link in links for record in link.evidence.entries}

"""Turns rows into the plain values that the engine and the file writers take. Keys are row ids."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from django.db.models import TextField, prefetch_related_objects
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from causalmodels.exchange.modelfile import chances_from_json, evidence_from_document
from causalmodels.models import CausalModel, Entry, Factor, Link, Review, Status
from causalmodels.spec import Evidence, FactorSpec, LinkSpec, ModelSpec, Table
from evidence.models import Reference
from evidence.models.entries import RATINGS
from evidence.ratings import Rating, parse_rating
from evidence.records import EntryRecord, OverlapDecision, ReferenceRecord

# The fields of an entry that follow its ratings, in the record's order.
ENTRY_TEXTS = tuple(field.name for field in fields(EntryRecord) if field.default == "")


@dataclass(frozen=True)
class LinkEvidence:
    """A link's evidence now and at its last approval. Merged references have given way to the one kept."""

    link: Link
    entries: list[Entry]
    current: Evidence
    approved: Evidence | None


def entry_record(entry: Entry) -> EntryRecord:
    ratings: dict[str, Any] = {name: parse_rating(getattr(entry, name)) for name in RATINGS}
    texts = {name: getattr(entry, name) for name in ENTRY_TEXTS}
    return EntryRecord(key=str(entry.pk), reference=str(entry.reference_id), **ratings, **texts)


def stored_evidence(link: Link, entries: Iterable[Entry]) -> Evidence:
    """The evidence as entered: what an approval keeps."""
    return _evidence(link, map(entry_record, entries))


def load_evidence(
    links: Sequence[Link], also: Iterable[int] = (), *, all_approvals: bool = True
) -> tuple[list[LinkEvidence], dict[str, Reference]]:
    """The evidence of `links` and the references that it cites (and those in `also`), in a fixed number of queries.

    Without `all_approvals`, a link that stands approved has no `approved`, which would repeat its current evidence.
    """
    entries: dict[int, list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(link__in=[link.pk for link in links], removed=False):
        entries[entry.link_id].append(entry)
    current = {link.pk: stored_evidence(link, entries[link.pk]) for link in links}
    approved = _approved([link for link in links if all_approvals or link.status != Status.APPROVED])
    references = list(Reference.objects.filter(pk__in=_cited(*current.values(), *approved.values()) | set(also)))
    duplicates = [reference for reference in references if reference.merged_into_id]
    prefetch_related_objects(duplicates, "merged_into")
    merged = {str(reference.pk): str(reference.merged_into_id) for reference in duplicates}
    current, approved = _citing_kept(current, merged), _citing_kept(approved, merged)
    loaded = [LinkEvidence(link, entries[link.pk], current[link.pk], approved.get(link.pk)) for link in links]
    return loaded, {str(reference.canonical.pk): reference.canonical for reference in references}


def factor_spec(factor: Factor, names: Mapping[int, str] | None = None) -> FactorSpec:
    """A fixed table needs the `names` of its causes by id; without them it is left out."""
    rows = _rows(factor.table)
    return FactorSpec(
        name=factor.name,
        states=tuple(factor.states),
        prior=chances_from_json(factor.prior),
        leak=chances_from_json(factor.leak),
        table=Table(tuple(names[pk] for pk in factor.table_causes), rows) if rows and names is not None else None,
        keywords=tuple(factor.keywords),
        synonyms=tuple(factor.synonyms),
        exclusions=tuple(factor.exclusions),
        position=tuple(factor.position) if factor.position else None,
        **{name: getattr(factor, name) for name in ("definition", "level", "soteria", "sadt", "label")},
    )


def load_model(model: CausalModel) -> tuple[ModelSpec, list[Factor], list[Link]]:
    """The whole model with its drafts and approvals, and its rows in the same order. Call it in a `snapshot`."""
    factors = list(model.factor_set.filter(removed=False))
    links = list(model.link_set.filter(removed=False))
    names = {factor.pk: factor.name for factor in factors}
    entries = _entry_records(model)
    current = {link.pk: _evidence(link, entries[link.pk]) for link in links}
    approved = _approved([link for link in links if link.status != Status.APPROVED])
    references, merged = _reference_records(_cited(*current.values(), *approved.values()) | {*model.listed_references})
    current, approved = _citing_kept(current, merged), _citing_kept(approved, merged)
    link_specs = []
    for link in links:
        cause, effect = names[link.cause_id], names[link.effect_id]
        link_specs.append(LinkSpec(cause, effect, current[link.pk], link.status, approved.get(link.pk), link.retiring))
    spec = ModelSpec(
        name=model.name,
        factors=tuple(factor_spec(factor, names) for factor in factors),
        links=tuple(link_specs),
        references=references,
        target=names[model.target_id] if model.target_id else None,
        aggregation=model.aggregation,  # type: ignore[arg-type]
        description=model.description,
        example=model.example,
        extra=model.extra,
    )
    return spec, factors, links


def _entry_records(model: CausalModel) -> dict[int, list[EntryRecord]]:
    """`entry_record` of every entry, by link. Plain rows are read several times as fast as Django's objects."""
    rating_texts = [Cast(name, TextField()) for name in RATINGS]
    entries = Entry.objects.filter(link__model=model, link__removed=False, removed=False)
    rows = entries.order_by().values_list("pk", "link_id", "reference_id", *rating_texts, *ENTRY_TEXTS)
    by_link = defaultdict(list)
    for pk, link, reference, credibility, strength, confidence, *texts in sorted(rows):  # Postgres would sort on disk
        ratings = _rating(credibility), _rating(strength), _rating(confidence)
        by_link[link].append(EntryRecord(str(pk), str(reference), *ratings, *texts))
    return by_link


@lru_cache(maxsize=4096)
def _rating(stored: str) -> Rating:
    """From its JSON. A model has few different ratings, so each is parsed once."""
    return parse_rating(json.loads(stored))


def _reference_records(ids: set[int]) -> tuple[dict[str, ReferenceRecord], dict[str, str]]:
    """The works that these references stand for, and for each merged reference the key of the one kept."""
    # Django would prepare each of many thousand ids by itself; as one array they cost almost nothing.
    wanted = Reference.objects.filter(pk__in=RawSQL("SELECT unnest(%s::bigint[])", [sorted(ids)]))
    rows = sorted(wanted.order_by().values_list("pk", "merged_into_id", *Reference.record_fields))
    merged = {str(row[0]): str(row[1]) for row in rows if row[1]}
    kept = Reference.objects.filter(pk__in=merged.values()).in_bulk()
    records = {}
    for pk, merged_into, *values in rows:
        if merged_into:
            records[str(merged_into)] = kept[merged_into].to_record()
        else:
            frozen: list[Any] = [tuple(value) if type(value) is list else value for value in values]
            records[str(pk)] = ReferenceRecord(*frozen)
    return records, merged


def _evidence(link: Link, records: Iterable[EntryRecord]) -> Evidence:
    overlaps = [OverlapDecision(**{**each, "entries": tuple(each["entries"])}) for each in link.overlaps]
    return Evidence(tuple(records), tuple(overlaps), _rows(link.parameters))


def _approved(links: Sequence[Link]) -> dict[int, Evidence]:
    """By link, the evidence of its last approval, if it has one."""
    approvals = Review.objects.filter(pk__in=[link.approval_id for link in links if link.approval_id])
    return {link: evidence_from_document(value) for link, value in approvals.values_list("link_id", "evidence")}


def _cited(*evidence: Evidence) -> set[int]:
    return {int(record.reference) for each in evidence for record in each.entries}


def _citing_kept(by_link: dict[int, Evidence], merged: Mapping[str, str]) -> dict[int, Evidence]:
    """The same evidence, in which each merged reference has given way to the one kept."""
    if not merged:
        return by_link
    result = {}
    for link, evidence in by_link.items():
        records = []
        for record in evidence.entries:
            kept = merged.get(record.reference)
            records.append(replace(record, reference=kept) if kept else record)
        result[link] = Evidence(tuple(records), evidence.overlaps, evidence.parameters)
    return result


def _rows(value: Any) -> tuple[tuple[float, ...], ...] | None:
    return None if value is None else tuple(tuple(map(float, row)) for row in value)

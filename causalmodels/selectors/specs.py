"""Turns rows into the plain values that the engine and the file writers take. Keys are row ids."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import prefetch_related_objects

from causalmodels.exchange.modelfile import chances_from_json, evidence_from_document
from causalmodels.models import CausalModel, Entry, Factor, Link, Review, Status
from causalmodels.spec import Evidence, FactorSpec, LinkSpec, ModelSpec, Table
from evidence.models import Reference
from evidence.models.entries import RATINGS
from evidence.ratings import parse_rating
from evidence.records import EntryRecord, OverlapDecision

ENTRY_TEXTS = ("statement", "page", "cause_state", "effect_state", "label", *(f"{name}_memo" for name in RATINGS))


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
    overlaps = (OverlapDecision(**{**each, "entries": tuple(each["entries"])}) for each in link.overlaps)
    return Evidence(tuple(map(entry_record, entries)), tuple(overlaps), _rows(link.parameters))


def load_evidence(
    links: Sequence[Link], also: Iterable[int] = (), *, all_approvals: bool = True
) -> tuple[list[LinkEvidence], dict[str, Reference]]:
    """The evidence of `links` and the references that it cites (and those in `also`), in a fixed number of queries.

    Without `all_approvals`, a link that stands approved has no `approved`, which would repeat its current evidence.
    """
    entries: dict[int, list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(link__in=[link.pk for link in links], removed=False):
        entries[entry.link_id].append(entry)
    wanted = [link for link in links if link.approval_id and (all_approvals or link.status != Status.APPROVED)]
    approvals = Review.objects.filter(pk__in=[link.approval_id for link in wanted])
    approved = {link: evidence_from_document(value) for link, value in approvals.values_list("link_id", "evidence")}
    cited = {entry.reference_id for group in entries.values() for entry in group}
    cited |= {int(record.reference) for evidence in approved.values() for record in evidence.entries}
    references = list(Reference.objects.filter(pk__in=cited | set(also)))
    prefetch_related_objects([reference for reference in references if reference.merged_into_id], "merged_into")
    kept = {str(reference.pk): reference.canonical for reference in references}
    loaded = [
        LinkEvidence(
            link,
            entries[link.pk],
            _citing(kept, stored_evidence(link, entries[link.pk])),
            _citing(kept, approved[link.pk]) if link.pk in approved else None,
        )
        for link in links
    ]
    return loaded, {str(reference.pk): reference for reference in kept.values()}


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
    loaded, references = load_evidence(links, also=model.listed_references, all_approvals=False)
    spec = ModelSpec(
        name=model.name,
        factors=tuple(factor_spec(factor, names) for factor in factors),
        links=tuple(_link_spec(each, names) for each in loaded),
        references={key: reference.to_record() for key, reference in references.items()},
        target=names[model.target_id] if model.target_id else None,
        aggregation=model.aggregation,  # type: ignore[arg-type]
        description=model.description,
        example=model.example,
        extra=model.extra,
    )
    return spec, factors, links


def _link_spec(loaded: LinkEvidence, names: Mapping[int, str]) -> LinkSpec:
    link = loaded.link
    approved = loaded.approved
    return LinkSpec(names[link.cause_id], names[link.effect_id], loaded.current, link.status, approved, link.retiring)


def _citing(kept: Mapping[str, Reference], evidence: Evidence) -> Evidence:
    def cite(record: EntryRecord) -> EntryRecord:
        key = str(kept[record.reference].pk)
        return record if key == record.reference else replace(record, reference=key)

    return replace(evidence, entries=tuple(map(cite, evidence.entries)))


def _rows(value: Any) -> tuple[tuple[float, ...], ...] | None:
    return None if value is None else tuple(tuple(map(float, row)) for row in value)

"""The model document: the JSON of a model file, and the form in which approvals and results are stored.

Every field of a ModelSpec comes back exactly, and nothing depends on the order of an object's keys.
"""

from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from typing import Any

from causalmodels.exchange._document import FORMAT, SITE_VERSION, VERSION, DocumentReader
from causalmodels.spec import DEFAULT_STATES, Chances, Evidence, FactorSpec, LinkSpec, ModelSpec, Rows, SiteCounts
from evidence.ratings import Rating
from evidence.records import EntryRecord

_Json = dict[str, Any]
_ENTRY_TEXTS = tuple(field.name for field in fields(EntryRecord) if field.default == "")


def to_document(spec: ModelSpec) -> _Json:
    """The model as JSON values. Empty fields are left out."""
    return {
        "format": FORMAT,
        "version": SITE_VERSION if any(factor.site for factor in spec.factors) else VERSION,
        "name": spec.name,
        **_filled(spec, ("description", "example", "target", "aggregation")),
        "references": [{"id": key, **_record(reference)} for key, reference in spec.references.items()],
        "factors": [_factor(factor) for factor in spec.factors],
        "links": [_link(link) for link in spec.links],
        **({"extra": dict(spec.extra)} if spec.extra else {}),
    }


def from_document(document: Any, warnings: list[str] | None = None) -> ModelSpec:
    """Read a document, checking its types but not the model (see `check_model`). Unknown keys go to `warnings`."""
    reader = DocumentReader()
    spec = reader.checked(reader.model(document))
    if warnings is not None:
        warnings.extend(reader.warnings())
    return spec


def evidence_to_document(evidence: Evidence) -> _Json:
    """The keys of a link that hold its evidence: "evidence", "overlaps" and "parameters"."""
    document: _Json = {}
    if evidence.entries:
        document["evidence"] = [_entry(entry) for entry in evidence.entries]
    if evidence.overlaps:
        document["overlaps"] = [_record(overlap) for overlap in evidence.overlaps]
    if evidence.parameters is not None:
        document["parameters"] = _lists(evidence.parameters)
    return document


def evidence_from_document(document: Any) -> Evidence:
    reader = DocumentReader()
    return reader.checked(reader.evidence(document, ""))


def chances_to_json(chances: Chances | None) -> Any:
    """A prior or leak: None, a rating, or an object that gives states their ratings."""
    if chances is None:
        return None
    if isinstance(chances, Rating):
        return chances.to_json()
    return {state: rating.to_json() for state, rating in chances.items()}


def chances_from_json(value: Any) -> Chances | None:
    reader = DocumentReader()
    return reader.checked(reader.chances(value, ""))


def _filled(record: object, names: Iterable[str]) -> _Json:
    document: _Json = {}
    for name in names:
        value = getattr(record, name)
        if value or type(value) is int:
            document[name] = list(value) if isinstance(value, tuple) else value
    return document


def _record(record: Any) -> _Json:
    return _filled(record, _field_names(record.__class__))


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def _lists(rows: Rows) -> list[list[float]]:
    return [list(row) for row in rows]


def _factor(factor: FactorSpec) -> _Json:
    document = _filled(factor, ("name", "label", "definition"))
    if factor.states != DEFAULT_STATES:
        document["states"] = list(factor.states)
    for name, chances in (("prior", factor.prior), ("leak", factor.leak)):
        if chances is not None:
            document[name] = chances_to_json(chances)
    if factor.table is not None:
        document["table"] = {"causes": list(factor.table.causes), "rows": _lists(factor.table.rows)}
    if factor.site is not None:
        document["site"] = _site(factor.site)
    return document | _filled(factor, ("keywords", "synonyms", "exclusions", "level", "soteria", "sadt", "position"))


def _site(site: SiteCounts) -> _Json:
    rows = [{"poor_causes": list(row.poor_causes), "entries": row.entries, "poor": row.poor} for row in site.rows]
    return {"prior_weight": site.prior_weight, "rows": rows}


def _link(link: LinkSpec) -> _Json:
    document = _filled(link, ("cause", "effect", "status", "retiring")) | evidence_to_document(link.evidence)
    if link.approved is not None:
        document["approved"] = evidence_to_document(link.approved)
    if link.reviews:
        document["reviews"] = [dict(review) for review in link.reviews]
    return document


def _entry(entry: EntryRecord) -> _Json:
    document: _Json = {"id": entry.key}
    if entry.reference:
        document["reference"] = entry.reference
    document["credibility"] = entry.credibility.to_json()
    document["strength"] = entry.strength.to_json()
    document["confidence"] = entry.confidence.to_json()
    for name in _ENTRY_TEXTS:
        if text := getattr(entry, name):
            document[name] = text
    return document

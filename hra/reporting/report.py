"""The report of a release, made from its document alone."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from causalmodels.exchange.modelfile import from_document
from evidence.records import ReferenceRecord
from hra.calculations import RANKING
from hra.reporting import _models, _record, _risk, ties
from hra.reporting.blocks import Block, Heading, Signatures, Table, Text, cautions
from hra.reporting.versions import corrected

Json = dict[str, Any]

_METHODS = (
    "Causal models, site updating and their tie to risk: Pence et al. 2019. SACADA: Azarm et al. "
    "Phoenix: Ekanem and Mosleh 2014. SPAR-H: NUREG/CR-6883, with values taken from secondary sources."
)


def title_of(document: Json) -> str:
    return f"{document['project']['name']}: {document['name']}"


def report(document: Json, digest: str) -> list[Block]:
    """Tables without rows are left out, and the others numbered."""
    numbers = count(1)
    blocks = (each for each in _blocks(document, digest) if not isinstance(each, Table) or each.rows)
    return [replace(each, number=next(numbers)) if isinstance(each, Table) else each for each in blocks]


def _blocks(document: Json, digest: str) -> Iterator[Block]:
    document = {**document, "models": [{**model, "title": _models.title_of(model)} for model in document["models"]]}
    models = [(model, from_document(model["inputs"])) for model in document["models"]]
    yield from _summary(document, digest)
    if document["risk"]:
        yield from _risk.risk(document)
    yield from ties.ties(document)
    if document["hfes"]:
        yield from _risk.hfes(document["hfes"])
    yield from _record.acceptances(document)
    for model, spec in models:
        yield from _models.results(model, spec, document)
    works = sorted(dict.fromkeys(work for _, spec in models for work in spec.references.values()), key=_entry)
    cited = {work: number for number, work in enumerate(works, 1)}
    for model, spec in models:
        if not model["site"]:  # which rests on the evidence of its model from the literature
            yield from _models.evidence(model, spec, cited)
    yield Heading("Bibliography")
    yield Table(
        "Sources of the evidence", ("Source", "Reference"), [[f"[{n}]", _entry(work)] for work, n in cited.items()]
    )
    yield Text(_METHODS)


def _summary(document: Json, digest: str) -> Iterator[Block]:
    if examples := document["examples"]:
        named = ", ".join(examples)
        yield Text(
            f"This release rests on examples, made up or model-labelled ({named}). Base no decision on it.", True
        )
    for correction in corrected(document):
        if correction not in RANKING.corrections:  # those stand beside the ranking that they concern
            yield Text(correction, True)
    when = document["released_at"][:16].replace("T", " ")
    yield Text(f"Released by {document['released_by']} on {when} UTC, with DT-BASE {document['software']}.")
    if document["notes"]:
        yield Text(document["notes"])
    yield from _record.unaccepted(document)
    yield from _record.changes(document)
    yield Heading("Summary")
    risk = document["risk"]
    figures = risk["result"]["figures"][:1] if risk else []
    waiting = ties.waiting_ties(document)
    yield Table(
        "Main results",
        ("Result", "Value", "Mean of the samples", "5th percentile", "95th percentile"),
        [*(_risk.headline(each, bool(waiting)) for each in figures), *map(_models.headline, document["models"])],
        "A model's value is at the midpoints of its ratings. The sections below give each result's cautions. "
        "Figures have the digits that their intervals support; the tables' downloads have every digit.",
    )
    if risk and risk["result"]["problem"]:
        yield Text(f"There is no risk figure. {risk['result']['problem']}", caution=True)
    yield from cautions(map(_risk.incomplete, waiting))
    for model in document["models"]:
        yield from cautions(f"{model['title']}: {text}" for text in _models.omissions(model))
    yield Table("Not in this release", ("What", "Why"), document["left_out"], "Only what was approved counts.")
    yield Heading("Sign-off")
    yield Text(
        f"The signatures are for the release whose SHA-256 is {digest}. The command “dtbase verify” prints that "
        "digest for an exported release, and computes its numbers again."
    )
    yield Signatures(("Prepared by", "Reviewed by", "Approved by"))


def _entry(work: ReferenceRecord) -> str:
    issue = f"{work.volume}({work.issue})" if work.issue else work.volume
    parts = [
        f"{'; '.join(work.authors)} ({work.year or 'no year'})".strip(),
        work.title.rstrip("."),
        ", ".join(filter(None, [work.container, issue, work.pages])),
        work.publisher,
        f"doi:{work.doi}" if work.doi else work.url,
    ]
    return ". ".join(filter(None, parts))

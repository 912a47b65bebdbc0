"""Which part of a model a result of each kind is computed from, and the rows behind that part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from causalmodels.documents import ResultTrace, TracedLink
from causalmodels.engine.point import resolve_target
from causalmodels.graph import ancestors
from causalmodels.models import CausalModel, Factor, Kind, Link
from causalmodels.selectors.specs import load_model
from causalmodels.spec import LinkSpec, ModelSpec
from dtbase.core.problems import InputError
from evidence.overlap import find_flags, undecided
from evidence.selectors import alias_pairs


def official_inputs(model: CausalModel) -> tuple[ModelSpec, ResultTrace]:
    """The inputs and trace of the official result, as the model is now. Call it in a `snapshot`."""
    spec, factors, links = load_model(model)
    inputs = counted_part(spec, Kind.OFFICIAL)
    return inputs, trace_of(inputs, Kind.OFFICIAL, factors, links, alias_pairs(model.project_id))


def counted_part(spec: ModelSpec, kind: Kind) -> ModelSpec:
    """What the engine gets; an InputError where that would give the target no meaningful number."""
    if not spec.factors:
        raise InputError("The model has no factors yet.")
    inputs = spec.preview() if kind == Kind.PREVIEW else spec.official()
    tabled = {factor.name for factor in spec.factors if factor.table}
    links = [
        link for link in inputs.links if link.evidence.entries or link.evidence.parameters or link.effect in tabled
    ]
    target = _target(spec, links)
    stated = any(factor.name == target and (factor.table or factor.prior) for factor in spec.factors)
    drawn, counted = (any(link.effect == target for link in each) for each in (spec.links, links))
    if not counted and (drawn or not stated):
        # The number would be a prior and nothing else, yet look like a finding.
        missing = "has evidence" if kind == Kind.PREVIEW else "is approved"
        raise InputError(f"No link into the target, “{target}”, {missing} yet.")
    waiting = _waiting_factors(spec, links, target)
    links = [link for link in links if link.effect not in waiting]
    cited = {entry.reference for link in links for entry in link.evidence.entries}
    return replace(
        inputs,
        target=target,
        factors=tuple(factor for factor in spec.factors if factor.name not in waiting),
        links=tuple(links),
        references={key: spec.references[key] for key in sorted(cited, key=int)},
    )


def trace_of(
    inputs: ModelSpec, kind: Kind, factors: Sequence[Factor], links: Sequence[Link], aliases: Any
) -> ResultTrace:
    """The ids behind `inputs`, and what a reader must know that the engine cannot: overlap, and links left out."""
    names = {factor.pk: factor.name for factor in factors}
    rows = {(names[link.cause_id], names[link.effect_id]): link for link in links}
    traced: list[TracedLink] = []
    for link in inputs.links:
        row = rows.pop((link.cause, link.effect))
        flags = find_flags(link.evidence.entries, inputs.references, aliases)
        traced.append(
            {
                "cause": link.cause,
                "effect": link.effect,
                "link": row.pk,
                "review": None if kind == Kind.PREVIEW else row.approval_id,
                "undecided_overlap": bool(undecided(flags, link.evidence.overlaps)),
            }
        )
    included = {factor.name for factor in inputs.factors}
    return {
        "factors": {name: pk for pk, name in names.items() if name in included},
        "links": traced,
        "omitted": [{"cause": c, "effect": e, "link": row.pk} for (c, e), row in rows.items() if not row.retiring],
        "exact_ratings": _exact_ratings(inputs),
    }


def _exact_ratings(inputs: ModelSpec) -> int:
    """How many of the counted ratings are a number, and so have no range to draw from."""
    count = 0
    for link in inputs.links:
        for entry in link.evidence.counted:
            for rating in (entry.credibility, entry.strength, entry.confidence):
                if rating.low == rating.high:
                    count += 1
    return count


def _target(spec: ModelSpec, counted: Sequence[LinkSpec]) -> str:
    """The chosen target, or else where the counted links lead: neither a draft nor a loose factor then moves it."""
    links = counted or spec.links
    linked = {name for link in links for name in (link.cause, link.effect)}
    if spec.target or not linked:
        return resolve_target(spec)
    factors = tuple(factor for factor in spec.factors if factor.name in linked)
    return resolve_target(replace(spec, factors=factors, links=tuple(links)))


def _waiting_factors(spec: ModelSpec, counted: Sequence[LinkSpec], target: str) -> set[str]:
    """A fixed table needs all its links. Until it has them, its factor and that one's effects have no numbers.

    If the target is among them, none is named here, and the engine says which links are missing.
    """
    edges = {(link.cause, link.effect) for link in counted}
    tables = ((factor.name, factor.table.causes) for factor in spec.factors if factor.table)
    incomplete = {name for name, causes in tables if any((cause, name) not in edges for cause in causes)}
    upstream = [(effect, cause) for cause, effect in edges] + [(name, "") for name in incomplete]
    waiting = ancestors(upstream, "")  # with the arrows turned round: all that the incomplete ones lead to
    return set() if target in waiting else waiting

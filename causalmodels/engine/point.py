"""A model's results at the midpoints of its ratings (Pence et al. 2019, sections 2.2.1 and 3.3)."""

import math

import numpy as np

from causalmodels.engine._importance import SMALLEST, measure
from causalmodels.engine._links import resolve_link
from causalmodels.engine._maximum import best_of
from causalmodels.engine._names import find_factor, listed
from causalmodels.engine._network import Array, Factor, Network, index_model, resolve, resolve_factor
from causalmodels.engine._plan import compile_plan
from causalmodels.engine.reports import (
    DefaultUsed,
    Importance,
    LinkStrength,
    Quantification,
    TablePage,
    TableRow,
    Target,
)
from causalmodels.spec import FactorSpec, LinkSpec, ModelSpec, Rows
from dtbase.core.memory import without_collection
from dtbase.core.problems import InputError
from evidence.records import Aggregation

_PAGE_ROWS = 4096


@without_collection()
def quantify(spec: ModelSpec, state: str | None = None) -> Quantification:
    """Marginals, strengths and importance, with P the probability of the target's `state`, by default its worst."""
    network = resolve(spec)
    target, position = network.locate(resolve_target(spec), state)
    marginals, measures, _ = measure(compile_plan(network.structure, target), network.values, position)
    by_name = {
        factor.spec.name: dict(zip(factor.spec.states, marginal.ravel().tolist(), strict=True))
        for factor, marginal in zip(network.factors, marginals, strict=True)
    }
    name, state = network.names[target], network.factors[target].spec.states[position]
    result = Target(name, state, by_name[name][state])
    strengths = {id(link.spec): link.strength for factor in network.factors for link in factor.links}
    return Quantification(
        target=result,
        marginals=by_name,
        links=tuple([strengths[id(link)] for link in spec.links if id(link) in strengths]),
        importance=_ranked(network, target, measures[:, :, 0]),
        defaults=_defaults(network),
        warnings=_warnings(network, result),
    )


def resolve_target(spec: ModelSpec) -> str:
    """The model's target, or else its only factor without effects."""
    names = [factor.name for factor in spec.factors]
    if not names:
        raise InputError("The model has no factors yet.")
    if spec.target:
        return names[find_factor(names, spec.target)]
    causes = {link.cause for link in spec.links}
    candidates = [name for name in names if name not in causes]
    if len(candidates) == 1:
        return candidates[0]
    reason = f"{listed(candidates)} have no effects" if candidates else "every factor has an effect"
    raise InputError(f"The model names no target, and {reason}. Choose the target.")


def link_strength(link: LinkSpec, cause: FactorSpec, effect: FactorSpec, aggregation: Aggregation) -> LinkStrength:
    """What the link's counted evidence aggregates to (Eq. 1 to 3)."""
    return resolve_link(link, cause, effect, aggregation).strength


def link_rows(link: LinkSpec, cause: FactorSpec, effect: FactorSpec, aggregation: Aggregation) -> Rows:
    """The link's noisy-MAX parameters: a distribution for each state of the cause. Empty where it has none."""
    return resolve_link(link, cause, effect, aggregation).rows


def factor_table(spec: ModelSpec, name: str, offset: int = 0, limit: int = 64) -> TablePage:
    """Rows of a factor's conditional table (Eq. 4 to 8). Only the rows asked for are computed."""
    if offset < 0 or not 0 <= limit <= _PAGE_ROWS:
        raise InputError(f"A page of a table starts at row 0 or later and has at most {_PAGE_ROWS:,} rows.")
    factors, incoming = index_model(spec)
    chosen = spec.factors[find_factor(list(factors), name)]
    factor = resolve_factor(chosen, incoming[name], factors, spec.aggregation)
    states = [factors[cause].states for cause in factor.causes]
    total = math.prod(map(len, states))
    numbers = range(min(offset, total), min(offset + limit, total))
    combinations = [_combination(number, states) for number in numbers]
    rows = _noisy_rows(factor, combinations) if factor.kind == "leak" else [factor.base[number] for number in numbers]
    page = [
        TableRow(tuple(names[index] for names, index in zip(states, combination, strict=True)), tuple(row))
        for combination, row in zip(combinations, rows, strict=True)
    ]
    return TablePage(name, chosen.states, factor.causes, total, tuple(page))


def _combination(number: int, states: list[tuple[str, ...]]) -> list[int]:
    indices = []
    for names in reversed(states):
        number, index = divmod(number, len(names))
        indices.append(index)
    return indices[::-1]


def _noisy_rows(factor: Factor, combinations: list[list[int]]) -> list:
    rows = np.array(factor.base).T
    for position, link in enumerate(factor.links):
        rows = best_of(rows, np.array(link.rows).T[:, [combination[position] for combination in combinations]])
    return (rows / rows.sum(axis=0)).T.tolist()


def _ranked(network: Network, target: int, measures: Array) -> tuple[Importance, ...]:
    """Highest Fussell-Vesely first, undefined last. Factors that differ only by rounding stay in the model's order."""
    rows = np.where(np.isfinite(measures), measures, np.array(None)).T.tolist()
    ranked = [Importance(name, *row) for name, row in zip(network.names, rows, strict=True)]
    del ranked[target]
    ranked.sort(key=lambda row: math.inf if row.fussell_vesely is None else -float(f"{row.fussell_vesely:.9e}"))
    return tuple(ranked)


def _defaults(network: Network) -> tuple[DefaultUsed, ...]:
    return tuple(
        DefaultUsed(factor.spec.name, factor.kind, factor.base[0][0])
        for factor in network.literature.factors
        if factor.kind and getattr(factor.spec, factor.kind) is None
    )


def _warnings(network: Network, target: Target) -> tuple[str, ...]:
    warnings = [warning for factor in network.factors for warning in factor.warnings]
    if network.factors[network.names.index(target.name)].kind == "prior":
        warnings.append(f"The target “{target.name}” has no counted cause, so its probability is only its prior.")
    if target.probability < SMALLEST:
        warnings.append("The target's probability is zero or too small to divide by, so its ratios are undefined.")
    return tuple(warnings)

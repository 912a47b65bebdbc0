"""A model with a site's counts: the network from the counts alone, and the one with every row updated."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from causalmodels.engine.nodes import full_table, resolve_nodes
from causalmodels.engine.point import quantify, resolve_target
from causalmodels.engine.site import MOST_CAUSES, MOST_CELLS
from causalmodels.spec import ModelSpec, SiteCounts, SiteRow, Table
from dtbase.core.problems import InputError
from evidence.records import Aggregation
from sitedata.updating.counting import FactorCounts, SourceCounts, count_rows

DEFAULT_PRIOR_WEIGHT = 10.0


@dataclass(frozen=True)
class SiteUpdate:
    """`spec` is the site-updated network. The three mappings give each factor's probability of its worst state.

    `by_share` names the factors that enter `counted` with their share of all records, as their tables are too large.
    """

    spec: ModelSpec
    target: str
    entries: int
    factors: tuple[FactorCounts, ...]
    literature: dict[str, float]
    counted: dict[str, float]
    updated: dict[str, float]
    by_share: tuple[str, ...] = ()

    @property
    def target_counts(self) -> FactorCounts:
        return next(each for each in self.factors if each.name == self.target)


def update_model(
    spec: ModelSpec,
    sources: Sequence[SourceCounts],
    searched: Collection[str],
    prior_weight: float = DEFAULT_PRIOR_WEIGHT,
    aggregation: Aggregation = "arithmetic",
) -> SiteUpdate:
    """Elements 2.2 to 2.4 of Pence et al. 2019. Site counts that `spec` has already are replaced."""
    spec = replace(spec, target=resolve_target(spec), factors=tuple(replace(each, site=None) for each in spec.factors))
    counts = count_rows(spec, sources, searched, aggregation)
    updated = _with_counts(spec, counts, prior_weight)
    entries = sum(sum(source.records.values()) for source in sources if source.weight)
    sizes = {factor.name: len(factor.states) for factor in spec.factors}
    cells = {each.name: math.prod(sizes[name] for name in (each.name, *each.causes)) for each in counts if each.share}
    by_share = tuple(name for name in cells if cells[name] > MOST_CELLS)
    try:
        counted = _worst(_counts_alone(spec, counts, by_share))
    except InputError:  # written out, the wide tables make the network too dense to solve
        by_share = tuple(
            each.name for each in counts if each.name in by_share or (each.share and len(each.causes) > MOST_CAUSES)
        )
        counted = _worst(_counts_alone(spec, counts, by_share))
    return SiteUpdate(updated, str(spec.target), entries, counts, _worst(spec), counted, _worst(updated), by_share)


def with_site_counts(
    spec: ModelSpec, sources: Sequence[SourceCounts], searched: Collection[str], prior_weight: float
) -> ModelSpec:
    """The `spec` that `update_model` gives, without computing any probability. `spec` has no site counts yet."""
    return _with_counts(spec, count_rows(spec, sources, searched), prior_weight)


def subsets(causes: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Each choice of poor causes, in the order of a table."""
    for poor in itertools.product((False, True), repeat=len(causes)):
        yield tuple(itertools.compress(causes, poor))


def _with_counts(spec: ModelSpec, counts: Sequence[FactorCounts], prior_weight: float) -> ModelSpec:
    """Each row gets its k of n, times the source's weight and summed over the sources."""
    factors = []
    for factor, counted in zip(spec.factors, counts, strict=True):
        rows = tuple(
            SiteRow(
                row.poor_causes,
                math.fsum(each.weight * each.entries for each in row.counts),
                math.fsum(each.weight * each.poor for each in row.counts),
            )
            for row in counted.rows
        )
        factors.append(replace(factor, site=SiteCounts(rows, prior_weight)) if counted.status == "updated" else factor)
    return replace(spec, factors=tuple(factors))


def _counts_alone(spec: ModelSpec, counts: Sequence[FactorCounts], by_share: Collection[str]) -> ModelSpec:
    """Each row is its share of records, and the literature's value only where it has none.

    A cause that was not searched makes no difference to a row. For the factors `by_share`, Eq. 9 stands alone.
    """
    factors, nodes = [], resolve_nodes(spec)
    for factor, counted, node in zip(spec.factors, counts, nodes, strict=True):
        if counted.share is None:
            factors.append(factor)
        elif factor.name in by_share:
            site = SiteCounts((SiteRow((), 1.0, counted.share.value),), 0.0)
            factors.append(replace(factor, table=None, leak=None, site=site))
        else:
            rows = tuple(
                SiteRow(tuple(each for each in counted.causes if each in row.poor_causes + rest), 1.0, row.share.value)
                for row in counted.rows
                for rest in subsets(counted.unsearched_causes)
            )
            table = factor.table
            if len(node.causes) > MOST_CAUSES:  # the engine would fit strengths to these rows
                cells = full_table(node, nodes).reshape(-1, len(node.states))
                table = Table(node.causes, tuple(map(tuple, cells.tolist())))
            factors.append(replace(factor, table=table, site=SiteCounts(rows, 0.0)))
    kept = {(cause, node.name) for node in nodes if node.name not in by_share for cause in node.causes}
    links = tuple(link for link in spec.links if (link.cause, link.effect) in kept)
    return replace(spec, factors=tuple(factors), links=links)


def _worst(spec: ModelSpec) -> dict[str, float]:
    marginals = quantify(spec).marginals
    return {factor.name: marginals[factor.name][factor.states[-1]] for factor in spec.factors}

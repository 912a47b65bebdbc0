"""An independent check of a result: full tables from the paper's equations, solved by pgmpy."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from itertools import product
from typing import Any

import numpy as np

from causalmodels.engine._importance import SMALLEST
from causalmodels.engine._network import Array, reachable
from causalmodels.engine._ordering import MOST_WORK, TooDense, by_least_fill, by_sweep
from causalmodels.engine.nodes import Node, resolve_nodes
from causalmodels.engine.reports import CrossCheck, Importance, Quantification
from causalmodels.spec import ModelSpec, SiteCounts
from dtbase.core.limits import TABLE_CELLS

_TOLERANCE = 1e-9
_ALL_CELLS = 4 * TABLE_CELLS
_ANY_ORDER = 2**22  # if even the joint table is this small, pgmpy may choose its own order
_KEPT_CELLS = 512  # a larger table is not kept for the next check
_BUDGET = 400_000  # for the factors other than the target, in the units of `_Peer.spent`

# An order depends only on the structure, which most edits leave as it is.
_by_least_fill = lru_cache(maxsize=4)(by_least_fill)

# What is compared: its name, our value, pgmpy's, and a size that the difference is at least relative to.
_Pair = tuple[str, float | None, float | None, float]


class Mismatch(Exception):
    """The engine and pgmpy disagree, so the result must not be used."""


class _DoesNotFit(Exception):
    pass


def preload() -> None:
    """Import pgmpy, which takes seconds, before the first result waits for it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import_module("causalmodels.engine._pgmpy")


def cross_check(spec: ModelSpec, result: Quantification) -> CrossCheck:
    """Compare the target, and then the other factors from the most important down, within a fixed amount of work."""
    preload()
    nodes = _nodes(spec)
    peer = _Peer(nodes)
    target = peer.index[result.target.name]
    state = nodes[target].states.index(result.target.state)
    try:
        marginal = peer.query([target])
    except _DoesNotFit as error:
        return CrossCheck(False, f"Not checked against pgmpy, which needs full tables: {error}.", None)
    pairs: list[_Pair] = [("the target's probability", result.target.probability, marginal[state], 0.0)]
    pairs += _marginal_pairs(nodes[target], marginal, result)
    cost, compared = peer.spent, 0
    for row in result.importance:
        if peer.spent + cost > _BUDGET:
            break
        try:
            pairs += list(_factor_pairs(peer, row, target, state, marginal[state], result))
            compared += 1
        except _DoesNotFit:
            continue
    # The last digits depend on the order of pgmpy's sets, which changes from run to run.
    return CrossCheck(True, _note(compared, len(result.importance)), round(max(map(_difference, pairs)), 12))


@dataclass
class _Peer:
    nodes: Sequence[Node]
    spent: int = 0  # roughly microseconds, but counted from sizes so that every run does the same

    def __post_init__(self) -> None:
        self.index = {node.name: index for index, node in enumerate(self.nodes)}
        self.causes = [[self.index[cause] for cause in node.causes] for node in self.nodes]
        self.sizes = [len(node.states) for node in self.nodes]
        self.tables: dict[tuple[int, bool], Any] = {}

    def query(self, variables: list[int], fixed: int | None = None) -> Array:
        """The joint distribution of `variables`, with the factor `fixed` cut from its causes and set to its best."""
        from causalmodels.engine._pgmpy import joint_distribution

        causes = [[] if factor == fixed else own for factor, own in enumerate(self.causes)]
        kept = sorted(reachable(variables, causes))
        self.spent += 1000 + 200 * len(kept) + len(kept) ** 2 // 5
        order = self._order(kept, causes, variables)
        return joint_distribution([self._cpd(factor, factor == fixed) for factor in kept], variables, order)

    def _cpd(self, factor: int, fixed: bool) -> Any:
        """pgmpy's table for the factor, built once for all queries."""
        if (factor, fixed) not in self.tables:
            node, causes = self.nodes[factor], () if fixed else tuple(self.causes[factor])
            sizes = tuple([self.sizes[each] for each in causes])
            build = _kept_peer_table if math.prod(sizes) * len(node.states) <= _KEPT_CELLS else _peer_table
            self.tables[factor, fixed] = build(node, factor, causes, sizes, fixed)
        return self.tables[factor, fixed]

    def _order(self, kept: list[int], causes: list[list[int]], variables: list[int]) -> Any:
        """An order of elimination that is known to fit in memory."""
        cells = {factor: math.prod(self.sizes[other] for other in (factor, *causes[factor])) for factor in kept}
        largest = max(kept, key=cells.__getitem__)
        if cells[largest] > TABLE_CELLS or sum(cells.values()) > _ALL_CELLS:
            raise _DoesNotFit(f"that of “{self.nodes[largest].name}” is too large")
        self.spent += sum(cells.values()) // 5
        if math.prod(self.sizes[factor] for factor in kept) <= _ANY_ORDER:
            return "greedy"
        local = {factor: index for index, factor in enumerate(kept)}
        scopes = tuple([tuple([local[other] for other in (*causes[factor], factor)]) for factor in kept])
        sizes = tuple([self.sizes[factor] for factor in kept])
        carried = math.prod(self.sizes[variable] for variable in variables[:-1])
        for eliminate in (_by_least_fill, by_sweep):
            try:
                elimination = eliminate(scopes, sizes, local[variables[-1]])
            except TooDense:
                continue
            work = carried * sum(math.prod(sizes[other] for other in (own, *tied)) for own, tied in elimination)
            if work <= MOST_WORK:
                self.spent += work // 10
                return [kept[own] for own, _ in elimination if kept[own] not in variables]
        raise _DoesNotFit("with them the network is too densely linked")


def _peer_table(node: Node, factor: int, causes: tuple[int, ...], sizes: tuple[int, ...], fixed: bool) -> Any:
    from causalmodels.engine._pgmpy import checked_table

    rows = np.eye(len(node.states))[:1] if fixed else _table(node)
    return checked_table(factor, rows, list(causes), list(sizes))


# An approval changes the table of one factor, and pgmpy changes none.
_kept_peer_table = lru_cache(maxsize=4096)(_peer_table)


def _table(node: Node) -> Array:
    """Axes (row, state). A noisy-MAX follows Pence et al. 2019, Eq. 5 and 6, in logarithms and with no chaining.

    P(state) = P(nothing better) · (1 - Π P(a cause gives something worse, given that it gives nothing better)).
    """
    if node.table is not None:
        return np.array(node.table)
    size = len(node.states)
    no_better, passed = np.ones((1, size)), np.zeros((1, size))
    for rows in map(np.array, ([node.leak], *node.links)):
        tail = np.cumsum(rows[:, ::-1], axis=1)[:, ::-1]
        worse = np.column_stack([tail[:, 1:], np.zeros(len(rows))])
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithm = np.where(rows < worse, np.log1p(-rows / tail), np.log(worse / tail))
        no_better = (no_better[:, None] * tail).reshape(-1, size)
        passed = (passed[:, None] + np.where(tail > 0, logarithm, 0)).reshape(-1, size)
    return no_better * np.abs(np.expm1(passed))


def _nodes(spec: ModelSpec) -> list[Node]:
    """Tables that records update are worked out here again, from the literature's. Fitted strengths are taken over."""
    nodes = list(resolve_nodes(spec))
    if any(factor.site for factor in spec.factors):
        bare = resolve_nodes(replace(spec, factors=tuple(replace(factor, site=None) for factor in spec.factors)))
        sizes = {node.name: len(node.states) for node in nodes}
        for index, (factor, node) in enumerate(zip(spec.factors, bare, strict=True)):
            if factor.site and nodes[index].table is not None:
                nodes[index] = _with_counts(node, factor.site, [sizes[cause] for cause in node.causes])
    return nodes


def _with_counts(node: Node, site: SiteCounts, sizes: list[int]) -> Node:
    """(n0·p + k)/(n0 + n), row by row."""
    counts: dict[frozenset[str], tuple[float, float]] = {}
    for given in site.rows:
        key = frozenset(given.poor_causes).intersection(node.causes)
        poor, others = counts.get(key, (0, 0))
        counts[key] = poor + given.poor, others + max(given.entries - given.poor, 0)
    rows, weight = [], site.prior_weight
    for states, (*better, worst) in zip(product(*map(range, sizes)), _table(node).tolist(), strict=True):
        key = frozenset(cause for cause, at, size in zip(node.causes, states, sizes, strict=True) if at == size - 1)
        poor, others = counts.get(key, (0, 0))
        if poor + others:
            rest, total = math.fsum(better), weight + poor + others
            shares = [value / rest for value in better] if rest else [1.0] + [0.0] * (len(better) - 1)
            better, worst = (
                [share * (weight * rest + others) / total for share in shares],
                (weight * worst + poor) / total,
            )
        rows.append((*better, worst))
    return Node(node.name, node.states, node.causes, tuple(rows), (), None)


def _marginal_pairs(node: Node, marginal: Array, result: Quantification) -> Iterator[_Pair]:
    for state, value in zip(node.states, marginal, strict=True):
        yield f"P({node.name} = {state})", result.marginals[node.name][state], value, 0.0


def _factor_pairs(
    peer: _Peer, row: Importance, target: int, state: int, probability: float, result: Quantification
) -> Iterator[_Pair]:
    factor = peer.index[row.factor]
    joint = peer.query([factor, target])
    marginal = joint.sum(axis=1)
    yield from _marginal_pairs(peer.nodes[factor], marginal, result)
    if any(0 < value < 1e-100 for value in (probability, *marginal, *joint[:, state])):
        return  # pgmpy's ratios may have underflowed
    with np.errstate(divide="ignore", invalid="ignore"):
        best, worst = (joint[:, state] / marginal)[[0, -1]]
        fixed = best if marginal[0] and not peer.causes[factor] else peer.query([target], factor)[state]
        divisor = probability or np.nan
        theirs = {
            "fussell_vesely": (1 - best / divisor, 1.0),
            "fussell_vesely_if_fixed": (1 - fixed / divisor, 1.0),
            "risk_achievement_worth": (worst / divisor, 0.0),
            "risk_reduction_worth": (divisor / best, 0.0),
            "birnbaum": (worst - best, max(worst, best)),
        }
    for name, (value, size) in theirs.items():
        yield f"{name} of “{row.factor}”", getattr(row, name), value if np.isfinite(value) else None, size


def _difference(pair: _Pair) -> float:
    what, ours, theirs, size = pair
    if ours is None or theirs is None:
        difference = 0.0 if ours is theirs else math.inf
    else:
        difference = abs(ours - theirs) / max(abs(ours), abs(theirs), size, SMALLEST)
    if not difference <= _TOLERANCE:
        raise Mismatch(f"The check against pgmpy failed for {what}: DT-BASE has {ours}, and pgmpy {theirs}.")
    return float(difference)


def _note(compared: int, others: int) -> str:
    if compared == others:
        return "Checked against pgmpy: the target, and every factor's probabilities and importance."
    if not compared:
        return "Checked against pgmpy: the target. The other factors would take too long with full tables."
    return (
        f"Checked against pgmpy: the target, and the probabilities and importance of {compared} of the {others:,} "
        "other factors, from the most important down. The rest would take too long with full tables."
    )

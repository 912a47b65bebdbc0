"""Marginals and every importance measure from one forward and one backward pass (Pence et al. 2019, section 3.3)."""

from typing import NamedTuple

import numpy as np

from causalmodels.engine._network import Array
from causalmodels.engine._passes import backward, by_row, forward, state_or_not, tables_of
from causalmodels.engine._plan import Plan
from causalmodels.engine.reports import MEASURES

ROUNDING = 1e-13  # two probabilities that differ by a smaller share than this are equal
SMALLEST = 1e-280  # a smaller probability may have lost digits to underflow, so nothing is divided by it


class Measured(NamedTuple):
    marginals: list[Array]  # by factor, with axes (state, sample)
    measures: Array  # axes (measure, factor, sample); NaN or infinite where undefined
    probability: Array  # of the target's state, by sample


def measure(plan: Plan, values: Array, state: int) -> Measured:
    tables = tables_of(plan, values)
    arrays = forward(plan, tables)
    outcomes = state_or_not(len(arrays[-1]), state)
    probability = arrays[-1][state] / arrays[-1].sum(axis=0)
    divisor = np.where(probability < SMALLEST, np.nan, probability)
    marginals: dict[int, Array] = {}
    measures = np.empty((len(MEASURES), len(plan.upstream), values.shape[1]))
    for batch, table, slope in zip(plan.batches, tables, backward(plan, arrays, outcomes), strict=True):
        if batch.final:
            masks = plan.upstream[batch.owners, None], plan.related[batch.owners, None, None]
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                marginal, measures[:, batch.owners] = _measures(by_row(table), slope, divisor, *masks)
            marginals.update(zip(batch.owners.tolist(), marginal, strict=True))
    measures += 0.0  # no negative zero
    return Measured([marginals[factor] for factor in range(len(marginals))], measures, probability)


def difference(first: Array, second: Array) -> Array:
    """P(outcome) in `first` less that in `second`. Axis 0 holds the outcome and its complement.

    The difference is taken between the smaller pair, which has more digits to give, and rounding error becomes 0.
    """
    scale = first + second
    change = np.where(scale[0] <= scale[1], first[0] - second[0], second[1] - first[1])
    change[np.abs(change) <= ROUNDING / 2 * scale.min(axis=0)] = 0
    return change


def _measures(
    table: Array, slope: Array, probability: Array, upstream: np.ndarray, related: np.ndarray
) -> tuple[Array, list[Array]]:
    """The slope by a cell is P(outcome and the row's causes), with the factor set to the cell's state."""
    slope = slope.swapaxes(0, 1)
    joint = np.einsum("yfrsz,frsz->yfsz", slope, table)
    marginal = joint.sum(axis=0)
    possible = marginal >= SMALLEST
    given = np.where(possible, joint / marginal, np.nan)
    marginal /= marginal.sum(axis=1, keepdims=True)
    # As sums over the worse states, the two Fussell-Vesely measures keep their digits when those states are rare.
    rise = difference(given[:, :, 1:], given[:, :, :1]) * related
    observed = np.where(possible[:, 1:], marginal[:, 1:] * rise, 0).sum(axis=1)
    observed[~possible[:, 0]] = np.nan
    fixed = np.einsum("frsz,frsz->fz", table[:, :, 1:], difference(slope[..., 1:, :], slope[..., :1, :])) * upstream
    no_influence = ((rise == 0) | ~possible[:, 1:]).all(axis=1, keepdims=True) & possible
    ratio = np.where(no_influence & (np.abs(given[0] / probability - 1) < 1e-9), 1, given[0] / probability)
    reductions = [np.minimum(reduction / probability, 1) for reduction in (observed, fixed)]
    return marginal, [*reductions, ratio[:, -1], 1 / ratio[:, 0], rise[:, -1]]

"""The target's probability for two sets of samples, A and B, and with each input in turn swapped from B into A."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from causalmodels.engine._network import Array
from causalmodels.engine._passes import backward, by_row, forward, state_or_not, tables_of, target_distribution
from causalmodels.engine._pieces import build, gather, part_starts
from causalmodels.engine._question import Question
from causalmodels.engine._sampling import Noise, Sampler
from causalmodels.engine._site_sampling import Randoms, SiteSampler, records_key
from causalmodels.engine._updating import RowUpdate

# f(A), f(B), the change by the shared credibility, and the change by each source under its key.
_Chunk = tuple[Array, Array, Array | float, dict[int, Array]]


def evaluations(question: Question, samples: int, seed: int) -> tuple[Array, Array, Array]:
    """f(A), f(B), and per input f(A with that input from B) - f(A). The last input is the shared credibility."""
    sampler, length = question.sampler, question.backward_chunk
    outcome = _smaller_outcome(question)
    a, b, changes = np.empty(samples), np.empty(samples), np.zeros((len(sampler.sources) + 1, samples))
    ratings = sampler.literature if isinstance(sampler, SiteSampler) else sampler
    randoms = [sampler.randoms(seed, stream) for stream in (1, 2) if isinstance(sampler, SiteSampler)]
    streams = (ratings.noise(samples, length, seed, stream) for stream in (1, 2))
    for start, (first, second) in zip(range(0, samples, length), zip(*streams, strict=True), strict=True):
        question.checkpoint()
        chunk = slice(start, start + length)
        a[chunk], b[chunk], changes[-1, chunk], by_source = (
            _with_records(question, ratings, first, second, outcome, randoms)
            if randoms
            else _from_ratings(question, ratings, first, second, outcome)
        )
        for row, key in enumerate(sampler.sources):
            changes[row, chunk] = by_source[key]
    return a, b, changes


def _from_ratings(question: Question, sampler: Sampler, first: Noise, second: Noise, outcome: np.ndarray) -> _Chunk:
    values, values_b, common, own = sampler.crossed(first, second)
    a, tables, slopes = _slopes(question, values, outcome)
    b = _chance(question, values_b, outcome)
    moved = _chance(question, common, outcome) - a if sampler.shared.any() else 0.0
    return a, b, moved, dict(_changes(question, values, own, tables, slopes))


def _with_records(
    question: Question, sampler: Sampler, first: Noise, second: Noise, outcome: np.ndarray, randoms: list[Randoms]
) -> _Chunk:
    """An updated table is its posterior mean, which the ratings move, plus a deviation: the input "records"."""
    network = question.network
    rated, rated_b, common, own = sampler.crossed(first, second)
    values, values_b = network.with_records(rated, randoms[0]), network.with_records(rated_b, randoms[1])
    a, tables, slopes = _slopes(question, values, outcome)
    b = _chance(question, values_b, outcome)
    by_factor = {
        owner: piece[0].reshape(-1, len(a))
        for batch, slope in zip(question.backward_plan.batches, slopes, strict=True)
        for owner, piece in zip(batch.owners.tolist(), slope, strict=True)
        if isinstance(network.factors[owner].update, RowUpdate)
    }
    others, swapped = values.copy(), values.copy()
    changes: dict[int, Array] = {}
    keys: dict[int, int] = {}
    layouts = network.spans, network.literature.spans, part_starts(network.literature.structure)
    for index, (factor, span, source, starts) in enumerate(zip(network.factors, *layouts, strict=True)):
        if (update := factor.update) is None:
            others[span], swapped[span] = own[source], common[source]
            keys |= {start - source.start + span.start: start for start in starts}
        elif isinstance(update, RowUpdate):
            mean, slope = update.apply(rated[source]), by_factor[index]
            swapped[span] += update.apply(common[source]) - mean
            deviations = values_b[span] - update.apply(rated_b[source]) - (values[span] - mean)
            changes[records_key(index)] = (slope * deviations).sum(axis=0)
            for start, end in pairwise([*starts, source.stop]):
                mixed = np.concatenate([rated[source.start : start], own[start:end], rated[end : source.stop]])
                changes[start] = (slope * (update.apply(mixed) - mean)).sum(axis=0)
        else:
            mixed = np.concatenate([values[: span.start], values_b[span], values[span.stop :]])
            changes[records_key(index)] = _chance(question, mixed, outcome) - a
    found = _changes(question, values, others, tables, slopes)
    changes |= {keys[part]: change for part, change in found if part in keys}
    return a, b, _chance(question, swapped, outcome) - a, changes


def _chance(question: Question, values: Array, outcome: np.ndarray) -> Array:
    return target_distribution(question.plan, values)[outcome].sum(axis=0)


def _smaller_outcome(question: Question) -> np.ndarray:
    """P and 1 - P have the same indices, and the smaller has more digits."""
    distribution = target_distribution(question.plan, question.network.values)[:, 0]
    return state_or_not(len(distribution), question.state)[int(distribution[question.state] > 0.5)] > 0


def _slopes(question: Question, values: Array, outcome: np.ndarray) -> tuple[Array, list[Array], list[Array]]:
    """P, and by batch the tables and the derivative of P by their cells."""
    plan = question.backward_plan
    tables = tables_of(plan, values)
    arrays = forward(plan, tables)
    distribution = arrays[-1] / arrays[-1].sum(axis=0)
    slopes = backward(plan, arrays, outcome[None].astype(float))
    return distribution[outcome].sum(axis=0), tables, slopes


def _changes(
    question: Question, values: Array, others: Array, tables: list[Array], slopes: list[Array]
) -> Iterator[tuple[int, Array]]:
    """What taking each link, prior or leak in turn from `others` does to P.

    P is linear in each table, so one backward pass gives every change exactly, with no new inference per input.
    """
    for batch, table, slope in zip(question.backward_plan.batches, tables, slopes, strict=True):
        parts = gather(batch, values)
        for slot, cells in enumerate(batch.parts):
            if cells is not None:
                swapped = build(batch, [*parts[:slot], others[cells], *parts[slot + 1 :]])
                change = np.einsum("frsz,frsz->fz", slope[:, 0], by_row(swapped - table))
                yield from zip(cells[:, 0, 0].tolist(), change, strict=True)

"""Uncertainty and sensitivity: what the ranges of the ratings do to the results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from causalmodels.engine._importance import measure
from causalmodels.engine._leftout import leave_out
from causalmodels.engine._network import Array, resolve
from causalmodels.engine._passes import target_distribution
from causalmodels.engine._question import Question, power_of_two
from causalmodels.engine._sampling import tuned_for_chunks
from causalmodels.engine._sobol import sobol
from causalmodels.engine._summary import interval, ranks_first, summarised
from causalmodels.engine.point import resolve_target
from causalmodels.engine.reports import MEASURES, Analysis, ImportanceSpread, Sensitivity, Uncertainty
from causalmodels.spec import ModelSpec
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError

DEFAULT_SAMPLES = 10_000
MOST_SAMPLES = 10_000_000

_FEWEST = 32  # a budget never cuts the samples below this; a part that cannot afford them is left out
_HELD = 20_000_000  # numbers kept in memory by one part


@tuned_for_chunks()
def uncertainty(spec: ModelSpec, samples: int, seed: int, state: str | None = None) -> Uncertainty:
    """The target's distribution when every rating, prior and leak is drawn uniformly within its range."""
    return _uncertainty(_question(spec, samples, seed, state).narrowed(), samples, seed)


@tuned_for_chunks()
def analyse(
    spec: ModelSpec,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    state: str | None = None,
    *,
    checkpoint: Callable[[], None] = lambda: None,
) -> Analysis:
    """Uncertainty, importance intervals, Sobol indices and each reference left out, within a fixed amount of work.

    `checkpoint` is called often on the way, and may raise to give up.
    """
    whole = replace(_question(spec, samples, seed, state), checkpoint=checkpoint)
    narrow = whole.narrowed()
    notes: list[str] = []
    count = _within("The distribution", samples, max(narrow.affordable(), _FEWEST), narrow, notes)
    importance, probabilities = _importance(whole, samples, seed, notes)
    if narrow is whole and len(probabilities) == count:
        # The same network and seed give the same draws, so the target's samples are there already.
        spread = summarised(probabilities, count, seed, whole.sampler.varied)
    else:
        spread = _uncertainty(narrow, count, seed)
    sensitivity = _sensitivity(narrow, samples, seed, notes)
    left_out, references = leave_out(whole.network, narrow)
    if len(left_out) < references:
        notes.append(
            f"The model is large, so only {len(left_out):,} of the {references:,} references were left out in turn: "
            "those that make up the largest part of their links' evidence."
        )
    return Analysis(spread, importance, sensitivity, left_out, tuple(notes))


def _question(spec: ModelSpec, samples: int, seed: int, state: str | None) -> Question:
    if not isinstance(samples, int) or not 2 <= samples <= MOST_SAMPLES:
        raise InputError(f"The number of samples must be a whole number from 2 to {MOST_SAMPLES:,}.")
    if not isinstance(seed, int) or not 0 <= seed < 2**64:
        raise InputError(f"The seed must be a whole number from 0 to {2**64 - 1}.")
    network = resolve(spec)
    return Question(network, *network.locate(resolve_target(spec), state))


def _within(part: str, samples: int, most: int, question: Question, notes: list[str]) -> int:
    """How many samples a part gets, with a note if that is fewer than asked for."""
    if samples <= most or not question.sampler.varied:
        return samples
    if most < _FEWEST:
        notes.append(f"{part} could not be sampled: the network is too large or too densely linked.")
        return 0
    count = int(float(f"{most:.1e}"))
    if count < samples:
        notes.append(f"{part} used {count:,} samples in place of {samples:,}, to bound time and memory.")
    return min(count, samples)


def _uncertainty(question: Question, samples: int, seed: int) -> Uncertainty:
    plan, sampler = question.plan, question.sampler
    values = np.empty(samples if sampler.varied else 1)
    for chunk, drawn in sampler.draws(len(values), question.chunk, seed):
        question.checkpoint()
        values[chunk] = target_distribution(plan, drawn)[question.state]
    return summarised(values, samples, seed, sampler.varied)


def _importance(
    question: Question, samples: int, seed: int, notes: list[str]
) -> tuple[tuple[ImportanceSpread, ...], Array]:
    """The factors' intervals, and the target's probability in each sample behind them."""
    plan, sampler, names = question.backward_plan, question.sampler, question.network.names
    most = min(question.affordable(passes=6), _HELD // (len(MEASURES) * len(names)))
    count = _within("The importance intervals", samples, most, question, notes)
    if not count:
        return (), np.empty(0)
    values = np.empty((len(MEASURES), len(names), count if sampler.varied else 1))
    probabilities = np.empty(values.shape[2])
    for chunk, drawn in sampler.draws(values.shape[2], question.backward_chunk, seed):
        question.checkpoint()
        measured = measure(plan, drawn, question.state)
        values[:, :, chunk] = measured.measures
        probabilities[chunk] = measured.probability
    values[:, question.target] = np.nan  # so that it never ranks first
    shares = np.array([ranks_first(one) for one in values]).T.tolist()
    rows = [
        ImportanceSpread(
            name,
            dict(zip(MEASURES, map(interval, values[:, factor]), strict=True)),
            dict(zip(MEASURES, shares[factor], strict=True)),
        )
        for factor, name in enumerate(names)
        if factor != question.target
    ]
    return tuple(sorted(rows, key=_by_median)), probabilities


def _by_median(row: ImportanceSpread) -> float:
    spread = row.intervals["fussell_vesely"]
    return np.inf if spread is None else -float(f"{spread.p50:.9e}")


def _sensitivity(question: Question, samples: int, seed: int, notes: list[str]) -> tuple[Sensitivity, ...]:
    if not question.sampler.varied:
        notes.append("No rating, prior or leak that reaches the target has a range, so there are no Sobol indices.")
        return ()
    # SciPy's estimator takes a power of 2.
    wanted = max(power_of_two(samples), _FEWEST)
    most = min(
        question.affordable(draws=6 if question.network.updated else 4, passes=8),
        _HELD // (len(question.sampler.sources) + 16),
    )
    count = min(wanted, power_of_two(most))
    if count < _FEWEST:
        notes.append("The Sobol indices could not be sampled: the network is too large or too densely linked.")
        return ()
    if count < wanted:
        notes.append(f"The Sobol indices used {count:,} samples in place of {wanted:,}, to bound time and memory.")
    indices, shared = sobol(question, count, seed)
    if shared:
        notes.append(
            "The credibility of references that are cited on several links belongs to no single link. "
            f"Together it has a total Sobol index of {format_number(shared.total, 2)}."
        )
    elif not indices:
        notes.append("The ranges do not move the target, so there are no Sobol indices.")
    return indices

"""A factor's performance measure, with the same samples as the risk will use: for drawing thresholds on it."""

import math

import numpy as np

from causalmodels.documents import Distribution
from causalmodels.engine.joint import joint, summarised
from causalmodels.spec import ModelSpec
from hra.joint._causes import Array, model_seed

SAMPLES, SEED = 10_000, 0  # a server's options


def measure(spec: ModelSpec, family: str, factor: str, samples: int = SAMPLES, seed: int = SEED) -> Array:
    """The probability of the factor's worst state, in each sample of the ratings."""
    return joint(spec, [factor], samples, model_seed(seed, family)).marginals.reshape(-1)


def spread(values: Array) -> Distribution:
    """The samples' mean, percentiles, their standard errors and a histogram, which is empty if nothing varies."""
    summary = summarised(values.copy(), len(values), 0, 0)
    return {
        "samples": summary.samples,
        "mean": summary.mean,
        "p05": summary.p05,
        "p50": summary.p50,
        "p95": summary.p95,
        "errors": summary.errors,
        "edges": list(summary.edges),
        "counts": list(summary.counts),
        "log_scale": summary.log_scale,
    }


def standard_error(values: Array) -> float:
    """Of the mean over the samples of the ratings. A spread that is only rounding counts as none."""
    largest = float(np.abs(values).max())
    spread_of = float((values / largest).std(ddof=1)) if largest else 0.0
    return largest * spread_of / math.sqrt(len(values)) if spread_of > 1e-12 else 0.0

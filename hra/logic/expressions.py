"""The values of MEF expressions: at the mean of every distribution, or drawn many times at once."""

import hashlib
import math
from collections.abc import Callable, Mapping
from functools import reduce
from statistics import NormalDist
from typing import Any

import numpy as np

from hra.logic.diagram import Value
from hra.logic.model import Expression, Operation

MANY = 1_000_000


def _repairable(on_demand: Any, rate: Any, repair: Any, time: Any) -> Any:
    total = rate + repair
    return on_demand * np.exp(-total * time) + rate * _spent(total, time)


def _spent(rate: Any, time: Any) -> Any:
    """The integral of exp(-rate * t) up to `time`."""
    return np.where(rate == 0, time, np.divide(-np.expm1(-rate * time), rate))


def _periodic_test(rate: Any, *rest: Any) -> Any:
    """A hidden failure is found by the next test, and mended at once or at the rate `repair`."""
    interval, first, time = rest[-3:]
    periods, since = np.divmod(np.maximum(time - first, 0), interval)
    if len(rest) == 3:
        return -np.expm1(-rate * np.where(time <= first, time, np.where(since == 0, interval, since)))
    repair = rest[0]

    def step(span: Any) -> tuple[Any, Any]:
        """Down after `span` with the chance a + b * (down at the test)."""
        up_again = repair * np.exp(-np.minimum(rate, repair) * span) * _spent(np.abs(rate - repair), span)
        return -np.expm1(-rate * span), np.exp(-rate * span) - up_again

    a, b = step(interval)
    down = -np.expm1(-rate * first) * b**periods + a * np.where(b == 1, periods, (1 - b**periods) / (1 - b))
    a, b = step(since)
    return np.where(time <= first, -np.expm1(-rate * time), a + b * down)


def _switch(*args: Any) -> Any:
    result = args[-1]
    for at in range(len(args) - 3, -1, -2):
        result = np.where(args[at] != 0, args[at + 1], result)
    return result


def _fold(function: Any) -> Callable[..., Any]:
    return lambda *args: reduce(function, args)


_UNARY = {name: getattr(np, name) for name in ("abs", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log")}
_UNARY |= {name: getattr(np, name) for name in ("log10", "sqrt", "ceil", "floor")}
_UNARY |= {"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan, "neg": np.negative, "not": np.logical_not}
_BINARY: dict[str, Any] = {"pow": np.power, "mod": lambda a, b: np.fmod(np.trunc(a), np.trunc(b))}
_BINARY |= {"eq": np.equal, "df": np.not_equal, "lt": np.less, "gt": np.greater}
_BINARY |= {"leq": np.less_equal, "geq": np.greater_equal, "exponential": lambda rate, time: -np.expm1(-rate * time)}
_FOLDED: dict[str, Any] = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide}
_FOLDED |= {"min": np.minimum, "max": np.maximum}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_UNARY,
    **_BINARY,
    **{name: _fold(function) for name, function in _FOLDED.items()},
    "and": lambda *args: reduce(np.logical_and, args, True),
    "or": lambda *args: reduce(np.logical_or, args, False),
    "mean": lambda *args: sum(args) / len(args),
    "ite": _switch,
    "switch": _switch,
    "GLM": _repairable,
    "Weibull": lambda scale, shape, start, time: -np.expm1(-np.power(np.maximum(time - start, 0) / scale, shape)),
    "periodic-test": _periodic_test,
}
OF_VALUES = "histogram-of-values"
DEVIATES = frozenset(
    {*(f"{name}-deviate" for name in ("uniform", "normal", "lognormal", "gamma", "beta")), "histogram"}
)
# The least and the most arguments of each operation. A histogram's bins and a switch's cases are laid out flat.
ARGUMENTS = {
    **dict.fromkeys([*_FUNCTIONS, "histogram"], (1, MANY)),
    **dict.fromkeys(_UNARY, (1, 1)),
    **dict.fromkeys([*_BINARY, *DEVIATES - {"histogram"}], (2, 2)),
    **{"lognormal-deviate": (2, 3), "ite": (3, 3), "GLM": (4, 4), "Weibull": (4, 4), "periodic-test": (4, 5)},
}
_NEEDS: dict[str, tuple[Callable[..., Any], str]] = {
    "uniform-deviate": (lambda low, high: low < high, "a lower bound below its upper bound"),
    "normal-deviate": (lambda mean, sigma: sigma > 0, "a standard deviation above 0"),
    "lognormal-deviate": (
        lambda a, b, *level: (a > 0 and b > 1 and 0.5 < level[0] < 1) if level else b > 0,
        "a mean above 0, an error factor above 1 and a level between 0.5 and 1; or else mu, and a sigma above 0",
    ),
    "gamma-deviate": (lambda *args: min(args) > 0, "a shape and a scale above 0"),
    "beta-deviate": (lambda *args: min(args) > 0, "two shapes above 0"),
    "histogram": (
        lambda low, *bins: bins and min(np.diff([low, *bins[::2]])) > 0 and min(bins[1::2]) >= 0 < sum(bins[1::2]),
        "bins with rising bounds, and weights that are not negative and not all 0",
    ),
    OF_VALUES: (
        lambda low, *bins: bins and min(np.diff([low, *bins[::2]])) > 0,
        "bins with rising bounds",
    ),
    "exponential": (lambda *args: min(args) >= 0, "a rate and a time that are not negative"),
    "GLM": (
        lambda *args: min(args) >= 0 and args[0] <= 1,
        "a probability, then rates and a time that are not negative",
    ),
    "Weibull": (lambda *args: min(args[:2]) > 0 <= min(args), "a scale and a shape above 0, and no negative time"),
    "periodic-test": (lambda *args: min(args) >= 0 < args[-3], "an interval above 0, and no negative rate or time"),
}


class Unusable(ValueError):
    """An operation was given arguments that it has no value for."""


def mean_of(expression: Expression, parameters: Mapping[str, float], mission_time: float) -> float:
    """With each distribution at its mean, which is the usual point estimate. The result may be infinite or NaN."""
    if not isinstance(expression, Operation):
        return parameters[expression] if isinstance(expression, str) else expression
    op = expression.op
    if op == "system-mission-time":
        return mission_time
    args = [mean_of(arg, parameters, mission_time) for arg in expression.args]
    with np.errstate(all="ignore"):
        if op in _NEEDS and not (all(map(math.isfinite, args)) and _NEEDS[op][0](*args)):
            given = ", ".join(f"{arg:g}" for arg in args[:8])
            raise Unusable(f"<{op.removesuffix('-of-values')}> needs {_NEEDS[op][1]}; it has {given}.")
        if op == OF_VALUES:
            return float(np.average(args[2::2], weights=np.diff([args[0], *args[1::2]])))
        return float(_mean(op, *args) if op in DEVIATES else _FUNCTIONS[op](*map(np.float64, args)))


def _mean(op: str, *args: float) -> Any:
    a, b = args[:2]
    if op == "histogram":
        bounds = np.array([a, *args[1::2]])
        return np.average((bounds[1:] + bounds[:-1]) / 2, weights=args[2::2])
    if op == "lognormal-deviate" and len(args) == 2:
        return np.exp(a + b * b / 2)
    return {"uniform-deviate": (a + b) / 2, "gamma-deviate": a * b, "beta-deviate": a / ((a + b) or 1)}.get(op, a)


class Sampler:
    """Each owner of an expression has a random stream of its own, so its draws do not depend on what else is drawn.

    A distribution's own arguments stay at their means, as in SCRAM.
    """

    def __init__(self, means: Mapping[str, float], mission_time: float, samples: int, seed: int) -> None:
        self._means, self._time, self._samples, self._seed = means, mission_time, samples, seed
        self.parameters: dict[str, Value] = {}

    def draw(self, owner: str, expression: Expression) -> Value:
        """The parameters that it uses must be in `parameters` already."""
        if not isinstance(expression, Operation):
            return self.parameters[expression] if isinstance(expression, str) else expression
        key = int.from_bytes(hashlib.blake2b(owner.encode(), digest_size=16).digest())
        with np.errstate(all="ignore"):
            return self._value(expression, np.random.default_rng([self._seed, key]))

    def _value(self, expression: Expression, random: np.random.Generator) -> Any:
        if not isinstance(expression, Operation):
            return self.parameters[expression] if isinstance(expression, str) else np.float64(expression)
        if expression.op == "system-mission-time":
            return np.float64(self._time)
        if expression.op == OF_VALUES:
            return self._from_bins(expression.args, random)
        if expression.op in DEVIATES:
            return self._deviate(random, expression.op, [mean_of(x, self._means, self._time) for x in expression.args])
        value = np.asarray(_FUNCTIONS[expression.op](*(self._value(arg, random) for arg in expression.args)), float)
        return value if value.ndim else value[()]

    def _from_bins(self, args: tuple[Expression, ...], random: np.random.Generator) -> Any:
        """As the MEF specification says: a bin is drawn by its width, and then the bin's own expression is drawn."""
        widths = np.diff([mean_of(bound, self._means, self._time) for bound in (args[0], *args[1::2])])
        bins = random.choice(len(widths), self._samples, p=widths / widths.sum())
        drawn = np.empty(self._samples)
        for number, expression in enumerate(args[2::2]):
            np.copyto(drawn, self._value(expression, random), where=bins == number)
        return drawn

    def _deviate(self, random: np.random.Generator, op: str, args: list[float]) -> Any:
        if op == "histogram":
            bounds, weights = np.array([args[0], *args[1::2]]), np.array(args[2::2])
            bins = random.choice(len(weights), self._samples, p=weights / weights.sum())
            return random.uniform(bounds[bins], bounds[bins + 1])
        if op == "lognormal-deviate":
            if len(args) == 3:
                sigma = math.log(args[1]) / NormalDist().inv_cdf(args[2])
                args = [math.log(args[0]) - sigma * sigma / 2, sigma]
            return np.exp(random.normal(args[0], args[1], self._samples))
        return getattr(random, op.removesuffix("-deviate"))(*args, self._samples)


def parameters_in(expression: Expression) -> list[str]:
    if isinstance(expression, Operation):
        return [name for arg in expression.args for name in parameters_in(arg)]
    return [expression] if isinstance(expression, str) else []

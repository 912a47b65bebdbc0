"""The probabilities of a plant model's basic events, and its collected factors: at the point estimate, or sampled."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from dtbase.core.problems import InputError
from hra.logic.diagram import Value
from hra.logic.expressions import DEVIATES, OF_VALUES, Sampler, mean_of, parameters_in
from hra.logic.model import Expression, Operation, PlantModel


@dataclass(frozen=True)
class Values:
    """Each is a number or an array; arrays must broadcast together."""

    events: Mapping[str, Value]
    factors: tuple[Value, ...]

    def replacing(self, events: Mapping[str, Value]) -> "Values":
        return Values({**self.events, **events}, self.factors)


def point_values(model: PlantModel) -> Values:
    """With every distribution at its mean."""
    means, time = _means(model), model.mission_time
    return Values(
        {name: x if isinstance(x, float) else mean_of(x, means, time) for name, (x, _) in model.basic_events.items()},
        tuple(mean_of(factor, means, time) for factor in model.factors),
    )


def settled_events(model: PlantModel, point: Values) -> dict[str, bool]:
    """The basic events that have the probability 0 or 1 and no distribution, each with whether it occurs."""
    uncertain: set[str] = set()  # parameters

    def is_uncertain(expression: Expression) -> bool:
        if isinstance(expression, Operation):
            return expression.op in (*DEVIATES, OF_VALUES) or any(map(is_uncertain, expression.args))
        return expression in uncertain

    for name, expression in model.parameters.items():
        if is_uncertain(expression):
            uncertain.add(name)
    events = ((name, point.events[name], event.expression) for name, event in model.basic_events.items())
    return {name: bool(chance) for name, chance, given in events if chance in (0, 1) and not is_uncertain(given)}


def draw_values(model: PlantModel, samples: int, seed: int, events: Collection[str] | None = None) -> Values:
    """Arrays of `samples` draws; what is certain stays a number. A parameter is drawn once for all that use it.

    Naming `events` saves drawing the rest, and changes no draw. A probability drawn outside 0 to 1 is set to the
    nearer end, as in SCRAM.
    """
    wanted = {name: model.basic_events[name].expression for name in (model.basic_events if events is None else events)}
    needed = {name for each in (*wanted.values(), *model.factors) for name in parameters_in(each)}
    for name in reversed(list(model.parameters)):
        if name in needed:
            needed.update(parameters_in(model.parameters[name]))
    sampler = Sampler(_means(model), model.mission_time, samples, seed)
    for name, expression in model.parameters.items():
        if name in needed:
            sampler.parameters[name] = sampler.draw(f"parameter {name}", expression)
    return Values(
        {name: _held(sampler.draw(f"event {name}", each), 1, f"“{name}”") for name, each in wanted.items()},
        tuple(
            _held(sampler.draw(f"factor {index}", each), None, "a collected expression")
            for index, each in enumerate(model.factors)
        ),
    )


def _means(model: PlantModel) -> dict[str, float]:
    means: dict[str, float] = {}
    for name, expression in model.parameters.items():
        means[name] = mean_of(expression, means, model.mission_time)
    return means


def _held(value: Value, top: float | None, what: str) -> Value:
    if not np.ndim(value):
        return float(value)
    held = np.clip(value, 0, top)
    if not np.isfinite(held).all():
        raise InputError(f"Some draws of {what} have no value: a distribution reaches where its formula is undefined.")
    return held

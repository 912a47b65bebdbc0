"""Refuses values that cannot be used, and warns of those that may be a slip."""

import math
from xml.etree.ElementTree import Element

from hra.logic._event_trees import EventTrees
from hra.logic._groups import Group
from hra.logic._scope import Definition, Scope, each_of
from hra.logic._units import Units
from hra.logic.expressions import DEVIATES, OF_VALUES, Unusable, mean_of
from hra.logic.model import BasicEvent, Expression, Operation

_CHOOSE = "Choose a reading of histograms in the plant model's settings, or with --histograms."


class Checker:
    def __init__(self, scope: Scope, mission_time: float) -> None:
        self._events, self._parameters, self._time = scope.events, scope.all("parameter"), mission_time
        self._means: dict[str, float] = {}
        self._uncertain: set[str] = set()
        self._warnings: list[str] = []
        self._units = Units()
        self._reading_is_chosen = bool(scope.histograms)
        self._with_histogram: set[str] = set()  # the parameters that depend on one

    def run(
        self, parameters: dict[str, Expression], events: dict[str, BasicEvent], groups: list[Group], trees: EventTrees
    ) -> list[str]:
        """The warnings. Each of `parameters` must come after those that it uses."""
        for name, expression in parameters.items():
            if name in self._parameters:
                user = self._parameters[name]
                self._means[name] = self._check(f"The parameter “{name}”", expression, user, None)
                self._warn_of_units(user, self._units.parameter(name, user.element.get("unit", ""), expression))
        for group in groups:
            self._check_group(group)
        doubtful = [
            name for name, (x, group) in events.items() if not (group or (isinstance(x, float) and 0 <= x <= 1))
        ]
        each_of(
            doubtful,
            lambda name: self._check(f"The probability of “{name}”", events[name].expression, self._events[name], 1),
        )
        for index, (expression, (user, at)) in enumerate(zip(trees.factors, trees.sources, strict=True)):
            what = "The frequency" if user.kind == "initiating-event" else "The collected expression"
            if self._check(what, expression, user, math.inf, at) > 1 and index in trees.fractions:
                self._warn(user, f"An expression that “{user.name}” collects after a fork is above 1.")
            self._warn_of_units(user, self._units.collected(expression, is_frequency=index not in trees.fractions))
        return self._warnings

    def _check_group(self, group: Group) -> None:
        for name, expression in group.parameters.items():
            self._means[name] = self._check(name[0].upper() + name[1:], expression, group.definition, 1)
        total = sum(self._means[name] for name in group.factors.values())
        if group.model == "phi-factor" and abs(total - 1) > 1e-4:
            raise group.definition.refusal(f"The phi factors must add up to 1, not {total:g}.")
        if group.model == "alpha-factor" and total == 0:
            raise group.definition.refusal("The alpha factors are all 0.")

    def _check(
        self, what: str, expression: Expression, user: Definition, top: float | None, at: Element | None = None
    ) -> float:
        """Its point value, which with a `top` must be from 0 to that."""
        hint = ""
        if not self._reading_is_chosen and self._has_histogram(expression):
            hint = (
                f" A bin's second number was taken as its weight; in the MEF specification it is the value. {_CHOOSE}"
            )
            if user.kind == "parameter":
                self._with_histogram.add(user.name)
        try:
            value = mean_of(expression, self._means, self._time)
        except Unusable as error:
            raise user.refusal(f"In “{user.name}”, {error}{hint}", at) from None
        if not math.isfinite(value):
            raise user.refusal(f"{what} has no finite value: look for a division by 0, or the like.", at)
        if top is not None and not 0 <= value <= top:
            fault = "outside 0 to 1" if top == 1 else "negative"
            raise user.refusal(f"{what} is {value:.15g}, which is {fault}.{hint}", at)
        if top == 1:
            self._warn_of_units(user, self._units.probability(expression))
        if self._is_uncertain(expression, user) and user.kind == "parameter":
            self._uncertain.add(user.name)
        return value

    def _is_uncertain(self, expression: Expression, user: Definition) -> bool:
        if not isinstance(expression, Operation):
            return expression in self._uncertain
        op, args = expression
        inner = sum(self._is_uncertain(arg, user) for arg in args) > 0  # all are visited, since each may warn
        if inner and op in DEVIATES:
            self._warn(user, f"<{op}> in “{user.name}” has an uncertain argument, which is held at its mean.")
        if op == "histogram" and not self._reading_is_chosen:
            as_weights = mean_of(expression, self._means, self._time)
            as_values = mean_of(Operation(OF_VALUES, args), self._means, self._time)
            self._warn(
                user,
                f"The <histogram> in “{user.name}” can be read in two ways. Its mean was taken as {as_weights:.6g},"
                " with a bin's second number as its weight, as in SCRAM. In the MEF specification that number is the"
                f" value, and the mean is {as_values:.6g}. {_CHOOSE}",
            )
        return inner or op in DEVIATES or op == OF_VALUES

    def _has_histogram(self, expression: Expression) -> bool:
        if not isinstance(expression, Operation):
            return expression in self._with_histogram
        return expression.op == "histogram" or any(self._has_histogram(arg) for arg in expression.args)

    def _warn_of_units(self, user: Definition, doubts: list[str]) -> None:
        for doubt in doubts:
            self._warn(user, f"In “{user.name}”: {doubt}")

    def _warn(self, user: Definition, message: str) -> None:
        self._warnings.append(f"{user.document.place(user.element)}: {message}")

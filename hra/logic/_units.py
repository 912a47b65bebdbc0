"""Follows the units of parameters through expressions, and finds those that do not fit where they are used.

MEF takes rates per hour and times in hours, and converts nothing. So a number without a unit counts as hourly, and
a parameter in years or in fit fits only beside its like, or once the files themselves have converted it.
"""

import math
from dataclasses import dataclass, replace

from hra.logic.expressions import OF_VALUES
from hra.logic.model import Expression, Operation

# The places of the rates, and of the times that they are used with, by the operation and its number of arguments.
_RATES_AND_TIMES = {
    ("exponential", 2): ((0,), (1,)),
    ("GLM", 4): ((1, 2), (3,)),
    ("periodic-test", 4): ((0,), (1, 2, 3)),
    ("periodic-test", 5): ((0, 1), (2, 3, 4)),
}
_COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
_KEEP_THE_UNIT = {"add", "sub", "min", "max", "mean", "neg", "abs", "ceil", "floor", "mod"}
_KEEP_THE_UNIT |= {"uniform-deviate", "normal-deviate", "histogram", OF_VALUES}
_ADVICE = {
    "years-1": "Divide it by 8760, or give the times in years too.",
    "years": "Multiply it by 8760, or give the rates in years-1 too.",
    "fit": "Multiply it by 1E-9 for a rate per hour.",
}


@dataclass(frozen=True)
class Unit:
    """The power of each unit. `per_year` and `per_billion` count factors of 8,760 and 1E-9, which may convert."""

    hours: int = 0
    years: int = 0
    fit: int = 0
    per_year: int = 0
    per_billion: int = 0
    source: tuple[str, str] = ("", "")  # the parameter that a warning names, and the unit that it declares

    @property
    def powers(self) -> tuple[int, int, int]:
        return self.hours, self.years, self.fit

    @property
    def time(self) -> int:
        """1 for a time, and -1 for a rate."""
        return self.hours + self.years - self.fit

    @property
    def is_hourly(self) -> bool:
        return not self.years and not self.fit

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        product = Unit(
            self.hours + power * other.hours,
            self.years + power * other.years,
            self.fit + power * other.fit,
            self.per_year + power * other.per_year,
            self.per_billion + power * other.per_billion,
            other.source if not other.is_hourly or not self.source[0] else self.source,
        )
        if product.years and product.years == product.per_year:
            product = replace(product, hours=product.hours + product.years, years=0, per_year=0)
        if product.fit and product.fit == product.per_billion:
            product = replace(product, hours=product.hours - product.fit, fit=0, per_billion=0)
        return product

    def agrees_with(self, other: "Unit") -> bool:
        """A number without a unit is taken to have that of its neighbour."""
        if not any(self.powers) or not any(other.powers):
            return True
        ratio = self.times(other, -1)
        return ratio.is_hourly and not ratio.hours


_DECLARED = {
    "hours": Unit(hours=1),
    "hours-1": Unit(hours=-1),
    "years": Unit(years=1),
    "years-1": Unit(years=-1),
    "fit": Unit(fit=1),
}


class Units:
    """Each method returns what it doubts, as sentences. Parameters must be declared before they are used."""

    def __init__(self) -> None:
        self._parameters: dict[str, Unit] = {}
        self._doubts: list[str] = []

    def parameter(self, name: str, declared: str, expression: Expression) -> list[str]:
        found = self._start(expression)
        if declared in _DECLARED:
            unit = replace(_DECLARED[declared], source=(name, declared))
            if any(found.powers) and found.time == unit.time and not unit.agrees_with(found):
                self._doubt(found, f"“{name}”, which is made from it, is in {declared}")
            found = unit
        elif declared == "demands":
            found = Unit(source=(name, declared))
        self._parameters[name] = found
        return self._doubts

    def probability(self, expression: Expression) -> list[str]:
        """A bare frequency passes, since fault trees often hold their initiating events as basic events."""
        unit = self._start(expression)
        is_frequency = unit.powers == (0, -1, 0) and not isinstance(expression, Operation)
        if not unit.is_hourly and not is_frequency and not self._doubts:
            self._doubt(unit, "a probability is made from it without a time in that unit")
        return self._doubts

    def collected(self, expression: Expression, is_frequency: bool) -> list[str]:
        unit = self._start(expression)
        if unit.fit or (unit.years and unit.hours):
            self._doubt(unit, "it is used with hours or as a frequency")
        elif is_frequency and unit.hours == -1 and unit.per_year != 1:
            self._doubt(unit, "frequencies are per year", "Multiply it by 8760.")
        return self._doubts

    def _start(self, expression: Expression) -> Unit:
        self._doubts = []
        return self._unit(expression)

    def _unit(self, expression: Expression) -> Unit:
        if isinstance(expression, str):
            return self._parameters.get(expression, Unit())
        if not isinstance(expression, Operation):
            return _of_number(expression)
        op = expression.op
        units = [self._unit(arg) for arg in expression.args]
        if op == "system-mission-time":
            return Unit(hours=1)
        if op in ("mul", "div"):
            product = units[0]
            for unit in units[1:]:
                product = product.times(unit, 1 if op == "mul" else -1)
            return product
        if op in ("ite", "switch"):
            return self._common(op, [*units[1::2], units[-1]])
        if op in _KEEP_THE_UNIT:
            return self._common(op, units)
        if op == "lognormal-deviate" and len(units) == 3:
            return units[0]
        if op == "gamma-deviate":
            return units[1]
        if op in _COMPARISONS:
            self._common(op, units)
        elif op in ("exp", "pow"):
            self._check_hourly(op, units[-1])
            if op == "pow" and expression.args[1] in (1.0, -1.0):
                return Unit().times(units[0], 1 if expression.args[1] == 1.0 else -1)
        else:
            self._check_model(expression, units)
        return Unit()

    def _check_model(self, expression: Operation, units: list[Unit]) -> None:
        op, args = expression
        if op == "Weibull":
            rates, times = [Unit().times(units[0], -1)], [units[at] for at in (2, 3) if args[at] != 0.0]
        else:
            rate_places, time_places = _RATES_AND_TIMES.get((op, len(args)), ((), ()))
            rates = [units[at] for at in rate_places if args[at] != 0.0]
            times = [units[at] for at in time_places if args[at] != 0.0]
        for rate in rates:
            for time in times:
                if rate.time not in (0, -1) or (rate.source[1] == "demands" and not rate.time and time.time):
                    self._doubt(rate, f"<{op}> needs a {'time' if op == 'Weibull' else 'rate'} there", "")
                elif time.time not in (0, 1):
                    self._doubt(time, f"<{op}> needs a time there", "")
                else:
                    self._check_hourly(op, rate.times(time))

    def _check_hourly(self, op: str, product: Unit) -> None:
        if not product.is_hourly:
            self._doubt(product, f"<{op}> uses it with hours, or with a number without a unit, which counts as hourly")

    def _common(self, op: str, units: list[Unit]) -> Unit:
        known = [unit for unit in units if any(unit.powers)]
        for unit in known[1:]:
            if unit.time == known[0].time and not unit.agrees_with(known[0]):
                self._doubt(known[0] if unit.is_hourly else unit, f"<{op}> puts it beside a value in another unit", "")
        return known[0] if known else Unit()

    def _doubt(self, unit: Unit, but: str, advice: str | None = None) -> None:
        name, declared = unit.source
        subject = f"“{name}” is in {declared}" if name else "The mission time is in hours"
        advice = _ADVICE.get(declared, "") if advice is None else advice
        doubt = f"{subject}, but {but}. Nothing is converted. {advice}".strip()
        if doubt not in self._doubts:
            self._doubts.append(doubt)


def _of_number(number: float) -> Unit:
    """The hours or days of a year, a billion, and their reciprocals are what a conversion is written with."""
    for power in (1, -1):
        if any(math.isclose(number, year**power, rel_tol=0.005) for year in (8766, 365.25)):
            return Unit(per_year=power)
        if math.isclose(number, 1e-9**power):
            return Unit(per_billion=power)
    return Unit()

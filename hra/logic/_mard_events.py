"""The probabilities of the events in SAPHIRE's flat files, with their distributions and common-cause formulas.

A formula is used only if it gives the `Calc. Prob` that the file states, or if the file states none. The one exception
is a plain probability or rate, from which SAPHIRE itself would calculate again.
"""

import math
from typing import NamedTuple

from dtbase.core.problems import quoted
from hra.logic._files import some
from hra.logic._flat_files import FlatFiles, Line, Record
from hra.logic._scope import number
from hra.logic.expressions import Unusable, mean_of
from hra.logic.model import Expression, Operation

_FOUR_DIGITS = 1.5e-3  # by which a result may differ when it and its inputs are each rounded to four digits
_PLAIN = ("1", "N", "V", "")
_RATES = ("3", "5", "7")
_CONSTANTS = {"<TRUE>": True, "<FALSE>": False}

_DOUBTS = {
    "stated": "These events have the value that SAPHIRE calculated (Calc. Prob), as their type of calculation is not"
    " repeated here. They have no uncertainty: {}.",
    "differs": "The inputs of these events do not give the Calc. Prob beside them, perhaps because a change set was in"
    " force. The inputs are used: {}.",
    "distribution": "The distribution of these events is of a type that is not supported, or its values do not fit the"
    " mean. They are held at their mean: {}.",
    "class": "The events of these correlation classes differ in their distributions. Only those that agree are drawn"
    " together: {}.",
}


class Event(NamedTuple):
    """A line of the BEI file, in the order of its columns."""

    name: str
    calculation: str
    correlation: str
    distribution: str
    spread: str
    probability: str
    rate: str
    tau: str
    mission: str
    initiating: str
    flag: str
    second_spread: str
    stated: str
    unit: str
    analysis: str
    phase: str


class Events:
    """Only the events that are asked for are judged, so that an unused one cannot sink the model."""

    def __init__(self, files: FlatFiles) -> None:
        self.parameters: dict[str, Expression] = {}
        self._means: dict[str, float] = {}
        self._rows: dict[str, tuple[Event, Line]] = {}
        self._repeated: dict[str, Line] = {}
        self._made: dict[str, Expression] = {}
        self._classes: dict[str, dict[Operation, str]] = {}
        self._doubts: dict[str, dict[str, None]] = {key: {} for key in _DOUBTS}
        self._phases: dict[tuple[str, str], str] = {}
        for line in files.lines("BEI"):
            fields = line.fields
            if len(fields) < 11:
                raise line.refusal(f"An event needs at least 11 fields with commas between them, not {len(fields)}.")
            event = Event(*(fields + [""] * 5)[:16])
            if self._rows.setdefault(event.name, (event, line))[0] != event:
                self._repeated[event.name] = line
        self._templated = {line.fields[0] for line in files.lines("BEMT") if any(line.fields[1:2])}
        self._compound = {each.lines[0].fields[0]: each for each in files.records("BEC") if each.lines}
        self._groups = {each.lines[0].fields[0]: each for each in files.records("BER") if each.lines}

    def __contains__(self, name: str) -> bool:
        return name in self._rows or name in _CONSTANTS

    @property
    def warnings(self) -> list[str]:
        return [_DOUBTS[key].format(some(names)) for key, names in self._doubts.items() if names]

    def flag(self, name: str) -> str:
        """The process flag: "I", "W", "Y" or none."""
        if name not in self._rows:
            return ""
        event, line = self._rows[name]
        if event.flag not in ("", "Z", "I", "W", "Y"):
            raise line.refusal(f"The process flag {quoted(event.flag)} of {quoted(name)} is not supported.")
        return "" if event.flag == "Z" else event.flag

    def state(self, name: str) -> bool | None:
        """Of an event that is set true or false."""
        if name in _CONSTANTS or name not in self._rows:
            return _CONSTANTS.get(name)
        event, line = self._rows[name]
        if event.calculation == "I" or name == "<PASS>":
            raise line.refusal(
                f"{quoted(name)} is set to be ignored, which is not supported. Take it out of its gates."
            )
        return {"T": True, "F": False}.get(event.calculation)

    def probability(self, name: str) -> Expression:
        return self._within(name, 1, "outside 0 to 1")

    def frequency(self, name: str) -> Expression:
        event, line = self._rows[name]
        if event.unit not in ("", "Y"):
            raise line.refusal(f"The frequency of {quoted(name)} has the unit {quoted(event.unit)}. Give it per year.")
        return self._within(name, math.inf, "no frequency")

    def _within(self, name: str, most: float, fault: str) -> Expression:
        event, line = self._rows[name]
        self._phases.setdefault((event.analysis or "RANDOM", event.phase or "CD"), name)
        if len(self._phases) > 1:
            found = " and ".join(f"{quoted(each)} is in {quoted('/'.join(key))}" for key, each in self._phases.items())
            raise line.refusal(f"Several model types or phases are not supported, but {found}.")
        expression = self._expression(name)
        if not 0 <= (value := self._mean(expression)) <= most:
            raise line.refusal(f"The value of {quoted(name)} is {value:G}, which is {fault}.")
        return expression

    def _mean(self, expression: Expression) -> float:
        try:
            return mean_of(expression, self._means, 0.0)
        except Unusable:
            return math.nan

    def _expression(self, name: str) -> Expression:
        if name in self._repeated:
            raise self._repeated[name].refusal(
                f"{quoted(name)} is defined twice, with different values, model types or phases; first in"
                f" {self._rows[name][1].place}."
            )
        if name not in self._made:
            self._made[name] = self._checked(*self._rows[name])
        return self._made[name]

    def _checked(self, event: Event, line: Line) -> Expression:
        stated = _value(event.stated, "Calc. Prob", line)
        is_own = event.calculation in (*_PLAIN, *_RATES)
        formula = self._own_formula(event, line) if is_own else self._common_cause(event)
        if formula is not None:
            if stated is None or math.isclose(self._mean(formula), stated, rel_tol=_FOUR_DIGITS):
                return formula
            if is_own and event.name not in self._templated:
                self._doubts["differs"][event.name] = None
                return formula
        if stated is None and event.calculation == "S":
            stated = _value(event.probability, "Prob", line)
        if stated is None:
            raise line.refusal(
                f"{quoted(event.name)} has no Calc. Prob, and its value cannot be calculated from its type"
                f" {quoted(event.calculation)} and its inputs."
            )
        self._doubts["stated"][event.name] = None
        return stated

    def _own_formula(self, event: Event, line: Line) -> Expression | None:
        """None if an input is missing. A mission time of 0 stands for the project's own, which is not in the file."""
        if event.calculation in _PLAIN:
            value = _value(event.probability, "Prob", line)
            return None if value is None else self._uncertain(event, value, line)
        mean, tau = _value(event.rate, "Lambda", line), _value(event.tau, "Tau", line)
        mission = _value(event.mission, "Mission", line)
        if mean == 0:
            return 0.0
        if mean is None or (not mission and event.calculation != "7") or (not tau and event.calculation != "3"):
            return None
        rate = self._uncertain(event, mean, line)
        if event.calculation == "3":
            return Operation("exponential", (rate, mission or 0.0))
        if event.calculation == "5":  # running, and repaired in a mean time of tau
            return Operation("GLM", (0.0, rate, 1 / (tau or 1.0), mission or 0.0))
        exposure = Operation("mul", (rate, tau or 0.0))  # in standby, and tested every tau
        return Operation("sub", (1.0, Operation("div", (Operation("exponential", (rate, tau or 0.0)), exposure))))

    def _uncertain(self, event: Event, mean: float, line: Line) -> Expression:
        """A parameter, which the events of one correlation class share; or the mean, if it has no distribution."""
        spread = _value(event.spread, "UdValue", line) or 0.0
        if not event.distribution or mean == 0 or (event.distribution == "L" and spread == 1):
            return mean
        is_rate = event.calculation in (*_RATES, "N") or event.initiating == "I"
        deviate = _deviate(event.distribution, mean, spread, is_rate)
        if deviate is None or not math.isclose(self._mean(deviate), mean, rel_tol=1e-6):
            self._doubts["distribution"][event.name] = None
            return mean
        name = f"the {'rate' if is_rate else 'probability'} of {event.name}"
        if event.correlation:
            known = self._classes.setdefault(event.correlation, {})
            name = known.setdefault(deviate, name if known else f"the correlation class {event.correlation}")
            if len(known) > 1:
                self._doubts["class"][event.correlation] = None
        self.parameters[name], self._means[name] = deviate, self._mean(deviate)
        return name

    def _common_cause(self, event: Event) -> Expression | None:
        """From the first member's probability and the factors, so that their uncertainty reaches the event."""
        if event.calculation == "C" and (record := self._compound.get(event.name)):
            if record.lines[0].fields[3:4] == ["PLUGCCFBETA"] and len(record.lines) == 2:
                inputs = self._inputs(record.lines[1].fields[1:])
                return Operation("mul", (inputs[-1], inputs[0])) if len(inputs) > 2 else None
        elif event.calculation == "R" and (record := self._groups.get(event.name)):
            return self._group(record)
        return None

    def _inputs(self, names: list[str]) -> list[Expression]:
        """None of them, unless all are plain events."""
        if all(name in self._rows and self._rows[name][0].calculation in (*_PLAIN, *_RATES) for name in names):
            return [self._expression(name) for name in names]
        return []

    def _group(self, record: Record) -> Expression | None:
        """The sum, over every combination of enough members, of the chance that just those fail together."""
        head, *rest = [line.fields for line in record.lines]
        if len(head) < 7 or not head[6].isdecimal() or rest[:1] != [["^FAILEVS"]] or ["^FACTOREVS"] not in rest:
            return None
        split = rest.index(["^FACTOREVS"])
        members = self._inputs([fields[-1] for fields in rest[1:split]])
        factors = self._inputs([name for fields in rest[split + 1 :] for name in fields if name])
        size, least = len(members), int(head[6][:3])
        if not 2 <= least <= size <= 16:
            return None
        terms: list[Expression] = []
        for k in range(least, size + 1):  # there are size / k times as many combinations as hold one given member
            if head[2] == "MGL" and len(factors) == size - 1:
                share = [*factors[: k - 1], *(Operation("sub", (1.0, each)) for each in factors[k - 1 : k])]
            elif not head[2].startswith("ALPHA") or len(factors) != size:
                return None
            elif head[3] == "YES":  # the tests are staggered
                share = [factors[k - 1]]
            else:
                weighted = tuple(Operation("mul", (float(level), each)) for level, each in enumerate(factors, 1))
                share = [float(k), Operation("div", (factors[k - 1], Operation("add", weighted)))]
            terms.append(Operation("mul", (size / k, *share)))
        return Operation("mul", (Operation("add", tuple(terms)), members[0]))


def _value(text: str, column: str, line: Line) -> float | None:
    if not text.strip("-E"):
        return None
    if (value := number(text)) is None or value < 0:
        raise line.refusal(f"{column} must be a number that is not negative, such as 1.0E-3, not {quoted(text)}.")
    return value


def _deviate(kind: str, mean: float, spread: float, is_rate: bool) -> Operation | None:
    """SAPHIRE gives a distribution by its letter, its mean and one more number."""
    if kind == "L":
        return Operation("lognormal-deviate", (mean, spread, 0.95))
    if kind == "N":
        return Operation("normal-deviate", (mean, spread))
    if kind == "U" and spread <= 2 * mean:
        return Operation("uniform-deviate", (2 * mean - spread, spread))
    if kind == "B" and mean < 1:
        return Operation("beta-deviate", (mean * spread / (1 - mean), spread))
    if kind == "O" and not is_rate and 1e-100 < mean < 1:
        from hra.sparh.uncertainty import constrained_beta

        return Operation("beta-deviate", constrained_beta(mean))
    shape = {"G": spread, "C": spread / 2, "E": 1.0, "O": 0.5 * is_rate}.get(kind)
    return Operation("gamma-deviate", (shape, mean / shape)) if shape else None

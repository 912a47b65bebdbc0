"""The five cognitive functions, and the readable names that people give to a file's factors and states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dtbase.core import limits
from dtbase.core.problems import InputError, quoted
from hra.sacada._cells import fold, spelling, state_key
from hra.sacada.data import UNRECORDED, Data

FUNCTIONS = {
    "detection": "Monitoring and detection",
    "diagnosis": "Diagnosis",
    "planning": "Response planning",
    "manipulation": "Manipulation",
    "communication": "External communication",
}


@dataclass(frozen=True)
class Names:
    """`given` is {factor: {"name": text, "states": {state: text}}}, with any part missing."""

    given: Mapping[str, Any]

    def factor(self, factor: str) -> str:
        return str(self.given.get(factor, {}).get("name") or factor)

    def state(self, factor: str, state: str) -> str:
        """The file's own code stays in sight, since that is what a study holds."""
        name = self.given.get(factor, {}).get("states", {}).get(state)
        return f"{name} ({state})" if name else state or "not recorded"

    def pair(self, each: Mapping[str, Any]) -> str:
        return f"{self.factor(each['factor'])}: {self.state(each['factor'], each['state'])}"

    def typed_pair(self, factor: str, state: str) -> str:
        """Of a factor and a state as a study spells them, which may not be the file's way."""
        factor = next((known for known in self.given if fold(known) == fold(factor)), factor)
        states, wanted = self.given.get(factor, {}).get("states", {}), state_key(spelling(state))
        state = next((known for known in states if state_key(known) == wanted), state)
        return f"{self.factor(factor)} = {self.state(factor, state)}"


def from_file(data: Data, earlier: Mapping[str, Any]) -> dict[str, Any]:
    """The legend's names; for a factor without a legend, those of an `earlier` version."""
    names = {}
    for factor in data.factors:
        before = earlier.get(factor.name, {})
        states = factor.legend or before.get("states") or ({"0": "Absent", "1": "Present"} if factor.yes_no else {})
        names[factor.name] = {
            "name": before.get("name", ""),
            "states": {state: name for state, name in states.items() if state in factor.states},
        }
    return checked(data, names)


def checked(data: Data, names: Any) -> dict[str, Any]:
    """`names` in the file's spelling, without empty parts."""
    result = {}
    for factor, given in _object(names, "names").items():
        place = f"names.{factor}"
        found = data.factors[data.position(factor, "names") or 0]
        if unknown := sorted(set(_object(given, place)) - {"name", "states"}):
            raise InputError(f"There is no key {quoted(unknown[0])}. The keys are “name” and “states”.", place)
        states = {}
        for state, name in _object(given.get("states", {}), f"{place}.states").items():
            if (code := data.state(factor, state, place).code) == UNRECORDED:
                raise InputError(f"{quoted(state)} means “not recorded”, and takes no other name.", place)
            if text := _name(name, f"{place}.states.{state}"):
                states[found.states[code]] = text
        if own := {
            key: value for key, value in (("name", _name(given.get("name", ""), place)), ("states", states)) if value
        }:
            result[found.name] = own
    return result


def _object(value: Any, place: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("This must be an object.", place)
    return value


def _name(value: Any, place: str) -> str:
    if not isinstance(value, str) or len(value) > limits.NAME:
        raise InputError(f"A name is text of at most {limits.NAME} characters.", place)
    return " ".join(value.split())

"""The forms of simulator data."""

from typing import Any

from django import forms

from dtbase.core import history, limits
from dtbase.core.fields import SizeLimit
from dtbase.core.forms import ServiceForm
from dtbase.core.writes import Conflict
from hra.methods import DATA_BYTES
from hra.models.hfes import DataFile
from hra.sacada.names import FUNCTIONS
from hra.selectors.sacada import data_of
from hra.services.sacada import describe_data


class UploadForm(ServiceForm):
    file = forms.FileField(
        validators=[SizeLimit(DATA_BYTES)],
        help_text="CSV or Excel, with a column for each factor. Either counts by context (UNSAT# and Opportunity#), "
        "or one row per crew, rated SAT+, SAT, SAT Δ or UNSAT.",
    )
    function = forms.ChoiceField(label="Cognitive function", choices=[("", "Choose…"), *FUNCTIONS.items()])
    name = forms.CharField(
        required=False,
        max_length=limits.NAME,
        help_text="By default the file's. The same name again makes a new version; a study keeps the one it names.",
    )


class NamesForm(ServiceForm):
    """A field for each factor, and for each of its states."""

    function = forms.ChoiceField(label="Cognitive function", choices=list(FUNCTIONS.items()))

    def __init__(self, *args: Any, instance: DataFile) -> None:
        self.factors = data_of(instance).factors
        self.named = {
            f"name-{position}-{code}": (factor.name, state)
            for position, factor in enumerate(self.factors)
            for code, state in enumerate(factor.states)
        }
        super().__init__(*args, instance=instance)
        for key, (factor, state) in self.named.items():
            label = f"{factor} = {state}" if state else factor
            unnamed = forms.TextInput({"placeholder": state or factor})
            self.fields[key] = forms.CharField(label=label, required=False, max_length=limits.NAME, widget=unnamed)

    def stored_values(self) -> dict[str, Any]:
        return self._values(self.instance.details)

    def _values(self, details: dict[str, Any]) -> dict[str, str]:
        values = {"function": details.get("function", "")}
        for key, (factor, state) in self.named.items():
            given = details.get("names", {}).get(factor, {})
            values[key] = given.get("states", {}).get(state, "") if state else given.get("name", "")
        return values

    @property
    def groups(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"name-{position}-{code}"] for code in range(len(factor.states))]
            for position, factor in enumerate(self.factors)
        ]

    def save(self, **values: Any) -> DataFile:
        names: dict[str, Any] = {factor.name: {"states": {}} for factor in self.factors}
        for key, (factor, state) in self.named.items():
            (names[factor]["states"] if state else names[factor])[state or "name"] = values.pop(key)
        return describe_data(self.instance, names=names, **values)

    def _note_conflict(self, conflict: Conflict) -> None:
        """All names are one stored value, so they are compared here, one by one."""
        current: Any = conflict.current
        saved, typed = self._values(current.details), dict(self.cleaned_data)
        seen = self._values(conflict.seen.get("details", {}))
        super()._note_conflict(conflict)
        differing = [key for key in saved if saved[key] != typed[key]]
        conflict.differences = [
            history.Difference(key, str(self.fields[key].label), saved[key], typed[key]) for key in differing
        ]
        conflict.untouched = {key for key in differing if typed[key] == seen[key]}

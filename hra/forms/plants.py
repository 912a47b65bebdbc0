"""Forms for the plant model."""

from typing import Any

from django import forms

from dtbase.core import limits
from dtbase.core.forms import ServiceForm
from dtbase.core.numbers import format_figure
from hra.logic import limits as plant_limits
from hra.logic.model import PlantModel
from hra.models.plants import Plant


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean = super().clean
        return [clean(file, initial) for file in data or [None]]


class _CutoffField(forms.FloatField):
    """As text, since a browser would step a number by 1, and Python writes 1e-12."""

    widget = forms.TextInput

    def prepare_value(self, value: Any) -> Any:
        return repr(value).upper().removesuffix(".0") if isinstance(value, float) else value


class DetailsForm(ServiceForm):
    model = Plant
    model_fields = ("description", "cutoff", "mission_time", "histograms")

    cutoff = _CutoffField(required=False, help_text=Plant._meta.get_field("cutoff").help_text)


class UploadForm(DetailsForm):
    field_order = ["files"]

    files = _FilesField(  # type: ignore[assignment]
        label="Files",
        widget=_FilesInput,
        allow_empty_file=True,
        help_text=(
            "Open-PSA MEF, SAPHSOLVE input, SAPHIRE's flat files (MAR-D), or a list of cut sets; loose or zipped."
            f" Choose all of the model's files at once: up to {plant_limits.FILES} files, and"
            f" {plant_limits.BYTES // limits.MEGABYTE} MB together."
        ),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields(self.field_order)


class MeasureForm(ServiceForm):
    model = Plant
    model_fields = ("measure", "measure_name", "measure_unit")

    measure = forms.ChoiceField(label="Figure")
    measure_name = forms.CharField(label="Name", max_length=limits.NAME, help_text="Such as “Core damage frequency”.")
    measure_unit = forms.CharField(
        label="Unit",
        max_length=limits.NAME,
        required=False,
        help_text="Such as “per reactor year”. Empty gives the figure's own. It is a name only: nothing is converted.",
    )

    def __init__(self, *args: Any, instance: Plant, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        groups: dict[str, list[tuple[str, str]]] = {}
        for figure in instance.result.figures.defer("convergence", "by_initiator") if instance.result else ():
            text = f"{figure}: {format_figure(figure.value)} ({figure.unit}; {figure.method})"
            groups.setdefault(f"{figure.noun.capitalize()}s", []).append((figure.key, text))
        self.fields["measure"].choices = [("", "Choose one"), *groups.items()]  # type: ignore[attr-defined]


class EndStateForm(ServiceForm):
    name = forms.CharField(max_length=limits.NAME, help_text="Such as “Core damage”.")
    sequences = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="A sequence may be in several end states. An end state with none is removed.",
    )

    def __init__(self, *args: Any, plant_model: PlantModel, **kwargs: Any) -> None:
        self._own_states = plant_model.end_states
        self._old_name = kwargs.get("initial", {}).get("name", "")
        super().__init__(*args, **kwargs)
        self.fields["sequences"].choices = [  # type: ignore[attr-defined]
            (name, f"{name}: {label}" if (label := plant_model.label(name, "sequence")) else name)
            for name in plant_model.sequences
            if name in plant_model.passed
        ]

    def stored_values(self) -> dict[str, Any]:
        states = {**self._own_states, **self.instance.end_states}
        return {"sequences": list(states.get(self._old_name, ()))}

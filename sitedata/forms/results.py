"""The form for a model's site settings."""

from typing import Any

from django import forms

from dtbase.core.forms import ServiceForm
from sitedata.models.results import WEIGHT_RANGE, SiteSettings
from sitedata.selectors.records import sources_of


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"})

    def clean(self, value: Any) -> str:
        day = super().clean(value)
        return day.isoformat() if day else ""


class SiteSettingsForm(ServiceForm):
    model = SiteSettings
    model_fields = tuple(name for name in SiteSettings.tracked_fields if name != "weights")

    start = DayField(label="First day", required=False, input_formats=["%Y-%m-%d"])
    end = DayField(label="Last day", required=False, input_formats=["%Y-%m-%d"])

    def __init__(self, *args: Any, instance: SiteSettings, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        self.sources = {f"weight_{source.pk}": source for source in sources_of(instance.project_id)}
        for name, source in self.sources.items():
            self.fields[name] = forms.FloatField(
                label=f"Weight of {source}",
                help_text="Its records are synthetic." if source.synthetic else "",
                required=False,
                min_value=0,
                max_value=WEIGHT_RANGE[1],
                widget=forms.NumberInput({"placeholder": f"{source.weight:g}, the source's own"}),
            )

    def stored_values(self) -> dict[str, Any]:
        weights = {f"weight_{source}": weight for source, weight in self.instance.weights.items()}
        return super().stored_values() | weights

    @property
    def weight_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.sources]

    def clean(self) -> dict[str, Any]:
        """A removed source keeps its weight, in case it is restored."""
        typed = {str(source.pk): self.cleaned_data.pop(name, None) for name, source in self.sources.items()}
        weights = {**self.instance.weights, **typed}
        return {**self.cleaned_data, "weights": {key: each for key, each in weights.items() if each is not None}}

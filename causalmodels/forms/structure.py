"""Forms for models, factors and links."""

from collections import defaultdict
from typing import Any

from django import forms

from causalmodels.models import CausalModel, Factor
from causalmodels.models.structure import SOTERIA_CHOICES
from dtbase.core import limits
from dtbase.core.fields import TextBox
from dtbase.core.forms import ServiceForm

_EDITABLE_CELLS = 20_000


def factors_of(model: CausalModel) -> Any:
    return model.factor_set.filter(removed=False).order_by("name_key")


class NewModelForm(ServiceForm):
    model = CausalModel
    model_fields = ("name", "description", "aggregation")


class ModelForm(ServiceForm):
    model = CausalModel
    model_fields = ("name", "description", "target", "aggregation", "example")

    def __init__(self, *args: Any, instance: CausalModel, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        self.fields["target"].queryset = factors_of(instance)  # type: ignore[attr-defined]


class TableField(TextBox):
    def prepare_value(self, value: Any) -> Any:
        return "\n".join(" ".join(map(repr, row)) for row in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[list[float]]:
        rows = []
        for number, line in enumerate(super().clean(value).splitlines(), 1):
            try:
                rows.append([float(cell.replace(",", ".")) for cell in line.split()])
            except ValueError:
                raise forms.ValidationError(f"Line {number} is not a row of numbers with spaces between.") from None
        return [row for row in rows if row]


def _soteria_choices() -> list[tuple[Any, Any]]:
    """Nodes that share a name are listed once under it, by their numbers."""
    nodes_by_name = defaultdict(list)
    for node, label in SOTERIA_CHOICES:
        nodes_by_name[label.removeprefix(f"{node}. ")].append(node)
    choices: list[tuple[Any, Any]] = [("", "None")]
    for name, nodes in nodes_by_name.items():
        if len(nodes) == 1:
            choices.append((nodes[0], f"{nodes[0]}. {name}"))
        else:
            choices.append((name, [(node, f"Node {node} in Fig. 1") for node in nodes]))
    return choices


class FactorForm(ServiceForm):
    model = Factor
    model_fields = (
        *("name", "definition", "states", "keywords", "synonyms", "exclusions"),
        *("prior", "leak", "level", "soteria", "sadt"),
    )

    def __init__(self, *args: Any, instance: Factor | None = None, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        self.fields["soteria"].choices = _soteria_choices()  # type: ignore[attr-defined]
        self.fields[
            "soteria"
        ].help_text = "A node in Fig. 1 of Pence et al. (2019), whose text names some only as groups."
        if instance and instance.label:
            self.fields["label"] = forms.CharField(
                label="Display name", required=False, initial=instance.label, help_text="Shown in the diagram."
            )
        if instance is None or instance.table is None:
            return
        if len(instance.table) * len(instance.states) <= _EDITABLE_CELLS:
            explanation = "A line for each row of the factor's table, with a probability for each state."
            self.fields["table"] = TableField(
                label="Fixed table", max_length=30 * _EDITABLE_CELLS, help_text=explanation, initial=instance.table
            )
        self.fields["discard_table"] = forms.BooleanField(
            label="Discard the fixed table, and rest this factor on evidence",
            required=False,
            help_text="The links into it lose their approval. If this is the target, the model then has no current "
            "result, and neither has anything that rests on it, until one of them is approved with evidence.",
        )

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.pop("discard_table", False):
            self.cleaned_data["table"] = None
        return self.cleaned_data


class SadtForm(ServiceForm):
    input = forms.CharField(help_text="What the activity works on: information, material, people.")
    resource = forms.CharField(help_text="The tools, equipment and facilities that it needs.")
    control = forms.CharField(help_text="The procedures, rules and standards that direct it.")
    personnel = forms.CharField(help_text="Those who carry it out.")

    def __init__(self, *args: Any, activity: Factor, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        present = set(activity.links_in.filter(removed=False).values_list("cause__sadt", flat=True))
        words = {"input": "inputs", "resource": "resources", "control": "procedures", "personnel": "personnel"}
        for role, field in self.fields.items():
            field.required = False
            field.initial = "" if role in present else f"{activity.name[: limits.NAME - 12]} {words[role]}"


class LinkForm(ServiceForm):
    def __init__(self, *args: Any, model: CausalModel, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("cause", "effect"):
            self.fields[name] = forms.ModelChoiceField(factors_of(model), empty_label="Choose…")

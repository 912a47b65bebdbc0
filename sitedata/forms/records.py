import re
from typing import Any

from django import forms

from dtbase.core.fields import Lines, SizeLimit
from dtbase.core.forms import ServiceForm
from dtbase.core.limits import MEGABYTE, NAME, TEXT
from sitedata.exports import Layout, limits
from sitedata.models.records import Source
from sitedata.selectors.previews import Preview
from sitedata.selectors.records import entry_types

_NO_TYPE = "(none given)"  # a box cannot send an empty value
_LIKELY = {
    "text": re.compile("narrat|descr|text|synops|summ|comment|title", re.IGNORECASE),
    "codes": re.compile("cause|code|factor", re.IGNORECASE),
}
_ORDERS = (
    ("", "Ask if it is ambiguous"),
    ("mdy", "Month first: 12/31/2025"),
    ("dmy", "Day first: 31/12/2025"),
    ("ymd", "Year first: 25/12/31"),
)


class NewSourceForm(ServiceForm):
    model = Source
    model_fields = ("name", "weight")


class SourceForm(ServiceForm):
    model = Source
    model_fields = ("name", "description", "weight", "synthetic", "left_out")

    left_out = forms.MultipleChoiceField(
        label="Entry types to leave out", required=False, widget=forms.CheckboxSelectMultiple
    )
    more_types = Lines(
        label="Other entry types to leave out",
        required=False,
        help_text="One to a line, such as follow-ups that repeat an event. Their records are kept, but not counted.",
    )

    def __init__(self, *args: Any, instance: Source) -> None:
        super().__init__(*args, instance=instance)
        counts = entry_types(instance)
        counts |= {name: 0 for name in instance.left_out if name not in counts}
        boxes: Any = self.fields["left_out"]
        boxes.choices = [(name or _NO_TYPE, f"{name or _NO_TYPE}: {count:,}") for name, count in counts.items()]
        if not counts:
            del self.fields["left_out"]
            self.fields["more_types"].label = boxes.label

    def stored_values(self) -> dict[str, Any]:
        return {**super().stored_values(), "left_out": [name or _NO_TYPE for name in self.instance.left_out]}

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        ticked = ["" if name == _NO_TYPE else name for name in values.get("left_out", [])]
        values["left_out"] = ticked + values.pop("more_types", [])
        return values

    def take_saved_value(self, name: str, current: Any) -> None:
        if name == "left_out":
            self.data.setlist(name, [each or _NO_TYPE for each in current.left_out])  # type: ignore[attr-defined]
        else:
            super().take_saved_value(name, current)


class FileForm(ServiceForm):
    file = forms.FileField(
        label="File of records",
        validators=[SizeLimit(limits.FILE_BYTES)],
        help_text=f"CSV or TSV up to {limits.FILE_BYTES // MEGABYTE:,} MB; XLSX, XLS, ODS or HTML up to "
        f"{limits.WORKBOOK_BYTES // MEGABYTE} MB; also gzipped. It may overlap earlier exports. "
        "You see a preview first.",
    )


class EraseForm(ServiceForm):
    asks_reason = False

    reason = forms.CharField(max_length=TEXT, help_text="The history keeps it for good, so quote nothing confidential.")
    ids = forms.BooleanField(label="Erase the ids too, as that column held confidential text", required=False)


class GrantForm(ServiceForm):
    reason = forms.CharField(required=False, max_length=TEXT)


class _Names(forms.MultipleChoiceField):
    """Names of columns. Whether the file has them is for its reader to say."""

    def valid_value(self, value: str) -> bool:
        return True


class ColumnsForm(ServiceForm):
    asks_reason = False

    sheet = forms.CharField(required=False, strip=False, max_length=NAME, widget=forms.Select)
    header_row = forms.IntegerField(
        label="Row of headings",
        required=False,
        min_value=1,
        max_value=limits.HEADER_ROW,
        help_text="Empty finds it. If headings take two rows, give the lower.",
    )
    id = forms.CharField(required=False, widget=forms.Select, help_text="Rows with the same id are one record.")
    date = forms.CharField(required=False, widget=forms.Select)
    entry_type = forms.CharField(
        label="Entry type (optional)",
        required=False,
        widget=forms.Select,
        help_text="To leave out follow-ups. Every member sees it, so choose no title.",
    )
    text = _Names(label="Text to search", required=False, widget=forms.CheckboxSelectMultiple)
    codes = _Names(
        label="Cause codes (optional), to check keywords against", required=False, widget=forms.CheckboxSelectMultiple
    )
    date_order = forms.ChoiceField(label="Order of day and month", required=False, choices=_ORDERS)

    def layout(self) -> Layout | None:
        """What was sent, less any value that its field refuses."""
        if not self.is_bound:
            return None
        self.is_valid()
        return Layout.from_json(self.cleaned_data)

    def offer(self, preview: Preview, *, reading: bool) -> None:
        """Take the choices from the file. A list can be long, so those ticked come first, and then likely ones."""
        examples = zip(preview.labels, preview.examples(reading=reading), strict=True)
        columns = [(label, f"{label}: {example}" if example else label) for label, example in examples]
        columns = columns or [(name, name) for name in preview.layout.names]  # kept until the file can be read
        fields: dict[str, Any] = self.fields
        for name in ("id", "date", "entry_type"):
            fields[name].widget.choices = [("", "None" if name == "entry_type" else "Choose a column"), *columns]
        for name in ("text", "codes"):
            chosen = getattr(preview.layout, name)
            ranks = [(label not in chosen, not _LIKELY[name].search(label)) for label, _ in columns]
            fields[name].choices = [columns[at] for at in sorted(range(len(columns)), key=ranks.__getitem__)]
        fields["sheet"].widget.choices = [("", "Find the table"), *((name, name) for name in preview.sheets)]
        self.initial = {**self.initial, **preview.layout.to_json()}


class RecordFilter(forms.Form):
    id = forms.CharField(required=False, max_length=limits.ID)
    month = forms.DateField(
        required=False,
        input_formats=["%Y-%m"],
        widget=forms.TextInput({"placeholder": "2025-03"}),
        error_messages={"invalid": "Write the month like 2025-03."},
    )
    type = forms.CharField(label="Entry type", required=False, max_length=limits.ENTRY_TYPE, widget=forms.Select)
    show = forms.ChoiceField(required=False, choices=[("", "Counted"), ("left-out", "Left out")])

    def __init__(self, data: Any, source: Source) -> None:
        super().__init__(data, label_suffix="")
        self.fields["type"].widget.choices = [("", "Any"), *((name or _NO_TYPE,) * 2 for name in entry_types(source))]

    def conditions(self) -> dict[str, Any]:
        values = self.cleaned_data
        entry_type = "" if values["type"] == _NO_TYPE else values["type"] or None
        return {"id": values["id"], "month": values["month"], "entry_type": entry_type}

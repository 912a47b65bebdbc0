"""Forms of the library."""

from collections.abc import Sequence
from typing import Any

from django import forms

from dtbase.core import limits
from dtbase.core.forms import ServiceForm
from evidence.models import Alias, Reference
from evidence.names import split_authors


class ReferenceForm(ServiceForm):
    model = Reference
    model_fields = Reference.record_fields

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["type"].widget.attrs["list"] = "types"

    def clean_authors(self) -> list[str]:
        """A pasted list is split. A line with one comma is one name, as is any that was saved before."""
        saved = set(self.instance.authors if self.instance else ())
        authors: list[str] = []
        for line in self.cleaned_data["authors"]:
            several = line.count(",") > 1 or any(joint in line for joint in (";", " and ", " & "))
            authors += split_authors(line) if several and line not in saved and line[-1] != "," else [line]
        return authors


class AliasForm(ServiceForm):
    model = Alias
    model_fields = ("name", "same_as")


class ImportForm(ServiceForm):
    file = forms.FileField(
        help_text="RIS, BibTeX, CSL-JSON, EndNote XML, or the tagged text of PubMed, EndNote or Web of Science. "
        f"It may be gzipped, and hold up to {limits.REFERENCE_FILE_BYTES // limits.MEGABYTE} MB."
    )
    tag = forms.CharField(label="Tag the new references (optional)", required=False, max_length=limits.NAME)


class PdfForm(ServiceForm):
    file = forms.FileField(
        label="PDF",
        widget=forms.FileInput({"accept": "application/pdf"}),
        help_text=f"Up to {limits.PDF_BYTES // limits.MEGABYTE} MB. Only members of the project can open it.",
    )


class Ids(forms.Field):
    """The ids of ticked rows. Whether they exist is for the service to say."""

    widget = forms.MultipleHiddenInput
    default_error_messages = {"required": "Tick some references first."}

    def to_python(self, value: Sequence[str] | None) -> list[int]:
        return [forms.IntegerField(min_value=1, max_value=2**62).clean(text) for text in value or ()]


class TagForm(ServiceForm):
    references = Ids()
    tag = forms.CharField(max_length=limits.NAME)
    remove = forms.BooleanField(required=False, label="Remove this tag")


class DistinctionForm(ServiceForm):
    references = Ids()


class MergeForm(ServiceForm):
    """`references` and `versions` are all that were shown, in step; `same` are those ticked as one work."""

    references = Ids()
    versions = Ids()
    same = Ids()
    keep = forms.IntegerField(widget=forms.HiddenInput, error_messages={"required": "Choose the one to keep."})

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors:
            return values
        seen = dict(zip(values["references"], values["versions"], strict=False))
        if values["keep"] not in values["same"] or not seen.keys() >= set(values["same"]):
            raise forms.ValidationError("The one to keep must be among those ticked as the same work.")
        duplicates = {pk: seen[pk] for pk in values["same"]}
        return {"keep": values["keep"], "version": duplicates.pop(values["keep"]), "duplicates": duplicates}

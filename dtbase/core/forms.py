"""Forms only collect values: the service that they are handed to decides, and its refusal comes back into the form."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.db.models import BLANK_CHOICE_DASH
from django.forms.renderers import TemplatesSetting

from dtbase.core import limits
from dtbase.core.merging import merged_ticks
from dtbase.core.models import Tracked
from dtbase.core.problems import InputError
from dtbase.core.writes import Conflict

R = TypeVar("R")
_DASHES = BLANK_CHOICE_DASH[0][1]


class Renderer(TemplatesSetting):
    form_template_name = "core/_form.html"
    field_template_name = "core/_field.html"


class ServiceForm(forms.Form):
    """Takes `model_fields` from `model`. With an `instance` it edits: it carries the version seen, and asks why."""

    model: ClassVar[type[Tracked] | None] = None
    model_fields: ClassVar[tuple[str, ...]] = ()
    asks_reason: ClassVar[bool] = True

    def __init__(self, data: Any = None, files: Any = None, *, instance: Any = None, **kwargs: Any) -> None:
        super().__init__(data, files, label_suffix="", **kwargs)
        self.instance = instance
        self.conflict: Conflict | None = None
        self.refusal_status = 400
        if self.model:
            taken = forms.fields_for_model(self.model, self.model_fields)
            for field in taken.values():
                _name_the_blank(field)
            self.fields = {name: self.fields.pop(name, taken[name]) for name in self.model_fields} | self.fields
        if instance is not None:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
            self.initial = {**self.stored_values(), "version": instance.version, **self.initial}
            if self.asks_reason:
                self.fields["reason"] = forms.CharField(
                    label="Reason for the change", required=False, max_length=limits.TEXT
                )

    def stored_values(self) -> dict[str, Any]:
        """What the fields hold when the form is opened. A conflict also asks this of other versions of the instance."""
        return {name: self.instance.serializable_value(name) for name in self.model_fields}

    @property
    def status(self) -> int:
        """The HTTP status of a page that shows this form."""
        return self.refusal_status if self.is_bound and self.errors else 200

    def attempt(self, service: Callable[..., R], *args: Any, **kwargs: Any) -> R | None:
        """Call `service` with the form's values as keywords. None if it refused: the form then says why."""
        if not self.is_valid():
            return None
        try:
            return service(*args, **kwargs, **self.cleaned_data)
        except Conflict as conflict:
            self._note_conflict(conflict)
        except PermissionDenied as denial:
            self.refusal_status = 403
            self.add_error(None, str(denial))
        except InputError as error:
            self.add_error(None, ValidationError([str(problem) for problem in error.problems]))
        except ValidationError as error:
            by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
            for name, messages in by_field.items():
                self.add_error(name if name in self.fields else None, ValidationError(messages))
        return None

    def take_saved_value(self, name: str, current: Any) -> None:
        """Put the value of `current` into the bound form, as if it had been typed."""
        value = self.fields[name].prepare_value(current.serializable_value(name))
        self.data[self.add_prefix(name)] = "" if value is None else str(value)  # type: ignore[index]

    def _note_conflict(self, conflict: Conflict) -> None:
        """Keep what was typed, and take the other person's value in each field that this one did not change.

        The page shows both values, so saving again is a choice made knowing them.
        """
        self.conflict, self.refusal_status = conflict, 409
        self.add_error(None, f"{conflict} Nothing was saved. Check what changed, then try again.")
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data[self.add_prefix("version")] = conflict.current.version
        if self.instance is not None and conflict.current == self.instance and conflict.seen:
            self._take_their_changes(self._values_of(_as_seen(conflict)), self._values_of(conflict.current))
        for name in conflict.untouched & set(self.fields):
            self.take_saved_value(name, conflict.current)

    def _values_of(self, version: Any) -> dict[str, Any]:
        other = copy.copy(self)
        other.instance = version
        return other.stored_values()

    def _take_their_changes(self, seen: dict[str, Any], saved: dict[str, Any]) -> None:
        """Merge field by field, since one stored value may fill many fields, of which each person changed some."""
        data: Any = self.data
        for name, field in self.fields.items():
            old, new, typed = seen.get(name), saved.get(name), self[name].data
            if old == new:
                continue
            if isinstance(field, forms.MultipleChoiceField):
                data.setlist(self.add_prefix(name), merged_ticks(old or [], typed or [], new or []))
            elif name not in self.model_fields and not _differs(field, old, typed):
                data[self.add_prefix(name)] = "" if new is None else str(field.prepare_value(new))


def _as_seen(conflict: Conflict) -> Any:
    """An unsaved copy of the object, with the values that it had when the writer opened it."""
    seen = copy.copy(conflict.current)
    for field in seen._meta.concrete_fields:
        if field.name in conflict.seen:
            value = conflict.seen[field.name]
            setattr(seen, field.attname, value["id"] if field.is_relation and value else value)
    return seen


def _differs(field: forms.Field, shown: Any, typed: Any) -> bool:
    """A browser sends every line break as CR LF, which is no change."""
    return field.has_changed(shown, typed.replace("\r\n", "\n") if isinstance(typed, str) else typed)


def _name_the_blank(field: forms.Field) -> None:
    """In place of Django's row of dashes."""
    words = "Choose…" if field.required else "None"
    if isinstance(field, forms.ModelChoiceField):
        field.empty_label = words if field.empty_label == _DASHES else field.empty_label
    elif isinstance(field, forms.ChoiceField) and isinstance(field.choices, Iterable):
        field.choices = [(value, words if label == _DASHES else label) for value, label in field.choices]

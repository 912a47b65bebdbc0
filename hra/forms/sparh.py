"""The SPAR-H worksheet as a form."""

import math
from typing import Any

from django import forms

from dtbase.core import limits
from dtbase.core.problems import InputError
from hra import _reading as read
from hra.forms._study_form import StudyForm
from hra.sparh import tables
from hra.sparh.tables import PSFS, Psf
from hra.sparh.worksheet import MOST_FAILURES, Rating, read_worksheet

_MIXED, _BY_TABLE = "mixed", "table"
_QUESTIONS = {
    "same_crew": "It is the same crew",
    "close_in_time": "It is close in time",
    "same_location": "It is in the same place",
    "additional_cues": "There are new cues",
}


class WorksheetForm(StudyForm):
    """Each PSF has a field for the whole task or its diagnosis, and one for its action where that differs.

    A task that is only an action takes the action's field where that is set. The page then shows that field alone.
    """

    method = "spar-h"

    task = forms.ChoiceField(choices=tables.TASK_LABELS, widget=forms.RadioSelect)
    dependence = forms.ChoiceField(
        label="Dependence on the failure before this one",
        choices={
            "zero": "None, or this is the first failure",
            _BY_TABLE: "Find it from the dependence table",
            **{level: level.capitalize() for level in tables.DEPENDENCE_LEVELS[1:]},
        },
    )
    position = forms.IntegerField(
        label="Its place among failures in a row",
        help_text="Empty for the first or second. A third is at least moderately dependent, a fourth at least highly.",
        required=False,
        min_value=1,
        max_value=MOST_FAILURES,
    )
    dependence_reason = forms.CharField(
        label="Reason for the dependence", required=False, max_length=limits.TEXT, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, question in _QUESTIONS.items():
            self.fields[key] = forms.BooleanField(label=question, required=False)
        for key, psf in PSFS.items():
            for name, part in ((key, "diagnosis"), (f"{key}_action", "action")):
                levels = {level: _option(psf, level, part) for level in psf.multipliers(part)}
                same = {"": "As for the diagnosis"} if part == "action" else {}
                label = f"{psf.label}, for the action" if same else psf.label
                choices = {**same, **levels, _MIXED: "A distribution over the levels"}
                self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=not same)
                for level in levels:
                    widget = forms.TextInput({"inputmode": "decimal", "aria-label": f"{label}: probability of {level}"})
                    self.fields[_share(name, level)] = forms.CharField(label=level, required=False, widget=widget)
            self.fields[f"{key}_reason"] = forms.CharField(
                label=f"Reason for {psf.label.lower()}",
                required=False,
                max_length=limits.TEXT,
                widget=forms.Textarea({"rows": 2}),
            )

    def stored_values(self) -> dict[str, Any]:
        sheet = read_worksheet(self.instance.sparh or {"task": "both"})
        values: dict[str, Any] = {"task": sheet.task, **sheet.dependence.conditions}
        for key in PSFS:
            values |= _filled(key, sheet.rating(sheet.parts[0], key))
            if sheet.task == "both" and any(key in own for own in sheet.own.values()):
                values |= _filled(f"{key}_action", sheet.rating("action", key))
            values[f"{key}_reason"] = sheet.reasons.get(key, "")
        return values | {
            "dependence": _BY_TABLE if sheet.dependence.conditions else sheet.dependence.stated,
            "position": sheet.dependence.position if sheet.dependence.position > 2 else None,
            "dependence_reason": sheet.dependence.reason,
        }

    def rows(self) -> list[dict[str, Any]]:
        def column(name: str, psf: Psf, part: str) -> dict[str, Any]:
            return {"level": self[name], "shares": [self[_share(name, level)] for level in psf.multipliers(part)]}

        return [
            {
                "psf": psf,
                "columns": [column(key, psf, "diagnosis"), column(f"{key}_action", psf, "action")],
                "reason": self[f"{key}_reason"],
            }
            for key, psf in PSFS.items()
        ]

    def conditions(self) -> list[Any]:
        return [self[key] for key in _QUESTIONS]

    def study(self) -> dict[str, Any]:
        task = self._typed("task")
        groups: dict[str, dict[str, Any]] = {"psfs": {}, "diagnosis_psfs": {}, "action_psfs": {}, "reasons": {}}
        for key, psf in PSFS.items():
            has_own_action = bool(self._typed(f"{key}_action"))
            if task == "action" and has_own_action:
                rating = self._rating(f"{key}_action", psf, "action")
            else:
                rating = self._rating(key, psf, "diagnosis")
            if task == "both" and has_own_action:
                groups["diagnosis_psfs"][key] = rating
                groups["action_psfs"][key] = self._rating(f"{key}_action", psf, "action")
            elif rating != "nominal":
                for level in rating if isinstance(rating, dict) else [rating]:
                    if task != "diagnosis" and level in psf.diagnosis and level not in psf.action:
                        raise InputError(f"An action cannot be rated “{level}”. Choose a level for it.", psf.label)
                groups["psfs"][key] = rating
            if reason := self._typed(f"{key}_reason"):
                groups["reasons"][key] = reason
        name = (self.instance.sparh or {}).get("name")
        study = {"method": self.method, "name": name, "task": task, **groups, "dependence": self._dependence()}
        return {key: value for key, value in study.items() if value}

    def _typed(self, name: str) -> str:
        return str(self[name].value() or "").strip().replace("\r\n", "\n")

    def _rating(self, name: str, psf: Psf, part: str) -> str | dict[str, float]:
        if (level := self._typed(name)) != _MIXED:
            return level
        label = str(self.fields[name].label)
        typed = {level: self._typed(_share(name, level)) for level in psf.multipliers(part)}
        shares = {level: read.typed_probability(text, f"{label}, {level}") for level, text in typed.items() if text}
        read.sum_of_one(shares.values(), "The probabilities of the levels", label)
        return {level: share for level, share in shares.items() if share}

    def _dependence(self) -> dict[str, Any] | None:
        level = self._typed("dependence")
        found: dict[str, Any] = {"level": level}
        if level == _BY_TABLE:
            found = {key: bool(self[key].value()) for key in _QUESTIONS}
        try:
            position = self.fields["position"].clean(self._typed("position"))
        except forms.ValidationError as error:
            raise InputError(error.messages[0], str(self.fields["position"].label)) from None
        if position == 1 and level != "zero":
            raise InputError("A first failure has none before it to depend on.", "Dependence")
        if position and position > 2:
            found["position"] = position
        if reason := self._typed("dependence_reason"):
            found["reason"] = reason
        return None if found == {"level": "zero"} else found


def _share(name: str, level: str) -> str:
    return f"{name}-{read.folded(level)}"


def _filled(name: str, rating: Rating) -> dict[str, str]:
    if len(rating) == 1:
        return {name: next(iter(rating))}
    return {name: _MIXED, **{_share(name, level): f"{share:.12g}" for level, share in rating.items()}}


def _option(psf: Psf, level: str, part: str) -> str:
    own, action = psf.multipliers(part)[level], psf.multipliers("action").get(level)
    effect = "the HEP is 1" if math.isinf(own) else f"×{own:g}"
    if action != own:
        effect += ", diagnosis only" if action is None else f"; action ×{action:g}"
    return f"{level.capitalize()} ({effect})"

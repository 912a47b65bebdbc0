"""The Phoenix editor, and the forms for a team's parameter sets and questionnaires."""

from functools import cached_property
from typing import Any

from django import forms

from dtbase.core import limits
from dtbase.core.forms import ServiceForm
from dtbase.core.merging import merged
from dtbase.core.problems import InputError
from dtbase.core.writes import Conflict
from hra.forms import phoenix_draft as drafts
from hra.forms._study_form import StudyForm
from hra.forms.phoenix_edits import gate_name
from hra.models.hfes import DataFile
from hra.phoenix import study as plans
from hra.phoenix import tree
from hra.phoenix.catalogue import MODES, PHASES, PIFS
from hra.phoenix.drawing import Fork, draw
from hra.phoenix.inputs import parameters_of
from hra.phoenix.questionnaires import ANSWERS, BUILT_IN, Questionnaire
from hra.selectors.files import files_of
from hra.selectors.phoenix import PARAMETERS, QUESTIONNAIRE, offered, questionnaire_in

_MODE_CHOICES = [
    (phase, [(key, mode.label) for key, mode in MODES.items() if key[0] == letter]) for letter, phase in PHASES.items()
]


class PhoenixForm(StudyForm):
    """Its only Django fields are the version and the reason. All else is in `draft`, whose lists grow and shrink."""

    method = "phoenix"

    def __init__(self, data: Any = None, *, saving: bool, **kwargs: Any) -> None:
        seen = {name: data.get(name) for name in ("version", "reason")} if data else {}
        super().__init__(data if saving else None, initial=seen, **kwargs)
        self.draft = drafts.from_data(data) if data else _draft_of(self.instance.phoenix)

    @cached_property
    def files_offered(self) -> list[DataFile]:
        named = [self.draft.value(name) for name in ("parameters", *(f"how-{pif}" for pif in PIFS))]
        return offered(self.instance.project_id, named)

    @cached_property
    def questionnaires(self) -> dict[tuple[str, str], tuple[str, Questionnaire]]:
        """With their labels, by PIF and by how the form names them."""
        found = {(pif, drafts.BUILT_IN_KEY): (each.name, each) for pif, each in BUILT_IN.items()}
        for file in self.files_offered:
            if file.kind == QUESTIONNAIRE:
                asked = questionnaire_in(file)
                found[asked.pif, file.reference] = (str(file), asked)
        return found

    def study(self) -> dict[str, Any]:
        return self.draft.study({key: len(each.questions) for key, (_, each) in self.questionnaires.items()})

    def _merge_draft(self, conflict: Conflict) -> None:
        current: Any = conflict.current
        self.draft = merged(_draft_of(conflict.seen.get("phoenix")), self.draft, _draft_of(current.phoenix))
        # The other person may have chosen files that this form did not name.
        del self.files_offered, self.questionnaires

    def preview(self) -> dict[str, Any]:
        found = super().preview()
        if "hep" in found:
            plan = plans.read_plan(self.study())
            parameters = parameters_of(plan, files_of(self.instance.project_id))
            found["caveat"] = any(parameters.is_published(tree.mode_of(event)) for event in plan.events)
        return found

    def shown(self) -> dict[str, Any]:
        """All that the editor's templates need."""
        draft, pifs = self.draft, [self._pif(pif) for pif in PIFS]
        asked = {name for row in pifs for each in row["questions"] for name in (each["name"], each["why_name"])}
        count = len(draft.points)
        return {
            "values": draft.values,
            "parameter_sets": [file for file in self.files_offered if file.kind == PARAMETERS],
            "points": [
                {
                    "point": point,
                    "name": f"point-{index}-name",
                    "gate": _gate(point.group, [index]),
                    "outcomes": _outcomes(point, index, count),
                }
                for index, point in enumerate(draft.points)
            ],
            "drawing": draw([_fork(point, number, count) for number, point in enumerate(draft.points[:100], 1)]),
            "pifs": pifs,
            "other_answers": draft.other_answers(asked),
            "changes": [{**row, "stem": f"change-{index}"} for index, row in enumerate(draft.changes)],
            "contexts": [
                {**row, "stem": f"context-{index}", "levels": [(pif, label, row[pif]) for pif, label in PIFS.items()]}
                for index, row in enumerate(draft.contexts)
            ],
            "room": {
                "point": count < tree.MOST_STEPS,
                "context": len(draft.contexts) < plans.MOST_CONTEXTS,
                "change": len(draft.changes) < plans.MOST_CHANGES,
            },
            "modes": _MODE_CHOICES,
            "pif_choices": PIFS.items(),
            "answer_choices": ANSWERS.items(),
        }

    def _pif(self, pif: str) -> dict[str, Any]:
        value = self.draft.value
        choices = {"": "Not relevant", "level": "Give the level"}
        choices |= {key: label for (of, key), (label, _) in self.questionnaires.items() if of == pif}
        row: dict[str, Any] = {"key": pif, "label": PIFS[pif], "choices": choices.items(), "questions": []}
        row |= {name: value(f"{name}-{pif}") for name in ("how", "level", "note")}
        if chosen := self.questionnaires.get((pif, row["how"])):
            asked = chosen[1]
            row["questions"] = [
                {"text": text, "name": name, "answer": value(name), "why_name": why, "why": value(why)}
                for text, (name, why) in zip(
                    asked.questions, self.draft.answers(pif, len(asked.questions)), strict=True
                )
            ]
            try:
                row["found"], row["grounds"] = asked.level([each["answer"] or None for each in row["questions"]])
            except InputError:
                row["found"] = None
        return row


def _draft_of(study: dict[str, Any] | None) -> drafts.Draft:
    return drafts.from_plan(plans.read_plan(study)) if study else drafts.blank()


def _gate(group: drafts.Group, place: list[int]) -> dict[str, Any]:
    def named(at: list[int]) -> dict[str, str]:
        words = ".".join(str(index + 1) for index in at[1:])
        label = f"Branch point {at[0] + 1}" + (f", input {words}" if words else "")
        return {"name": gate_name(at), "place": ".".join(map(str, at)), "label": label}

    inputs = [
        _gate(each, [*place, index]) if isinstance(each, drafts.Group) else {**named([*place, index]), "mode": each}
        for index, each in enumerate(group.inputs)
    ]
    return {
        **named(place),
        "op": group.op,
        "inputs": inputs,
        "inner": len(place) > 1,
        "nests": len(place) < tree.DEEPEST,
    }


def _outcomes(point: drafts.Point, index: int, count: int) -> list[dict[str, Any]]:
    choices = [("success", "End in success"), ("failure", "End in failure")]
    choices += [(str(number), f"Go to branch point {number}") for number in range(index + 2, min(count, 100) + 1)]
    return [
        {"name": f"point-{index}-{key}", "label": label, "value": getattr(point, key), "choices": choices}
        for key, label in (("on_success", "If the crew succeeds"), ("on_failure", "If the crew fails"))
    ]


def _fork(point: drafts.Point, number: int, count: int) -> Fork:
    targets = map(drafts.number_or_text, (point.on_success, point.on_failure))
    valid = ["" if isinstance(each, int) and not number < each <= min(count, 100) else each for each in targets]
    return Fork(point.name, tree.in_words(point.group.gate()), *valid)


class ParametersForm(ServiceForm):
    file = forms.FileField(
        help_text="CSV, Excel or JSON, with a row for each failure mode: its leak, and the strength of each PIF."
    )
    name = forms.CharField(
        required=False,
        max_length=limits.NAME,
        help_text="The file's name if empty. Under the name of an earlier set, it becomes that set's next version.",
    )
    source = forms.CharField(
        label="Where the values come from", required=False, max_length=limits.TEXT, widget=forms.Textarea({"rows": 2})
    )


class QuestionnaireForm(ServiceForm):
    name = forms.CharField(
        max_length=limits.NAME, help_text="Under the name of an earlier questionnaire, it becomes its next version."
    )
    pif = forms.ChoiceField(label="Performance influencing factor", choices=PIFS)
    questions = forms.CharField(
        widget=forms.Textarea({"rows": 10}),
        help_text="One on each line. Yes must speak for the degraded state, since the level is yes / (yes + no).",
    )

    def clean_questions(self) -> list[str]:
        return [line for line in self.cleaned_data["questions"].splitlines() if line.strip()]

"""A SACADA study while it is edited: all as typed, whether right or not, so that nothing is lost."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from dtbase.core.forms import ServiceForm
from dtbase.core.merging import merged, merged_ticks
from dtbase.core.problems import InputError, Problem
from dtbase.core.writes import Conflict
from hra.forms._study_form import compare_studies
from hra.models.hfes import DataFile, Hfe
from hra.sacada.critical import DEFAULT_CRITICAL, MOST_CRITICAL
from hra.sacada.study import DEFAULT_PRIOR, MOST_FACTORS, SWITCHES, parse_study, typed_prior
from hra.selectors.sacada import data_of, sacada_files
from hra.services.hfes import update_hfe

MOST_SUBTASKS = 300  # in the page; a longer task comes by the API
UNRECORDED = "null"


@dataclass
class TypedPrior:
    kind: str = ""  # none: the study's
    first: str = ""
    second: str = ""

    @classmethod
    def stored(cls, prior: Mapping[str, Any] | None) -> "TypedPrior":
        if not prior:
            return cls()
        [(kind, given)] = prior.items()
        numbers = given if kind == "beta" else (given["mean"], given["error_factor"])
        return cls(kind, *(repr(number).removesuffix(".0") for number in numbers))

    @classmethod
    def posted(cls, data: QueryDict, prefix: str) -> "TypedPrior":
        return cls(*(str(data.get(prefix + name, "")).strip() for name in ("prior", "first", "second")))

    def as_keys(self, place: str) -> dict[str, Any]:
        if not self.kind and (self.first or self.second):
            raise InputError("Choose the form of its own prior, or clear the two numbers.", place)
        return {"prior": typed_prior(self.kind, self.first, self.second)} if self.kind else {}


@dataclass
class Subtask:
    name: str = ""
    data: str = ""
    listed: str = ""  # the file whose factors the page listed
    note: str = ""
    prior: TypedPrior = field(default_factory=TypedPrior)
    context: dict[str, str] = field(default_factory=dict)


@dataclass
class Draft:
    subtasks: list[Subtask]
    added: list[tuple[str, str]]  # `addition_key`, and the reason
    prior: TypedPrior
    factors: list[str]  # ticked to match as a whole

    @classmethod
    def stored(cls, study: Mapping[str, Any] | None, files: Mapping[str, DataFile]) -> "Draft":
        if study is None:
            only = next(iter(files)) if len(files) == 1 else ""
            return cls([Subtask(data=only, listed=only)], [], TypedPrior.stored(DEFAULT_PRIOR), [])
        task = parse_study(study)
        data = {name: data_of(files[name]) for name in task.files}

        def spelt(file: str, factor: str, state: str) -> tuple[str, str]:
            found = data[file].names(data[file].state(factor, state))
            return found["factor"], found["state"] or UNRECORDED

        subtasks = []
        for action, given in zip(task.actions, study["actions"], strict=True):
            context = dict(spelt(action.data, *pair) for pair in action.context.items())
            prior = TypedPrior.stored(given.get("prior"))
            subtasks.append(Subtask(action.name, action.data, action.data, action.note, prior, context))
        added = [
            (addition_key(each.data, *spelt(each.data, each.factor, each.state)), each.reason) for each in task.added
        ]
        whole = task.critical_factors if isinstance(task.critical_factors, tuple) else ()
        factors = {
            each.factors[at].name for each in data.values() for n in whole if (at := each.position(n)) is not None
        }
        return cls(subtasks, added, TypedPrior.stored(study.get("prior", DEFAULT_PRIOR)), sorted(factors))

    @classmethod
    def posted(cls, data: QueryDict) -> "Draft":
        subtasks: list[Subtask] = []
        while f"{(prefix := f's{len(subtasks)}-')}name" in data and len(subtasks) < MOST_SUBTASKS:
            texts = (str(data.get(prefix + name, "")).strip() for name in ("name", "data", "listed", "note"))
            name, file, listed, note = texts
            subtasks.append(Subtask(name, file, listed, note.replace("\r\n", "\n"), TypedPrior.posted(data, prefix)))
        for key, state in data.items():
            if (match := re.fullmatch(r"s([0-9]{1,4})-is-(.+)", key)) and state and int(match[1]) < len(subtasks):
                subtasks[int(match[1])].context[match[2]] = str(state)
        pairs = zip(data.getlist("added"), data.getlist("added-reason"), strict=False)
        added = [(key, reason.strip().replace("\r\n", "\n")) for key, reason in pairs]
        return cls(subtasks, added, TypedPrior.posted(data, ""), data.getlist("factor"))

    def rearrange(self, order: str) -> str:
        """Do what a button other than Save says. Returns the id of the field to go to."""
        verb, _, number = order.partition(":")
        at, tasks = int(number) if re.fullmatch("[0-9]{1,4}", number) else 0, self.subtasks
        if verb in ("add", "copy") and len(tasks) < MOST_SUBTASKS:
            model = tasks[at] if verb == "copy" and at < len(tasks) else Subtask(data=tasks[-1].data if tasks else "")
            at = at + 1 if verb == "copy" else len(tasks)
            tasks.insert(at, Subtask("", model.data, model.listed, "", model.prior, dict(model.context)))
        elif verb in ("up", "down") and at < len(tasks):
            to = min(max(at + (1 if verb == "down" else -1), 0), len(tasks) - 1)
            tasks[at], tasks[to], at = tasks[to], tasks[at], to
        elif verb == "remove":
            del tasks[at : at + 1]
        elif verb == "add-state":
            self.added.append(("", ""))
            return f"added-{len(self.added) - 1}"
        elif verb == "remove-state":
            del self.added[at : at + 1]
            return "add-state"
        return f"s{min(at, len(tasks) - 1)}-{'data' if verb == 'list' else 'name'}"

    def follow_files(self, files: Mapping[str, DataFile]) -> Iterator[str]:
        """Where a subtask has another file now, keep the states that this one has too, and say what was cleared."""
        for number, subtask in enumerate(self.subtasks, 1):
            if subtask.data == subtask.listed or subtask.data not in files:
                continue
            known = {factor.name: (UNRECORDED, *factor.states) for factor in data_of(files[subtask.data]).factors}
            lost = [name for name, state in subtask.context.items() if state not in known.get(name, ())]
            if subtask.context:
                cleared = f" It lacks the chosen states of {', '.join(lost)}, so they were cleared." if lost else ""
                yield f"Subtask {number} has other data now: check its context.{cleared}"
            subtask.context = {name: state for name, state in subtask.context.items() if name not in lost}
            subtask.listed = subtask.data


def addition_key(file: str, factor: str, state: str) -> str:
    return json.dumps([file, factor, state])


def addition_of(key: str) -> dict[str, str]:
    """Empty for anything but an `addition_key`."""
    try:
        parts = json.loads(key[:10_000]) if re.match(r'\["file:\d+", "', key) else []
        return dict(zip(("data", "factor", "state"), map(str, parts), strict=True))
    except (ValueError, RecursionError):
        return {}


class StudyForm(ServiceForm):
    """The options; the `draft` has the rest."""

    max_critical = forms.IntegerField(
        label="Most critical states to find by test, in each file", min_value=0, max_value=MOST_CRITICAL
    )
    unrecorded_matches = forms.BooleanField(
        label="An unrecorded value matches",
        required=False,
        help_text="Keeps a record that does not say whether it has a critical state.",
    )
    whole = forms.ChoiceField(
        label="Whole factors that must match",
        required=False,
        choices=[("", "None"), ("critical", "Those of the critical states"), ("ticked", "Those ticked below")],
        help_text="A record must then agree with the subtask in these factors, in whatever state.",
    )
    mismatches = forms.IntegerField(label="Mismatches allowed among them", min_value=0, max_value=MOST_FACTORS)
    double_counting = forms.BooleanField(
        label="Count the pooled records twice, as the paper does",
        required=False,
        help_text="They then stay in the tree that gives the prior, and the interval is too narrow.",
    )
    widen_prior = forms.BooleanField(
        label="Widen the tree's prior to an error factor of 10",
        required=False,
        help_text="Keeps its mean, and lets the closest records outweigh the less similar ones.",
    )

    def __init__(self, *args: Any, draft: Draft, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.draft = draft
        self.study: dict[str, Any] = {}

    def stored_values(self) -> dict[str, Any]:
        study = self.instance.sacada or {}
        factors = study.get("critical_factors")
        whole = "critical" if factors is True else "ticked" if factors else ""
        return {"max_critical": DEFAULT_CRITICAL, "mismatches": 0, **study, "whole": whole}

    def save(self, *, actor: Any, version: int, reason: str, **options: Any) -> Hfe:
        if (options["whole"] == "ticked") != bool(self.draft.factors):
            raise ValidationError({"whole": "Choose “Those ticked below” and tick some factors, or do neither."})
        if options["mismatches"] and not options["whole"]:
            raise ValidationError({"mismatches": "Choose whole factors first, or set this to 0."})
        try:
            self.study, stored = self._study(options), self.instance.sacada
            if stored and self._unchanged(stored, version):
                self.study = stored  # only its spelling would change, and that would reopen the review
            return update_hfe(self.instance, actor=actor, version=version, reason=reason, sacada=self.study)
        except InputError as error:
            raise InputError([Problem(each.message, _in_words(each.place)) for each in error.problems]) from None

    def _unchanged(self, stored: dict[str, Any], version: int) -> bool:
        return version == self.instance.version and parse_study(stored) == parse_study(self.study)

    def _study(self, options: Mapping[str, Any]) -> dict[str, Any]:
        actions, added = [], []
        for index, each in enumerate(self.draft.subtasks):
            if not each.data:
                raise InputError("Choose its data.", f"actions[{index}]")
            own = each.prior.as_keys(f"actions[{index}]") | ({"note": each.note} if each.note else {})
            actions.append({"name": each.name, "data": each.data, "context": each.context, **own})
        self.draft.added = [pair for pair in self.draft.added if any(pair)]
        for index, (key, reason) in enumerate(self.draft.added):
            if not (state := addition_of(key)):
                raise InputError("Choose a state.", f"added[{index}]")
            added.append({**state, "reason": reason})
        optional = {
            "name": (self.instance.sacada or {}).get("name"),
            "added": added,
            "critical_factors": options["whole"] == "critical" or self.draft.factors,
            **{key: options[key] for key in ("mismatches", *SWITCHES)},
        }
        return {
            "method": "sacada",
            **self.draft.prior.as_keys("prior"),
            "actions": actions,
            "max_critical": options["max_critical"],
            **{key: value for key, value in optional.items() if value},
        }

    def _note_conflict(self, conflict: Conflict) -> None:
        super()._note_conflict(conflict)
        current: Any = conflict.current
        files = {file.reference: file for file in sacada_files().filter(project_id=current.project_id)}
        seen, saved = Draft.stored(conflict.seen.get("sacada"), files), Draft.stored(current.sacada, files)
        ticked = merged_ticks(seen.factors, self.draft.factors, saved.factors)
        self.draft = replace(merged(seen, self.draft, saved), factors=ticked)
        compare_studies(conflict, "sacada", self.study, self._shown_study)

    def _shown_study(self) -> dict[str, Any]:
        return self._study({name: self.fields[name].to_python(self[name].data) for name in self.base_fields})


def _in_words(place: str) -> str:
    """The page's name for a place in the study."""
    nouns = {"actions": "Subtask", "added": "Added state"}
    place = re.sub(r"^(actions|added)\[(\d+)\]", lambda match: f"{nouns[match[1]]} {int(match[2]) + 1}", place)
    words = re.sub(r"\.(lognormal|beta)\b", "", place).replace("error_factor", "error factor").replace(".", ", ")
    return "" if words == "actions" else words[:1].upper() + words[1:]

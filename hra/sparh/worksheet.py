"""A SPAR-H study, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dtbase.core import limits
from dtbase.core.problems import InputError
from hra import _reading as read
from hra.methods import BEST, WORST, Study
from hra.sparh import tables
from hra.sparh.tables import PSFS

Rating = Mapping[str, float]  # the probability of each level
MOST_FAILURES = 99

_KEYS = ("method", "name", "task", "psfs", "diagnosis_psfs", "action_psfs", "reasons", "dependence")
_NOMINAL: Rating = {"nominal": 1.0}


@dataclass(frozen=True)
class Dependence:
    """`stated` is the analyst's level or the table's; `position` counts this failure among those in a row."""

    stated: str = "zero"
    conditions: Mapping[str, bool] = field(default_factory=dict)
    position: int = 2
    reason: str = ""

    @property
    def level(self) -> str:
        return tables.level_in_sequence(self.stated, self.position)

    @property
    def grounds(self) -> str:
        words = [tables.CONDITIONS[key][0 if holds else 1] for key, holds in self.conditions.items()]
        if self.position > 2:
            raised = f", which raises it from {self.stated}" if self.level != self.stated else ""
            words.append(f"failure {self.position} in a row{raised}")
        return ", ".join(words)


@dataclass(frozen=True)
class Worksheet:
    """A PSF in `shared` is in one state for all parts of the task, but for a part that has its `own` rating of it."""

    task: str
    shared: Mapping[str, Rating]
    own: Mapping[str, Mapping[str, Rating]]
    reasons: Mapping[str, str]
    dependence: Dependence
    name: str = ""

    @property
    def parts(self) -> tuple[str, ...]:
        return tables.TASKS[self.task]

    def rating(self, part: str, psf: str) -> Rating:
        return self.own[part].get(psf) or self.shared.get(psf, _NOMINAL)

    def given(self, levels: Mapping[str, str]) -> "Worksheet":
        """With these PSFs at these levels in every part. For `BEST` or `WORST`, each part takes its own."""
        shared, own = dict(self.shared), {part: dict(mine) for part, mine in self.own.items()}
        for psf, level in read.keyed(levels, PSFS, "a PSF", "").items():
            if level in (BEST, WORST):
                for part, mine in own.items():
                    mine[psf] = {PSFS[psf].levels(part)[0 if level == BEST else -1]: 1.0}
            else:
                shared[psf] = {read.choice(level, PSFS[psf].levels(self.task), f"a level of {psf}", psf): 1.0}
                for mine in own.values():
                    mine.pop(psf, None)
        return replace(self, shared=shared, own=own)


def read_worksheet(study: Study) -> Worksheet:
    values = read.keyed(study, _KEYS, "a key of a SPAR-H study", "")
    read.choice(values.get("method", "spar-h"), ["spar-h"], "this method", "method")
    if "task" not in values:
        raise InputError("Say what the task is: diagnosis, action or both.", "task")
    task = _task(values["task"])
    parts = tables.TASKS[task]
    own = {}
    for part in tables.NOMINAL_HEPS:
        place = f"{part}_psfs"
        ratings = read.keyed(values.get(place, {}), PSFS, "a PSF", place)
        if part in parts:
            own[part] = {psf: _rating(value, psf, [part], f"{place}.{psf}") for psf, value in ratings.items()}
        elif ratings:
            raise InputError(f"The task has no {part}. Make it “both”, or leave this out.", place)
    shared = {
        psf: _rating(value, psf, [part for part in parts if psf not in own[part]], f"psfs.{psf}")
        for psf, value in read.keyed(values.get("psfs", {}), PSFS, "a PSF", "psfs").items()
    }
    reasons = {
        psf: read.text(value, f"reasons.{psf}")
        for psf, value in read.keyed(values.get("reasons", {}), PSFS, "a PSF", "reasons").items()
    }
    name = read.text(values.get("name", ""), "name", limits.NAME)
    return Worksheet(task, shared, own, reasons, _dependence(values.get("dependence", "zero")), name)


def _task(value: Any) -> str:
    if isinstance(value, str) and read.folded(value) == "diagnosis_and_action":
        return "both"
    return read.choice(value, tables.TASKS, "a kind of task", "task")


def _rating(value: Any, psf: str, parts: list[str], place: str) -> Rating:
    if not parts:
        raise InputError("Every part of the task has its own level of this PSF, so this one would not count.", place)
    rating: dict[str, float] = {}
    for spelt, chance in value.items() if isinstance(value, Mapping) else [(value, 1)]:
        level = _level(spelt, psf, parts, place)
        if level in rating:
            raise InputError(f"“{level}” is given twice.", place)
        rating[level] = read.probability(chance, f"{place}.{level}")
    total = read.sum_of_one(rating.values(), "The probabilities of the levels", place)
    return {level: rating[level] / total for level in PSFS[psf].multipliers("diagnosis") if rating.get(level)}


def _level(spelt: Any, psf: str, parts: list[str], place: str) -> str:
    if isinstance(spelt, str):
        words = read.folded(spelt.replace(",", " ")).replace("_", " ")
        spelt = PSFS[psf].other_names.get(words, spelt)
        if "action" in parts and (level := PSFS[psf].other_names.get(words, words)) in _diagnosis_only(psf):
            hint = " Give it for the diagnosis alone (“diagnosis_psfs”)." if len(parts) > 1 else ""
            raise InputError(f"“{level}” is a level of {psf} for a diagnosis, but not for an action.{hint}", place)
    return read.choice(spelt, PSFS[psf].multipliers(parts[-1]), f"a level of {psf}", place)


def _diagnosis_only(psf: str) -> set[str]:
    return set(PSFS[psf].diagnosis) - set(PSFS[psf].action)


def _dependence(value: Any) -> Dependence:
    keys = ("level", *tables.CONDITIONS, "position", "reason")
    values = read.keyed({"level": value} if isinstance(value, str) else value, keys, "a key here", "dependence")
    conditions = {key: read.flag(values[key], f"dependence.{key}") for key in tables.CONDITIONS if key in values}
    if "level" in values and conditions:
        raise InputError("Give either a level or the conditions that lead to one, not both.", "dependence")
    if "level" in values:
        stated = read.choice(values["level"], tables.DEPENDENCE_LEVELS, "a level of dependence", "dependence")
    elif missing := [key for key in tables.CONDITIONS if key not in conditions]:
        raise InputError(f"Give a “level”, or all four conditions. Missing: {', '.join(missing)}.", "dependence")
    else:
        stated = tables.dependence_level(**conditions)
    position = read.whole(values.get("position", 2), 2, MOST_FAILURES, "dependence.position")
    return Dependence(stated, conditions, position, read.text(values.get("reason", ""), "dependence.reason"))

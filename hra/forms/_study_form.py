"""What the editors of studies share: saving a study, its HEP before that, and conflicts in words."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

from dtbase.core import history
from dtbase.core.forms import ServiceForm
from dtbase.core.models import User
from dtbase.core.problems import InputError, Problem
from dtbase.core.writes import Conflict
from hra.methods import PACKAGES, method_named
from hra.models.hfes import Hfe
from hra.selectors.files import files_of
from hra.services.hfes import update_hfe


class StudyForm(ServiceForm):
    method: ClassVar[str]

    def study(self) -> dict[str, Any]:
        """What the form says. Raises InputError where that cannot be put into a study."""
        raise NotImplementedError

    def save(self, actor: User) -> Hfe | None:
        def service(*, version: int, reason: str, **_: Any) -> Hfe:
            try:
                study, stored = self.study(), getattr(self.instance, PACKAGES[self.method])
                if _in_words(self.method, study) == _in_words(self.method, stored):
                    study = stored  # another spelling of the same study would only undo its approval
                changes: dict[str, Any] = {PACKAGES[self.method]: study}
                return update_hfe(self.instance, actor=actor, version=version, reason=reason, **changes)
            except InputError as error:
                raise _as_on_the_page(error) from None

        return self.attempt(service)

    def preview(self) -> dict[str, Any]:
        """The HEP of what the form says, or why it has none."""
        try:
            hep = method_named(self.method).conditional(self.study(), files_of(self.instance.project_id), {})
        except InputError as error:
            return {"problem": str(_as_on_the_page(error).problems[0])}
        return {"hep": hep.mean}

    def _note_conflict(self, conflict: Conflict) -> None:
        typed = self.study()
        super()._note_conflict(conflict)
        self._merge_draft(conflict)
        compare_studies(conflict, self.method, typed, self.study)

    def _merge_draft(self, conflict: Conflict) -> None:
        """An editor that holds more than its Django fields takes the other person's changes to the rest here."""


def compare_studies(
    conflict: Conflict, method: str, typed: dict[str, Any], merged: Callable[[], dict[str, Any]]
) -> None:
    """Make the conflict list, in words, where the `typed` study differs from the saved one.

    `merged` gives the study that the form holds now that it has taken the other person's changes.
    """
    saved = _in_words(method, getattr(conflict.current, PACKAGES[method]))
    try:
        mine = _in_words(method, typed)
    except InputError:
        return
    try:
        now = _in_words(method, merged())
    except InputError:
        now = mine  # the two people's changes do not fit together, and saving will say where
    labels = [label for label in mine | now | saved if not saved.get(label) == mine.get(label) == now.get(label)]
    conflict.differences = [history.Difference(each, each, saved.get(each), now.get(each)) for each in labels]
    conflict.untouched = {label for label in labels if now.get(label) == saved.get(label)}


def _as_on_the_page(error: InputError) -> InputError:
    """Names each place in the editor's words, not by the keys of a study's file, such as "pifs.time_constraint"."""
    problems = []
    for problem in error.problems:
        place = re.sub(r"^(pifs|\w*psfs)\.", "", problem.place)
        place = re.sub(r"\.(?=[a-z])", ", ", place).replace("_", " ")
        problems.append(Problem(problem.message, place[:1].upper() + place[1:]))
    return InputError(problems)


def _in_words(method: str, study: dict[str, Any] | None) -> dict[str, str]:
    return dict(method_named(method).describe(study)) if study else {}

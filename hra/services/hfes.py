"""Defining human failure events. Edits and review go through `dtbase.core.review`, which calls back here."""

import json
from typing import Any

from django.core.exceptions import ValidationError

from dtbase.core import limits, review, writes
from dtbase.core.models import Project, User
from dtbase.core.problems import InputError
from hra import signals
from hra.computing import result_for
from hra.methods import LABELS, PACKAGES, STUDY_BYTES, method_named
from hra.models.hfes import Hfe
from hra.selectors.files import file_named, files_of
from hra.selectors.hfes import studies_in


def create_hfe(*, actor: User, project: Project, **fields: Any) -> Hfe:
    values = writes.only(_with_methods(fields), ("name", *Hfe.reviewed_fields))
    return review.propose(Hfe(project=project, **values), actor=actor)


def update_hfe(hfe: Hfe, *, actor: User, version: int, reason: str = "", **changes: Any) -> Hfe:
    """A study of None takes that method away. A bad study raises InputError, with the place of each problem."""
    return review.revise(hfe, actor=actor, version=version, reason=reason, **_with_methods(changes))


def check(hfe: Hfe) -> None:
    for name, study in studies_in(hfe.evidence).items():
        if not isinstance(study, dict) or study.get("method") != name:
            raise ValidationError({PACKAGES[name]: f"This must be an object whose “method”, if given, is “{name}”."})
        if len(json.dumps(study)) > STUDY_BYTES:
            raise InputError(f"The study is larger than the limit of {STUDY_BYTES // limits.MEGABYTE} MB.")
        method = method_named(name)
        method.describe(study)
        for reference in method.files(study):
            file_named(hfe.project_id, reference)
        if hasattr(method, "check"):
            method.check(study, files_of(hfe.project_id))


def problem(hfe: Hfe) -> str:
    """What keeps it from review."""
    if not (studies := studies_in(hfe.evidence)):
        return "Quantify it by at least one method first."
    results = {name: result_for(hfe, name, study) for name, study in studies.items()}
    return " ".join(f"{LABELS[name]}: {result.problem}" for name, result in results.items() if result.problem)


def changed(hfe: Hfe) -> None:
    signals.hfe_changed.send(Hfe, hfe=hfe)


def _with_methods(fields: dict[str, Any]) -> dict[str, Any]:
    """Each study names its method, as it does in a file."""
    given = {field: name for name, field in PACKAGES.items() if isinstance(fields.get(field), dict)}
    return fields | {field: {"method": name, **fields[field]} for field, name in given.items()}

"""What is worked out from a stored risk result on request: a what-if, and the files for the plant's own tool."""

import json
from collections.abc import Mapping
from typing import Any

from causalmodels.selectors.whatif import named_settings
from dtbase.core.acceptance import marks
from dtbase.core.problems import InputError
from dtbase.core.spreadsheets import CSV_TYPE
from hra.joint import export
from hra.joint.documents import WhatIf
from hra.joint.risk import what_if
from hra.selectors.plants import compiled
from hra.selectors.risk import Report, risk_outlook
from hra.selectors.risk_inputs import risk_files

FORMS = {
    "csv": ("heps.csv", CSV_TYPE),
    "mef": ("heps.xml", "application/xml"),
    "model": ("plant-with-heps.xml", "application/xml"),
    "inputs": ("risk-inputs.json", "application/json"),
}


def factors_of(report: Report) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The name and states of every factor of the tied models, by its id."""
    return {
        str(numbers.ids[factor.name]): (factor.name, factor.states)
        for numbers in report.models.values()
        for factor in numbers.spec.factors
    }


def ask(report: Report, observe: Mapping[str, Any], fix: Mapping[str, Any]) -> WhatIf:
    """`observe` and `fix` give states by factor id."""
    named_settings(observe, fix, factors_of(report))
    document = report.result.inputs
    if report.problem:
        document = {**document, "plant": None}  # the HEPs can still be asked about
    observed, fixed = (
        {
            model["id"]: {
                name: given[str(pk)] for name, pk in report.models[model["id"]].ids.items() if str(pk) in given
            }
            for model in document["models"]
        }
        for given in (observe, fix)
    )
    plant = compiled(report.plant, report.trace["event_ties"]) if report.plant else None
    return what_if(document, risk_files(report.result.project_id), observed, fixed, plant)


def exported(report: Report, form: str, distribution: str = "histogram") -> tuple[bytes, str, str]:
    """The content, name and type of the file. `distribution` says how an HEP is written in MEF."""
    result = report.result
    omitted = (each["text"] for each in (*report.trace["omitted"], *report.unresolved))
    now = risk_outlook(result.project_id)
    is_current = now.state == "current" and now.report and now.report.result.pk == result.pk
    origin = f"From DT-BASE risk result {result.pk}{'' if is_current else ', which is not the current one'}."
    cautions = [report.example, marks.notice_for(result), *omitted, *report.shared_cautions, origin]
    notes = tuple(filter(None, cautions))
    if form not in FORMS:
        raise InputError(f"The form must be one of {', '.join(FORMS)}.")
    if form == "inputs":
        content = json.dumps(result.inputs, indent=1, ensure_ascii=False).encode()
    else:
        files = risk_files(result.project_id)
        content = export.heps_in_form(form, result.inputs, result.data, files, notes, distribution)
    return content, *FORMS[form]

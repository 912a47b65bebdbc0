"""What the worker does with a human failure event."""

import json
from typing import Any

from dtbase import __version__
from dtbase.core.documents import digest_of
from dtbase.core.models import Job
from dtbase.core.results import Subject
from hra.calculations import HEP
from hra.methods import hep_summary, method_named
from hra.models.hfes import Hfe, HfeResult
from hra.result_kinds import HEP_RESULT
from hra.selectors.files import files_of
from hra.selectors.hfes import approved_studies, studies_in


def quantify_hfe(job: Job) -> None:
    """Give each approved and each current study its result."""
    hfe = Hfe.objects.get(pk=job.key)
    for name, study in [*approved_studies(hfe).items(), *studies_in(hfe.evidence).items()]:
        result_for(hfe, name, study)


def result_for(hfe: Hfe, method: str, study: dict[str, Any]) -> HfeResult:
    """The stored result of this study by this version of the software; computed now if there is none."""
    identity = {"hfe": hfe, "digest": digest_of(study), "software": __version__}
    stored = HfeResult.objects.filter(**identity, calculations=HEP.versions).defer("study", "details_text")
    if found := stored.first():
        return found

    def calculate() -> dict[str, Any]:
        outcome = method_named(method).quantify(study, files_of(hfe.project_id))
        return {"details_text": json.dumps(outcome.details, allow_nan=False), "summary": hep_summary(outcome)}

    subject = Subject(hfe.pk, hfe.project_id)
    result: HfeResult = HEP_RESULT.keep(subject, identity, calculate, method=method, study=study)
    return result

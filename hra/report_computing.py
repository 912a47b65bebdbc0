"""What the worker does with a release of a project. The job is safe to repeat."""

import hashlib
import json

from dtbase.core.models import Job
from dtbase.core.problems import InputError
from hra.models.reports import ProjectRelease, ReleaseReport
from hra.record.comparing import changes_since
from hra.reporting.recomputing import complete
from hra.reporting.report import report, title_of
from hra.selectors.risk_inputs import risk_files


def make_report(job: Job) -> None:
    """There is no report unless every stored number follows from the frozen inputs."""
    from hra.reporting.word import as_word  # slow to import, and most workers never need it

    if ReleaseReport.objects.filter(release=job.key).exists():
        return
    release = ProjectRelease.objects.get(pk=job.key)
    document = json.loads(release.frozen)
    if record := document.get("record"):
        document["changes"] = changes_since(ProjectRelease.objects.get(pk=record["release"]), release)
    if wrong := [check for check in complete(document, risk_files(release.project_id)) if check.differing]:
        places = "; ".join(f"{check.part} ({check.differing[0]})" for check in wrong[:5])
        raise InputError(
            f"There is no report, because these stored numbers do not follow from their inputs: {places}. "
            "If they are from before an upgrade, compute them again and make a new release. If not, report this."
        )
    text = json.dumps(document, allow_nan=False)
    digest = hashlib.sha256(text.encode()).hexdigest()
    word = as_word(title_of(document), digest, report(json.loads(text), digest))
    ReleaseReport.objects.get_or_create(
        release=release, defaults={"project_id": release.project_id, "digest": digest, "document": text, "word": word}
    )

"""Importing a file of references: starting the job, and storing what it read."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.utils import timezone

from dtbase.core import access, history, jobs, limits, writes
from dtbase.core.compression import is_gzip
from dtbase.core.fields import SizeLimit
from dtbase.core.models import Job, Project, Role, Upload, User
from dtbase.core.problems import InputError
from dtbase.core.uploads import keep_upload
from evidence.citations import Reading
from evidence.fingerprints import fingerprint
from evidence.models import Reference, ReferenceImport
from evidence.services._locks import IMPORTS, take_turn
from evidence.services.duplicates import look_for_duplicates
from evidence.services.tags import clean_tag

_SMALL_BYTES = 200_000
_BATCH = 1_000


@transaction.atomic
def start_import(*, actor: User, project: Project, file: Any, tag: str = "") -> ReferenceImport:
    access.require(actor, project.pk, Role.ANALYST)
    SizeLimit(limits.REFERENCE_FILE_BYTES, "file")(file)
    tag, upload = clean_tag(tag), keep_upload(actor=actor, project=project, file=file)
    # A small file need not queue behind analyses, unless it would keep the quick worker waiting for another import.
    busy = ReferenceImport.objects.filter(project=project, job__state__in=[Job.State.QUEUED, Job.State.RUNNING])
    file.seek(0)
    is_small = file.size <= _SMALL_BYTES and not is_gzip(file.read(2))  # a small archive may hold a large file
    kind = "import-few-references" if is_small and not busy.exists() else "import-references"
    run = ReferenceImport.objects.create(project=project, owner=actor, filename=upload.filename, tag=tag, upload=upload)
    run.job_id = jobs.enqueue(kind, run.pk, project_id=project.pk)
    run.save(update_fields=["job"])
    return run


@transaction.atomic
def finish_import(run: ReferenceImport, reading: Reading, progress: Callable[[float], None]) -> None:
    """All of the file's new references and the report, or nothing."""
    take_turn(IMPORTS, run.project_id)
    run.refresh_from_db()
    if run.finished_at:
        return
    role = access.role_in(run.owner, run.project_id)
    if not role or not role.includes(Role.ANALYST):
        raise InputError(f"{run.owner.username} may no longer add references to this project.")
    new = _new_references(run, reading)
    for start in range(0, len(new), _BATCH):
        writes.create_many(new[start : start + _BATCH], actor=run.owner, reason=f"From {run.filename}.")
        progress(start / len(new))
    run.format, run.warnings = reading.format, list(reading.warnings)
    run.found, run.skipped = len(reading.references) + len(reading.skipped), list(map(asdict, reading.skipped))
    run.imported, run.known = len(new), len(reading.references) - len(new)
    run.finished_at = timezone.now()
    run.save()
    Upload.objects.filter(pk=run.upload_id or 0).delete()
    counts = (
        f"{run.found:,} found, {run.imported:,} imported, {run.known:,} known already, {run.skipped_count:,} skipped"
    )
    history.note(run.project, actor=run.owner, action="imported references into", reason=f"{run.filename}: {counts}.")
    if new:
        look_for_duplicates(run.project_id)


def _new_references(run: ReferenceImport, reading: Reading) -> list[Reference]:
    # A duplicate merged into a removed reference has left the library with it.
    present = Reference.objects.filter(project_id=run.project_id, removed=False).exclude(merged_into__removed=True)
    known = {mark for marks in present.values_list("fingerprint", "source_fingerprint") for mark in marks}
    new = []
    for found in reading.references:
        if (mark := fingerprint(found.record)) not in known:
            known.add(mark)
            reference = Reference.from_record(
                found.record, project_id=run.project_id, source=run, source_fingerprint=mark
            )
            if run.tag and run.tag not in reference.tags:
                reference.tags = [run.tag, *reference.tags][: limits.KEYWORDS]
            new.append(reference)
    return new

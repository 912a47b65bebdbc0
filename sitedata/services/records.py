"""Sources, their uploads, and the permission to read narratives. All of it is an admin's to change."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from dtbase.core import access, jobs, uploads, writes
from dtbase.core.compression import unpacked_start
from dtbase.core.fields import SizeLimit
from dtbase.core.limits import MEGABYTE
from dtbase.core.models import Job, Membership, Project, Role, Upload, User
from dtbase.core.problems import InputError
from sitedata import signals
from sitedata.exports import Layout, limits, tidy_entry_type
from sitedata.models.records import NarrativeGrant, RecordUpload, Source
from sitedata.selectors import previews
from sitedata.services import _counting

EDITABLE = ("name", "description", "weight", "synthetic", "left_out", "removed")
_QUICK_BYTES = MEGABYTE


@transaction.atomic
def create_source(*, actor: User, project: Project, **fields: Any) -> Source:
    access.require(actor, project.pk, Role.ADMIN)
    source = Source(project=project, **writes.only(fields, EDITABLE))
    source.left_out = _left_out(source, source.left_out)
    return writes.create(source, actor=actor)


@transaction.atomic
def update_source(source: Source, *, actor: User, version: int, reason: str = "", **changes: Any) -> Source:
    access.require(actor, source.project_id, Role.ADMIN)
    writes.only(changes, EDITABLE)
    _counting.take_turn(source)
    before = writes.lock(source)
    if "left_out" in changes:
        changes["left_out"] = _left_out(before, changes["left_out"])
    source = writes.update(source, changes, actor=actor, version=version, reason=reason)
    if source.left_out != before.left_out:
        _counting.follow_left_out(source)
    if any(getattr(source, name) != getattr(before, name) for name in EDITABLE if name != "description"):
        signals.records_changed.send(Source, source=source)
    return source


@transaction.atomic
def create_upload(*, actor: User, source: Source, file: Any) -> RecordUpload:
    """Keep a file as a draft. Nothing in it counts until `start_import` has named its columns."""
    access.require(actor, source.project_id, Role.ADMIN)
    _require_present(source)
    SizeLimit(limits.FILE_BYTES, "file")(file)
    previews.refuse_non_table(file)
    kept = uploads.keep_upload(actor=actor, project=source.project, file=file)
    upload = RecordUpload(
        project=source.project, source=source, owner=actor, file=kept, filename=kept.filename, size=file.size
    )
    return writes.create(upload, actor=actor, quiet=True)


@transaction.atomic
def start_import(
    upload: RecordUpload, *, actor: User, version: int, mapping: Mapping[str, Any] | None = None, reason: str = ""
) -> RecordUpload:
    """Queue the import of a draft, or of one that failed. Without `mapping`, it is read like the source's last."""
    previews.require_previewing(actor, upload)
    upload = writes.lock(upload, version)
    _require_present(upload.source)
    if mapping is None and not upload.source.mapping:
        raise ValidationError({"mapping": "Name the columns. The source remembers them from its first import on."})
    writes.check_text(mapping, "mapping")
    preview = previews.preview(upload, None if mapping is None else Layout.from_json(mapping))
    if problem := preview.problem or preview.missing or preview.question:
        raise InputError(problem)
    # Behind another import of the source it would hold up the quick queue, however small it is.
    busy = upload.source.uploads.filter(job__state__in=(Job.State.QUEUED, Job.State.RUNNING)).exists()
    kind = "import-many-records" if busy or not _is_small(upload) else "import-records"
    job_id = jobs.enqueue(kind, upload.pk, project_id=upload.project_id)
    changes = {"mapping": preview.layout.to_json(), "job_id": job_id, "started_at": timezone.now()}
    return writes.update(upload, changes, actor=actor, version=version, action="started importing", reason=reason)


@transaction.atomic
def discard_upload(upload: RecordUpload, *, actor: User, version: int, reason: str = "") -> RecordUpload:
    """Delete the file of an upload that was not imported. An import that is under way stops, and leaves nothing."""
    access.require(actor, upload.project_id, Role.ADMIN)
    upload = writes.lock(upload, version)
    if upload.finished_at:
        raise ValidationError("This upload has been imported. Withdraw it instead.")
    file_id = upload.file_id
    changes = {"removed": True, "file": None}
    upload = writes.update(upload, changes, actor=actor, version=version, action="discarded", reason=reason)
    Upload.objects.filter(pk=file_id or 0).delete()
    return upload


@transaction.atomic
def update_upload(upload: RecordUpload, *, actor: User, version: int, reason: str = "", **changes: Any) -> RecordUpload:
    """Set `withdrawn`. Each record of the upload then stands as the other uploads have it, or no longer counts."""
    access.require(actor, upload.project_id, Role.ADMIN)
    withdrawn = writes.only(changes, ("withdrawn",)).get("withdrawn")
    _counting.take_turn(upload.source)
    source = writes.lock(upload.source)
    upload = writes.lock(upload, version, changes)
    if withdrawn in (None, upload.withdrawn):
        return upload
    if not upload.finished_at:
        raise ValidationError("This upload has not been imported, so there is nothing to withdraw.")
    if upload.erased:
        raise ValidationError("The text of this upload was erased, so it cannot count again. Upload the file anew.")
    action = "withdrew" if withdrawn else "reinstated"
    upload = writes.update(upload, changes, actor=actor, version=version, action=action, reason=reason)
    _counting.follow_upload(source, upload)
    signals.records_changed.send(Source, source=source)
    return upload


@transaction.atomic
def grant_reading(*, actor: User, member: Membership, reason: str = "") -> NarrativeGrant:
    access.require(actor, member.project_id, Role.ADMIN)
    if writes.lock(member).removed:
        raise ValidationError({"member": "That person is no longer a member."})
    grant = NarrativeGrant(project_id=member.project_id, member=member)
    return writes.create(grant, actor=actor, action="granted", reason=reason)


@transaction.atomic
def update_grant(
    grant: NarrativeGrant, *, actor: User, version: int, reason: str = "", **changes: Any
) -> NarrativeGrant:
    """End the permission with `removed`."""
    access.require(actor, grant.project_id, Role.ADMIN)
    action = "revoked" if writes.only(changes, ("removed",)).get("removed") else ""
    return writes.update(grant, changes, actor=actor, version=version, action=action, reason=reason)


@transaction.atomic
def load_example(*, actor: User, project: Project, name: str, content: bytes, **fields: Any) -> Source:
    """A source, synthetic unless `fields` say otherwise, with the import of `content` queued.

    `content` is a CSV file with the columns id, date, type, text and, optionally, cause code.
    """
    source = create_source(actor=actor, project=project, name=name, **{"synthetic": True, **fields})
    upload = create_upload(actor=actor, source=source, file=ContentFile(content, "example.csv"))
    codes = ["cause code"] if b"cause code" in content.partition(b"\n")[0] else []
    mapping = {"id": "id", "date": "date", "entry_type": "type", "text": ["text"], "codes": codes}
    start_import(upload, actor=actor, version=upload.version, mapping=mapping)
    return source


def _is_small(upload: RecordUpload) -> bool:
    """A gzipped file goes by what it holds."""
    if upload.size > _QUICK_BYTES or upload.file is None:
        return False
    return len(unpacked_start(b"".join(uploads.read_in_parts(upload.file)), _QUICK_BYTES + 1)) <= _QUICK_BYTES


def _require_present(source: Source) -> None:
    if source.removed:
        raise ValidationError("This source was removed. Restore it from its history first.")


def _left_out(source: Source, names: list[str]) -> list[str]:
    writes.check_text(names, "left_out")
    return sorted(set(_counting.spell(source, [tidy_entry_type(name) for name in names]).values()))

"""The job that imports an upload.

Rows go by COPY into temporary tables, which end with the worker's connection. One transaction then moves them to the
real ones, so a failed, stopped or killed import leaves nothing behind.
"""

import hashlib
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import IO, Any, BinaryIO, cast

from django.db import connection, transaction
from django.utils import timezone

from dtbase.core import history, jobs, uploads, writes
from dtbase.core.models import Job, Upload
from dtbase.core.models.jobs import UploadPart
from dtbase.core.problems import InputError
from dtbase.core.tables import near_key
from sitedata import signals
from sitedata._copying import REFUSED, STAGED, Copier
from sitedata.exports import SUPERSEDED, Entry, Layout, RowReader, changed_columns, doubtful_columns, open_export
from sitedata.models.records import RecordUpload, Source
from sitedata.services import _counting

_TABLES = {
    "staged": STAGED,
    "refused": REFUSED,
    "kept": '"row" integer, key text COLLATE "C", entry_type text, fingerprint uuid, last boolean, differs boolean,'
    " shared boolean",
}
_SAMPLE = 1_000  # records by which the choice of columns is judged

_CHOOSE = """
    INSERT INTO kept
    SELECT "row", key, entry_type, fingerprint, row_number() OVER same = 1,
        fingerprint <> first_value(fingerprint) OVER same,
        min(entry_type COLLATE "C") OVER id <> max(entry_type COLLATE "C") OVER id
    FROM staged WINDOW id AS (PARTITION BY key), same AS (PARTITION BY key, entry_type COLLATE "C" ORDER BY "row" DESC);
    ANALYZE kept, staged ("row")
"""
_COMPARE = """
    SELECT count(*) FILTER (WHERE NOT known), count(*) FILTER (WHERE known AND NOT same), count(*) FILTER (WHERE same)
    FROM (
        SELECT bool_or(c.key IS NOT NULL) AS known, bool_or(r.fingerprint IS NOT DISTINCT FROM k.fingerprint) AS same
        FROM kept k LEFT JOIN sitedata_current c ON c.source_id = %(source)s AND c.key = k.key
        LEFT JOIN sitedata_record r ON r.id = c.record_id AND r.source_id = %(source)s
        WHERE k.last GROUP BY k.key
    ) ids
"""
_FOLLOWED_UP = """
    SELECT count(*) FROM (
        SELECT key FROM kept GROUP BY key HAVING bool_and(entry_type = ANY(%(left_out)s::text[]))
    ) k JOIN sitedata_current c ON c.source_id = %(source)s AND c.key = k.key
    WHERE NOT (SELECT entry_type FROM sitedata_record WHERE id = c.record_id) = ANY(%(left_out)s::text[])
"""
_STORE = """
    INSERT INTO sitedata_record
        (project_id, source_id, upload_id, key, label, date, month_only, entry_type, text, codes, fingerprint)
    SELECT %(project)s, %(source)s, %(upload)s, key, label, date, month_only, entry_type, text, codes, fingerprint
    FROM staged s WHERE NOT EXISTS (SELECT FROM kept k WHERE k."row" = s."row" AND NOT k.last)
    ON CONFLICT DO NOTHING;
    ANALYZE (SKIP_LOCKED) sitedata_record (id, source_id, key, date, entry_type);
    INSERT INTO sitedata_listing (project_id, upload_id, "row", record_id, key, entry_type, shared)
    SELECT %(project)s, %(upload)s, k."row", r.id, k.key, r.entry_type, k.shared
    FROM kept k JOIN sitedata_record r ON (r.source_id, r.key, r.fingerprint) = (%(source)s, k.key, k.fingerprint)
    WHERE k.last;
    ANALYZE (SKIP_LOCKED) sitedata_listing;
    INSERT INTO sitedata_rejection (project_id, upload_id, "row", reason, cells)
    SELECT %(project)s, %(upload)s, "row", reason, cells FROM refused
"""


class _Discarded(Exception):
    """An admin has stopped the import, or another run of the job has done it."""


@dataclass
class _Report:
    headings: list[str]
    warnings: list[str]
    rows: int = 0
    blank: int = 0
    reasons: Counter[str] = field(default_factory=Counter)


class _Progress:
    """Reports twice a second at most, and stops the import if it is no longer wanted."""

    def __init__(self, job: Job) -> None:
        self._job, self._due = job, 0.0

    def __call__(self, fraction: float, *, now: bool = False) -> None:
        if now or time.monotonic() > self._due:
            self._due = time.monotonic() + 0.5
            if not RecordUpload.objects.filter(pk=self._job.key, removed=False, finished_at=None).exists():
                raise _Discarded
            jobs.report_progress(self._job, fraction)


def import_upload(job: Job) -> None:
    upload = RecordUpload.objects.get(pk=job.key)
    progress = _Progress(job)
    try:
        progress(0)
        with ExitStack() as stack, connection.cursor() as cursor:
            file = stack.enter_context(tempfile.TemporaryFile())
            upload.sha256 = _fetch(upload, file, progress)
            for name, columns in _TABLES.items():
                stack.enter_context(_counting.dropping(name))
                cursor.execute(f"CREATE TEMPORARY TABLE {name} ({columns})")
            report = _stage(upload, cast(BinaryIO, file), progress)
            progress(0.7, now=True)
            _overrule(upload, cast(BinaryIO, file), report)
            progress(0.75, now=True)
            _store(upload, report)
    except _Discarded:
        pass


def _fetch(upload: RecordUpload, file: IO[bytes], progress: _Progress) -> str:
    digest = hashlib.sha256()
    try:
        for part in uploads.read_in_parts(upload.file) if upload.file else ():
            file.write(part)
            digest.update(part)
            progress(0.1 * file.tell() / upload.size)
    except UploadPart.DoesNotExist:
        progress(0, now=True)
    if file.tell() != upload.size:
        raise InputError("The file waited too long and has been deleted. Upload it again.")
    file.flush()
    return digest.hexdigest()


def _stage(upload: RecordUpload, file: BinaryIO, progress: _Progress) -> _Report:
    layout = Layout.from_json(upload.mapping)
    export = open_export(file, layout)
    reader = RowReader(export, layout)
    report = _Report(list(export.columns.labels), list(export.table.warnings))
    staged, refused = Copier("staged"), Copier("refused")
    sample: list[Entry] = []
    for row in reader.whole(export.table.rows):
        outcome = reader.read(row)
        if isinstance(outcome, Entry):
            staged.add_entry(outcome)
            if len(sample) < _SAMPLE:
                sample.append(replace(outcome, text=""))
            report.blank += not outcome.text
        else:
            refused.add_refusal(row, outcome.reason)
            report.reasons[outcome.reason] += 1
        report.rows += 1
        if not report.rows % 500:
            total = export.table.most_rows
            progress(0.1 + 0.6 * (report.rows / total if total else file.tell() / upload.size))
    usable = report.rows - report.reasons.total()
    if reader.question:
        raise InputError(reader.question)
    if not usable:
        reasons = "".join(f" {reason} ({rows:,})" for reason, rows in report.reasons.most_common(3))
        raise InputError(f"No row can be imported.{reasons or ' There is none below the headings.'}")
    if report.blank == usable:
        raise InputError("The text is empty in every row. Is that the right column?")
    staged.flush()
    refused.flush()
    report.warnings += [*export.table.notes, *doubtful_columns(layout, sample)]
    return report


def _overrule(upload: RecordUpload, file: BinaryIO, report: _Report) -> None:
    """Of the rows with one id and entry type, keep the last. Those that differ from it are handed back in full."""
    with _counting.bulk_cursor() as cursor:
        cursor.execute(_CHOOSE)
        cursor.execute('SELECT array_agg("row") FROM kept WHERE differs')
        numbers = set(cursor.fetchone()[0] or ())
    if numbers:
        refused, layout = Copier("refused"), Layout.from_json(upload.mapping)
        export = open_export(file, layout)
        for row in RowReader(export, layout).whole(export.table.rows):
            if row.number in numbers:
                refused.add_refusal(row, SUPERSEDED)
        refused.flush()
        report.reasons[SUPERSEDED] = len(numbers)


@transaction.atomic
def _store(upload: RecordUpload, report: _Report) -> None:
    _counting.wait_for_turn(upload.source)
    source = Source.objects.get(pk=upload.source_id)
    if source.removed:
        raise InputError("The source was removed meanwhile.")
    values = {"source": source.pk, "project": source.project_id, "upload": upload.pk}
    with _counting.bulk_cursor() as cursor:
        _respell(cursor, source)
        cursor.execute(_COMPARE, values)
        new, changed, unchanged = cursor.fetchone()
        cursor.execute("SELECT count(DISTINCT key) FROM kept WHERE shared")
        (shared,) = cursor.fetchone()
        cursor.execute(_STORE, values)
        followed = 0
        if source.left_out:
            cursor.execute(_FOLLOWED_UP, {**values, "left_out": source.left_out})
            (followed,) = cursor.fetchone()
    rejected = report.reasons.total()
    waiting = RecordUpload.objects.filter(pk=upload.pk, removed=False, finished_at=None)
    if not waiting.update(
        **{"new": new, "changed": changed, "unchanged": unchanged, "rejected": rejected, "rows": report.rows},
        repeated=report.rows - new - changed - unchanged - rejected,
        reasons=dict(report.reasons),
        warnings=[*report.warnings, *_cautions(source, upload, report.blank, shared, followed)],
        headings=report.headings,
        sha256=upload.sha256,
        finished_at=timezone.now(),
    ):
        raise _Discarded
    _counting.follow_upload(source, upload)
    Upload.objects.filter(pk=upload.file_id or 0).delete()
    starter = history.of(upload).latest("pk").actor
    summary = f"{new:,} new, {changed:,} changed and {unchanged:,} unchanged records; {rejected:,} rows rejected."
    history.note(upload, actor=starter, action="imported", reason=summary)
    source = writes.update(source, {"mapping": upload.mapping}, actor=starter, version=source.version, quiet=True)
    signals.records_changed.send(Source, source=source)


def _respell(cursor: Any, source: Source) -> None:
    cursor.execute("SELECT DISTINCT entry_type FROM kept")
    for name, spelt in _counting.spell(source, [name for (name,) in cursor.fetchall()]).items():
        if spelt != name:
            for table in ("staged", "kept"):
                cursor.execute(f"UPDATE {table} SET entry_type = %s WHERE entry_type = %s", [spelt, name])


def _cautions(source: Source, upload: RecordUpload, blank: int, shared: int, followed: int) -> list[str]:
    found = changed_columns(Layout.from_json(source.mapping), Layout.from_json(upload.mapping))
    left_out = set(map(near_key, source.left_out))
    if any(near_key(name) in left_out for name in source.spellings if name not in source.left_out):
        found.append("An entry type that counts differs only in punctuation from one that is left out. See Settings.")
    if source.left_out and not upload.mapping["entry_type"]:
        found.append("The source leaves out some entry types, but no column was named for them, so all these count.")
    if blank:
        found.append(f"Rows without any text: {blank:,}. They count as records that mention nothing.")
    if shared:
        found.append(
            f"Ids with rows of several entry types: {shared:,}. Each counts once, by its last row that is not left out."
        )
    if followed:
        found.append(
            f"Ids that counted, and that this file has only under entry types that are left out: {followed:,}. "
            "Where date and text are the same, the record was reclassified and stops counting. "
            "The others are taken as follow-ups, and still count by their earlier entry."
        )
    return found

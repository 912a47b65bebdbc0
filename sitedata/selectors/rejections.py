"""The rows of an upload that were not imported, as a file to correct and upload again."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import Http404, StreamingHttpResponse

from dtbase.core.compression import unpacked_name
from dtbase.core.models import User
from dtbase.core.pages import download
from dtbase.core.spreadsheets import CSV_TYPE, MARK, csv_lines
from sitedata.exports import ADDED_HEADINGS, SUPERSEDED
from sitedata.models.records import RecordUpload, Rejection
from sitedata.selectors.records import require_reading

_AT_ONCE = 500


def rejections(upload: RecordUpload) -> QuerySet[Rejection]:
    return Rejection.objects.filter(upload=upload).order_by("row")


def rejected_file(user: User, upload: RecordUpload, *, superseded: bool = False) -> StreamingHttpResponse:
    """The rows to correct. Those that a later row `superseded` need no correcting, and are a file of their own."""
    require_reading(user, upload.project_id)
    if upload.erased:
        raise Http404("The text of this upload was erased.")
    rows = rejections(upload).filter(reason=SUPERSEDED) if superseded else rejections(upload).exclude(reason=SUPERSEDED)
    stem = unpacked_name(upload.filename).rsplit(".", 1)[0]
    named = download(b"", f"{stem} ({'superseded' if superseded else 'rejected'} rows).csv", CSV_TYPE)
    return StreamingHttpResponse(_blocks(upload, rows), headers=dict(named.headers))


def _blocks(upload: RecordUpload, rejected: QuerySet[Rejection]) -> Iterator[str]:
    yield MARK + csv_lines([[*ADDED_HEADINGS, *upload.headings]])
    rows, last = rejected.values_list("row", "reason", "cells"), 0
    while block := list(rows.filter(row__gt=last)[:_AT_ONCE]):
        yield csv_lines([str(row), reason, *cells] for row, reason, cells in block)
        last = block[-1][0]

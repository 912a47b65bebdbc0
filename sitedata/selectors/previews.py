"""What the start of an uploaded file would give, before anything is imported."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError

from dtbase.core import access, uploads
from dtbase.core.compression import unpacked_start
from dtbase.core.decoding import describe_binary
from dtbase.core.limits import MEGABYTE
from dtbase.core.models import Role, Upload, User
from dtbase.core.problems import InputError
from dtbase.core.tables import Row, SheetChoiceError, is_workbook
from sitedata.exports import (
    Entry,
    Export,
    Layout,
    Rejected,
    RowReader,
    changed_columns,
    doubtful_columns,
    is_returned,
    limits,
    open_export,
)
from sitedata.models.records import RecordUpload, Source
from sitedata.selectors._forecast import Forecast, forecast, with_superseded
from sitedata.selectors.records import may_read

_PARTS = (3, 60)  # megabytes of a text file: the second, if the first does not hold the rows that find the header
_ROWS = 1_000
_SHOWN = 8
_EXCERPT = 240


@dataclass
class Preview:
    layout: Layout
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    header_row: int | None = None
    labels: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rows: list[Row] = field(default_factory=list)
    outcomes: list[Entry | Rejected] = field(default_factory=list)
    problem: str = ""  # why no row can be read
    missing: str = ""  # remembered columns that this file lacks
    question: str = ""  # about the order of dates
    forecast: Forecast | None = None  # of an import of `rows`
    complete: bool = False  # `rows` are all that the file has

    @property
    def rejected(self) -> int:
        return sum(isinstance(outcome, Rejected) for outcome in self.outcomes)

    def shown(self, *, reading: bool) -> list[dict[str, Any]]:
        """The first rows and the first rejected ones. Any cell may be a narrative until its column is confirmed."""
        later = (outcome for outcome in self.outcomes[_SHOWN:] if isinstance(outcome, Rejected))
        return [_line(outcome, reading) for outcome in (*self.outcomes[:_SHOWN], *islice(later, _SHOWN))]

    def examples(self, *, reading: bool) -> list[str]:
        """For each column, the start of its first cell that is not empty."""
        cells = (next((row.cells[at] for row in self.rows if row.cells[at]), "") for at in range(len(self.labels)))
        return [cell[:60] if reading else "" for cell in cells]


def refuse_non_table(file: Any) -> None:
    """Refuse at once what no choice of sheet or columns could mend."""
    file.seek(0)
    try:
        start = unpacked_start(file.read(MEGABYTE), MEGABYTE)
    except InputError as error:
        raise ValidationError({"file": str(error)}) from None
    if not is_workbook(start):
        if kind := describe_binary(start):
            raise ValidationError({"file": f"This is {kind}, not a table."})
    elif file.size > limits.WORKBOOK_BYTES:
        limit = limits.WORKBOOK_BYTES // MEGABYTE
        raise ValidationError({"file": f"The workbook is larger than the limit of {limit} MB. Save the sheet as CSV."})


def may_preview(user: User, upload: RecordUpload) -> bool:
    """Whoever chooses the columns can make any cell a heading or an id, so they must be entitled to all of the file."""
    admin = access.role_in(user, upload.project_id) == Role.ADMIN
    return admin and (user.pk == upload.owner_id or may_read(user, upload.project_id))


def require_previewing(user: User, upload: RecordUpload) -> None:
    access.require(user, upload.project_id, Role.ADMIN)
    if not may_preview(user, upload):
        raise PermissionDenied("Only the admin who uploaded this file, or one who may read narratives, can open it.")


def preview(upload: RecordUpload, layout: Layout | None = None, *, suggest: bool = False) -> Preview:
    """Read the first rows by `layout`. With `suggest`, or without a layout, its columns are fitted to the file."""
    if upload.state not in ("draft", "failed") or upload.file is None:
        raise InputError(f"This upload no longer waits for its columns: it is {upload.state}.")
    remembered = layout is None
    layout = layout or Layout.from_json(upload.mapping or upload.source.mapping)
    for parts in _PARTS:
        whole = True
        try:
            data, whole = _start(upload.file, parts)
            export, layout = _open_like_last(data, layout) if remembered else (open_export(data, layout), layout)
            break
        except InputError as error:
            if whole or parts == _PARTS[-1]:
                return Preview(layout, error.sheets if isinstance(error, SheetChoiceError) else (), problem=str(error))
    table, columns = export.table, export.columns
    try:
        export.require_headings()
    except InputError as error:
        return Preview(layout, table.sheets, table.sheet, problem=str(error))
    found = Preview(layout, table.sheets, table.sheet, table.header.number, columns.labels, table.warnings)
    sample: list[Row] = []
    try:
        sample.extend(islice(_rows(export, whole), _ROWS))
    except InputError as error:
        found.problem = str(error)
    if remembered or suggest:
        found.layout = columns.suggest(layout, sample)
        if lacking := ", ".join(f"“{name}”" for name in layout.names if not columns.find(name)):
            found.missing = f"This file lacks columns that were chosen before: {lacking}. Check the choice of columns."
    found.warnings += tuple(changed_columns(Layout.from_json(upload.source.mapping), found.layout))
    if not found.problem:
        found.rows, found.complete = sample, whole and len(sample) < _ROWS
        try:
            _try_rows(found, export, upload.source)
        except InputError as error:
            found.problem = str(error)
    return found


def _try_rows(found: Preview, export: Export, source: Source) -> None:
    """Fill in what an import would make of the preview's rows."""
    reader = RowReader(export, found.layout)
    outcomes = [reader.read(row) for row in reader.whole(found.rows)]
    found.outcomes, found.question = with_superseded(outcomes), reader.question
    found.forecast = counts = forecast(source, found.outcomes)
    warnings = [*export.table.notes, *doubtful_columns(found.layout, [e for e in outcomes if isinstance(e, Entry)])]
    if counts.redated and 2 * counts.redated > counts.changed + counts.unchanged:
        warnings.append(
            f"Records of the source that would get both another date and another text: {counts.redated:,}. "
            f"Does “{found.layout.id}” name the same record in every export?"
        )
    elif counts.changed and is_returned(export.table):
        warnings.append(
            f"These rejected rows would replace records that the source holds in another version: {counts.changed:,}. "
            "Check that those are not the later ones."
        )
    found.warnings += tuple(warnings)


def _open_like_last(data: bytes, layout: Layout) -> tuple[Export, Layout]:
    """This month's file may call its sheet otherwise, or have a line more above the headings."""
    *choices, last = dict.fromkeys(
        [layout, replace(layout, header_row=None), replace(layout, header_row=None, sheet="")]
    )
    for choice in choices:
        with suppress(InputError):
            export = open_export(data, choice)
            if export.columns.find(layout.id) and export.columns.find(layout.date):
                return export, choice
    return open_export(data, last), last


def _start(file: Upload, most: int) -> tuple[bytes, bool]:
    """All of a workbook, or the first lines of text; and whether that is the whole file."""
    parts = uploads.read_in_parts(file)
    data = b"".join(islice(parts, most))
    start = unpacked_start(data, most * MEGABYTE)
    if is_workbook(start):
        return b"".join([data, *islice(parts, limits.WORKBOOK_BYTES // MEGABYTE)]), True
    if max(len(data), len(start)) < most * MEGABYTE:
        return data, True
    data = start
    for line_end in (b"\n", b"\r"):
        for width in (4, 2, 1):  # of a character: UTF-32 and UTF-16 must be cut between two
            at = data.rfind(line_end + bytes(width - 1))
            if at > 0:
                return data[: at - at % width + width], False
    return data, False


def _rows(export: Export, whole: bool) -> Iterator[Row]:
    """The cut falls within a row as likely as not. The import will meet any real fault."""
    if whole:
        yield from export.table.rows
    else:
        with suppress(InputError):
            yield from export.table.rows


def _line(outcome: Entry | Rejected, reading: bool) -> dict[str, Any]:
    if isinstance(outcome, Rejected):
        return {"row": outcome.row, "rejected": outcome.reason}
    line = {"row": outcome.row, "date": outcome.date, "month_only": outcome.month_only, "characters": len(outcome.text)}
    cells = {"id": outcome.label, "entry_type": outcome.entry_type, "text": outcome.text[:_EXCERPT]}
    return {**line, **cells, "codes": list(outcome.codes.values())} if reading else line

"""Has a workbook unpacked by a process of its own.

calamine ends the process that it runs in when it cannot get memory, and a small file can ask for any amount.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, BinaryIO

from dtbase.core.decoding import describe_binary
from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.tables._markup import holds_markup_table
from dtbase.core.tables._values import Record, TableLimits

_ROOT = Path(__file__).resolve().parents[3]
_DAMAGED = "The workbook is damaged or cut short. Open it in a spreadsheet program and save it again."
_WORKBOOKS = ("an Excel workbook", "an OpenDocument spreadsheet", "a Microsoft Office file")


@dataclass
class Sheet:
    name: str
    hidden: bool
    read: bool
    refusal: str
    day_zero: str
    offset: int
    rows: int = 0


class Workbook:
    """The rows of all sheets, or of the `wanted` one, wait in a temporary file that has no name."""

    def __init__(self, file: BinaryIO, limits: TableLimits, wanted: str | None) -> None:
        self.warnings = _inspect(file, limits)
        self.sheets: list[Sheet] = []
        self._dump = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the rows are in use)
        weakref.finalize(self, self._dump.close)
        finished = _unpack(file, self._dump, limits, wanted)
        self._dump.seek(0)
        for line in self._dump if finished else ():
            if line.startswith(b"["):
                self.sheets[-1].rows += 1
            elif "failure" in (note := json.loads(line)):
                raise InputError(_too_big(limits) if note["failure"] == "memory" else note["cause"] or _DAMAGED)
            elif "warning" in note:
                self.warnings += (note["warning"],)
            else:
                self.sheets.append(Sheet(**note, offset=self._dump.tell()))
        if not finished:
            raise InputError(_too_big(limits))

    def records(self, sheet: Sheet) -> Iterator[Record]:
        self._dump.seek(sheet.offset)
        for _ in range(sheet.rows):
            number, cells, merged = json.loads(self._dump.readline())
            yield number, cells, tuple(merged)


def _too_big(limits: TableLimits) -> str:
    return (
        f"The workbook cannot be read within {limits.workbook_memory // MEGABYTE:,} MB of memory. "
        "Delete any stray cells far from the table, or save the sheet as CSV."
    )


def _inspect(file: BinaryIO, limits: TableLimits) -> tuple[str, ...]:
    """Refuse what is no workbook or unpacks to too much; return warnings."""
    file.seek(0)
    start = file.read(MEGABYTE)
    if holds_markup_table(start):
        return ()
    file.seek(max(file.seek(0, 2) - MEGABYTE, 0))
    kind = describe_binary(start + file.read())
    if start.startswith(b"PK") and not zipfile.is_zipfile(file):
        raise InputError(_DAMAGED)
    if kind not in _WORKBOOKS:
        raise InputError(f"This is {kind}, not a table.")
    if not start.startswith(b"PK"):
        return ()
    try:
        with zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise InputError(_DAMAGED) from None
    if sum(part.file_size for part in parts) > limits.unpacked_bytes:
        raise InputError(
            f"The workbook unpacks to more than the limit of {limits.unpacked_bytes // MEGABYTE:,} MB. "
            "Save the sheet as CSV."
        )
    if any(part.filename == "xl/workbook.bin" for part in parts):
        return ("In an XLSB workbook, cells with an error such as #N/A are read as empty.",)
    return ()


def _unpack(file: BinaryIO, dump: IO[bytes], limits: TableLimits, wanted: str | None) -> bool:
    with tempfile.TemporaryFile() as request:
        request.write(json.dumps({"limits": asdict(limits), "wanted": wanted}).encode() + b"\n")
        file.seek(0)
        shutil.copyfileobj(file, request)
        request.seek(0)
        try:
            done = subprocess.run(
                [sys.executable, "-m", "dtbase.core.tables._unpack"],
                cwd=_ROOT,
                stdin=request,
                stdout=dump,
                stderr=subprocess.PIPE,
                timeout=limits.workbook_seconds,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"The workbook cannot be read within {limits.workbook_seconds:g} seconds. Save the sheet as CSV."
            ) from None
    if done.returncode == 1:  # Python itself failed, which is not the file's fault
        raise RuntimeError(done.stderr.decode(errors="replace"))
    return done.returncode == 0

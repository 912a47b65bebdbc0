"""Sends an import's rows to temporary tables by COPY, in its binary format.

When a COPY of text fails or is cancelled, Postgres writes the line that it had reached to its log, and that line holds
a narrative. Of a binary COPY it gives only the line's number, whatever the server's settings are.
"""

import io
import json
import struct
from datetime import date

from django.db import connection

from dtbase.core.tables import Row
from sitedata.exports import Entry

STAGED = (
    '"row" integer, date date, month_only boolean, fingerprint uuid, key text COLLATE "C", label text, entry_type text,'
    " text text, codes jsonb"
)
REFUSED = '"row" integer, reason text, cells jsonb'

_BATCH = 4_000_000  # bytes
_START, _END = b"PGCOPY\n\xff\r\n\x00" + bytes(8), b"\xff\xff"
_DAY_ZERO = date(2000, 1, 1).toordinal()
_JSONB = "\x01"  # the version of its format, before the JSON
# A row is its number of fields, and then each field's length and content.
_STAGED_START = struct.Struct("!h ii ii i? i16s")
_REFUSED_START = struct.Struct("!h ii")


class Copier:
    """Gathers rows for one table, and sends them a batch at a time."""

    def __init__(self, table: str) -> None:
        self._table, self._rows = table, bytearray()

    def add_entry(self, entry: Entry) -> None:
        """For a table with the columns `STAGED`."""
        day, fingerprint = entry.date.toordinal() - _DAY_ZERO, bytes.fromhex(entry.fingerprint)
        self._rows += _STAGED_START.pack(9, 4, entry.row, 4, day, 1, entry.month_only, 16, fingerprint)
        codes = json.dumps(entry.codes) if entry.codes else "{}"
        self._add_texts(entry.key, entry.label, entry.entry_type, entry.text, _JSONB + codes)

    def add_refusal(self, row: Row, reason: str) -> None:
        """For a table with the columns `REFUSED`."""
        self._rows += _REFUSED_START.pack(3, 4, row.number)
        self._add_texts(reason, _JSONB + json.dumps([*row.cells, *row.overflow]))

    def flush(self) -> None:
        batch = io.BytesIO(b"".join([_START, self._rows, _END]))
        with connection.cursor() as cursor, connection.wrap_database_errors:
            cursor.copy_expert(f"COPY pg_temp.{self._table} FROM STDIN (FORMAT binary)", batch, 1 << 18)
        self._rows = bytearray()

    def _add_texts(self, *texts: str) -> None:
        rows = self._rows
        for text in texts:
            content = text.encode()
            rows += len(content).to_bytes(4)
            rows += content
        if len(rows) > _BATCH:
            self.flush()

"""Limits on export files. docs/site-records.md lists them for users."""

from dtbase.core.limits import EXPORT_FILE_BYTES, MEGABYTE
from dtbase.core.tables import TableLimits

FILE_BYTES = EXPORT_FILE_BYTES
WORKBOOK_BYTES = 200 * MEGABYTE
ROWS = 5_000_000
TABLE = TableLimits(FILE_BYTES, ROWS, workbook_memory=950 * MEGABYTE, workbook_bytes=WORKBOOK_BYTES)

HEADER_ROW = 1_000
HEADING = 150
ID = 100
ENTRY_TYPE = 100
ENTRY_TYPES = 1_000  # in one file
CODES = 2_000  # characters in one column of one row

"""Limits that pages, the API and file readers share. docs/formats.md lists them for users."""

MEGABYTE = 1024 * 1024

MODEL_FILE_BYTES = 50 * MEGABYTE
REFERENCE_FILE_BYTES = 200 * MEGABYTE
EXPORT_FILE_BYTES = 4_000 * MEGABYTE  # of a plant's records
# The margin lets a file just over its limit reach the page that explains the limit.
REQUEST_BYTES = EXPORT_FILE_BYTES + 56 * MEGABYTE
PDF_BYTES = 100 * MEGABYTE
STORED_VALUE_BYTES = 255 * MEGABYTE  # of one column of a row, such as the inputs of a result

NAME = 200  # of a project, model, factor, state, keyword or tag
TITLE = 2_000
TEXT = 20_000  # a statement, memo, definition, comment or reason
PAGE = 100
LEVEL = 30

STATES = 100
KEYWORDS = 500
FACTORS = 5_000
LINKS = 20_000
ENTRIES = 100_000
TABLE_CELLS = 1_000_000

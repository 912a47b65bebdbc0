"""Reads a plant's export of records, in any format that `dtbase.core.tables` reads. Imports no Django."""

from sitedata.exports._cautions import changed_columns, doubtful_columns
from sitedata.exports._columns import Columns, Layout
from sitedata.exports._dates import DATE_ORDERS
from sitedata.exports._opening import Export, open_export, texts
from sitedata.exports._returned import ADDED_HEADINGS, SUPERSEDED, is_returned
from sitedata.exports._rows import Entry, Rejected, RowReader, record_key, tidy_entry_type

__all__ = [
    "ADDED_HEADINGS",
    "DATE_ORDERS",
    "SUPERSEDED",
    "Columns",
    "Entry",
    "Export",
    "Layout",
    "Rejected",
    "RowReader",
    "changed_columns",
    "doubtful_columns",
    "is_returned",
    "open_export",
    "record_key",
    "texts",
    "tidy_entry_type",
]

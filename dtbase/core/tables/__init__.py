"""The one reader of users' tables: CSV, TSV, Excel, OpenDocument and HTML, gzipped or not. Imports no Django."""

from dtbase.core.tables._markup import is_markup_table
from dtbase.core.tables._merged import join_merged
from dtbase.core.tables._reader import is_workbook, read_table
from dtbase.core.tables._text import FILLER, near_key, note_doubtful_breaks, searchable, without_markup
from dtbase.core.tables._values import (
    DAY_ZERO,
    NoHeaderError,
    Remark,
    Row,
    RowNotes,
    SheetChoiceError,
    Table,
    TableLimits,
    column_letter,
)

__all__ = [
    "DAY_ZERO",
    "FILLER",
    "NoHeaderError",
    "Remark",
    "Row",
    "RowNotes",
    "SheetChoiceError",
    "Table",
    "TableLimits",
    "column_letter",
    "is_markup_table",
    "is_workbook",
    "join_merged",
    "near_key",
    "note_doubtful_breaks",
    "read_table",
    "searchable",
    "without_markup",
]

"""Rows that are no records, rows that were cut or run together, and the sound rows that look like them."""

import gzip
import struct
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.tables import DAY_ZERO, TableLimits, read_table
from dtbase.core.tables._day_zero import day_zero
from tests.dtbase.core.workbooks import zipped

LIMITS = TableLimits(file_bytes=MEGABYTE, rows=1_000)
START = "Id,Date,Unit,Text\nAR-1,2023-01-05,1,Pump seal leaks\nAR-2,2023-01-06,2,Fan belt worn\nAR-3,2023-02-01,1,Hot\n"


def read(text):
    table = read_table(text.encode(), LIMITS)
    return [row.cells for row in table.records()], list(table.notes)


@pytest.mark.parametrize(
    "row",
    [
        *("AR-4,2023-03-01,1,", "AR-4,2023-03-01", "AR-4,,,", "AR-4", "WO7,,,", "\nAR-4,,,", "pending,2023-03-01,,"),
        *(",,,Text without an id", "AR-4,2023-03-01,1,Total", "AR-4,--,--,--", "AR-4,,,(5 rows)"),
    ],
)
def test_a_sparse_record_is_a_record(row):
    rows, notes = read(START + row)
    assert (len(rows), rows[2][3], notes) == (4, "Hot", [])


@pytest.mark.parametrize(
    "row",
    [
        *("Total,,4,", "Grand total:,3,4,", ",,4,", ",,,3 records", "Total: 3", "=====", "Confidential"),
        *("Generated on,2023-04-01,,", "3 rows selected.", "(3 row(s) affected)", "Page 1 of 1,,,"),
    ],
)
def test_what_is_no_record_is_named(row):
    rows, [note] = read(START + row)
    assert (len(rows), rows[2][3], note.endswith("were not counted: row 5.")) == (3, "Hot", True)


def test_a_heading_between_groups_joins_no_narrative():
    rows, [note] = read(START.replace("AR-3", "February\nAR-3"))
    assert ([cells[3] for cells in rows], note[-6:]) == (["Pump seal leaks", "Fan belt worn", "Hot"], "row 4.")


def test_the_rest_of_the_last_narrative_is_joined_to_it():
    assert read(f"{START}to the touch\n")[0][2][3] == "Hot\nto the touch"


def test_a_rest_that_is_as_wide_as_a_record_is_doubted():
    rows, [note] = read(START.replace("worn", "worn\nas were pulley, key, shaft, and guard"))
    assert (len(rows), "taken as records" in note, note[-6:]) == (4, True, "row 4.")


def test_a_table_of_texts_alone_loses_none():
    assert read("Text\nTotal\nPage 3\n\nConfidential\n") == ([("Total",), ("Page 3",), ("Confidential",)], [])


def test_a_state_may_be_called_total():
    assert len(read("Loss,Shift,Failures,Trials\nPartial,1,0,5\nTotal,2,1,9\nPartial,2,1,9\n")[0]) == 3


def test_whole_rows_within_quotation_marks_stay_one_cell_where_that_may_be_meant():
    rows, [note] = read(START.replace("Pump", '"Pump').replace("worn", 'worn"'))
    assert (len(rows), "seems to hold whole rows" in note, note[-6:]) == (2, True, "row 2.")


def test_lines_with_commas_in_a_quoted_cell_need_no_word():
    rows, notes = read(f'{START}AR-4,2023-03-01,1,"Steps:\n1, open, close, 2 times"\n')
    assert (rows[3][3], notes) == ("Steps:\n1, open, close, 2 times", [])


def test_a_backslash_at_the_end_of_a_quoted_cell_is_text():
    rows, notes = read(f'{START}"AR-4","2023-03-01","1","See C:\\logs\\"\n"AR-5","2023-03-02","1","x"\n')
    assert (rows[3][3], len(rows), notes) == ("See C:\\logs\\", 5, [])


def test_backslash_quotes_in_a_cell_of_several_lines():
    rows, _ = read(f'{START}AR-4,2023-03-01,1,"A 2\\" pipe\nof \\"B\\""\nAR-5,2023-03-02,1,"x"\n')
    assert [cells[3] for cells in rows[3:]] == ['A 2" pipe\nof "B"', "x"]


def test_many_rows_are_named_by_the_first_ten():
    assert read(START + "-----\n" * 12)[1] == [
        "Rows of dashes were not counted: rows 5, 6, 7, 8, 9, 10, 11, 12, 13, 14 and 2 more."
    ]


def test_a_gzipped_table_has_the_limits_of_what_it_holds():
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_table(gzip.compress(START.encode() * 20_000), LIMITS)
    with pytest.raises(InputError, match="workbook is larger than the limit"):
        read_table(gzip.compress(b"<html>" + b" " * 9_000), replace(LIMITS, workbook_bytes=5_000))


def test_each_kind_of_workbook_says_when_its_days_start():
    xls = Path(__file__).with_name("example.xls").read_bytes()
    mode_1900, mode_1904 = (struct.pack("<HHH", 0x22, 2, flag) for flag in (0, 1))
    ods = '<table:null-date table:date-value="1904-01-01"/>'
    in_1904 = [
        xls.replace(mode_1900, mode_1904),
        zipped({"content.xml": ods}),
        zipped({"xl/workbook.bin": b"\x83\x01\x00\x99\x01\x04\x21\x00\x01\x00"}),
    ]
    in_1900 = [xls, zipped({"content.xml": ""}), zipped({"xl/workbook.bin": b"\x99\x01\x04\x20\x00\x01\x00"})]
    assert [day_zero(each) for each in (*in_1904, *in_1900)] == [date(1904, 1, 1)] * 3 + [DAY_ZERO] * 3

"""Web pages and Excel 2003 XML as tables."""

from datetime import date

import pytest

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError
from dtbase.core.tables import SheetChoiceError, TableLimits, is_markup_table, read_table
from tests.dtbase.core.workbooks import html_table, xml_2003

LIMITS = TableLimits(file_bytes=MEGABYTE, rows=1_000)
ROWS = [("id", "text"), ("1", "one"), ("2", "two")]


def opened(text, encoding="utf-8", **options):
    return read_table(text.encode(encoding), LIMITS, header_score=lambda row: int("id" in row), **options)


def cells(table):
    return [row.cells for row in (table.header, *table.records())]


def test_a_cell_holds_what_a_browser_shows():
    page = """<HTML><style>td { color: red }</style><TABLE><TR><TH>id<TH>text
    <TR><TD>1<TD>Müller &amp;
       <b>s</b>on<br>5&nbsp;&lt; 6<script>hidden()</script><!-- unseen -->
    <TR><TD>2<TD>Readings:<table><tr><td>hot<td>90</table></TABLE>"""
    table = opened(page, "cp1252")
    assert cells(table)[1:] == [("1", "Müller & son\n5 < 6"), ("2", "Readings:\nhot 90")]
    assert table.sheets == ("Table 1",)


def test_spans_are_merged_cells():
    page = """<table><tr><td>id<td>a<td>b<tr><td rowspan=2>1<td colspan=2>wide<tr><td>x<td>y<tr><td>2<td>z</table>"""
    rows = [(row.cells, row.merged) for row in opened(page).rows]
    assert rows == [(("1", "wide", ""), ()), (("1", "x", "y"), (0,)), (("2", "z", ""), ())]


def test_a_report_in_pages_within_a_layout_is_one_table():
    pages = html_table(ROWS[:2]) + html_table([ROWS[0], ROWS[2]])
    assert cells(opened(html_table([["Logo", "Monthly report"], [pages]]))) == ROWS


def test_of_two_fitting_tables_a_person_chooses():
    page = html_table(ROWS) + html_table([("id", "action"), ("1", "mend")])
    with pytest.raises(SheetChoiceError, match="“Table 1”, “Table 2”"):
        opened(page)
    assert cells(opened(page, sheet="table 2"))[1] == ("1", "mend")


def test_a_page_that_was_cut_short_is_doubted():
    assert "cut short" in opened(html_table(ROWS)[:-20]).warnings[0]


def test_excel_2003_positions_merges_dates_and_comments():
    rows = [
        ("id", "day", "text"),
        (
            '<Cell ss:MergeDown="1"><Data ss:Type="Number">7</Data></Cell>',
            '<Cell><Data ss:Type="DateTime">2023-05-02T00:00:00.000</Data></Cell>',
            '<Cell><ss:Data ss:Type="String">a <B>b</B>&#10;c</ss:Data><Comment><ss:Data>no</ss:Data></Comment></Cell>',
        ),
        ('<Cell ss:Index="3"><Data ss:Type="Error">#N/A</Data></Cell>',),
    ]
    table = opened(xml_2003(rows, before="<ExcelWorkbook><Date1904/></ExcelWorkbook>"))
    assert [(row.cells, row.merged) for row in table.rows] == [
        (("7", "2023-05-02", "a b\nc"), ()),
        (("7", "", "#N/A"), (0,)),
    ]
    assert (table.sheet, table.day_zero) == ("Data", date(1904, 1, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xml_2003(ROWS)[:-30], "Excel 2003 XML is damaged or cut short"),
        (xml_2003(ROWS).replace("<Workbook", '<!DOCTYPE a [<!ENTITY b "c">]><Workbook', 1), "XML"),
        (xml_2003([['<Cell ss:Index="9999999"/>']]), "limit of 2,000 columns"),
        ("<html><p>Please sign in", "web page or XML without a table"),
    ],
    ids=range(4),
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


@pytest.mark.parametrize(
    "start", ['<?xml version="1.0"?><BIF><TABLE>0.5</TABLE>', "id,text\n1,<table><td>x", "<5,>5\n1,2"]
)
def test_other_files_are_not_taken_for_web_pages(start):
    assert not is_markup_table(start)

"""One export, saved in many untidy ways. The command and an upload must both find the same four records in it."""

import base64
import gzip
import io
import json
from datetime import date

import pytest
import xlsxwriter
from django.core.management import call_command

from causalmodels.services.factors import update_factor
from sitedata.selectors.records import counted_records
from sitedata.services.records import create_source
from tests.building import change
from tests.dtbase.core.workbooks import html_table, xlsx, xml_2003
from tests.shared import shared
from tests.sitedata.exporting import load, table
from tests.sitedata.searching import count, mine

HEADINGS = ("Id", "Date", "Description")
MAPPING = {"id": "Id", "date": "Date", "text": ["Description"]}
# Two mention staffing, and one the briefing. The last has no text, and counts all the same.
ROWS = [
    ("AR-11", "2023-05-02", "Maintenance was short staffed so no briefing took place"),
    ("AR-12", "2023-05-09", "Fan belt found worn"),
    ("AR-13", "2023-06-20", "Chemistry is short staffed this week"),
    ("AR-14", "2023-07-01", ""),
]
RIGHT = (4, 2, 1)
CSV = table(*ROWS, headings=HEADINGS).decode().replace("\r", "")
TSV = CSV.replace(",", "\t")
PAGE = f"<html><body><h1>Action requests</h1>{html_table([HEADINGS, *ROWS])}</body></html>"
MODEL = {
    "format": "dtbase-model",
    "version": 1,
    "target": "Briefing",
    "factors": [{"name": "Staffing", "keywords": ["short staffed"]}, {"name": "Briefing", "keywords": ["briefing"]}],
}


def with_actions(*merged_columns):
    """The first record takes three rows, one for each of its actions."""

    def merge(sheet):
        for column in merged_columns:
            sheet.merge_range(1, column, 3, column, ROWS[0][column])

    actions = [(*ROWS[0], "Call in"), (None, None, None, "Coach"), (None, None, None, "Review")]
    return xlsx(merge, Data=[(*HEADINGS, "Action"), *actions, *ROWS[1:]])


def in_1904():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        for number, (label, day, text) in enumerate(ROWS, 1):
            sheet.write_row(number, 0, [label, (date.fromisoformat(day) - date(1904, 1, 1)).days, text])
    return file.getvalue()


def web_archive(page):
    return (
        'MIME-Version: 1.0\r\nContent-Type: multipart/related;\r\n\tboundary="next"\r\n\r\n--next\r\n'
        "Content-Transfer-Encoding: base64\r\nContent-Type: text/html\r\n\r\n"
        f"{base64.encodebytes(page.encode()).decode()}\r\n--next--\r\n"
    )


# Each with the end of the warning or the reason that must name the rows; None where nothing needs saying.
FILES = {
    "clean": (CSV, None),
    "last empty cell left off": (CSV.replace("07-01,", "07-01"), None),
    "merged record": (with_actions(0, 1, 2), "rows 3, 4."),
    "merged id": (with_actions(0), "rows 3, 4."),
    "merged text": (with_actions(2), "rows 3, 4."),
    "1904": (in_1904(), None),
    "stray quotes": (TSV.replace("Maint", '"Maint').replace("this week", 'on line 6"'), "row 2."),
    "rich text": (
        CSV.replace("is short staffed", "is <i>short</i>&nbsp;staffed").replace("Fan", "<p id=briefing>Fan"),
        None,
    ),
    "escaped breaks": (CSV.replace("short staffed", "short_x000D_staffed"), None),
    "backslash n": (CSV.replace("short staffed", "short\\nstaffed").replace("no b", "no\\r\\nb"), None),
    "footer": (CSV + "\nAction requests of 2023\nPrinted on July 3, 2023\n(4 rows)\n", "rows 7, 8, 9."),
    "footer in a workbook": (xlsx(Data=[HEADINGS, *ROWS, ["Plant confidential"]]), "row 6."),
    "total": (CSV + "Total,4,\n", "row 6."),
    "dashes": (CSV.replace("Description\n", "Description\n-----,----,------\n"), "row 2."),
    "headings again": (CSV.replace("AR-13", "Page 1 of 2\nId,Date,Description\nAR-13"), "row 5."),
    "bare break": (CSV.replace("was short staffed so", "was short\nstaffed, sadly\n\nso"), None),
    "bare break with a comma": (CSV.replace(" staffed so", "\nstaffed, so"), "row 3."),
    "bare break in a middle column": (
        table(*[(a, c, b) for a, b, c in ROWS], headings=("Id", "Description", "Date")).replace(b"short ", b"short\n"),
        "rows 3, 6.",
    ),
    "backslash quotes": (CSV.replace("Fan belt found worn", '"Fan \\"B\\", belt 3\\", worn"'), "row 3."),
    "web page": (PAGE, None),
    "web page in UTF-16": (PAGE.encode("utf-16"), None),
    "part of a web page": (f"<div>{html_table([HEADINGS, *ROWS])}</div>", None),
    "web archive": (web_archive(PAGE), None),
    "Excel 2003 XML": (xml_2003([HEADINGS, *ROWS]), None),
    "gzip": (gzip.compress(CSV.encode()), None),
    "gzipped workbook": (gzip.compress(xlsx(Data=[HEADINGS, *ROWS])), None),
}


@pytest.fixture
def both_ways(cast, work, draft, tmp_path, capsys):
    """Gives the counts, which must agree, the command's warnings, and the upload."""
    change(update_factor, draft.staffing, cast.analyst, keywords=["short staffed"])
    change(update_factor, draft.target, cast.analyst, keywords=["briefing"])
    (tmp_path / "model.json").write_text(json.dumps(MODEL))

    def run(content):
        content = content.encode() if isinstance(content, str) else content
        (tmp_path / "export.xls").write_bytes(content)
        call_command(
            "mine", *(str(tmp_path / name) for name in ("model.json", "export.xls")), "--text", "Description", "--json"
        )
        printed = capsys.readouterr()
        report = json.loads(printed.out)
        source = create_source(actor=cast.admin, project=cast.project, name="CAP")
        upload = load(cast, work, source, content, MAPPING)
        mine(work)
        counts = (upload.new, count(draft.staffing, source).mentions, count(draft.target, source).mentions)
        assert counts == (report["entries"], report["mentions"]["Staffing"], report["mentions"]["Briefing"])
        return counts, printed.err, upload

    return run


@pytest.mark.parametrize("name", FILES)
def test_the_command_and_an_upload_find_the_same_records(both_ways, name):
    content, named_rows = FILES[name]
    counts, warnings, upload = both_ways(content)
    assert counts == RIGHT
    assert [str(each.date) for each in counted_records(upload.source)] == [day for _, day, _ in ROWS]
    if named_rows:
        assert f": {named_rows}" in warnings
        assert upload.rejected or any(each.endswith(named_rows) for each in upload.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("merged-rows.xlsx", "stray-quotes.tsv", "rich-text.csv", "escaped-breaks.csv", "backslash-n.csv"),
        *("dates-1904-plain.xlsx", "footer.csv", "total-row.csv", "dashes.csv", "bare-break.csv", "backslash.csv"),
        *("web-archive.xls", "web-page.xls", "xml-2003.xls"),
    ],
)
def test_other_peoples_files(both_ways, name):
    counts, _, upload = both_ways(shared(f"faults/{name}").read_bytes())
    assert (counts, counted_records(upload.source).first().date) == ((5, 2, 2), date(2024, 3, 14))

"""Untidy evidence sheets give the model of the tidy one."""

import gzip

import pytest

from causalmodels.engine.point import quantify
from causalmodels.exchange.files import read_model
from causalmodels.exchange.sheet import read_sheet
from tests.dtbase.core.workbooks import html_table, xlsx, xml_2003
from tests.shared import shared

ROWS = [
    ("Parent", "Child", "Title", "Year", "M1", "M2", "M3", "Statement"),
    ("Shift's pre-job", "Turnover", "Logs", "2019", "0.9", "0.6", "0.7", "Logs help"),
    ("Shift's pre-job", "Turnover", "Nights", "2021", "0.5", "0.3", "0.8", "Nights hurt"),
    ("Tools", "Turnover", "Boards", "2012", "0.7", "0.4", "0.6", "Boards help"),
]
TSV = "".join("\t".join(row) + "\n" for row in ROWS)


def entries(content):
    warnings = []
    spec = read_sheet(content.encode() if isinstance(content, str) else content, "Sheet", warnings)
    return [(link.cause, entry.strength.point) for link in spec.links for entry in link.evidence.entries], warnings


def merged(*columns):
    def merge(sheet):
        for column in columns:
            sheet.merge_range(3, column, 4, column, ROWS[3][column])

    return xlsx(merge, Data=[*ROWS, [None] * 7 + ["Also at night"]])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (TSV.replace("'s pre-job\tTurnover\tNights", "’s pre–job.\tTurnover\tNights"), "letter case or punctuation"),
        (TSV.replace("Logs help", '"Logs help').replace("hurt", 'hurt"'), "kept as text: row 2."),
        (TSV + "\nCompiled by the PRA group\n", "were not read: 6."),
        (merged(*range(7)), "counts once: row 5."),
        (html_table(ROWS), ""),
        (xml_2003(ROWS), ""),
        (gzip.compress(TSV.encode()), ""),
    ],
    ids=range(7),
)
def test_each_entry_counts_once(content, warning):
    found, warnings = entries(content)
    assert found == [("Shift's pre-job", 0.6), ("Shift's pre-job", 0.3), ("Tools", 0.4)]
    assert warning in warnings[0] if warning else not warnings


def test_rows_under_a_merged_cause_are_entries_of_their_own():
    found, _ = entries(xlsx(lambda sheet: sheet.merge_range("A2:A3", ROWS[1][0]), Data=ROWS))
    assert len(found) == 3


@pytest.mark.parametrize("name", ["sheet.csv", "near-names.csv", "stray-quotes-sheet.tsv"])
def test_other_peoples_sheets(name):
    spec = read_model(shared(f"faults/{name}").read_bytes(), name).spec
    result = quantify(spec.official())
    assert result.target.probability == pytest.approx(0.403993, abs=1e-6)

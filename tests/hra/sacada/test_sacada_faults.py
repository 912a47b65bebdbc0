"""Merged cells, near spellings and footers in SACADA data."""

import gzip
import json

import pytest
from django.core.management import call_command

from dtbase.core.calculations import by_versions
from hra.sacada.reading import read_cached, read_data
from tests.dtbase.core.workbooks import xlsx
from tests.shared import shared

HEADER = ("Place", "Load", "UNSAT#", "Opportunity#", "Comment")
ROWS = [("Side panel", "Heavy", 2, 30, "a"), ("Front", "Light", 1, 70, "b")]
NEAR = b"Place,Load,UNSAT#,Opportunity#\nSide panel,Heavy,2,30\nSide-panel,Heavy.,1,10\nFront,Light,1,60\n"


def merged(columns, below, header=HEADER, rows=ROWS):
    def merge(sheet):
        for column in columns:
            sheet.merge_range(1, column, 2, column, rows[0][column])

    return xlsx(merge, Data=[header, rows[0], below, *rows[1:]])


def test_merged_counts_are_added_once_and_old_releases_add_them_as_they_did():
    content = merged(range(4), [None] * 4 + ["more"])
    assert read_cached(content).counts() == (100, 3)
    with by_versions({}):
        assert read_cached(content).counts() == (130, 5)


def test_counts_under_merged_states_are_each_added():
    assert read_data(merged([0, 1], [None, None, 4, 9])).counts() == (109, 7)


@pytest.mark.parametrize(
    ("columns", "below", "counts", "warning"),
    [
        ([2, 3], ["Front", "Heavy"], (100, 3), "factors differ"),
        ([3], ["Front", "Heavy", 1], (130, 4), "Only one of the two counts"),
    ],
)
def test_a_doubtful_merge_is_named(columns, below, counts, warning):
    data = read_data(merged(columns, below))
    assert data.counts() == counts
    assert any(warning in each and each.endswith("row 3.") for each in data.warnings)


@pytest.mark.parametrize(("crew", "counts"), [(None, (2, 1)), ("C", (3, 2))])
def test_a_merged_rating_counts_once_for_each_crew(crew, counts):
    rows = [("A", "Heavy", "UNSAT", "a"), ("B", "Light", "SAT", "b")]
    content = merged([1, 2], [crew, None, None, "more"], ("Crew", "Load", "Rating", "Comment"), rows)
    assert read_data(content).counts() == counts


def test_near_spellings_are_one_state_and_either_names_it():
    data = read_data(NEAR)
    assert [factor.states for factor in data.factors] == [("", "Front", "Side panel"), ("", "Heavy", "Light")]
    assert (data.trials.tolist(), data.failures.tolist()) == ([40, 60], [3, 1])
    assert data.state("Load", "Heavy.") == data.state("Load", "heavy")
    assert "“Side-panel” as “Side panel”" in data.warnings[0]
    with by_versions({}):
        assert read_data(NEAR).trials.tolist() == [30, 10, 60]


def test_dashes_footers_and_gzip():
    content = NEAR.replace(b"#\nSide", b"#\n----,----,----,----\nSide") + b"\n(3 rows affected)\n"
    assert read_data(gzip.compress(content)).counts() == (100, 4)


@pytest.mark.parametrize("name", ["merged-counts", "near-states"])
def test_other_peoples_studies(name, capsys):
    call_command("hra", str(shared(f"faults/{name}.study.json")), "--json")
    assert json.loads(capsys.readouterr().out)["hep"] == pytest.approx(0.073356, abs=1e-6)

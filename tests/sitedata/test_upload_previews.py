"""The preview says what the import will do, and the file of rejected rows can be uploaded without harm."""

import gzip
import random

import pytest
from django.db import OperationalError, connection, transaction

from dtbase.core.tables import Row
from sitedata._copying import REFUSED, Copier
from sitedata.exports import Layout
from sitedata.selectors import previews
from sitedata.services import records
from tests.sitedata.exporting import MAPPING, allow, counted, draft_upload, load, table

NUMBERED = ("No.", "CR Number", "Date", "Description")
PLANT = ("Plant ID", "AR Number", "Due Date", "Origination Date", "Description")
REQUESTS = [("P1", f"AR{700 + n}", "2024-09-30", f"2024-03-{n + 1:02}", f"text {n}") for n in range(20)]


@pytest.fixture
def source(cast):
    return records.create_source(actor=cast.admin, project=cast.project, name="CAP")


def previewed(cast, source, content, **mapping):
    return previews.preview(draft_upload(cast, source, content), Layout.from_json(mapping) if mapping else None)


def numbered(month):
    rows = [(n, f"CR-{month}{n}", f"2024-0{month}-0{n}", f"text {month}{n}") for n in (1, 2, 3)]
    return table(*rows, headings=NUMBERED)


@pytest.mark.parametrize(
    ("content", "offered"),
    [
        (numbered(1), ("CR Number", "Date")),
        (table(*REQUESTS, headings=PLANT), ("AR Number", "Origination Date")),
        (table((1, "2024-01-01", "a"), (2, "2024-01-02", "b"), headings=("#", "Closed Date", "Text")), ("", "")),
    ],
    ids=range(3),
)
def test_the_id_and_date_that_are_offered(cast, source, content, offered):
    layout = previewed(cast, source, content).layout
    assert (layout.id, layout.date) == offered


def test_an_id_that_many_rows_share_is_seen_beforehand(cast, api, work, source):
    content = table(*REQUESTS, headings=PLANT)
    mapping = {"id": "Plant ID", "date": "Origination Date", "text": ["Description"]}
    address = f"/api/v1/record-uploads/{draft_upload(cast, source, content).pk}/preview/"
    found = api(cast.admin).post(address, {"mapping": mapping}, format="json").json()
    assert found["counts"] == {
        "rows": 20,
        "ids": 1,
        "new": 1,
        "changed": 0,
        "unchanged": 0,
        "repeated": 0,
        "rejected": 19,
    }
    assert found["complete"] and "only 1 different id in 20 rows" in found["warnings"][0]
    assert load(cast, work, source, content, mapping).rejected == 19


def test_another_id_column_and_ids_that_overwrite_are_warned_of(cast, work, source):
    by_row = {"id": "No.", "date": "Date", "text": ["Description"]}
    load(cast, work, source, numbered(1), by_row)
    again = previewed(cast, source, numbered(2))
    assert again.forecast.changed == 3
    assert "only numbers the rows" in again.warnings[0] and "another date and another text: 3" in again.warnings[1]
    other = previewed(cast, source, numbered(2), **by_row | {"id": "CR Number"})
    assert "taken from “CR Number”, and last time from “No.”" in other.warnings[0]


def test_the_preview_and_the_import_agree_on_any_file(cast, work, source):
    chance = random.Random(3)
    for _ in range(8):
        days = ["2024-03-01"] * 6 + ["soon"]
        rows = [
            (chance.randrange(9), chance.choice(days), chance.choice("AaB"), chance.choice("xy")) for _ in range(12)
        ]
        forecast = previewed(cast, source, table(*rows), **MAPPING).forecast
        upload = load(cast, work, source, table(*rows))
        for name in ("rows", "new", "changed", "unchanged", "repeated", "rejected"):
            assert getattr(forecast, name) == getattr(upload, name), name


def test_a_large_gzipped_file_is_previewed_by_its_start_and_imported_on_the_slow_queue(cast, work, source):
    content = gzip.compress(table(*[(f"CR{n}", "2024-01-01", "CR", "word " * 500) for n in range(1_500)]))
    found = previewed(cast, source, content)
    assert (found.forecast.new, found.complete, found.warnings) == (1_000, False, ())
    upload = load(cast, work, source, content)
    assert (upload.new, upload.job.kind) == (1_500, "import-many-records")


def test_uploading_the_rejected_rows_undoes_no_correction_and_adds_no_apostrophe(cast, api, work, source):
    rows = [("A1", "2024-01-05", "CR", "wrong"), ("A1", "2024-01-05", "CR", "corrected"), ("A2", "soon", "CR", "- low")]
    upload = load(cast, work, source, table(*rows))
    allow(cast, cast.admin)
    address = f"/api/v1/record-uploads/{upload.pk}/rejected/"
    rejected, superseded = (b"".join(api(cast.admin).get(address + query)) for query in ("", "?superseded=true"))
    assert (b"'- low" in rejected, b"wrong" in rejected, b"wrong" in superseded) == (True, False, True)
    # Earlier versions wrote both kinds of row to one file.
    both = rejected.replace(b"soon", b"2024-01-06") + superseded.partition(b"\n")[2]
    assert load(cast, work, source, both, mapping=None).rejected == 1
    assert counted(source) == {"A1": "corrected", "A2": "- low"}


def test_what_postgres_says_of_a_failed_copy_quotes_no_cell(db):
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TEMPORARY TABLE refused ({REFUSED})")
        cursor.execute(
            "CREATE FUNCTION pg_temp.stop() RETURNS trigger LANGUAGE plpgsql AS"
            " $$ BEGIN PERFORM pg_cancel_backend(pg_backend_pid()); PERFORM pg_sleep(5); RETURN NEW; END $$;"
            "CREATE TRIGGER stop BEFORE INSERT ON refused FOR EACH ROW EXECUTE FUNCTION pg_temp.stop()"
        )
    copier = Copier("refused")
    copier.add_refusal(Row(2, ("Operator slept",)), "A reason.")
    with pytest.raises(OperationalError, match="COPY refused, line 1") as caught, transaction.atomic():
        copier.flush()
    assert "slept" not in str(caught.value)

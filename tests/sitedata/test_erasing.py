"""A confidential column that was chosen as the entry type: the warning, withdrawing, and erasing."""

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection, transaction

from dtbase.core import history
from sitedata.exports import Layout
from sitedata.models.records import Record
from sitedata.selectors import previews
from sitedata.selectors.records import source_digest
from sitedata.services import records
from sitedata.services.erasing import erase_upload
from tests.building import change, fresh
from tests.sitedata.exporting import MAPPING, allow, counted, draft_upload, load, table

TITLE = "Jones slept on watch"
KEPT = ("A1", "2024-01-05", "", "pump")
EXPORT = table(KEPT, ("A2", "2024-01-06", TITLE, "Jones again"), ("A3", "soon", "", "Jones once more"))


@pytest.fixture
def source(cast):
    return records.create_source(actor=cast.admin, project=cast.project, name="CAP")


@pytest.fixture
def withdrawn(cast, work, source):
    load(cast, work, source, table(KEPT))
    return change(records.update_upload, load(cast, work, source, EXPORT), cast.admin, withdrawn=True)


def tables_that_hold(word):
    found = []
    with connection.cursor() as cursor:
        for name in connection.introspection.table_names():
            cursor.execute(f"SELECT count(*) FROM {name} t WHERE t::text ILIKE %s", [f"%{word}%"])
            found += [name] * bool(cursor.fetchone()[0])
    return found


def test_the_preview_warns_of_titles_as_entry_types(cast, source):
    [warning] = previews.preview(draft_upload(cast, source, EXPORT), Layout.from_json(MAPPING)).warnings
    assert "Every member of the project sees entry types" in warning and "Jones" not in warning


def test_withdrawing_hides_the_entry_type_from_those_who_may_not_read(cast, pages, api, source, withdrawn):
    record = Record.objects.get(key="A2")

    def shown(user):
        page = pages(user).get(record.get_absolute_url()).text + pages(user).get(source.get_absolute_url()).text
        found = api(user).get("/api/v1/records/", {"entry_type": TITLE}).json()["results"]
        return TITLE in page, TITLE in api(user).get("/api/v1/records/").text, bool(found)

    allow(cast, cast.analyst)
    assert (shown(cast.viewer), shown(cast.analyst)) == ((False,) * 3, (True,) * 3)
    change(records.update_upload, withdrawn, cast.admin, withdrawn=False)
    assert shown(cast.viewer) == (True,) * 3


def test_erasing_leaves_the_text_in_no_table_and_moves_no_count(cast, pages, source, withdrawn):
    digest = source_digest(source)
    assert len(tables_that_hold("Jones")) == 4
    values = {"version": withdrawn.version, "reason": "It names a person."}
    page = pages(cast.admin).post(f"/record-uploads/{withdrawn.pk}/erase/", values, follow=True)
    assert "The text of 1 of its 2 records" in page.text
    assert (tables_that_hold("Jones"), counted(source), source_digest(source)) == ([], {"A1": "pump"}, digest)
    line = history.of(withdrawn).first()
    assert (line.actor, line.action, line.reason[:18]) == (cast.admin, "erased", "It names a person.")
    assert "has erased" in pages(cast.viewer).get(Record.objects.get(key="A2").get_absolute_url()).text
    with pytest.raises(ValidationError, match="cannot count again"):
        change(records.update_upload, fresh(withdrawn), cast.admin, withdrawn=False)


def test_ids_can_go_too_and_the_file_can_be_uploaded_anew(cast, api, work, source, withdrawn):
    values = {"version": withdrawn.version, "reason": "Wrong columns.", "ids": True}
    assert api(cast.admin).post(f"/api/v1/record-uploads/{withdrawn.pk}/erase/", values, format="json").json()["erased"]
    assert sorted(Record.objects.values_list("label", flat=True)) == ["(erased)", "A1"]
    load(cast, work, source, EXPORT)
    assert counted(source) == {"A1": "pump", "A2": "Jones again"}


def test_text_that_two_uploads_hold_goes_with_the_second(cast, work, source, withdrawn):
    second = change(records.update_upload, load(cast, work, source, EXPORT), cast.admin, withdrawn=True)
    change(erase_upload, withdrawn, cast.admin, reason="Names.")
    assert Record.objects.get(key="A2").text == "Jones again"
    change(erase_upload, second, cast.admin, reason="Names.")
    assert tables_that_hold("Jones") == []


def test_erasing_needs_a_withdrawal_and_a_reason_and_opens_no_other_change(cast, source, withdrawn):
    with pytest.raises(ValidationError, match="Withdraw it first"):
        change(erase_upload, source.uploads.get(withdrawn=False), cast.admin, reason="Names.")
    with pytest.raises(ValidationError, match="Say why"):
        change(erase_upload, withdrawn, cast.admin, reason=" ")
    change(erase_upload, withdrawn, cast.admin, reason="Names.")
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        Record.objects.update(text="")

"""The load benchmark's check of the database finds what it is meant to find."""

from dataclasses import replace

from benchmarks import load_database
from benchmarks.load_analyst import Work, Write
from benchmarks.load_browser import Answer, _Page
from causalmodels.models import Entry
from causalmodels.services.entries import update_entry
from causalmodels.services.importing import import_model


def test_lost_writes_and_old_results_are_reported(cast, work, monkeypatch):
    for name, value in {"FACTORS": 10, "ENTRIES": 30, "_UNCITED": 1, "_WAITING": 1}.items():
        monkeypatch.setattr(load_database, name, value)
    type(cast.admin).objects.filter(pk=cast.admin.pk).update(is_superuser=True)
    spec = load_database.example(1)
    model = import_model(spec, actor=cast.admin, project=cast.project, origin="A test.", keep_reviews=True).model
    entries = list(Entry.objects.values_list("pk", "link", "reference"))
    entry = Entry.objects.first()
    update_entry(entry, actor=cast.analyst, version=1, statement="Mine", strength="likely")
    edit = Write("edit", cast.analyst.pk, entry.pk, 1, "Mine", "likely", acknowledged=True)

    def faults(*writes):
        known = Work(cast.project.pk, model.pk, [], {}, entries, [], [], [], [], [], writes=list(writes))
        return " ".join(load_database.faults(known))

    assert "no current official result" in faults(edit)
    work("quantify")
    assert faults(edit) == ""
    assert "Two edits of entry" in faults(edit, replace(edit, text="Theirs"))
    assert f"Entry {entry.pk} holds" in faults(replace(edit, acknowledged=False))
    for kind, word in (("add", "new entries"), ("comment", "comments"), ("approve", "approvals")):
        assert f"{word} are not the acknowledged ones" in faults(edit, replace(edit, kind=kind, text="Lost"))


def test_its_browser_can_follow_todays_page(cast, built, pages, work):
    def opened():
        url = built.model.get_absolute_url()
        return _Page(url, Answer(200, pages(cast.viewer).get(url).content, "", 0))

    entry = Entry.objects.first()
    update_entry(entry, actor=cast.analyst, version=entry.version, strength=0.123)
    page = opened()
    assert page.result_behind
    assert str(pages(cast.viewer).get(page.pulse).json()["stamp"]) == page.stamp
    work("quantify")
    assert not opened().result_behind

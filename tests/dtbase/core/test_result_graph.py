"""A new kind of result is one declaration and its calculation. Two toy kinds get everything else from the graph."""

from types import SimpleNamespace

import pytest
from django.db import connection, models
from django.dispatch import Signal
from django.test.utils import isolate_apps

from dtbase.core import jobs
from dtbase.core.calculations import Calculation, by_versions
from dtbase.core.database import snapshot
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from dtbase.core.results import Input, Revision, Rows, StandingKind, Subject, _kinds, catch_up

toy = SimpleNamespace()
HYPHENS = "A word with a hyphen was counted as one word."


def count_words(job):
    with snapshot():
        note = toy.Note.objects.get(pk=job.key)
    if note.text == "refuse":
        raise InputError("It broke.")
    text = note.text if toy.words.calculation.running < 2 else note.text.replace("-", " ")
    value = len(text.split())
    result = toy.words.unchanged(note.pk, value=value) or toy.Number(project_id=note.project_id, value=value)
    toy.meanwhile()
    toy.words.publish(Subject(note.pk, note.project_id), note.revision, result=result)


def price_words(job):
    with snapshot():
        revision, words = toy.price.asked.read(job.key), toy.Note.objects.get(pk=job.key).result.value
    result = toy.Number(project_id=job.project_id, value=10 * words)
    toy.price.publish(Subject(job.key, job.project_id), revision, result=result)


def declare(edited):
    toy.words = StandingKind(
        name="words",
        calculation=Calculation("words"),
        rows=(Rows(edited, lambda *, note, **_: [Subject(note.pk, note.project_id)]),),
        asked=Revision(toy.Note, "revision"),
        answered=Revision(toy.Note, "counted"),
        job="count-words",
        handler=f"{__name__}.count_words",
        queue="quick",
    )
    toy.price = StandingKind(
        name="price",
        calculation=Calculation("price"),
        inputs=(Input("words"),),
        asked=Revision(toy.Price, "revision", key="note"),
        answered=Revision(toy.Price, "priced", key="note"),
        job="price-words",
        handler=f"{__name__}.price_words",
        queue="slow",
    )


@pytest.fixture
def note(cast, work, monkeypatch):
    """A note of two words, counted and priced. Its tables go with the test's transaction."""
    with isolate_apps("dtbase.core"):

        class Table(models.Model):
            class Meta:
                abstract = True
                app_label = "core"

        class Number(Table):
            project_id = models.IntegerField()
            software = models.TextField()
            calculations = models.JSONField()
            value = models.IntegerField()

        class Note(Table):
            project_id = models.IntegerField()
            text = models.TextField()
            revision = models.IntegerField(default=0)
            counted = models.IntegerField(default=0)
            result = models.ForeignKey(Number, models.PROTECT, null=True)

        class Price(Table):
            note = models.IntegerField(unique=True)
            revision = models.IntegerField(default=0)
            priced = models.IntegerField(default=0)
            result = models.ForeignKey(Number, models.PROTECT, null=True)

    with connection.schema_editor() as editor:
        for table in (Number, Note, Price):
            editor.create_model(table)
    monkeypatch.setattr(_kinds, "_kinds", {})
    monkeypatch.setattr(jobs, "_kinds", {})
    toy.Number, toy.Note, toy.Price, toy.meanwhile = Number, Note, Price, lambda: None
    declare(edited := Signal())
    row = Note.objects.create(project_id=cast.project.pk)

    def write(text):
        Note.objects.update(text=text)
        edited.send(Note, note=row)

    write("a well-known")
    work()
    return SimpleNamespace(
        write=write,
        subject=Subject(row.pk, row.project_id),
        status=lambda: toy.price.status(row.pk),
        price=lambda: Price.objects.get().result.value,
    )


def test_a_change_travels_down_and_shows_at_once(note, work):
    assert (note.status().state, note.status().notice, note.price()) == ("current", "", 20)
    note.write("three short words")
    assert note.status().notice == "Updating: these numbers are from before the latest change"
    work("count-words")
    assert (toy.words.status(note.subject.key).state, note.status().state) == ("current", "behind")
    work()
    assert (note.status().state, note.price(), jobs.queue_of("price-words")) == ("current", 30, "slow")


def test_an_unchanged_result_stops_the_wave(note, work):
    note.write("other words")
    assert note.status().state == "behind"
    work()
    assert (note.status().state, Job.objects.filter(kind="price-words").count()) == ("current", 1)


def test_a_slow_old_run_cannot_replace_a_newer_result(note, work):
    def overtake():
        toy.meanwhile = lambda: None
        note.write("one")
        work()

    toy.meanwhile = overtake
    note.write("three short words")
    work()
    assert (note.status().state, note.price()) == ("current", 10)
    assert not toy.Number.objects.filter(value=3).exists()


def test_a_failure_shows_downstream_and_can_be_tried_again_from_there(note, work):
    note.write("refuse")
    work()
    status = note.status()
    assert (status.state, status.problem, status.own_failure) == ("failed", "It broke.", False)
    toy.Note.objects.update(text="mended")
    toy.price.try_again(note.subject)
    assert note.status().state == "behind"
    work()
    assert (note.status().state, note.price()) == ("current", 10)


def test_a_correction_reaches_stored_results_and_what_follows_from_them(note, work):
    catch_up()
    assert not Job.objects.filter(state="queued").exists()
    toy.words.calculation.corrections = (HYPHENS,)
    status = note.status()
    assert (status.state, status.corrections) == ("behind", (HYPHENS,))
    assert "from before a correction" in status.notice
    catch_up()
    work()
    assert (note.status().state, note.status().corrections, note.price()) == ("current", (), 30)
    assert toy.Note.objects.get().result.calculations == {"words": 2}


def test_a_calculation_knows_the_corrections_of_those_that_it_uses():
    reading = Calculation("reading", ("First.", "Second."))
    summing = Calculation("summing", uses=(reading,))
    assert summing.versions == {"reading": 3}
    assert [summing.corrected_since(stored) for stored in ({}, {"reading": 2}, {"reading": 3})] == [
        ["First.", "Second."],
        ["Second."],
        [],
    ]
    with by_versions({}):
        assert reading.running == 1
    assert reading.running == 3

from datetime import timedelta

import pytest
from django.utils import timezone

from causalmodels.services.factors import update_factor
from dtbase.core import health, jobs, pulse, waiting
from dtbase.core.models import Job
from evidence.services import imports
from sitedata.services import records
from tests.building import change
from tests.evidence.library import upload
from tests.sitedata.exporting import MAPPING, allow, draft_upload, table

OWN = "Waiting for its turn: the server is busy with the result of a model of this project."
OTHER = "Waiting for its turn: the server is busy with other work."


def running(kind, project):
    return Job.objects.create(kind=kind, key=999_999, project=project, state="running")


def let_time_pass():
    Job.objects.update(created_at=timezone.now() - timedelta(hours=1))


def import_references(cast):
    file = upload("TY  - JOUR\nTI  - An example\nAU  - Example A.\nER  - \n")
    return imports.start_import(actor=cast.analyst, project=cast.project, file=file), "reference-imports"


def import_records(cast):
    allow(cast, cast.admin)
    source = records.create_source(actor=cast.admin, project=cast.project, name="CAP")
    sent = draft_upload(cast, source, table(("A1", "2024-01-05", "Initial", "A pump leaks.")))
    records.start_import(sent, actor=cast.admin, version=sent.version, mapping=MAPPING)
    sent.refresh_from_db()
    return sent, "record-uploads"


@pytest.mark.parametrize("start", [import_references, import_records])
def test_an_import_says_what_it_waits_for_but_not_whose_work_if_it_is_another_projects(cast, pages, api, start):
    health.beat("quick")
    started, route = start(cast)
    let_time_pass()

    def said():
        reason = api(cast.viewer).get(f"/api/v1/{route}/{started.pk}/").json()["waiting"]
        assert api(cast.viewer).get(f"/api/v1/jobs/{started.job_id}/").json()["waiting"] == reason
        assert (reason or "Waiting for the worker.") in pages(cast.viewer).get(started.get_absolute_url()).text
        return reason

    running("analyse", cast.project)  # on the other queue
    assert said() == ""
    running("quantify", cast.other_project)
    assert said() == OTHER
    running("quantify", cast.project)
    assert said() == OWN
    Job.objects.filter(pk=started.job_id).update(state="running")
    assert api(cast.viewer).get(f"/api/v1/{route}/{started.pk}/").json()["waiting"] == ""


def test_a_result_that_is_behind_says_why_once_it_has_waited(cast, built, pages):
    change(update_factor, built.staffing, cast.analyst, prior=0.6)
    Job.objects.update(created_at=timezone.now() + timedelta(hours=1))

    def page():
        return pages(cast.viewer).get(built.model.get_absolute_url()).text

    assert "Waiting for a" not in page()
    let_time_pass()
    assert "Waiting for a worker, but none is running." in page()
    running("import-records", cast.project)
    assert "busy with an import of records of this project." in page()


def test_open_pages_are_refreshed_when_the_reason_changes_and_only_then(cast, django_capture_on_commit_callbacks):
    announcer = waiting.Announcer()

    def refreshes():
        before = pulse.stamp(cast.project.pk)
        with django_capture_on_commit_callbacks(execute=True):
            announcer.announce()
        return pulse.stamp(cast.project.pk) > before

    job = jobs.enqueue("find-duplicates", cast.project.pk, project_id=cast.project.pk)
    ahead = running("analyse", cast.other_project)
    let_time_pass()
    assert [refreshes(), refreshes()] == [True, False]
    ahead.delete()
    Job.objects.filter(pk=job).update(state="running")
    assert [refreshes(), refreshes()] == [True, False]

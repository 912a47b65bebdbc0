from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from dtbase.core import health, jobs
from dtbase.core.models import Heartbeat, Job


def test_a_silent_worker_is_reported(cast, pages):
    for duty in health.DUTIES:
        health.beat(duty)
    call_command("health")
    assert "not running" not in pages(cast.admin).get("/server/").text
    Heartbeat.objects.filter(duty="slow").update(seen_at=timezone.now() - timedelta(minutes=5))
    assert pages(cast.admin).get("/server/").text.count("not running") == 1
    call_command("health", only="quick")
    with pytest.raises(CommandError, match="Not heard from: slow"):
        call_command("health")


def test_a_failed_job_can_be_run_again_and_its_cause_stays_within_its_project(cast, draft, pages, work):
    job = jobs.latest("quantify", draft.model.pk)
    Job.objects.update(state="failed", error="A confidential cause.")
    assert pages(cast.reviewer).get("/server/").status_code == 403
    assert "A confidential cause." in pages(cast.admin).get("/server/").text
    assert "A confidential cause." not in pages(cast.outsider).get("/server/").text
    pages(cast.outsider).post(f"/server/?job={job.pk}")
    work("quantify")
    assert jobs.latest("quantify", draft.model.pk).state == "done"
    assert f"?job={job.pk}" not in pages(cast.admin).get("/server/").text


def test_health_is_not_green_while_a_job_is_overdue(cast, draft, pages):
    for duty in health.DUTIES:
        health.beat(duty)
    job = Job.objects.filter(pk=jobs.latest("quantify", draft.model.pk).pk)
    job.update(state="running", due_at=timezone.now() + timedelta(hours=1))
    call_command("health")
    assert "stuck" not in pages(cast.admin).get("/server/").text
    job.update(due_at=timezone.now() - timedelta(hours=1))
    for options in ({}, {"only": "quick"}):
        with pytest.raises(CommandError, match=r"\(quantify\) is past its deadline"):
            call_command("health", **options)
    call_command("health", only="slow")
    page = pages(cast.admin).get("/server/").text
    assert (page.count("stuck on a job"), page.count("past its deadline")) == (1, 1)

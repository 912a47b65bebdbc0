"""Every database test runs on a throwaway embedded Postgres, with the same cast of people."""

import gc
from types import SimpleNamespace

import environ
import pytest
from django.conf import settings
from django.test import Client
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

from dtbase.cli import COLLECT_AFTER
from dtbase.core import jobs, projects
from dtbase.core.models import Job, Role, User
from tests import building, servers
from tests.database import copy_migrated_cluster
from tests.hostile.effort import TIMES

# These start first, so that the run does not end with one worker alone on one of them.
LONGEST = ("tests/browser/", "test_access.py", "test_containers.py", "test_stored_data.py", "test_serve.py", "hostile/")
# These run only with DTBASE_FUZZ above 1, which keeps the usual run within its 15 minutes on a slow machine.
LONG_RUN_ONLY = (
    "test_a_worker_killed_in_a_recomputation",
    "test_redis_restarts_empty",
    "test_postgres_crashes_under_both_workers_and_a_writer",
    "test_a_role_is_refused_just_where_the_table_says[admin]",
    "test_ids_of_another_project_in_a_query",
    "test_a_killed_install_starts_afresh",
    "test_a_copied_checkout_runs_its_own_code",
    "test_data_and_the_secret_survive_ctrl_c_and_a_kill",
)

gc.set_threshold(*COLLECT_AFTER)
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)  # marks before xdist reads them, and sorts after pytest-django has
def pytest_collection_modifyitems(items):
    """A file's tests share its fixtures, so one worker runs them. All browser tests share one server likewise."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("browser" if file.startswith("tests/browser/") else file))
        if TIMES == 1 and item.name.startswith(LONG_RUN_ONLY):
            item.add_marker(pytest.mark.skip(reason="slow: set DTBASE_FUZZ=2 to run it"))
    yield
    items.sort(key=lambda item: next((n for n, name in enumerate(LONGEST) if name in item.nodeid), len(LONGEST)))


@pytest.fixture(scope="session")
def django_db_modify_db_settings(tmp_path_factory, pytestconfig):
    """The test database starts as a copy of a migrated one, so Django finds no migration left to apply."""
    folder = tmp_path_factory.mktemp("postgres")
    if hasattr(pytestconfig, "cache"):  # -p no:cacheprovider takes it away
        copy_migrated_cluster(pytestconfig.cache.mkdir("postgres"), folder)
    with servers.postgres(folder) as url:
        database = settings.DATABASES["default"]
        database.update(environ.Env.db_url_config(url))
        database["TEST"]["TEMPLATE"] = database["NAME"]
        yield


@pytest.fixture(autouse=True)
def sent_jobs(monkeypatch, settings):
    """Jobs wait in their table until a test calls `work`. The browser and server tests have real workers."""
    from dtbase.celery import app

    sent = []
    monkeypatch.setattr(app, "send_task", lambda name, args, queue: sent.append((args[0], queue)))
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    return sent


@pytest.fixture
def work():
    """Run the queued jobs, and those that they queue; only the named kinds, if any are named."""

    def run(*kinds):
        queued = Job.objects.filter(state="queued", **({"kind__in": kinds} if kinds else {})).order_by("pk")
        while job := queued.first():
            jobs.run(job.pk)

    return run


@pytest.fixture
def cast(db):
    """`project` with one person in each role, and an `outsider` who is the admin of `other_project`."""
    people = {name: User.objects.create(username=name) for name in ("viewer", "analyst", "reviewer")}
    admin, outsider = (User.objects.create(username=name, is_superuser=True) for name in ("admin", "outsider"))
    project = projects.create_project(actor=admin, name="Example plant")
    for name in people:
        projects.add_member(actor=admin, project=project, username=name, role=Role(name))
    other_project = projects.create_project(actor=outsider, name="Another example plant")
    return SimpleNamespace(**people, admin=admin, outsider=outsider, project=project, other_project=other_project)


@pytest.fixture
def pages():
    """`pages(user)` is a client signed in as `user`."""

    def client_of(user):
        client = Client()
        client.force_login(user)
        return client

    return client_of


@pytest.fixture
def api():
    """`api(user)` is an API client that acts as `user`."""

    def client_of(user):
        client = APIClient()
        client.force_authenticate(user)
        return client

    return client_of


@pytest.fixture
def draft(cast):
    return building.briefing_model(cast)


@pytest.fixture
def built(cast, work):
    """The briefing model, approved and quantified."""
    model = building.approved_briefing_model(cast)
    work("quantify")
    return model

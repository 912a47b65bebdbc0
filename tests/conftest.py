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
from tests import building, servers, sets
from tests.database import copy_migrated_cluster

# These start first, so that the run does not end with one worker alone on one of them.
LONGEST = ("tests/browser/", "test_access.py", "test_containers.py", "test_stored_data.py", "test_serve.py", "hostile/")

gc.set_threshold(*COLLECT_AFTER)
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_configure(config):
    """A run that chooses no tests, by a path, -m, -k or --lf, is the quick set."""
    config.addinivalue_line("markers", "slow: left out of the quick set; tests/sets.py also applies it by folder")
    names_paths = config.args_source == pytest.Config.ArgsSource.ARGS
    if not (names_paths or config.option.markexpr or config.option.keyword or config.getoption("lf", False)):
        config.option.markexpr = "not slow"


@pytest.hookimpl(wrapper=True)  # marks before xdist reads them, and sorts after pytest-django has
def pytest_collection_modifyitems(items):
    """A file's tests share its fixtures, so one worker runs them. All browser tests share one server likewise."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group("browser" if file.startswith("tests/browser/") else file))
        if sets.lies_in_slow_place(item.nodeid):
            item.add_marker(pytest.mark.slow)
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

"""Requests that schemathesis draws from our own schema, valid and not, sent to the WSGI application by an admin."""

import random
import traceback
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import pytest
import schemathesis
from django.core import signals
from django.db import connection, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from dtbase.core import accounts
from dtbase.wsgi import application
from tests.hostile.effort import TIMES
from tests.test_access import ids  # noqa: F401 (a fixture)

# The kind of object that a parameter or field names, where that is not its name with an "s".
KINDS = {
    **dict.fromkeys(("cause", "effect", "target", "with", "without"), "factors"),
    **dict.fromkeys(("entry", "entries"), "entries"),
    **dict.fromkeys(("references", "merged_into"), "references"),
    "into": "models",
    "compared": "releases",
}


@pytest.fixture
def crashes():
    """The tracebacks of server errors."""
    found = []

    def note(**_):
        found.append(traceback.format_exc(-5))

    signals.got_request_exception.connect(note)
    yield found
    signals.got_request_exception.disconnect(note)


@contextmanager
def undone():
    """Each request meets the same objects. Its end must not close the connection that holds them."""
    with transaction.atomic(), mock.patch.object(connection, "close_if_unusable_or_obsolete"):
        yield
        connection.check_constraints()  # as a commit would
        transaction.set_rollback(True)


def made_real(value, known, chance, name=""):
    """`value` with most of its ids and versions replaced by real ones, so that requests get past the look-up."""
    if isinstance(value, dict):
        return {key: made_real(each, known, chance, key) for key, each in value.items()}
    if isinstance(value, list):
        return [made_real(each, known, chance, name) for each in value]
    real = known.get(KINDS.get(name, f"{name}s"))
    numeric = type(value) in (int, float) or (isinstance(value, str) and value.lstrip("-").isdigit())
    return type(value)(real) if real and numeric and chance.random() < 0.9 else value


def cases(operation, mode, count):
    drawn = []

    @seed(TIMES)
    @settings(max_examples=count, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(generation_mode=mode))
    def draw(case):
        drawn.append(case)

    try:
        draw()
    except Unsatisfiable:
        assert mode == GenerationMode.NEGATIVE  # nothing in the operation can be wrong
    return drawn


def test_no_request_is_a_server_error(cast, ids, api, crashes):  # noqa: F811
    schema = schemathesis.openapi.from_dict(SchemaGenerator().get_schema(public=True))
    operations = [each.ok() for each in schema.get_all_operations()]
    headers = {"Authorization": f"Bearer {accounts.create_token(actor=cast.admin, name='Example')[1]}"}
    chance, answers, accepted, faults = random.Random(TIMES), Counter(), set(), {}
    for operation in operations:
        kind = operation.path.split("/")[3]
        current = api(cast.admin).get(f"/api/v1/{kind}/{ids[kind]}/").json() if kind in ids else {}
        known = {**ids, "versions": current.get("version", 1)}
        for mode in GenerationMode:
            for case in cases(operation, mode, 2 * TIMES):
                case.query = made_real(case.query, known, chance)
                case.body = made_real(case.body, known, chance)
                if "{id}" in operation.path and (mode == GenerationMode.POSITIVE or chance.random() < 0.9):
                    case.path_parameters = {"id": ids[kind]}
                with undone():
                    status = case.call(app=application, headers=headers).status_code
                answers[status] += 1
                if status < 300:
                    accepted.add(operation.label)
                if status >= 500:
                    faults[operation.label] = f"{operation.label} {case.query} {case.body!r:.500}\n{crashes[-1:][0]}"
    print(f"{len(operations)} operations, {len(accepted)} accepted a request; {answers.total()} answers: {answers}")
    assert not faults, "\n".join(faults.values())
    assert len(accepted) > len(operations) / 2

import hashlib
import json
from dataclasses import replace

import pytest
from django.core.exceptions import FieldError
from django.db import IntegrityError, connection, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.engine_common import layered_model
from causalmodels.exchange.modelfile import to_document
from causalmodels.models import Entry, Kind, Result
from causalmodels.selectors.inputs import official_inputs
from causalmodels.services.entries import update_entry
from causalmodels.services.importing import import_model
from causalmodels.services.releases import create_release
from dtbase.core import jobs, limits, pieces
from dtbase.core.documents import digest_of
from dtbase.core.models.pieces import Piece
from dtbase.core.problems import InputError
from evidence.records import ReferenceRecord
from hra.models.risk import RiskResult
from tests.building import approve, change

SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=3), inner, max_size=4)
)


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 500)


@pytest.fixture
def model(cast, work, small_pieces):
    """Thirty factors, approved and quantified."""
    spec = layered_model(30, 5)
    keys = {entry.reference for link in spec.links for entry in link.evidence.entries}
    references = {key: ReferenceRecord(f"Example study {key}") for key in sorted(keys)}
    links = tuple(replace(link, status="approved") for link in spec.links)
    spec = replace(spec, links=links, references=references)
    imported = import_model(spec, actor=cast.admin, project=cast.project, origin="Example", keep_reviews=True)
    work("quantify")
    return imported.model


def edit(cast, work, place):
    entry = change(update_entry, Entry.objects.all()[place], cast.analyst, strength=0.123)
    work("quantify")
    return entry


def stored_characters():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT (SELECT sum(length(items::text)) FROM core_piece) + sum(length(inputs::text))"
            " FROM causalmodels_result WHERE kind = 'official'"
        )
        return cursor.fetchone()[0]


def test_the_digest_is_that_of_sorted_json_with_every_number_a_float():
    document = {"b": [{"year": 1999, "é": True}] * 60, "a": (1, Kind.SITE), "c": [Kind.SITE] * 50, "d": {10: 1, 9: 2}}
    works, kinds = ", ".join(['{"year": 1999.0, "\\u00e9": true}'] * 60), ", ".join(['"site"'] * 50)
    text = f'{{"a": [1.0, "site"], "b": [{works}], "c": [{kinds}], "d": {{"10": 1.0, "9": 2.0}}}}'
    assert pieces.digest_in_pieces(document) == hashlib.sha256(text.encode()).hexdigest()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(VALUES, min_size=1, max_size=4), VALUES)
def test_a_kept_text_never_hides_a_change(values, other):
    items = values * 300
    assert pieces.digest_in_pieces({"items": items}) == digest_of({"items": items})
    items[150] = other
    assert pieces.digest_in_pieces({"items": items}) == digest_of({"items": items})


def test_an_added_item_leaves_the_other_pieces_as_they_were(small_pieces):
    items = [{"id": number} for number in range(2_000)]
    before = pieces.cut(items)
    after = pieces.cut([*items[:700], {"id": "new"}, *items[700:]])
    assert [item for each in before for item in each.items] == items
    assert len(before) > 20
    assert len({each.fingerprint for each in after} - {each.fingerprint for each in before}) in (1, 2)


def test_approvals_add_little_and_every_result_stays_whole(cast, model, work, api):
    first = stored_characters()
    documents = [to_document(official_inputs(model)[0])]
    for place in (0, 50, 100):
        approve(cast, edit(cast, work, place).link)
        work("quantify")
        documents.append(to_document(official_inputs(model)[0]))
    assert stored_characters() - first < first / 3
    results = Result.objects.filter(kind="official").order_by("pk")
    assert list(results.values_list("inputs", flat=True)) == documents
    for result, document in zip(results, documents, strict=True):
        assert result.digest == digest_of(document)
        assert api(cast.viewer).get(f"/api/v1/results/{result.pk}/inputs/").json() == document
        shown = api(cast.viewer).get(f"/api/v1/results/{result.pk}/").json()
        assert len(shown["links"]) == len(document["links"])
        assert "$pieces" not in json.dumps(shown)


def test_a_release_of_a_replaced_result_computes_again(cast, model, work):
    release = create_release(actor=cast.reviewer, model=model, result=Result.objects.get(kind="official"), name="First")
    approve(cast, edit(cast, work, 0).link)
    jobs.enqueue("recompute", release.pk, project_id=cast.project.pk)
    work("quantify", "recompute")
    assert release.recomputations.get().differing == []


def test_a_preview_is_whole_and_leaves_no_piece_behind(cast, model, work):
    count = Piece.objects.count()
    edit(cast, work, 0)
    preview = Result.objects.get(kind="preview")
    assert preview.inputs["links"][0]["evidence"][0]["strength"] == 0.123
    assert digest_of(preview.inputs) == preview.digest
    assert Piece.objects.count() == count


def test_pieces_cannot_be_rewritten(model):
    for attempt in (lambda: Piece.objects.update(items=[]), lambda: Piece.objects.all().delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            attempt()


def test_a_risk_result_shares_its_models_within_its_own_project(cast, small_pieces):
    """A user's names and extra values may look like the mark of a stored list, and stay as they are."""
    mark = {"$pieces": [[["links"], [1]]]}
    large = {"links": [{"cause": str(number)} for number in range(500)], "extra": mark}
    document = {"models": [{"model": {"links": []}}, {"model": large}], "hfes": mark}
    counts = []
    for project in (cast.project, cast.project, cast.other_project):
        result = RiskResult.objects.create(project=project, inputs=document, data={}, trace={})
        counts.append(Piece.objects.count())
        assert result.inputs == RiskResult.objects.get(pk=result.pk).inputs == document
    assert len(large["links"]) == 500
    assert 0 < counts[0] == counts[1] == counts[2] / 2
    assert RiskResult.objects.values_list("inputs__hfes", flat=True).first() == mark


def risk_result(cast, links):
    document = {"models": [{"model": {"links": links}}]}
    return RiskResult.objects.create(project=cast.project, inputs=document, data={}, trace={})


def test_values_that_python_calls_equal_never_share_a_piece(cast, small_pieces):
    for value in (1, 1.0, True, "1", 0, 0.0, False, None):
        links = [{"id": number, "value": value} for number in range(200)]
        stored = RiskResult.objects.values("inputs").get(pk=risk_result(cast, links).pk)["inputs"]
        assert json.dumps(stored["models"][0]["model"]["links"]) == json.dumps(links)
    assert Piece.objects.count() >= 8 * 3


def test_the_limit_on_a_stored_value_holds_for_the_pieces_together(cast, small_pieces, monkeypatch):
    monkeypatch.setattr(limits, "STORED_VALUE_BYTES", 50_000)
    links = [{"memo": f"{number:1000}"} for number in range(60)]
    with pytest.raises(InputError, match="The risk result cannot be stored"), transaction.atomic():
        risk_result(cast, links)
    risk_result(cast, links[:40])
    assert Piece.objects.count() == 40


def test_a_lookup_inside_a_shared_list_is_refused_rather_than_finding_nothing():
    with pytest.raises(FieldError):
        Result.objects.values_list("data__links")
    with pytest.raises(FieldError, match="may be stored in pieces"):
        RiskResult.objects.filter(inputs__models__0__id=1)

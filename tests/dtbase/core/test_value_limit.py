import pytest
from django.db import transaction

from causalmodels.models import Link, Review
from causalmodels.selectors.results import outlook
from causalmodels.services import reviews
from causalmodels.services.entries import update_entry
from dtbase.core import jobs, limits
from dtbase.core.problems import InputError
from tests.building import BRIEFING_POOR, approve, change, entry, fresh, probability, reference, seen

LONG = "An example sentence. " * 900


@pytest.fixture
def wordy(cast, built, monkeypatch):
    """With the limit at 50,000 bytes, each entry can be stored, but not the link's three together."""
    monkeypatch.setattr(limits, "STORED_VALUE_BYTES", 50_000)
    sources = [reference(cast, f"Author{letter}, A.") for letter in "abc"]
    built.long = [entry(cast.analyst, built.link, source, 0.8, statement=LONG) for source in sources]
    return built


def test_a_result_that_is_too_large_fails_at_once_and_returns_when_the_model_shrinks(cast, wordy, work):
    work("quantify")
    assert jobs.latest("quantify", wordy.model.pk).attempts == 1
    shown = outlook(wordy.model, "preview")
    assert shown.state == "failed"
    assert "cannot be stored" in shown.problem
    assert probability(wordy.model) == pytest.approx(BRIEFING_POOR)
    change(update_entry, wordy.long[0], cast.analyst, statement="Short.")
    work("quantify")
    assert outlook(wordy.model, "preview").state == "current"


def test_a_review_that_is_too_large_is_refused_and_changes_nothing(cast, wordy):
    before = Review.objects.count()
    with pytest.raises(InputError, match="The review cannot be stored"):
        approve(cast, wordy.link)
    assert Review.objects.count() == before
    assert fresh(wordy.link).status != "approved"
    change(update_entry, wordy.long[0], cast.analyst, statement="Short.")
    reviews.approve_links(actor=cast.reviewer, links=seen(wordy.link))
    assert fresh(wordy.link).status == "approved"


def store(link, value):
    with transaction.atomic():
        Link.objects.filter(pk=link.pk).update(provenance=value)


def test_text_counts_by_its_bytes_and_not_by_its_escapes(draft, monkeypatch):
    monkeypatch.setattr(limits, "STORED_VALUE_BYTES", 1000)
    store(draft.link, ["安" * 320 + "'%s\\"])
    assert fresh(draft.link).provenance == ["安" * 320 + "'%s\\"]
    with pytest.raises(InputError, match="The link cannot be stored"):
        store(draft.link, ["安" * 340])


@pytest.mark.slow
def test_what_postgres_itself_finds_too_large_gets_the_same_refusal(draft, monkeypatch):
    value = ["x" * limits.MEGABYTE] * 257
    with pytest.raises(InputError, match="limit of 255 MB"):
        store(draft.link, value)
    monkeypatch.setattr(limits, "STORED_VALUE_BYTES", 300 * limits.MEGABYTE)
    with pytest.raises(InputError, match="The link cannot be stored"):
        store(draft.link, value)

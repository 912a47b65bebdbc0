"""From an upload to a site result, and what keeps that result in step with its inputs."""

import html
import io
import re

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from causalmodels.models import CausalModel
from causalmodels.selectors.results import outlook
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import update_factor
from dtbase.core import history, jobs
from dtbase.core.models import Job
from dtbase.core.writes import Conflict
from sitedata import site_update
from sitedata.models.results import SiteResult, SiteSettings
from sitedata.selectors.records import counted_records
from sitedata.selectors.results import JOB, settings_of, site_state, trend_of
from sitedata.services import decisions, records
from sitedata.services.results import update_again, update_settings
from tests.building import BRIEFING_POOR, approve, change, fresh, probability
from tests.sitedata.exporting import allow, table

# Of 20 records, 4 mention staffing (2 of them a briefing), 2 a checklist, and 1 a briefing alone.
TEXTS = ["Staffing, briefing"] * 2 + ["Staffing"] * 2 + ["Checklist"] * 2 + ["Briefing"] + ["A leak"] * 13
YEAR = {"start": "2025-01-01", "end": "2025-12-31"}


def updated(staffing=4, neither=(1, 14), link=0.8):
    """Briefing's probability by hand, with n0 = 10."""
    a, b, (poor, entries) = (3 + staffing) / 30, (5 + 2) / 30, neither
    rows = (8 * 0.4 * (1 - link) + poor) / (10 + entries), 8 * (1 - link) / 12, (3.2 + 2) / (10 + staffing), 0.8
    return (1 - a) * (1 - b) * rows[0] + (1 - a) * b * rows[1] + a * (1 - b) * rows[2] + a * b * rows[3]


def add_source(cast, name="CAP", texts=TEXTS, **fields):
    """Even rows are from January, odd ones from April."""
    content = table(*((n, f"2025-0{1 + n % 2 * 3}-15", "Initial", text) for n, text in enumerate(texts)))
    return records.load_example(actor=cast.admin, project=cast.project, name=name, content=content, **fields)


def configure(cast, model, **changes):
    current = settings_of(model)
    return update_settings(current, actor=cast.analyst, version=current.version, **changes)


def current(model):
    state = site_state(model)
    assert (state.state, state.problem) == ("current", "")
    assert probability(fresh(model), "site") == pytest.approx(state.result.target["updated"])
    return state.result


@pytest.fixture
def work(work):
    """The slow analyses run only where a test names them."""
    return lambda *kinds: work(*kinds or set(jobs._kinds) - {"analyse"})


@pytest.fixture
def site(cast, built, work):
    for factor in (built.staffing, built.checklist, built.target):
        change(update_factor, factor, cast.analyst, keywords=[factor.name])
    built.source = add_source(cast)
    work()
    return built


def test_an_upload_alone_gives_a_result_with_its_trace(site):
    result = current(site.model)
    assert (result.target["literature"], result.target["updated"]) == pytest.approx((BRIEFING_POOR, updated()))
    trace = outlook(site.model, "site").numbers.result.trace
    (source,) = trace["sources"]
    assert (source["id"], source["records"], source["uploads"]) == (site.source.pk, 20, [site.source.uploads.get().pk])
    assert (len(source["digest"]), trace["records"], trace["period"]["months"]) == (64, 20, ["2025-01", "2025-04"])
    assert "are synthetic" in trace["cautions"][0]
    assert not SiteSettings.objects.exists()


def test_each_kind_of_change_is_behind_until_it_is_followed(cast, site, work):
    def follows(expected):
        assert site_state(site.model).state == outlook(fresh(site.model), "site").state == "behind"
        work()
        assert current(site.model).target["updated"] == pytest.approx(expected)

    first = current(site.model)
    change(update_entry, site.entry, cast.analyst, strength=0.5)
    approve(cast, site.link)
    follows(updated(link=0.5))
    change(update_factor, site.target, cast.analyst, synonyms=["leak"])
    follows(updated(link=0.5, neither=(14, 14)))
    allow(cast, cast.analyst)
    record = counted_records(site.source).get(key="19")
    decisions.decide(actor=cast.analyst, factor=site.target, record=record, mentioned=False, version=0)
    follows(updated(link=0.5, neither=(13, 14)))
    configure(cast, site.model, prior_weight=1e9)
    follows(0.8 * 0.65 * 0.7)
    assert fresh(first).target["updated"] == pytest.approx(updated())
    assert len(set(SiteResult.objects.values_list("digest", flat=True))) == 5


def test_a_withdrawn_upload_leaves_no_site_data_and_its_return_the_same_digest(cast, site, work):
    first, upload = current(site.model), site.source.uploads.get()
    change(records.update_upload, upload, cast.admin, withdrawn=True)
    work()
    assert (site_state(site.model).result, probability(fresh(site.model), "site")) == (None, None)
    change(records.update_upload, upload, cast.admin, withdrawn=False)
    work()
    assert current(site.model).digest == first.digest


def test_a_draft_or_a_repeated_job_adds_no_result(cast, site, work):
    first = current(site.model)
    change(update_entry, site.entry, cast.analyst, strength=0.5)
    work()
    assert current(site.model) == first


def test_nothing_is_published_from_half_a_search(cast, site, work):
    change(update_factor, site.target, cast.analyst, keywords=["leak"])
    work(JOB)
    state = site_state(site.model)
    assert (state.state, state.progress, SiteResult.objects.count()) == ("behind", 0, 1)


def test_a_slow_old_run_does_not_replace_a_newer_one(cast, site, work):
    old = CausalModel.objects.get(pk=site.model.pk)
    configure(cast, site.model, prior_weight=5)
    work()
    site_update._publish(old, None, "From an old run.")
    assert current(site.model).options["prior_weight"] == 5


def test_a_failed_job_shows_no_numbers_and_can_be_tried_again(cast, site, work, pages, monkeypatch):
    configure(cast, site.model, prior_weight=5)
    with monkeypatch.context() as patch:
        patch.setattr(site_update, "update_model", None)
        work()
    client = pages(cast.analyst)
    text = client.get(f"/models/{site.model.pk}/site/").text
    assert ("The site update failed" in text, "updated-probability" in text) == (True, False)
    assert outlook(fresh(site.model), "site").state == "failed"
    client.post(f"/models/{site.model.pk}/site/again/")
    work()
    assert current(site.model).options["prior_weight"] == 5


def test_a_failed_search_fails_the_site_updated_network_too(cast, site, work, monkeypatch):
    change(update_factor, site.target, cast.analyst, keywords=["briefing", "tailboard"])
    with monkeypatch.context() as patch:
        patch.setattr("sitedata.services._mining_jobs._search", None)
        work()
    shown = outlook(fresh(site.model), "site")
    assert (shown.state, shown.numbers, shown.problem) == ("failed", None, site_state(site.model).problem)
    update_again(site.model, actor=cast.analyst)
    assert outlook(fresh(site.model), "site").state == "behind"
    work()
    assert current(site.model).target["updated"] == pytest.approx(updated())


def test_an_old_failure_on_the_slow_queue_is_not_held_against_a_new_job(cast, site):
    old = jobs.enqueue(site_update.SLOW_JOB, site.model.pk, project_id=cast.project.pk)
    Job.objects.filter(pk=old).update(state="failed", error="It broke.")
    configure(cast, site.model, prior_weight=5)
    assert outlook(fresh(site.model), "site").state == "behind"


def test_hits_that_an_upgrade_made_useless_are_mined_again_for_the_next_update(cast, site, work, monkeypatch):
    monkeypatch.setattr("Stemmer.version", lambda: "a later one")
    configure(cast, site.model, prior_weight=5)
    work()
    assert current(site.model).options["prior_weight"] == 5


def test_a_large_model_moves_to_the_slow_queue(cast, site, work, monkeypatch):
    monkeypatch.setattr(site_update, "_QUICK_LINKS", 1)
    configure(cast, site.model, prior_weight=5)
    work(JOB)
    assert site_state(site.model).state == "behind"
    work()
    assert current(site.model).options["prior_weight"] == 5


@pytest.mark.parametrize("keywords", [[], ["?"]])
def test_a_match_added_to_a_factor_without_keywords_is_no_search(cast, site, work, pages, keywords):
    change(update_factor, site.checklist, cast.analyst, keywords=keywords)
    allow(cast, cast.analyst)
    record = counted_records(site.source).get(key="4")
    decisions.decide(actor=cast.analyst, factor=site.checklist, record=record, mentioned=True, version=0)
    work()
    result = current(site.model)
    assert [each["status"] for each in result.factors] == ["updated", "not_searched", "cause_not_searched"]
    assert result.target["updated"] == pytest.approx(0.8 * (1 - 0.8 * 23 / 30) * 0.7)
    client = pages(cast.viewer)
    assert "none can be placed in a row" in client.get(f"/models/{site.model.pk}/site/table/").text
    for page in ("table", "trend"):
        assert "not searched" in client.get(f"/models/{site.model.pk}/site/{page}/?factor={site.checklist.pk}").text


def test_sources_weights_and_period(cast, site, work):
    other = add_source(cast, "Logs", ["Staffing"] * 4, weight=0.5)
    work()
    assert current(site.model).factors[0]["updated"] == pytest.approx((3 + 4 + 2) / (10 + 20 + 2))
    configure(cast, site.model, weights={other.pk: 3}, start="2025-01-15", end="2025-04-14")
    work()
    staffing = current(site.model).factors[0]
    assert (staffing["updated"], staffing["site"]) == pytest.approx(((3 + 2 + 6) / (10 + 10 + 6), (0.2 + 3) / 4))
    for changes, problem in (
        ({"end": "2024-01-01", "start": ""}, "period"),
        ({"weights": {other.pk: 0, site.source.pk: 0}}, "every source"),
    ):
        configure(cast, site.model, **changes)
        work()
        assert problem in site_state(site.model).problem
        assert probability(fresh(site.model), "site") is None


def test_bounds_come_from_the_uncertainty_run_unless_typed(cast, site, work):
    change(update_entry, site.entry, cast.analyst, strength="likely")
    approve(cast, site.link)
    work("quantify", JOB)  # before the slow queue has its run
    bounds = current(site.model).target["update"]["options"]["bounds"]
    work("analyse")
    run = outlook(site.model, "official").numbers.analysis.data["uncertainty"]
    assert bounds == [run["p05"], run["p95"]]
    configure(cast, site.model, lower_bound=0.005, upper_bound=0.1, demands=400, under_reporting=2, **YEAR)
    work()
    result = current(site.model)
    per_record = 0.8 * 0.9 / 14 + 0.2 * 0.9 * 0.5 + 0.02 * 0.8
    assert result.target["update"]["site"] == pytest.approx(
        {"value": per_record / 10, "sigma": 0.9106, "bias": 1}, 1e-4
    )
    assert any("2 of the period's 12 months" in each for each in result.trace["cautions"])


def test_a_probability_above_one_is_refused_at_once_or_else_reported(cast, site, work):
    configure(cast, site.model, demands=1, lower_bound=0.005, upper_bound=0.1, **YEAR)
    work()
    target = current(site.model).target
    assert (target["update"], "above 1" in target["problem"]) == (None, True)
    with pytest.raises(ValidationError, match="above 1"):
        configure(cast, site.model, demands=2)


def test_settings_are_versioned_and_restorable(cast, built):
    seen = settings_of(built.model)
    saved = update_settings(seen, actor=cast.analyst, version=1, start="2025-01-01")
    with pytest.raises(Conflict):
        update_settings(seen, actor=cast.reviewer, version=1, prior_weight=3)
    with pytest.raises(PermissionDenied):
        update_settings(saved, actor=cast.viewer, version=2, prior_weight=3)
    assert history.restore(history.of(saved).last(), actor=cast.analyst, version=2).start == ""


def test_bad_settings_are_refused_by_field(cast, built, api):
    client, address = api(cast.analyst), f"/api/v1/site-updates/{built.model.pk}/settings/"
    foreign = records.create_source(actor=cast.outsider, project=cast.other_project, name="Theirs")
    own = records.create_source(actor=cast.admin, project=cast.project, name="Ours")
    cases = [
        ("end", {"start": "2025-02-01", "end": "2025-01-01"}),
        ("start", {"start": "1/2/2025"}),
        ("upper_bound", {"lower_bound": 0.1}),
        ("lower_bound", {"lower_bound": 0, "upper_bound": 0.1}),
        ("prior_weight", {"prior_weight": 0}),
        ("prior_weight", {"prior_weight": "nan"}),
        ("site_bias", {"site_bias": -1}),
        ("demands", {"demands": 100}),
        ("demands", {"under_reporting": 2}),
        *(
            ("weights", {"weights": each})
            for each in ([1], {foreign.pk: 1}, {own.pk: -1}, {own.pk: "1"}, {own.pk: True})
        ),
    ]
    for field, body in cases:
        answer = client.patch(address, {"version": 1, **body})
        assert (answer.status_code, list(answer.data)) == (400, [field]), body
    assert not SiteSettings.objects.exists()
    assert client.patch(address, {"version": 1, "start": "2025-02-01", "end": None}).data["version"] == 2
    assert [client.get(address).data[name] for name in ("start", "end", "prior_weight")] == ["2025-02-01", None, 10]


def test_the_form_keeps_what_was_typed_and_takes_what_another_saved(cast, site, pages):
    client, address = pages(cast.analyst), f"/models/{site.model.pk}/site/settings/"
    typed = {"version": 1, "aggregation": "arithmetic", "prior_weight": 25, "start": "2025-01-01"}
    typed |= dict.fromkeys(("literature_bias", "site_bias", "under_reporting"), 1)
    configure(cast, site.model, weights={site.source.pk: 2})
    refused = client.post(address, typed)
    assert refused.status_code == 409
    assert client.post(address, refused.context["form"].data.dict()).status_code == 302
    saved = settings_of(site.model)
    assert (saved.prior_weight, saved.start, saved.weights) == (25, "2025-01-01", {str(site.source.pk): 2})


def test_the_api_gives_the_result_its_rows_and_its_trend(cast, site, api):
    client = api(cast.viewer)
    state = client.get(f"/api/v1/site-updates/{site.model.pk}/").data
    assert (state["state"], state["result"]["target"]["updated"]) == ("current", pytest.approx(updated()))
    address = f"/api/v1/site-results/{state['result']['id']}/"
    rows = client.get(f"{address}table/").data
    assert [row["poor_causes"] for row in rows] == [[], ["Checklist"], ["Staffing"], ["Staffing", "Checklist"]]
    assert [row["from_records"] for row in rows] == pytest.approx([14 / 24, 2 / 12, 4 / 14, 0])
    points = client.get(f"{address}trend/?by=quarter&factor={site.target.pk}").data
    assert [(each["period"], each["share"]["value"]) for each in points] == [("2025 Q1", 0.2), ("2025 Q2", 0.1)]
    assert [client.get(f"{address}trend/?{query}").status_code for query in ("by=week", "factor=0")] == [400, 404]


def test_every_count_opens_that_many_records(cast, site, work, pages):
    add_source(cast, "Logs", ["Staffing, briefing", "Checklist", "A leak"])
    left_out = add_source(cast, "Old", ["Briefing"])
    configure(cast, site.model, weights={left_out.pk: 0}, end="2025-04-14")
    work()
    allow(cast, cast.viewer)
    client, counts = pages(cast.viewer), set()
    for page in ("", "table/", "trend/?by=quarter"):
        text = client.get(f"/models/{site.model.pk}/site/{page}").text
        assert "Synthetic records" in text
        counts |= set(re.findall(r'<a href="([^"]*/records/\?[^"]*)">(\d+)</a>', text))
    assert len(counts) > 20
    for address, count in counts:
        assert client.get(html.unescape(address)).context["total"] == int(count), address


def test_an_earlier_result_says_so_and_more_results_take_no_more_queries(cast, site, work, pages):
    client, first = pages(cast.viewer), current(site.model)

    def queries():
        with CaptureQueriesContext(connection) as made:
            for page in ("", "table/", "trend/", "results/"):
                assert client.get(f"/models/{site.model.pk}/site/{page}").status_code == 200
        return len(made)

    queries()
    before = queries()
    add_source(cast, "Logs")
    work()
    assert queries() == before
    assert "This is an earlier result" in client.get(first.get_absolute_url()).text


def test_empty_pages_say_what_is_missing(cast, built, work, pages):
    client, address = pages(cast.viewer), f"/models/{built.model.pk}/site/"
    assert "no site records yet" in client.get(address).text
    add_source(cast)
    work()
    assert "No factor has keywords" in client.get(address).text
    assert probability(fresh(built.model), "site") is None


def test_the_demo_has_a_synthetic_year_in_which_instructors_run_short_of_time(db, work):
    call_command("demo", stdout=io.StringIO())
    work("quantify", "import-records", "list-few-records", "share-mining", "mine-few-records", JOB)
    result = current(CausalModel.objects.get(example=True, name__startswith="Training"))
    assert (result.trace["records"], result.trace["synthetic"]) == (2400, True)
    assert {each["status"] for each in result.factors} == {"updated"}
    factor = next(each for each in result.factors if each["name"] == "Instructor Time and Preparation")
    first, *_, last = trend_of(result, factor["id"], "quarter")
    assert first.share.high < last.share.low
    assert not result.target["update"]["disagreement"]["significant"]

"""Results: when they are current, what they carry, and what is shown when there is none."""

from dataclasses import replace

import pytest

from causalmodels import analysing, computing
from causalmodels.models import Analysis, Result
from causalmodels.selectors.results import outlook
from causalmodels.services.causal_models import update_model
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.inputs import compute_again
from causalmodels.services.links import create_link
from dtbase import __version__
from dtbase.core import jobs
from evidence.services.references import update_reference
from tests.building import BRIEFING_POOR, approve, change, entry, probability, reference


def test_a_result_carries_its_inputs_and_its_check(cast, built, api):
    result = api(cast.viewer).get(f"/api/v1/models/{built.model.pk}/result/").data["result"]
    inputs = api(cast.viewer).get(f"/api/v1/results/{result['id']}/inputs/").data
    assert result["digest"] == computing.digest_of(inputs)
    assert (result["software"], result["cross_check"]["checked"]) == (__version__, True)
    assert result["defaults"] == [{"factor": "Checklist", "parameter": "prior", "value": 0.5}]
    assert result["importance"][0]["fussell_vesely"] == pytest.approx(1 - 0.2 / (1 - 0.7 * 0.8))


def test_a_page_says_when_its_result_is_behind(cast, built, pages, work):
    change(update_factor, built.target, cast.analyst, leak=0.6)
    assert outlook(built.model, "official").state == "behind"
    assert "from before the latest change" in pages(cast.viewer).get(built.model.get_absolute_url()).text
    assert "behind the latest change" in pages(cast.viewer).get(cast.project.get_absolute_url()).text
    work("quantify")
    assert probability(built.model) == pytest.approx(BRIEFING_POOR / 2)


def test_aggregation_is_the_models_choice(cast, built, work):
    entry(cast.analyst, built.link, built.sources[1], 0.2)
    approve(cast, built.link)
    for aggregation, strength in (("geometric", 0.4), ("arithmetic", 0.5)):
        change(update_model, built.model, cast.analyst, aggregation=aggregation)
        work("quantify")
        assert probability(built.model) == pytest.approx(0.8 * (1 - 0.7 * strength) * 0.7)


def test_a_slow_old_run_never_replaces_a_newer_one(cast, built, work, monkeypatch):
    quantify = computing.quantify

    def overtaken(spec):
        monkeypatch.setattr(computing, "quantify", quantify)
        change(update_factor, built.target, cast.analyst, leak=0.6)
        work("quantify")
        return quantify(spec)

    change(update_factor, built.target, cast.analyst, leak=0.9)
    monkeypatch.setattr(computing, "quantify", overtaken)
    work("quantify")
    assert probability(built.model) == probability(built.model, "preview") == pytest.approx(BRIEFING_POOR / 2)


def test_a_mismatch_with_pgmpy_fails_the_job_and_shows_no_number(cast, built, work, pages, monkeypatch):
    quantify = computing.quantify

    def wrong(spec):
        right = quantify(spec)
        marginals = {**right.marginals, "Briefing": {"good": 0.5, "poor": 0.5}}
        return replace(right, target=replace(right.target, probability=0.5), marginals=marginals)

    monkeypatch.setattr(computing, "quantify", wrong)
    change(update_factor, built.target, cast.analyst, leak=0.6)
    work("quantify")
    page = pages(cast.viewer).get(built.model.get_absolute_url()).text
    assert jobs.latest("quantify", built.model.pk).state == "failed"
    assert "pgmpy disagrees" in page
    assert "target-probability" not in page


def test_a_crash_hides_the_old_number_until_it_is_tried_again(cast, built, work, pages, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(computing, "quantify", lambda spec: 1 / 0)
        change(update_factor, built.target, cast.analyst, leak=0.6)
        work("quantify")
    page = pages(cast.analyst).get(built.model.get_absolute_url()).text
    assert "The computation failed" in page
    assert "target-probability" not in page
    pages(cast.analyst).post(f"/models/{built.model.pk}/compute/")
    work("quantify")
    assert probability(built.model) == pytest.approx(BRIEFING_POOR / 2)


def test_neither_a_draft_nor_a_loose_factor_moves_the_official_target(cast, built, work):
    outcome = create_factor(actor=cast.analyst, model=built.model, name="Outcome")
    entry(cast.analyst, create_link(actor=cast.analyst, cause=built.target, effect=outcome), built.sources[0], 0.5)
    create_factor(actor=cast.analyst, model=built.model, name="Not linked yet")
    work("quantify")
    assert probability(built.model) == pytest.approx(BRIEFING_POOR)


def test_drafts_leave_the_official_result_alone_and_old_previews_go(cast, built, work):
    official = outlook(built.model, "official").numbers.result
    for strength in (0.1, 0.2):
        change(update_entry, built.entry, cast.analyst, strength=strength)
        work()
    assert outlook(built.model, "official").numbers.result == official
    assert (Result.objects.count(), Analysis.objects.count()) == (2, 2)


def test_results_follow_an_edited_reference(cast, built, work):
    change(update_reference, built.sources[0], cast.analyst, title="A corrected title")
    work("quantify")
    assert (
        outlook(built.model, "official").numbers.spec.references[str(built.sources[0].pk)].title == "A corrected title"
    )


def test_the_analysis_follows_and_matches_a_uniform_leak(cast, built, work, api, pages):
    change(update_factor, built.target, cast.analyst, leak=[0.1, 0.3])
    work("quantify")
    url = f"/api/v1/models/{built.model.pk}/result/"
    assert api(cast.viewer).get(url).data["analysis"] is None
    work()
    analysis = api(cast.viewer).get(url).data["analysis"]
    rest = BRIEFING_POOR / 0.8  # the target is this times (1 - leak)
    assert analysis["uncertainty"]["p05"] == pytest.approx(rest * 0.71, rel=0.005)
    assert analysis["uncertainty"]["p95"] == pytest.approx(rest * 0.89, rel=0.005)
    assert [(row["kind"], round(row["total"], 1)) for row in analysis["sensitivity"]] == [("leak", 1)]
    page = pages(cast.viewer).get(f"/models/{built.model.pk}/uncertainty/").text
    assert "Leak of" in page
    assert "sole source of 1 link" in page


def analysed(model, kind="official"):
    return outlook(model, kind).numbers.analysis is not None


def test_no_analysis_starts_while_an_edit_waits_unless_the_result_has_outlasted_one(cast, built, work):
    change(update_entry, built.entry, cast.analyst, strength=0.1)
    work("analyse")
    assert not analysed(built.model)
    work("quantify")
    change(update_entry, built.entry, cast.analyst, strength=0.2)
    work("analyse")
    assert analysed(built.model) and not analysed(built.model, "preview")
    work()
    assert analysed(built.model, "preview")


def test_the_analysis_of_a_replaced_result_is_given_up_for_that_of_the_next(cast, built, work, monkeypatch):
    analyse = analysing.analyse

    def overtaken(*arguments, **options):
        monkeypatch.setattr(analysing, "analyse", analyse)
        change(update_factor, built.target, cast.analyst, leak=0.6)
        work("quantify")
        return analyse(*arguments, **options)

    monkeypatch.setattr(analysing, "analyse", overtaken)
    monkeypatch.setattr(analysing, "_CHECK_EVERY", 0)
    work()
    assert set(Analysis.objects.values_list("digest")) == set(built.model.standings.values_list("result__digest"))


def test_what_if_tells_observing_from_fixing(cast, built, api):
    url = f"/api/v1/results/{outlook(built.model, 'official').numbers.result.pk}/what-if/"
    poor = {str(built.target.pk): "poor"}
    observed, fixed = (api(cast.viewer).post(url, {mode: poor}).data["marginals"] for mode in ("observe", "fix"))
    assert observed["Staffing"]["good"] == pytest.approx(0.7 * 0.2 / (0.7 * 0.2 + 0.3))
    assert fixed["Staffing"]["good"] == pytest.approx(0.7)
    for bad in ({"observe": {"0": "poor"}}, {"fix": {str(built.target.pk): "so-so"}}, {"observe": poor, "fix": poor}):
        assert api(cast.viewer).post(url, bad).status_code == 400


def test_an_impossible_observation_gets_a_message_and_no_number(cast, built, pages, work):
    change(update_factor, built.staffing, cast.analyst, prior=1)
    work("quantify")
    page = pages(cast.viewer).get(f"/models/{built.model.pk}/what-if/?observe={built.staffing.pk}:poor")
    assert "Staffing" in page.context["problem"]
    assert "scenario-probability" not in page.text


def test_scenarios_follow_the_model(cast, built, pages, work):
    client, base = pages(cast.analyst), f"/models/{built.model.pk}"
    client.post(f"{base}/what-if/?fix={built.staffing.pk}:good", {"name": "Hire"})
    client.post(f"{base}/what-if/?observe={built.checklist.pk}:poor", {"name": "No list"})
    change(update_factor, built.staffing, cast.analyst, name="Crew size", prior=0.5)
    work("quantify")
    target, values = client.get(f"{base}/scenarios/").context["rows"][0]
    assert target == built.target
    assert values == pytest.approx([0.8 * 0.6 * 0.7, 0.8 * 0.2 * 0.7, 0.8 * 0.6])


def test_a_result_from_after_an_upgrade_gets_its_own_analysis(cast, built, work, monkeypatch):
    work()
    for module in ("dtbase.core.results._standings", "causalmodels.analysing"):
        monkeypatch.setattr(f"{module}.__version__", "99")
    compute_again(built.model, actor=cast.analyst)
    work("quantify")
    assert outlook(built.model, "official").numbers.analysis is None
    work()
    assert outlook(built.model, "official").numbers.analysis.software == "99"


def test_a_new_draft_link_is_named_without_computing_the_same_numbers_again(cast, built, work, monkeypatch):
    cause = create_factor(actor=cast.analyst, model=built.model, name="Lighting")
    work("quantify")
    before = outlook(built.model, "official").numbers.result
    monkeypatch.setattr(computing, "quantify", lambda spec: pytest.fail("The inputs are the same."))
    link = create_link(actor=cast.analyst, cause=cause, effect=built.link.effect)
    work("quantify")
    after = outlook(built.model, "official").numbers
    assert [each["link"] for each in after.omitted_links] == [link.pk]
    assert after.result.pk != before.pk
    assert (after.result.options, after.result.cross_check) == (before.options, before.cross_check)
    assert probability(built.model) == pytest.approx(BRIEFING_POOR)


def test_the_count_of_entries_on_the_diagram_follows_each_edit(cast, built, pages):
    def counts():
        return pages(cast.viewer).get(built.model.get_absolute_url()).text

    assert "2 entries<" in counts()
    added = entry(cast.analyst, built.link, reference(cast, "Other, B."), 0.5)
    assert "3 entries<" in counts()
    change(update_entry, added, cast.analyst, removed=True)
    assert "2 entries<" in counts()

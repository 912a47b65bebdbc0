"""Likely mistakes in keywords are shown to everyone, and hits are made again when matching has been corrected."""

from causalmodels.services.factors import update_factor
from dtbase.core.results import catch_up
from sitedata.calculations import MINING
from sitedata.selectors.matches import mining_state
from tests.building import change
from tests.sitedata.searching import count, mine, searched

MISTAKES = ["staff*", "tired; late", '"short staffed']


def test_members_who_may_not_read_narratives_see_the_cautions(cast, built, pages, api):
    factor = change(update_factor, built.staffing, cast.analyst, keywords=[*MISTAKES, '2" line', '"crew"'])
    cautions = api(cast.viewer).get(f"/api/v1/factors/{factor.pk}/keyword-cautions/").json()["cautions"]
    assert [caution.split("“")[1].split("”")[0] for caution in cautions] == MISTAKES
    for user in (cast.viewer, cast.analyst):
        assert "a quotation mark is not closed" in pages(user).get(f"/factors/{factor.pk}/keywords/").text
    assert "Check the keywords" in pages(cast.viewer).get(f"/models/{factor.model_id}/mentions/").text
    assert "“crew*”" in pages(cast.analyst).post(f"/factors/{factor.pk}/keywords/cautions/", {"synonyms": "crew*"}).text


def test_an_upgrade_that_corrects_matching_searches_again(cast, work, built, monkeypatch):
    with monkeypatch.context() as before:
        before.setattr(MINING, "corrections", ())
        source = searched(cast, work, built)
    assert mining_state(built.staffing.model).behind
    catch_up()
    mine(work)
    assert count(built.staffing, source).mentions == 2

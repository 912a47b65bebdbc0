"""After a conflict, saving again keeps both people's changes. Each test posts what the pages hold."""

import pytest

from hra.services.hfes import create_hfe
from hra.services.sacada import load_data
from hra.services.ties import create_factor_tie
from sitedata.selectors.results import settings_of
from sitedata.services.records import create_source
from tests.building import fresh
from tests.hra.sacada.test_sacada_pages import CONTENT
from tests.hra.test_study_editors import Fields


@pytest.fixture
def both_edit(cast, pages):
    """Two people open `address`. The second saves first; the first is refused, and saves again. Returns the refusal."""

    def edit(address, mine, theirs):
        me, colleague = pages(cast.reviewer), pages(cast.admin)
        opened = Fields(me.get(address)).values
        assert colleague.post(address, opened | theirs).status_code == 302
        refusal = me.post(address, opened | mine)
        assert refusal.status_code == 409
        assert me.post(address, Fields(refusal).values).status_code == 302
        return refusal.text

    return edit


def new_hfe(cast, **studies):
    return create_hfe(actor=cast.analyst, project=cast.project, name="Example", **studies)


def test_spar_h(cast, both_edit):
    hfe = new_hfe(cast, sparh={"task": "action", "reasons": {"fitness": "Two\nlines"}})
    mine = {"stress": "high", "training": "low", "fitness_reason": "Two\r\nlines"}
    theirs = {"procedures": "poor", "training": "high", "fitness_reason": "Rested"}
    refusal = both_edit(f"/hfes/{hfe.pk}/sparh/", mine, theirs | {"dependence": "table", "same_crew": "on"})
    assert "Procedures</th><td>poor</td><td><small>You left this" in refusal
    assert "training</th><td>high</td><td>low</td>" in refusal
    study = fresh(hfe).sparh
    assert study["psfs"] == {"stress": "high", "training": "low", "procedures": "poor"}
    assert (study["reasons"], study["dependence"]["same_crew"]) == ({"fitness": "Rested"}, True)


def test_phoenix(cast, both_edit):
    point = {"name": "See", "fails": {"or": ["I1"]}, "on_success": "success", "on_failure": "failure"}
    hfe = new_hfe(cast, phoenix={"tree": [point], "pifs": {"stress": 0.5}})
    mine = {"point-0-name": "Notice", "level-stress": "0.9"}
    theirs = {"point-0-gate.1": "I2", "how-procedures": "level", "level-procedures": "0.2"}
    both_edit(f"/hfes/{hfe.pk}/phoenix/", mine, theirs)
    study = fresh(hfe).phoenix
    assert study["tree"] == [point | {"name": "Notice", "fails": {"or": ["I1", "I2"]}}]
    assert study["pifs"] == {"stress": 0.9, "procedures": 0.2}


def test_sacada(cast, both_edit):
    file = load_data(actor=cast.analyst, project=cast.project, function="manipulation", name="Drills", content=CONTENT)
    hfe = new_hfe(cast, sacada={"data": file.reference, "actions": [{"name": "Open", "context": {"Load": 2}}]})
    added = {"s1-name": "Shut", "s1-data": file.reference, "s1-listed": file.reference}
    both_edit(f"/hfes/{hfe.pk}/sacada/", {"s0-is-Odd": "1"}, {"s0-is-Load": "1", "widen_prior": "on", **added})
    study = fresh(hfe).sacada
    actions = [(action["name"], action["context"]) for action in study["actions"]]
    assert (actions, study["widen_prior"]) == ([("Open", {"Load": "1", "Odd": "1"}), ("Shut", {})], True)


def test_the_levels_and_the_basis_of_a_tie(cast, built, both_edit):
    tied = {"method": "spar-h", "input": "training", "lower": 0.1, "upper": 0.3, "rationale": "An example."}
    tie = create_factor_tie(
        actor=cast.analyst, hfe=new_hfe(cast, sparh={"task": "action"}), factor=built.target, **tied
    )
    theirs = {"below": "nominal", "origin": f"{built.model.pk}-site", "factor": built.staffing.pk}
    both_edit(f"/factor-ties/{tie.pk}/edit/", {"between": "low"}, theirs)
    assert (fresh(tie).levels, tie.basis, tie.factor) == (["nominal", "low", "low"], "site", built.staffing)


def test_the_weights_of_two_sources(cast, built, both_edit):
    first, second = (create_source(actor=cast.admin, project=cast.project, name=name).pk for name in ("CAP", "Logs"))
    both_edit(f"/models/{built.model.pk}/site/settings/", {f"weight_{first}": "2"}, {f"weight_{second}": "3"})
    assert settings_of(built.model).weights == {str(first): 2, str(second): 3}

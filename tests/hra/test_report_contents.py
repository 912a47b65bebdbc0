"""The report says what its figures rest on, and what they lack, in words that people know."""

import pytest

from causalmodels.selectors.results import outlook
from causalmodels.services.factors import create_factor
from causalmodels.services.links import create_link
from causalmodels.services.releases import create_release
from dtbase.core import review
from hra.compiling import settle
from hra.reporting.blocks import Heading, Table, Text
from hra.reporting.bundle import read_bundle
from hra.reporting.report import report
from hra.selectors.hfes import in_words
from hra.selectors.plants import current_plant
from hra.selectors.releasing import blocks_of, releases
from hra.services.hfes import create_hfe
from hra.services.plants import update_plant
from hra.services.sacada import describe_data, load_data
from hra.services.ties import create_event_tie, create_factor_tie
from tests.building import change
from tests.hra.logic.test_released_plant import RELEASE
from tests.hra.released import stored_release
from tests.hra.sacada.test_sacada_pages import CONTENT
from tests.hra.test_reports import release
from tests.hra.test_risk import accept, load_plant
from tests.hra.test_risk import tied as tied

APART = "No. It moves an HEP that the figure does not use."


class Reading:
    def __init__(self, blocks):
        self.tables = {each.title: [list(row) for row in each.rows] for each in blocks if isinstance(each, Table)}
        self.texts = [each.text for each in blocks if isinstance(each, Text | Heading)]
        self.results = [row[0] for row in self.tables.get("Main results", ())]
        self.uses = {row[0]: row[2] for row in self.tables.get("Ties", ())}
        self.whole = repr(blocks)


@pytest.fixture
def released(cast, api, work):
    def make():
        work("quantify", "risk")
        release(api(cast.reviewer), cast.project, work)
        made = releases().get()
        return Reading(blocks_of(made.pk, made.digest))

    return make


def test_it_gives_the_plants_version_and_settings(cast, tied, released):
    load_plant(cast, "A", "B")
    settings = {"description": "Revision 7", "mission_time": 72.5, "histograms": "values"}
    settle(change(update_plant, current_plant(cast.project.pk), cast.analyst, **settings))
    found = released()
    assert [value for _, value in found.tables["Plant model's version and settings"]] == [
        "2: Revision 7",
        "72.5 hours",
        "TOP (probability): the gate “TOP”",
        "None",
        "The value that is drawn, as in the MEF specification",
    ]
    assert "Incomplete" not in found.whole and "no approval" not in found.whole
    assert set(found.uses.values()) == {"Yes"}
    assert "Causal model “Briefings” (literature)" in found.texts


def test_it_marks_what_is_incomplete_and_the_ties_that_the_figure_did_not_use(cast, built, tied, released):
    load_plant(cast, "A", "B", "C")
    waiting, apart = (
        create_hfe(actor=cast.analyst, project=cast.project, name=name, sparh={"task": "action"}) for name in "cd"
    )
    result = outlook(built.model, "official").numbers.result
    frozen = create_release(actor=cast.reviewer, model=built.model, result=result, name="First")
    psf = {"input": "stress", "factor": built.target, "lower": 0.1, "upper": 0.3, **tied.why}
    unused = [create_factor_tie(hfe=waiting, **psf), create_factor_tie(hfe=apart, release=frozen, **psf)]
    accept(cast, apart, create_event_tie(hfe=waiting, event="C", **tied.why), *unused)
    drawn = create_factor(actor=cast.analyst, model=built.model, name="Rest")
    create_link(actor=cast.analyst, cause=drawn, effect=built.target)

    found = released()
    assert found.results == [
        "TOP (probability), exact – Incomplete",
        "P(poor Briefing), “Briefings” (literature) – Incomplete",
        "P(poor Briefing), “Briefings” (release First, literature)",
    ]
    summary = " ".join(found.texts[: found.texts.index("Sign-off")])
    assert "Incomplete. The tie of “c” to C waits" in summary and "not counted: Rest → Briefing" in summary
    assert found.uses == {
        "To Experience and training in a (SPAR-H)": "Yes",
        "To Stress in c (SPAR-H)": "No. It could not be applied.",
        "To Stress in d (SPAR-H)": APART,
        "To the basic event A": "Yes",
        "To the basic event B": "Yes",
        "To the basic event C": "No. It could not be applied.",
    }
    assert "The risk uses these results of the causal models: “Briefings” (literature)." in found.texts
    assert "This result is tied to HEPs, but no main risk figure rests on it." in found.texts


def test_without_a_figure_no_tie_is_said_to_be_in_it(cast, tied, released):
    change(review.revise, tied.b, cast.analyst, removed=True)
    accept(cast, tied.b)
    found = released()
    assert len(found.uses) == 3 and all(use.startswith("No.") for use in found.uses.values())
    assert "Incomplete" not in found.whole and "There is no risk figure." in found.whole


def test_files_factors_and_states_go_by_name_in_the_report_and_for_the_reviewer(cast, released):
    file = load_data(actor=cast.analyst, project=cast.project, function="diagnosis", name="Drills", content=CONTENT)
    change(describe_data, file, cast.analyst, names={"Load": {"name": "Workload", "states": {"2": "Heavy"}}})
    study = {"data": file.reference, "actions": [{"context": {"load": 2}}], "critical_factors": ["Load"]}
    study["added"] = [{"factor": "Load", "state": "2", "reason": "Seen in drills."}]
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="a", sacada=study)
    accept(cast, hfe)
    blocks = released()
    words = dict(blocks.tables["SACADA study of a"])
    assert words["Subtask 1, data"] == "Drills (version 1)"
    assert words["Subtask 1, context"] == "Workload = Heavy (2)"
    assert words["Added critical state 1"] == "Workload = Heavy (2) in Drills (version 1): Seen in drills."
    assert words["Whole factors that must match"].startswith("Workload;")
    assert words["Data file 1"] == f"Drills (version 1), SHA-256 {file.digest}"
    assert words["On reading the data"].startswith("Drills (version 1): Row 2 was read as a legend")
    assert file.reference not in blocks.whole + repr(in_words(hfe.evidence))


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_the_demos_of_earlier_versions_get_all_that_they_recorded(version):
    found = Reading(report(stored_release(version), "0" * 64))
    settings = dict(found.tables["Plant model's version and settings"])
    assert settings["Mission time"] == "24 hours" and "Not recorded" in settings["Version of the plant model"]
    assert ["Core damage", "LOFW-4, LOFW-5, LOOP-4, LOOP-5"] in found.tables["End states"]
    assert found.uses.pop("To Knowledge and abilities in Feed and bleed (Phoenix)") == APART
    assert list(found.uses.values()) == ["Yes"] * 4
    assert "file:" not in found.whole and "from before reviewers accepted inputs" in found.whole


def test_an_exported_release_of_event_trees_gets_a_report():
    with RELEASE.open("rb") as file:
        bundle = read_bundle(file)
    found = Reading(report(bundle.document, bundle.digest))
    assert found.tables["End states"] and list(found.uses) == ["To the basic event h"]

"""A plant model that is solved by cut sets: its cutoff, ties, cancelling, pages and API.

The expected values are worked out here from the model's four cut sets, or are SAPHSOLVE's published ones.
"""

import csv
import html
import json
import math
import re

import pytest
from django.core.exceptions import ValidationError
from django.utils.html import strip_tags

from dtbase.core.acceptance import marks
from hra import compiling, plant_solving
from hra.logic._managers import TooLarge
from hra.logic.convergence import not_converged
from hra.logic.truncation.solving import Truncated
from hra.models.risk import RiskResult
from hra.result_kinds import RISK_RESULT
from hra.selectors import plant_figures, plants
from hra.selectors.risk import risk_outlook
from hra.services.hfes import create_hfe, update_hfe
from hra.services.plants import cancel_solving, upload_plant
from hra.services.ties import create_event_tie
from tests.accepting import accept_all, listed
from tests.building import fresh
from tests.hra.logic import mef
from tests.hra.logic.mef import events, fails, fork, gate, initiator, to, works
from tests.hra.test_plants import JOBS, change, uploads
from tests.hra.test_risk import accept
from tests.shared import shared

CHANCES = {"A": 1e-3, "B": 1e-4, "P-XHE-1": 2e-2, "C": 3e-4, "OP": 1e-6, "D": 4e-4, "P-XHE-2": 0.0}
SYSTEM = mef.tree(
    gate("F", "or", "A G1 G2 G3"),
    gate("G1", "and", "B P-XHE-1"),
    gate("G2", "and", "C OP"),
    gate("G3", "and", "D P-XHE-2"),
    events(**CHANCES),
)
_FORK = fork("F", yes=works("F") + to("ok"), no=fails("F") + to("bad"))
_DAMAGE = mef.define("sequence", "bad", mef.attribute("end-state", "Damage"))
MODEL = mef.files(
    SYSTEM, initiator("I", "t", "2") + initiator("J", "t", "0.002") + mef.event_tree("t", "F", "ok", _FORK, _DAMAGE)
)
DAMAGE = "end-state:Damage"


def bound(*cut_sets):
    return 1 - math.prod(1 - each for each in cut_sets)


# At a cutoff of 1E-8, B × P-XHE-1 counts after I (4E-6) but not after J (4E-9).
AFTER_I, AFTER_J = 2 * bound(1e-3, 2e-6), 0.002 * 1e-3
EXACT = 2.002 * bound(1e-3, 2e-6, 3e-10)

SAPHSOLVE = {
    "header": {"eventtree": {"name": "LEAK", "initevent": 1}, "truncparam": {"ettruncval": 1e-20}},
    "sysgatelist": [{"id": 1, "name": "COOLING"}],
    "faulttreelist": [
        {
            "ftheader": {"ftid": 1, "gtid": 1, "evid": 2},
            "gatelist": [{"gateid": 1, "gatetype": "or", "eventinput": [3, 4, 5]}],
        }
    ],
    "sequencelist": [{"seqid": 1, "logiclist": [1]}],
    "eventlist": [
        {"id": str(number), "name": name, "value": value, "calctype": "1", "processf": " "}
        for number, (name, value) in enumerate(
            {"IE-LEAK": 1e-4, "COOLING": 1, "PUMP": 1e-3, "C-XHE-XM": 2e-2, "PIPE": 1e-10}.items(), 1
        )
    ],
}
SAPHSOLVE_FILE = ("leak.JSInp", json.dumps({"saphiresolveinput": SAPHSOLVE}).encode())
CUT_SETS = [
    ("sets.csv", b"Cut set,Probability\nA B,2e-5\nC,1e-4\n"),
    ("events.csv", b"Event,Probability\nA,0.01\nB,0.002\nC,1e-4\n"),
]


@pytest.fixture
def upload(cast, work):
    def run(named=MODEL, **settings):
        plant = upload_plant(actor=cast.analyst, project=cast.project, files=uploads(named), **settings)
        work(*JOBS)
        return fresh(plant)

    return run


@pytest.fixture
def solves(monkeypatch):
    """The options of each time that a plant is solved."""
    calls, solve = [], plant_solving.compile_plant
    monkeypatch.setattr(plant_solving, "compile_plant", lambda *a, **more: calls.append(more) or solve(*a, **more))
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    return calls


def figure(plant, key=DAMAGE):
    return fresh(plant).result.figures.get(key=key)


def words(answer):
    assert answer.status_code == 200
    return " ".join(html.unescape(strip_tags(answer.text)).split())


def test_the_cutoff_is_a_setting_that_waits_for_a_reviewer(cast, upload, work, solves):
    plant = upload()
    exact = plant.result
    assert (exact.cutoff, figure(plant).method) == (None, "exact")
    assert figure(plant).value == figure(plant).exact == pytest.approx(EXACT, rel=1e-12)
    accept_all(cast)

    change(cast, plant, cutoff=1e-8)
    assert list(listed(cast).values()) == [("The default for this kind of files", "1E-08")]
    work(*JOBS)
    found = figure(plant)
    assert found.method == "cut sets at 1E-8" and found.result.digest != exact.digest
    assert (found.value, found.exact) == pytest.approx((AFTER_I + AFTER_J, EXACT), rel=1e-12)

    change(cast, plant, cutoff=0)
    work(*JOBS)
    assert fresh(plant).result == exact and len(solves) == 2
    for wrong in (-1, 2, 1e-200, math.nan):
        with pytest.raises(ValidationError, match="cutoff"):
            change(cast, plant, cutoff=wrong)


def test_each_kind_of_file_has_its_default(cast, upload, pages):
    client, plant = pages(cast.viewer), upload([SAPHSOLVE_FILE])
    found = figure(plant, "end-state:Core damage")
    assert found.method == "cut sets at 1E-12" and found.value == pytest.approx(1e-4 * bound(1e-3, 2e-2), rel=1e-12)
    assert "The files' own, 1E-20, is too deep" in words(client.get(plant.get_absolute_url()))

    plant = upload(CUT_SETS)
    top = plant.result.figures.get()
    assert top.solution == "cut sets" and top.value == pytest.approx(bound(2e-5, 1e-4), rel=1e-12)
    for address in (plant.get_absolute_url(), top.get_absolute_url(), f"/plants/{plant.pk}/cut-sets/"):
        assert re.search("cannot show what .{3,30} dropped", words(client.get(address)))


def tie(cast, event, **study):
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name=event, sparh={"task": "action", **study})
    return hfe, create_event_tie(actor=cast.analyst, hfe=hfe, event=event, method="spar-h", rationale="Same act.")


def test_many_ties_solve_it_once_and_an_hep_never(cast, upload, work, solves):
    def risk():
        work("compile-plant", "quantify-hfe", "risk")
        outlook = risk_outlook(cast.project.pk)
        assert outlook.state == "current"
        return outlook.report.figures[0]["value"]

    plant = upload(cutoff=1e-8, measure=DAMAGE)
    first, drafted = tie(cast, "P-XHE-1"), tie(cast, "OP")
    assert risk() == pytest.approx(AFTER_I + AFTER_J, rel=1e-9) and len(solves) == 1

    accept(cast, *first)
    before = RiskResult.objects.count()
    work("risk")
    assert RISK_RESULT.status(cast.project.pk).state == "behind" and RiskResult.objects.count() == before
    assert plants.progress_of(fresh(plant)).for_ties
    # SPAR-H's nominal action fails with 1E-3. The drafted tie's cut set is kept, but must not count yet.
    assert risk() == pytest.approx(2.002 * bound(1e-3, 1e-7), rel=1e-9) and len(solves) == 2

    accept(cast, *drafted)
    assert risk() == pytest.approx(2.002 * bound(1e-3, 1e-7, 3e-7), rel=1e-9)
    hfe, last = tie(cast, "P-XHE-2")  # of probability 0 in the files, so in no cut set of theirs
    accept(cast, hfe, last)
    assert risk() == pytest.approx(2.002 * bound(1e-3, 1e-7, 3e-7, 4e-7), rel=1e-9)
    update_hfe(fresh(hfe), actor=cast.analyst, version=fresh(hfe).version, sparh={"task": "diagnosis"})
    accept(cast, hfe)
    assert risk() == pytest.approx(2.002 * bound(1e-3, 1e-7, 3e-7, 4e-6), rel=1e-9) and len(solves) == 2

    own = figure(plant)  # the plant's own figure is that of its files, whatever is tied
    assert own.value == pytest.approx(AFTER_I + AFTER_J, rel=1e-12) and own.convergence[-1]["cut_sets"] == 3
    assert len(plant_figures.CutSetSearch(own)) == 3


def test_an_exact_solution_is_not_solved_again_for_a_tie(cast, upload, work, solves):
    upload(measure=DAMAGE)
    accept(cast, *tie(cast, "P-XHE-2"))
    work("compile-plant", "quantify-hfe", "risk")
    value = risk_outlook(cast.project.pk).report.figures[0]["value"]
    assert value == pytest.approx(2.002 * bound(1e-3, 2e-6, 3e-10, 4e-7), rel=1e-9) and len(solves) == 1


def test_cancelling_stops_the_worker_and_leaves_the_numbers_marked(cast, upload, work, pages, api, monkeypatch):
    plant, solve, steps = upload(measure=DAMAGE), plant_solving.compile_plant, []
    client, address = pages(cast.analyst), f"/plants/{plant.pk}/"
    work("risk")
    assert api(cast.analyst).post(f"/api/v1{address}cancel/").status_code == 400  # nothing runs
    change(cast, plant, cutoff=1e-8)
    assert "Cancel solving" in words(client.get(address))

    def cancelled_midway(model, states, progress, **more):
        client.post(f"{address}cancel/")
        return solve(model, states, lambda done: steps.append(done) or progress(done), **more)

    with monkeypatch.context() as patched:
        patched.setattr(plant_solving, "compile_plant", cancelled_midway)
        patched.setattr(compiling, "_now_and_then", lambda report: report)
        work(*JOBS, "risk")
    assert len(steps) == 1 and fresh(plant).result == plant.result and fresh(plant).behind
    assert api(cast.viewer).get(f"/api/v1{address}status/").data["state"] == "cancelled"
    assert "cancelled" in RISK_RESULT.status(cast.project.pk).problem
    assert "Solve again" in words(client.get(address))

    client.post(f"{address}solve/")
    work(*JOBS, "risk")
    assert figure(plant).method == "cut sets at 1E-8" and RISK_RESULT.status(cast.project.pk).state == "current"


def test_a_run_that_ends_just_after_cancelling_is_not_used(cast):
    plant = upload_plant(actor=cast.analyst, project=cast.project, files=uploads(MODEL))
    cancel_solving(plant, actor=cast.analyst)
    compiling.settle(plant)
    assert fresh(plant).cancelled and not fresh(plant).result


@pytest.mark.parametrize(
    ("values", "exact", "caution"),
    [
        ([1, 1.04], None, ""),
        ([1, 1.25], None, "added 20%"),
        ([1], None, "added 100%"),
        ([0], 1e-30, "No cut set"),
        ([0], 0, ""),
        ([1, 1], 2, "50% below the exact"),
    ],
)
def test_the_caution_of_a_figure_that_has_not_converged(values, exact, caution):
    said = not_converged([{"value": value} for value in values], exact)
    assert caution in said and bool(said) == bool(caution)


def test_the_api(cast, api, work):
    client = api(cast.analyst)
    made = client.post(
        "/api/v1/plants/upload/",
        {"project": cast.project.pk, "files": uploads(MODEL), "cutoff": "1E-8"},
        format="multipart",
    )
    work(*JOBS)
    address = f"/api/v1/plants/{made.data['id']}/"

    def get(route, **query):
        answer = client.get(f"{address}{route}/", {"key": DAMAGE, **query})
        assert answer[marks.HEADER] == "1"
        return answer.data

    (shown,) = client.get("/api/v1/plants/").data["results"]
    assert (shown["cutoff"], shown["result"]["cutoff"], shown["unaccepted"]["count"]) == (1e-8, 1e-8, 1)
    whole = get("figure")
    assert (whole["solution"], whole["exact"], whole["not_converged"]) == ("cut sets", pytest.approx(EXACT), "")
    parts = [(each["initiator"], each["frequency"], each["value"], each["cut_sets"]) for each in whole["initiators"]]
    assert parts == [("I", 2, pytest.approx(AFTER_I), 2), ("J", 0.002, pytest.approx(AFTER_J), 1)]
    steps = [(step["cutoff"], step["cut_sets"]) for step in whole["convergence"]]
    assert steps == [(1e-3, 1), (1e-4, 1), (1e-5, 1), (1e-6, 3), (1e-7, 3), (1e-8, 3)]
    assert [each["key"] for each in get("sequences", initiator="J")["results"]] == ["sequence:J/bad"]
    assert [each["name"] for each in get("figures", kind="sequence", sort="value")["results"]][-1] == "bad"

    found = get("cut-set-search", q="-xhe-")
    assert [each["events"] for each in found["results"]] == [["B", "P-XHE-1"]]
    assert (found["found"], found["sum"], found["whole"]) == (1, pytest.approx(4e-6), True)
    assert [each["value"] for each in get("cut-set-search", event="A")["results"]] == pytest.approx([2e-3, 2e-6])
    assert get("cut-set-search", event="A", initiator="J")["found"] == 1
    assert get("cut-set-search", q="nothing")["found"] == get("cut-set-search", initiator="K")["found"] == 0

    tie(cast, "P-XHE-1")
    assert [each["name"] for each in get("basic-events", q="-XHE-", tied="no")["results"]] == ["P-XHE-2"]

    again = {"project": cast.project.pk, "files": uploads(MODEL)}
    assert client.post("/api/v1/plants/upload/", again, format="multipart").data["cutoff"] == 1e-8
    again = {"project": cast.project.pk, "files": uploads(MODEL), "cutoff": ""}
    assert client.post("/api/v1/plants/upload/", again, format="multipart").data["cutoff"] is None


@pytest.mark.parametrize(
    ("named", "cutoff"), [(MODEL, 1e-6), (MODEL, 1), (MODEL, 0), ([SAPHSOLVE_FILE], 0), (CUT_SETS, None)]
)
def test_every_page_opens_on_each_solution(cast, upload, pages, named, cutoff):
    plant, client = upload(named, cutoff=cutoff), pages(cast.analyst)
    waiting = [plant.get_absolute_url()]
    for address in waiting:
        answer = client.get(address)
        assert "undefined" not in words(answer), address
        for link in map(html.unescape, re.findall(r'href="(/plants/[^"#]*)', answer.text)):
            if link not in waiting and not re.search(r"download_table|/file/|measure/\?", link):
                waiting.append(link)
    assert len(waiting) > 12


def test_the_pages_say_how_a_figure_was_found(cast, upload, pages):
    plant, client = upload(cutoff=1e-3), pages(cast.viewer)
    for address in (plant.get_absolute_url(), plant.figure_url(DAMAGE)):
        text = words(client.get(address))
        assert "By cut sets at 1E-3" in text and "“Damage” has not converged" in text
    assert "The exact value is 2.01E-3" in text


def test_the_overview_lists_the_event_trees_if_there_are_several_end_states(cast, upload, pages, work):
    change(cast, plant := upload(), end_states={"Safe": ["ok"]})
    work(*JOBS)
    assert "t I 2 2 t J 2.00E-3 2" in words(pages(cast.viewer).get(plant.get_absolute_url()))


def test_a_part_that_has_no_figure_is_named(cast, upload, pages, api, monkeypatch):
    solve = Truncated.initiator

    def too_large_after_j(self, name, *more):
        if name == "J":
            raise TooLarge("It is too large.")
        return solve(self, name, *more)

    monkeypatch.setattr(Truncated, "initiator", too_large_after_j)
    plant, client = upload(cutoff=1e-8), pages(cast.viewer)
    text = words(client.get(plant.get_absolute_url()))
    assert "“J” has no figure" in text and "“Damage” has no figure" in text
    assert "Some parts of the model have no figure" in words(client.get(plant.figure_url("sequence:I/bad")))
    assert list(api(cast.viewer).get(f"/api/v1/plants/{plant.pk}/").data["result"]["unsolved"]) == ["initiator:J"]


def test_contributions_of_a_result_from_before_they_were_stored(cast, upload):
    stored = figure(upload())
    stored.by_initiator = None
    shares = [each["share"] for each in plant_figures.initiators_of(stored)]
    assert shares == pytest.approx([2 / 2.002, 0.002 / 2.002])


@pytest.mark.slow
def test_event_trees_of_the_generic_pwr_give_the_published_frequencies(cast, upload):
    names = ("LLOCA", "XLOCA", "ISL-RHR-CL", "TOR-BIN3-1", "TOR-BIN3-2")
    published = {}
    with shared("plant/expected.csv").open() as file:
        for row in csv.DictReader(file):
            if (name := row["file"].removeprefix("pwr/").removesuffix(".JSInp.gz")) in names:
                event_tree = re.sub(r"-\d$", "", name)
                published[event_tree] = published.get(event_tree, 0) + float(row["value"])
    plant = upload([(name, shared(f"plant/pwr/{name}.JSInp.gz").read_bytes()) for name in names], cutoff=1e-20)
    parts = plant_figures.initiators_of(figure(plant, "end-state:Core damage"))
    assert {each["event_tree"]: each["value"] for each in parts} == pytest.approx(published, rel=1e-4, abs=0)

"""Uploading a plant model, its settings, and its pages and API."""

import html
import re

import pytest
from django.core.files.base import ContentFile
from django.utils.html import strip_tags

from dtbase.core.writes import Conflict
from hra import compiling
from hra.demo import plants as example
from hra.logic._building import Circuit
from hra.models.plants import Plant
from hra.selectors import plants
from hra.services.hfes import create_hfe
from hra.services.plants import update_plant, upload_plant
from hra.services.ties import create_event_tie
from tests.hra.logic.mef import (
    define,
    event_tree,
    events,
    fails,
    files,
    fork,
    gate,
    initiator,
    tag,
    to,
    tree,
    works,
)

SYSTEMS = tree(gate("F", "or", "a b"), events(a=0.1, b=0.2))
JOBS = ("compile-plant", "find-cut-sets")


def small(frequency="2", bad="bad"):
    start = fork("F", yes=works("F") + to("ok"), no=fails("F") + to(bad))
    return files(SYSTEMS, initiator("I", "t", frequency) + event_tree("t", "F", f"ok {bad}", start))


def uploads(named):
    return [ContentFile(content, name) for name, content in named]


@pytest.fixture
def upload(cast, work):
    def run(named):
        plant = upload_plant(actor=cast.analyst, project=cast.project, files=uploads(named))
        work(*JOBS)
        return Plant.objects.get(pk=plant.pk)

    return run


def change(cast, plant, **changes):
    return update_plant(plant, actor=cast.analyst, version=Plant.objects.get(pk=plant.pk).version, **changes)


def test_from_an_upload_to_a_risk_measure_on_the_pages(cast, pages, work):
    client, home = pages(cast.analyst), f"/projects/{cast.project.pk}/plant/"
    assert "no plant model yet" in client.get(home).text
    page = client.post(f"{home}upload/", {"files": uploads(small()), "mission_time": 24}, follow=True)
    assert "building its decision diagrams" in page.text
    work(*JOBS)
    address = Plant.objects.get().get_absolute_url()
    client.post(f"{address}end-state/", {"version": 1, "name": "Damage", "sequences": ["bad"]})
    assert "for the earlier ones" in client.get(home).text
    work(*JOBS)
    chosen = {"measure": "end-state:Damage", "measure_name": "Damage frequency", "measure_unit": ""}
    page = client.post(f"{address}measure/", {"version": 2, **chosen}, follow=True)
    assert "Damage frequency, before ties: 0.56 per year" in strip_tags(page.text)
    assert "In no end state, so in none of these values: ok." in page.text
    client.post(f"{address}end-state/?name=Damage", {"version": 3, "name": "Melt", "sequences": ["bad", "ok"]})
    work(*JOBS)
    assert plants.measure_of(Plant.objects.get()).figure.value == pytest.approx(2)


def test_a_refused_upload_leaves_the_plant_in_use(cast, pages, upload):
    first = upload(small())
    upload(files(SYSTEMS, "\n" + define("extern-function", "x")))
    text = pages(cast.viewer).get(f"/projects/{cast.project.pk}/plant/").text
    assert "part2.xml, line 2: &lt;define-extern-function&gt; is not supported." in text
    assert plants.current_plant(cast.project.pk) == first


def test_settings_pass_to_a_new_version_and_removing_it_brings_back_the_old(cast, upload, work):
    first = upload(small())
    change(cast, first, end_states={"Damage": ["bad"]}, measure="end-state:Damage", measure_unit="per year")
    work(*JOBS)
    assert plants.measure_of(second := upload(small("3"))).figure.value == pytest.approx(0.84)
    assert plants.measure_of(upload(small(None))) is None  # it would call a conditional probability a frequency
    renamed = upload(small(bad="other"))
    assert plants.measure_of(renamed) is None
    assert "not here: bad" in renamed.result.warnings[0]
    for plant in Plant.objects.filter(number__gt=2):
        change(cast, plant, removed=True)
    assert plants.current_plant(cast.project.pk) == second
    with pytest.raises(Conflict):
        update_plant(first, actor=cast.analyst, version=1, measure_name="x")


def test_a_slow_old_run_does_not_replace_a_newer_one(cast, upload, work):
    running = tag("exponential", 1e-3, tag("system-mission-time"))
    old = change(cast, upload(files(tree(gate("F", "or", "a"), events(a=running)))), mission_time=1)
    change(cast, old, mission_time=100)
    work(*JOBS)
    compiling.settle(old)
    assert Plant.objects.get().result.figures.get().value == pytest.approx(0.0951626)


def test_a_new_probability_builds_no_diagram(upload, monkeypatch):
    result = upload(small()).result
    plants._load.cache_clear()
    monkeypatch.delattr(Circuit, "build")
    plant = plants.compiled(result)
    assert plant.figures["sequence:I/bad"].value(plant.point.replacing({"a": 0.5})) == pytest.approx(1.2)


def test_every_link_between_the_pages_opens_and_ties_are_marked(cast, pages, upload):
    plant, client = upload(example.files()), pages(cast.analyst)
    hfe = create_hfe(actor=cast.analyst, project=cast.project, name="Bleed <i>", sparh={"task": "action"})
    create_event_tie(actor=cast.analyst, hfe=hfe, event=example.FEED_AND_BLEED, method="spar-h", rationale="Same act.")
    waiting, texts = [plant.get_absolute_url()], {}
    for address in waiting:
        answer = client.get(address)
        assert answer.status_code == 200, address
        texts[address.split("/", 3)[3]] = answer.text
        links = map(html.unescape, re.findall(r'href="(/plants/[^"]*)"', answer.text))
        links = [link for link in links if "measure/?" not in link and "download_table" not in link]
        waiting += [link for link in dict.fromkeys(links) if link not in waiting]
    for page in ("gate/?name=FEED-BLEED", "events/", "figure/?key=end-state%3ACore+damage"):
        assert "HFE: Bleed &lt;i&gt;" in texts[page]
    assert texts["event-tree/?name=LOFW-tree"].count("has a tied HFE") == 2
    assert "has a tied HFE" not in texts["gate/?name=AFW"]


def test_a_large_tree_comes_branch_by_branch(cast, pages, upload):
    names = [f"e{i}" for i in range(150)]
    body = tree(gate("top", "and", "wide e0"), gate("wide", "or", " ".join(names)), events(**dict.fromkeys(names, 0.1)))
    client, seen = pages(cast.viewer), []
    text = client.get(f"{upload(files(body)).get_absolute_url()}gate/?name=top").text
    while link := re.search(r'hx-get="([^"]*)"', text):
        text = client.get(html.unescape(link[1]), headers={"HX-Request": "true"}).text
        seen.append(re.findall(r">(e\d+)</a>", text))
    assert seen == [names[:60], names[60:120], names[120:]]


def test_the_api(cast, api, work):
    client, body = api(cast.analyst), {"project": cast.project.pk}
    refused = api(cast.viewer).post("/api/v1/plants/upload/", body | {"files": uploads(small())}, format="multipart")
    made = client.post("/api/v1/plants/upload/", body | {"files": uploads(small(None))}, format="multipart")
    assert (refused.status_code, made.status_code) == (403, 202)
    at = f"/api/v1/plants/{made.data['id']}/"
    assert (client.get(f"{at}status/").data["state"], client.get(f"{at}figures/").status_code) == ("working", 400)
    work(*JOBS)
    assert client.get(f"{at}status/").data["in_use"]
    assert client.get(f"{at}file/?name=part1.xml").content == small()[0][1]
    (figure,) = client.get(f"{at}figures/?q=bad").data["results"]
    assert (figure["value"], figure["basis"]) == (pytest.approx(0.28), "conditional")
    assert [each["events"] for each in client.get(f"{at}cut-sets/?key=gate:F").data["top"]] == [["b"], ["a"]]
    assert [each["name"] for each in client.get(f"{at}basic-events/?q=B").data["results"]] == ["b"]
    assert client.get(f"{at}trees/").json()["fault_trees"] == {"tree": ["F"]}
    assert [each["value"] for each in client.get(f"{at}gate/?name=F").data["inputs"]] == [0.1, 0.2]
    assert [each["sequence"] for each in client.get(f"{at}event-tree/?name=t").data["paths"]] == ["ok", "bad"]
    assert client.get(f"{at}gate/?name=F&at=9").status_code == 404
    for bad in (
        {"measure": figure["key"], "measure_unit": "per year"},
        {"measure": "gate:none"},
        {"mission_time": -1},
        *(
            {"end_states": states}
            for states in ([], ["x"], "", {"x": "bad"}, {"x": ["none"]}, {"": ["bad"]}, {"x": [1]})
        ),
    ):
        assert client.patch(at, {"version": 1, **bad}).status_code == 400, bad

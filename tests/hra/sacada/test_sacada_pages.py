import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hra.demo.sacada import study as demo_study
from hra.forms.sacada_study import addition_key
from hra.models.hfes import DataFile
from hra.sacada.example import example_file
from hra.services.hfes import create_hfe, update_hfe
from hra.services.sacada import describe_data, load_data
from tests.hra.sacada.tables import table

CONTENT = table(
    "Load Odd", ("0: NULL 1: Light 2: Heavy", "", "", ""), (2, 1, 20, 5), (2, 0, 50, 3), (1, 0, 900, 2), (0, 0, 30, 0)
)


@pytest.fixture
def file(cast):
    return load_data(actor=cast.analyst, project=cast.project, function="manipulation", name="Drills", content=CONTENT)


@pytest.fixture
def hfe(cast):
    return create_hfe(actor=cast.analyst, project=cast.project, name="Open the valves")


def typed(hfe, file, **more):
    own = {"name": "Open", "data": file.reference, "listed": file.reference, "is-Load": "2", "is-Odd": "1"}
    options = {"prior": "beta", "first": "1,3", "second": "11.8", "max_critical": 5, "mismatches": 0}
    return {"version": hfe.version, **options, **{f"s0-{key}": value for key, value in own.items()}, **more}


def test_loading_a_file_leads_to_its_analysis(cast, pages):
    client, address = pages(cast.analyst), f"/projects/{cast.project.pk}/sacada/"
    assert "no simulator data yet" in client.get(address).text
    bad = client.post(address, {"function": "diagnosis", "file": SimpleUploadedFile("a.csv", CONTENT + b"1,0,2,3\n")})
    assert (bad.status_code, "row 7: There are more failures" in bad.text, DataFile.objects.count()) == (400, True, 0)
    page = client.post(address, {"function": "diagnosis", "file": SimpleUploadedFile("a.csv", CONTENT)}, follow=True)
    for expected in ("Load: Heavy (2)", "8 of 70", "Row 2 was read as a legend", "Case 3.", "Row 3"):
        assert expected in page.text
    here = page.request["PATH_INFO"]
    assert "error factor must be" in client.get(here + "?second=x").text
    assert client.get(here + "download/").content == CONTENT


def test_the_api(cast, api):
    client = api(cast.analyst)

    def upload(client):
        body = {"project": cast.project.pk, "function": "planning", "file": SimpleUploadedFile("a.csv", CONTENT)}
        return client.post("/api/v1/sacada-files/", body, format="multipart")

    assert (upload(api(cast.viewer)).status_code, upload(api(cast.outsider)).status_code) == (403, 400)
    made = upload(client).data
    address = f"/api/v1/sacada-files/{made['id']}/"
    assert (made["trials"], made["names"]["Load"]) == (1000, {"states": {"1": "Light", "2": "Heavy"}})
    found = client.get(address + "analysis/?prior=beta&first=1&second=9&max_critical=0&add.Odd=1").data
    assert [(node["key"], node["posterior"]["mean"]) for node in found["tree"]] == [("", 6 / 990), ("A", 6 / 30)]
    rows = client.get(address + "records/?with.Load=2&like.Odd=0&matches=2&unrecorded=1").data["results"]
    assert [(row["row"], row["trials"]) for row in rows] == [(4, 50), (6, 30)]
    assert client.get(address + "records/?with.Load=9").status_code == 400
    assert client.patch(address, {"version": 1, "names": {"Lode": {}}}).status_code == 400
    assert client.patch(address, {"version": 1, "names": {"Odd": {"name": "Unusual"}}}).data["version"] == 2
    assert client.patch(address, {"version": 1, "function": "diagnosis"}).status_code == 409
    again = upload(client).data
    assert (again["number"], again["names"]["Odd"]["name"]) == (2, "Unusual")


def test_two_people_name_different_things(cast, pages, file):
    client, address = pages(cast.analyst), f"/sacada-files/{file.pk}/names/"
    seen = client.get(address).context["form"].initial
    describe_data(file, actor=cast.reviewer, version=1, names=file.details["names"] | {"Odd": {"name": "Unusual"}})
    refused = client.post(address, seen | {"name-0-0": "Workload"})
    assert refused.status_code == 409
    assert client.post(address, refused.context["form"].data.dict()).status_code == 302
    file.refresh_from_db()
    assert [file.details["names"][factor]["name"] for factor in ("Load", "Odd")] == ["Workload", "Unusual"]


def test_the_editor_saves_a_study_and_its_counts_open(cast, pages, file, hfe, work):
    client = pages(cast.analyst)
    addition = {"added": addition_key(file.reference, "Load", "1"), "added-reason": "Boredom"}
    assert client.post(f"/hfes/{hfe.pk}/sacada/", typed(hfe, file, **addition)).status_code == 302
    hfe.refresh_from_db()
    assert hfe.sacada["actions"] == [{"name": "Open", "data": file.reference, "context": {"Load": "2", "Odd": "1"}}]
    assert hfe.sacada["added"] == [{"data": file.reference, "factor": "Load", "state": "1", "reason": "Boredom"}]
    work("quantify-hfe")
    page = client.get(f"/hfes/{hfe.pk}/?method=sacada").text
    assert ">0.19</data> <small>(90% interval" in page and "Boredom" in page  # 6.3 / 33.1
    assert "added by an analyst" in client.get(html.unescape(re.search(r'href="([^"]*)#tree"', page)[1])).text


def test_every_count_of_the_example_opens_its_own_records(cast, pages, hfe, work):
    study = demo_study(actor=cast.analyst, project=cast.project)
    options = {"unrecorded_matches": True, "critical_factors": True, "mismatches": 1}
    update_hfe(hfe, actor=cast.analyst, version=1, sacada=study | options | {"actions": study["actions"][3:5]})
    work("quantify-hfe")
    client = pages(cast.viewer)
    result = client.get(f"/hfes/{hfe.pk}/").text
    assert "Example data: these simulator records were generated" in result
    tree = client.get(f"/sacada-files/{DataFile.objects.last().pk}/").text
    for page in (result, tree[tree.index("combination-table") :]):
        links = re.findall(r'href="(/sacada-files/\d+/records/[^"]*)">([\d,]+ of [\d,]+)<', page)
        assert len(links) > 5
        for address, count in links[:10]:
            assert f"<dd>{count} trials" in client.get(html.unescape(address)).text


def test_buttons_rearrange_without_saving(cast, pages, file, hfe):
    client, address = pages(cast.analyst), f"/hfes/{hfe.pk}/sacada/"
    two = typed(hfe, file, **{"s1-name": "Check", "s1-data": file.reference, "s1-listed": file.reference})
    for order, names in {"up:1": ["Check", "Open"], "remove:0": ["Check"], "copy:0": ["Open", "", "Check"]}.items():
        page = client.post(address, two | {"do": order, "widen_prior": "on"})
        assert [each.name for each in page.context["draft"].subtasks] == names
        assert re.search(r'name="widen_prior"[^>]* checked', page.text)
    other = load_data(
        actor=cast.analyst, project=cast.project, function="planning", name="B", content=example_file("planning")
    )
    assert "lacks the chosen states of Load, Odd" in client.post(address, two | {"s0-data": other.reference}).text
    for junk in ({"do": "down:99"}, {"do": "²:²"}, {"s0-data": "file:0"}, {"added": "[", "added-reason": "x"}):
        assert client.post(address, two | junk).status_code in (200, 400)
    hfe.refresh_from_db()
    assert hfe.sacada is None


def test_a_refusal_or_a_conflict_keeps_what_was_typed(cast, pages, file, hfe):
    client, address = pages(cast.analyst), f"/hfes/{hfe.pk}/sacada/"
    wrong = client.post(
        address, typed(hfe, file, added=addition_key(file.reference, "Odd", "0"), **{"added-reason": ""})
    )
    assert (wrong.status_code, "Added state 1, reason" in wrong.text, 'value="Open"' in wrong.text) == (400, True, True)
    theirs = {"data": file.reference, "actions": [{"name": "Shut", "context": {"load": 1, "Odd": "null"}}]}
    update_hfe(hfe, actor=cast.reviewer, version=1, sacada=theirs)
    late = client.post(address, typed(hfe, file))
    assert (late.status_code, 'value="Open"' in late.text) == (409, True)
    assert "Subtask 1</th><td>Shut</td><td>Open</td>" in late.text
    assert client.get(address).context["draft"].subtasks[0].context == {"Load": "1", "Odd": "null"}
    assert client.post(address, typed(hfe, file, version=2)).status_code == 302


def test_saving_unchanged_is_no_change(cast, pages, file, hfe):
    action = {"name": "Open", "context": {"Load": 2, "Odd": 1}}
    study = {"data": file.reference, "prior": {"beta": [1.3, 11.8]}, "actions": [action]}
    hfe = update_hfe(hfe, actor=cast.analyst, version=1, sacada=study)
    assert pages(cast.analyst).post(f"/hfes/{hfe.pk}/sacada/", typed(hfe, file)).status_code == 302
    hfe.refresh_from_db()
    assert hfe.version == 2

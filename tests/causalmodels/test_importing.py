import io
import json

import pytest
from django.urls import reverse

from causalmodels.models import CausalModel, Entry, Factor, Link
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import update_factor
from causalmodels.services.links import update_link
from causalmodels.services.overlaps import Group, decide_overlaps
from dtbase.core.models import Change
from evidence.models import Reference
from tests.building import BRIEFING_POOR, approve, change, entry, fresh, probability
from tests.shared import shared

SHEET = "Cause;Effect;Title;Authors;Year;M1;M2;M3\nRest;Staffing;An example;Example, C.;2021;likely;0,5;1\n"


def upload(content, name="sheet.csv"):
    file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    file.name = name
    return file


@pytest.fixture
def send(cast, api):
    def post(content, actor=cast.analyst, **options):
        sent = {"project": cast.project.pk, "file": upload(content), **options}
        return api(actor).post("/api/v1/models/import/", sent, format="multipart")

    return post


def exported(api, user, model_id, query=""):
    return api(user).get(f"/api/v1/models/{model_id}/export/{query}").content


def test_the_training_sheet_gives_the_papers_numbers_through_the_api(cast, api, send, work):
    expected = json.loads(shared("training/expected.json").read_text())
    done = send(shared("training/sheet.csv").read_bytes()).data
    assert (done["factors"], done["links"], done["entries"]) == (21, 26, 80)
    reviewer, model = api(cast.reviewer), done["model"]
    links = reviewer.get(f"/api/v1/links/?model={model}&waiting=review").data["results"]
    groups = [
        {"link": link["id"], "version": link["version"], "entries": flag["entries"]}
        for link in links
        for flag in link["undecided_overlaps"]
    ]
    assert groups
    ruling = {"groups": groups, "decision": "independent", "reason": "As the paper counts them."}
    assert reviewer.post("/api/v1/links/decide-overlaps/", ruling).status_code == 200
    links = reviewer.get(f"/api/v1/links/?model={model}").data["results"]
    seen = [{"link": link["id"], "version": link["version"]} for link in links]
    assert reviewer.post("/api/v1/links/approve/", {"links": seen}).status_code == 200
    work("quantify")
    result = reviewer.get(f"/api/v1/models/{model}/result/").data["result"]
    assert result["target"]["probability"] == pytest.approx(expected["poor"], rel=1e-12)
    for row in result["importance"]:
        wanted = expected["importance"][row["factor"]]
        assert {name: row[name] for name in wanted} == pytest.approx(wanted, rel=1e-9)

    target = result["trace"]["factors"]["Training Implementation"]
    api(cast.analyst).patch(f"/api/v1/factors/{target}/", {"leak": 0.505, "version": 1})
    work("quantify")
    result = reviewer.get(f"/api/v1/models/{model}/result/").data["result"]
    table = reviewer.get(f"/api/v1/results/{result['id']}/table/?factor={target}").data
    assert sorted(round(row["probabilities"][0], 3) for row in table["rows"]) == [0.505, 0.871, 0.927, 0.981]


def test_a_bad_sheet_names_rows_and_columns_and_stores_nothing(cast, pages, send):
    bad = SHEET + "Rest;Focus;Another;Example, D.;2021;perhaps;7;1\n"
    assert [problem["place"] for problem in send(bad).data["problems"]] == ["row 3, column M1", "row 3, column M2"]
    page = pages(cast.analyst).post(f"/projects/{cast.project.pk}/models/import/", {"file": upload(bad)})
    assert (page.status_code, "row 3, column M2" in page.text) == (400, True)
    assert not CausalModel.objects.exists()


def test_the_preview_stores_nothing_and_confirming_imports_once(cast, pages):
    client = pages(cast.analyst)
    preview = client.post(f"/projects/{cast.project.pk}/models/import/", {"file": upload(SHEET)}).url
    assert "2 factors, 1 link and 1 entry" in client.get(preview).text
    assert not Reference.objects.exists()
    assert pages(cast.admin).get(preview).status_code == 404
    assert [client.post(preview, {"name": "Mine", "submit": "on"}).status_code for _ in range(2)] == [302, 404]
    assert Link.objects.get(model__name="Mine").status == "submitted"


def test_adding_the_same_sheet_twice_counts_it_once(built, send):
    first, second = (send(SHEET, into=built.model.pk).data for _ in range(2))
    assert (first["factors"], first["entries"], second["entries"]) == (1, 1, 0)
    assert "has already are not added again: 1" in str(second["notes"])


def test_a_sheet_that_would_close_a_cycle_adds_nothing(built, send):
    answer = send(SHEET + "Briefing;Rest;Another;Example, D.;2021;1;1;1\n", into=built.model.pk)
    assert "cycle" in answer.data["detail"]
    assert (Factor.objects.count(), Entry.objects.count(), Reference.objects.count()) == (3, 2, 2)


def test_a_model_file_loses_nothing(cast, built, api, send, work):
    change(update_factor, built.staffing, cast.analyst, definition="Ünïcode", keywords=["short staffed"], sadt="input")
    change(update_factor, built.staffing, cast.analyst, synonyms=["undermanned"], exclusions=["staffing plan"])
    twin = entry(cast.analyst, built.link, built.sources[0], [0.2, 0.3], "likely", page="7", confidence_memo="a\nb")
    group = Group(built.link, fresh(built.link).version, [built.entry.pk, twin.pk])
    decide_overlaps(actor=cast.reviewer, groups=[group], decision="once")
    approve(cast, built.link)
    change(update_entry, built.entry, cast.analyst, removed=True)
    change(update_link, built.other_link, cast.analyst, removed=True)
    first = exported(api, cast.viewer, built.model.pk)
    copy = send(first, cast.admin, keep_reviews=True).data["model"]
    before, after = json.loads(first), json.loads(exported(api, cast.viewer, copy))
    for link in after["links"]:
        assert "Taken over" in link["reviews"].pop()["comment"]
    assert after == {**before, "target": "Briefing"}
    assert (after["factors"][0]["synonyms"], after["factors"][0]["exclusions"]) == (["undermanned"], ["staffing plan"])
    work("quantify")
    assert probability(CausalModel.objects.get(pk=copy)) == pytest.approx(BRIEFING_POOR)


def test_an_overlap_decision_that_is_not_taken_over_is_named(cast, built, api, send):
    def named(file):
        notes = send(json.dumps(file), into=built.model.pk, dry_run=True).data["notes"]
        return any(note.endswith("Decide them in the model: Staffing → Briefing.") for note in notes)

    twin = entry(cast.analyst, built.link, built.sources[0], 0.3)
    group = Group(built.link, fresh(built.link).version, [built.entry.pk, twin.pk])
    decide_overlaps(actor=cast.reviewer, groups=[group], decision="once")
    same, other, partly_new = (json.loads(exported(api, cast.viewer, built.model.pk)) for _ in range(3))
    other["links"][0]["overlaps"][0] |= {"decision": "independent", "reason": "An example."}
    partly_new["links"][0]["evidence"][1]["statement"] = "Another example."
    assert [named(file) for file in (same, other, partly_new)] == [False, True, True]


def test_a_file_cannot_approve_itself(cast, built, api, send, work):
    file = exported(api, cast.viewer, built.model.pk)
    assert send(file, cast.reviewer, keep_reviews=True).status_code == 403
    copy = CausalModel.objects.get(pk=send(file).data["model"])
    work("quantify")
    assert probability(copy) is None
    assert probability(copy, "preview") == pytest.approx(BRIEFING_POOR)
    assert Reference.objects.count() == 2


@pytest.mark.parametrize("query", ["?format=xdsl", "?format=xdsl&plain_tables=1", "?format=bif", "?format=net"])
def test_networks_go_out_and_come_back_with_their_number(cast, built, api, send, work, pages, query):
    copy = CausalModel.objects.get(pk=send(exported(api, cast.viewer, built.model.pk, query)).data["model"])
    approve(cast, *copy.link_set.all())
    work()
    assert probability(copy) == pytest.approx(BRIEFING_POOR)
    link = copy.link_set.first()
    for page in (f"?link={link.pk}", f"?factor={link.effect_id}", "results/", "uncertainty/", "links/"):
        assert pages(cast.viewer).get(copy.get_absolute_url() + page).status_code == 200


def test_a_fixed_table_waits_for_all_its_links_and_can_be_edited_or_discarded(cast, built, api, send, work, pages):
    copy = CausalModel.objects.get(pk=send(exported(api, cast.viewer, built.model.pk, "?format=bif")).data["model"])
    first, second = copy.link_set.all()
    approve(cast, first)
    work("quantify")
    assert probability(copy) is None
    approve(cast, second)
    typed = {"name": "Briefing", "states": "good\npoor", "table": "0,9 0,1\n" * 4, "version": 1}
    assert pages(cast.analyst).post(f"/factors/{first.effect_id}/edit/", typed).status_code == 302
    work("quantify")
    assert probability(copy) == pytest.approx(0.1)
    pages(cast.analyst).post(f"/factors/{first.effect_id}/edit/", {**typed, "version": 2, "discard_table": "on"})
    work("quantify")
    assert (probability(copy), fresh(first).status) == (None, "draft")

    tabled = Change.objects.filter(kind="causalmodels.factor", object_id=first.effect_id).order_by("pk")[1]
    assert pages(cast.analyst).post(f"/changes/{tabled.pk}/restore/", {"version": 3}).status_code == 302
    assert [fresh(link).status for link in (first, second)] == ["submitted", "submitted"]
    queue = pages(cast.reviewer).get(reverse("review-queue", args=[cast.project.pk])).text
    assert str(first.cause) in queue and str(second.cause) in queue
    approve(cast, first, second)
    work("quantify")
    assert probability(copy) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("name", "factor", "state", "expected"),
    [("alarm.net", "BP", "LOW", 0.3899931), ("noisy_max.xdsl", "Briefing", "Poor", 0.08064)],
)
def test_outside_networks(cast, api, send, work, name, factor, state, expected):
    model = CausalModel.objects.get(pk=send(shared(f"networks/{name}").read_bytes()).data["model"])
    target = model.factor_set.get(name=factor)
    api(cast.analyst).patch(f"/api/v1/models/{model.pk}/", {"target": target.pk, "version": model.version})
    approve(cast, *model.link_set.all())
    work("quantify")
    result = api(cast.viewer).get(f"/api/v1/models/{model.pk}/result/").data["result"]
    assert result["marginals"][factor][state] == pytest.approx(expected, abs=5e-8)


def test_other_ratings_or_a_removal_do_not_let_an_entry_in_again(cast, built, send):
    sheet = "Cause,Effect,Title,Authors,Year,Statement,M1,M2,M3\nRest,Staffing,An example,NRC,2021,Words.,0.945,{},1\n"
    send(sheet.format(0.78), into=built.model.pk)
    assert "has already" in str(send(sheet.format(0.78), into=built.model.pk, words=True).data["notes"])
    assert "other ratings" in str(send(sheet.format(0.2), into=built.model.pk).data["notes"])
    change(update_entry, Entry.objects.last(), cast.analyst, removed=True)
    assert "stay removed" in str(send(sheet.format(0.78), into=built.model.pk).data["notes"])
    assert (Entry.objects.count(), Reference.objects.count()) == (3, 3)
    assert send(sheet.format(0.78).replace("NRC", "IAEA"), into=built.model.pk).data["entries"] == 1


def test_an_unreviewed_network_beside_the_model_leaves_its_result_alone(cast, built, send, work, pages):
    table = {"causes": ["Weather"], "rows": [[0.9, 0.1], [0.2, 0.8]]}
    factors = [{"name": "Weather"}, {"name": "Roads", "table": table}]
    file = {"format": "dtbase-model", "version": 1, "name": "x", "example": True, "factors": factors}
    done = send(json.dumps({**file, "links": [{"cause": "Weather", "effect": "Roads"}]}), into=built.model.pk).data
    work("quantify")
    assert probability(built.model) == pytest.approx(BRIEFING_POOR)
    assert "marked as an example" in str(done["notes"])
    roads = Factor.objects.get(name="Roads")
    assert pages(cast.viewer).get(roads.get_absolute_url()).status_code == 200
    typed = {"name": "Roads", "states": "good\npoor", "table": "nan nan\ninf 0", "version": 1}
    assert pages(cast.analyst).post(f"/factors/{roads.pk}/edit/", typed).status_code == 400

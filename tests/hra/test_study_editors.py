"""The SPAR-H and Phoenix editors, by posting what their pages hold."""

from html.parser import HTMLParser

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from hra.demo import phoenix as phoenix_demo
from hra.demo import sparh as sparh_demo
from hra.methods import method_named
from hra.models.hfes import DataFile
from hra.selectors.files import files_of
from hra.services.files import update_file
from hra.services.hfes import create_hfe, update_hfe


class Fields(HTMLParser):
    """What a browser would post from a page."""

    def __init__(self, answer):
        super().__init__()
        self.values, self.select, self.area = {}, None, None
        self.feed(answer.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and (given.get("type") not in ("radio", "checkbox") or "checked" in given):
            self.values[given["name"]] = given.get("value", "on" if "checked" in given else "")
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and ("selected" in given or self.select not in self.values):
            self.values[self.select] = given["value"]
        elif tag == "textarea":
            self.area = given["name"]
            self.values[self.area] = ""

    def handle_data(self, text):
        if self.area:
            self.values[self.area] += text.removeprefix("\n")

    def handle_endtag(self, tag):
        self.area = None


class Editor:
    def __init__(self, client, hfe, package):
        self.client, self.hfe, self.address = client, hfe, f"/hfes/{hfe.pk}/{package}/"
        self.answer = client.get(self.address)

    @property
    def values(self):
        return Fields(self.answer).values

    def post(self, typed=None, **more):
        self.answer = self.client.post(self.address, {**self.values, **(typed or {}), **more})
        self.hfe.refresh_from_db()
        return self.answer


@pytest.fixture
def editing(cast, pages):
    def opened(package, study=None):
        hfe = create_hfe(actor=cast.analyst, project=cast.project, name="Example", **{package: study})
        return Editor(pages(cast.analyst), hfe, package)

    return opened


def hep(hfe, study):
    return method_named(study["method"]).quantify(study, files_of(hfe.project_id)).hep


def test_filling_in_a_worksheet(editing, work):
    editor = editing("sparh")
    typed = {"task": "diagnosis", "procedures": "incomplete", "ergonomics": "poor", "stress_reason": "Many alarms"}
    typed |= {"stress": "mixed", "stress-high": "0,5", "stress-nominal": "0.4"}
    assert "sum to 0.9" in editor.post(typed).text
    assert (editor.answer.status_code, editor.hfe.sparh) == (400, None)
    assert typed.items() <= editor.values.items()
    assert editor.post({"stress-nominal": "50%"}, dependence="table", same_crew="on", additional_cues="on").url
    assert hep(editor.hfe, editor.hfe.sparh) == pytest.approx((1 + 19 * (0.801603 + 1) / 2) / 20, abs=1e-6)
    work("quantify-hfe")
    page = editor.client.get(editor.answer.url).text
    assert all(words in page for words in ("Many alarms", "(1 + 19p) / 20", "no reason given", "A mixture"))


def test_a_preview_saves_nothing(editing):
    editor = editing("sparh")
    assert "0.022" in editor.post(stress="high", preview=1).text
    assert editor.hfe.sparh is None


@pytest.mark.parametrize("package", ["sparh", "phoenix"])
def test_saving_what_was_opened_changes_nothing(cast, editing, work, package):
    study = {"sparh": sparh_demo, "phoenix": phoenix_demo}[package].study(actor=cast.analyst, project=cast.project)
    for file in DataFile.objects.all():
        update_file(file, actor=cast.analyst, version=file.version, removed=True)
    editor, method = editing(package, study), method_named(study["method"])
    version = editor.hfe.version
    assert editor.post().status_code == 302
    assert (editor.hfe.version, getattr(editor.hfe, package)) == (version, study)
    work("quantify-hfe")
    assert "Example: " in editor.client.get(editor.answer.url).text
    assert 1e-3 < hep(editor.hfe, study) < 0.1
    assert len(dict(method.describe(study))) == len(method.describe(study))


def test_a_conflict_keeps_what_was_typed_and_shows_both(cast, editing):
    editor = editing("phoenix", {"cut_sets": [["A1"]]})
    editor.post({"cut_sets": "I2 * D1\r\n\r\na2"}, do="")
    update_hfe(editor.hfe, actor=cast.admin, version=editor.hfe.version, phoenix={"cut_sets": [["A3"]]})
    editor.post(do="add-context ")
    answer = editor.post({"context-0-weight": "1"})
    assert answer.status_code == 409
    assert "<td>A3</td><td>I2 and D1; A2</td>" in answer.text
    assert editor.post().status_code == 302
    assert editor.hfe.phoenix["cut_sets"] == [["I2", "D1"], ["a2"]]


def test_building_a_tree(editing, work):
    editor = editing("phoenix")
    editor.post({"point-0-gate.0": "I1"}, do="add-mode 0")
    editor.post({"point-0-gate.1": "I3", "point-0-name": "See"}, do="add-point")
    assert "No earlier outcome leads here" in editor.post({"point-1-gate.0": "D2"}, do="").text
    editor.post({"point-0-on_failure": "2", "point-1-gate.0": "D2"}, do="add-group 1")
    editor.post({"point-1-gate.1.0": "D4", "point-1-gate.1.1": "A1"}, do="add-change")
    editor.post({"change-0-pif": "stress", "change-0-level": "1"}, do="insert-point 1")
    assert (editor.values["point-1-on_success"], editor.values["change-0-step"]) == ("3", "3")
    editor.post(do="remove-point 1")
    assert "Choose where each outcome leads" in editor.post().text
    editor.post({"point-0-on_failure": "2"}, do="remove-input 1.1.1")
    assert editor.post().status_code == 302
    assert editor.hfe.phoenix["tree"] == [
        {"name": "See", "fails": {"or": ["I1", "I3"]}, "on_success": "success", "on_failure": 2},
        {"fails": {"or": ["D2", {"and": ["D4"]}]}, "on_success": "success", "on_failure": "failure"},
    ]
    assert editor.hfe.phoenix["changes"] == [{"step": 2, "pif": "stress", "level": 1}]
    work("quantify-hfe")
    page = editor.client.get(editor.answer.url).text
    assert all(words in page for words in ("4 minimal cut sets", "crew-tree", "not to be used for real analysis"))


def test_a_removed_context_takes_only_its_own_changes(editing):
    changes = [{"step": 2, "pif": "bias", "level": level, "context": name} for level, name in [(0.1, "A"), (0.2, "B")]]
    contexts = [{"name": name, "weight": 0.5} for name in "AB"]
    editor = editing("phoenix", {"cut_sets": [["A1@2"]], "contexts": contexts, "changes": changes})
    editor.post(do="remove-context 0")
    editor.post({"context-0-weight": "1"})
    assert editor.hfe.phoenix["changes"] == changes[1:]


def test_answers_outlive_another_choice_and_an_unfinished_questionnaire_gives_no_hep(editing, work):
    editor = editing("phoenix", {"cut_sets": [["A1"]]})
    editor.post({"how-task_load": "built-in"}, do="")
    editor.post({"answer-task_load-built-in-0": "yes", "why-task_load-built-in-0": "Hard", "how-task_load": ""}, do="")
    editor.post({"how-task_load": "built-in"}, do="")
    assert editor.post().status_code == 302
    assert editor.hfe.phoenix["pifs"]["task_load"]["answers"][:2] == [{"answer": "yes", "note": "Hard"}, None]
    work("quantify-hfe")
    assert "Task load is unassessed" in editor.client.get(editor.answer.url).text


@pytest.mark.parametrize("package", ["sparh", "phoenix"])
def test_junk_is_refused_without_a_server_error(cast, editing, package):
    study = {"sparh": sparh_demo, "phoenix": phoenix_demo}[package].study(actor=cast.analyst, project=cast.project)
    editor = editing(package, study)
    fields = editor.values
    for junk in ("\x00", "²", "9" * 5000, "file:1"):
        assert editor.client.post(editor.address, dict.fromkeys(fields, junk)).status_code == 400
    for command in ("remove-input", "remove-input 0", "add-mode 0.0", "remove-point 99", "insert-point x"):
        assert editor.client.post(editor.address, {**fields, "do": command, "preview": 1}).status_code == 200


def test_parameter_sets_are_versioned_and_a_study_keeps_its_own(cast, pages, editing, work):
    client, home = pages(cast.analyst), f"/projects/{cast.project.pk}/phoenix/"

    def load(content):
        return client.post(f"{home}load/", {"file": SimpleUploadedFile("Ours.csv", content), "source": "Drills"})

    refused = load(b"mode,leak,degraded\nA9,0.1,0.2")
    assert (refused.status_code, "A9" in refused.text, "Drills" in refused.text) == (400, True, True)
    assert "no values for I1" in client.get(load(b"mode,leak,degraded\nA1,0.125,0.2").url).text
    editor = editing("phoenix", {"cut_sets": [["A1"], ["A2"]]})
    assert "no values for A2" in editor.post(parameters=DataFile.objects.get().reference).text
    editor.post(cut_sets="A1")
    assert "as published" in client.get(load(client.get(f"{home}template/").content).url).text
    work("quantify-hfe")
    page = client.get(editor.answer.url).text
    assert ("0.125" in page, "version 2 is newer" in page, "real analysis" in page) == (True, True, False)


def test_writing_a_questionnaire(cast, pages):
    client, address = pages(cast.analyst), f"/projects/{cast.project.pk}/phoenix/questionnaire/"
    typed = {"name": "Ours", "pif": "bias", "questions": "One?\r\n\r\nOne?"}
    assert "repeats question 1" in client.post(address, typed).text
    assert "<li>Two?</li>" in client.post(address, {**typed, "questions": "One?\nTwo?"}, follow=True).text
    assert Fields(client.get(f"{address}?after={DataFile.objects.get().pk}")).values["questions"] == "One?\nTwo?"


def test_api(cast, api):
    client, project = api(cast.analyst), cast.project.pk
    sizes = [len(client.get(f"/api/v1/{name}/").data) for name in ("phoenix-modes", "phoenix-pifs", "spar-h-psfs")]
    assert sizes == [19, 9, 8]

    def load(user, content):
        body = {"project": project, "file": SimpleUploadedFile("set.json", content), "source": "Drills"}
        return api(user).post("/api/v1/phoenix-parameters/", body, format="multipart")

    good = b'{"modes": {"A1": {"leak": 0.1, "degraded": 0.3}}}'
    assert [load(user, good).status_code for user in (cast.viewer, cast.outsider)] == [403, 400]
    assert "A7" in str(load(cast.analyst, good.replace(b"A1", b"A7")).data)
    loaded = load(cast.analyst, good).data
    [mode] = client.get(f"/api/v1/phoenix-parameters/{loaded['id']}/modes/").data
    assert (mode["degraded"], mode["caveat"]) == (pytest.approx(0.3), "")
    body = {"project": project, "name": "Ours", "pif": "stress", "questions": ["Noise?"]}
    asked = client.post("/api/v1/phoenix-questionnaires/", body)
    assert (asked.status_code, asked.data["questions"]) == (201, ["Noise?"])
    wrong = {"cut_sets": [["A1"]], "parameters": asked.data["reference"]}
    assert client.post("/api/v1/hfes/", {"project": project, "name": "X", "phoenix": wrong}).status_code == 400


def test_a_comma_that_may_separate_two_cut_sets_is_not_guessed(editing):
    editor = editing("phoenix", {"cut_sets": [["A2"]]})
    for typed in ("I2 and D1, A2", "I2*D1, A2", "I2 D1, A2 A3"):
        assert "its own line" in editor.post({"cut_sets": typed}).text
        assert editor.values["cut_sets"] == typed
    assert editor.post({"cut_sets": "I2 , D1,\nA1 and A2; A3"}).status_code == 302
    assert editor.hfe.phoenix["cut_sets"] == [["I2", "D1"], ["A1", "A2"], ["A3"]]


def test_an_action_takes_its_own_levels_whatever_the_hidden_diagnosis_holds(editing):
    editor = editing("sparh")
    typed = {"available_time": "expansive", "available_time_action": "barely adequate"}
    editor.post(typed | {"complexity": "obvious", "complexity_action": "nominal"}, task="action")
    assert hep(editor.hfe, editor.hfe.sparh) == pytest.approx(1e-3 * 10)


def test_a_refusal_names_its_place_in_the_pages_words(editing):
    page = editing("phoenix").post(logic="typed", cut_sets="").text
    assert (page.count("Cut sets: Give at least one"), "cut_sets:" in page.lower()) == (2, False)

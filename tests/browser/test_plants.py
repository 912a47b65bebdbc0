"""An analyst follows the example plant down to a basic event, and uploads one that is solved by cut sets."""

import csv

import pytest
from playwright.sync_api import expect

from tests.hra.test_plant_solving import SAPHSOLVE_FILE


def test_the_plant_model_is_read_from_its_end_state_to_its_trees(person):
    page = person("analyst")
    page.get_by_role("link", name="Demo").first.click()
    page.get_by_role("navigation", name="Project").get_by_role("link", name="Risk").click()
    page.get_by_role("navigation", name="Risk").get_by_role("link", name="Plant model").click()
    page.get_by_role("link", name="Core damage frequency, before ties").click()
    expect(page.get_by_role("link", name="HFE-RECOVER-AFW").first).to_be_visible()
    page.get_by_role("link", name="Trees", exact=True).click()
    page.get_by_role("link", name="LOFW-tree").click()
    page.get_by_role("link", name="FEED-BLEED", exact=True).click()
    valve = page.get_by_role("link", name="PORV-1")
    expect(valve).to_be_visible()
    page.get_by_text("Either relief valve stays shut").click()
    expect(valve).to_be_hidden()
    page.get_by_text("Injection train A fails").wait_for()
    page.get_by_text("Diesel generators fail (one member)").first.click()
    expect(page.get_by_role("link", name="[DIESEL-A]")).to_be_visible()


def test_saphires_file_is_solved_and_an_operator_action_is_found_and_downloaded(person):
    page = person("admin")
    token = page.locator("[name=csrfmiddlewaretoken]").first.get_attribute("value")
    made = page.request.post("/api/v1/projects/", data={"name": "A leak"}, headers={"X-CSRFToken": token})
    page.goto(f"/projects/{made.json()['id']}/plant/")
    page.get_by_role("link", name="Upload a plant model").click()
    name, content = SAPHSOLVE_FILE
    page.get_by_label("Files").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("Solved at the default cutoff of 1E-12")).to_be_visible()  # with no reload

    page.get_by_role("link", name="Core damage", exact=True).click()
    expect(page.get_by_role("img", name="The value at each decade of cutoff")).to_be_visible()
    page.get_by_role("link", name="Search the cut sets").click()
    page.get_by_role("searchbox").fill("-xhe-")
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_text("1 cut set, with a sum of 2.0E-6")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="This table as CSV").click()
    (row,) = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert float(row["Value (per year)"]) == pytest.approx(1e-4 * 2e-2) and row["Basic events"] == "C-XHE-XM"

    page.get_by_role("link", name="Basic events").click()
    page.get_by_role("searchbox").fill("-XHE-")
    page.get_by_role("button", name="Search").click()
    expect(page.get_by_role("link", name="PUMP")).to_have_count(0)
    page.get_by_role("link", name="Tie an HFE to C-XHE-XM").click()
    expect(page.get_by_label("Basic event")).to_have_value("C-XHE-XM")

"""From an evidence sheet to a quantified model, with an analyst and a reviewer signed in at once."""

import json
import re

from playwright.sync_api import expect

from tests.browser.figures import expect_figure
from tests.shared import shared

# An example sheet: Staffing and Checklist are each good with 0.5, and Briefing's leak is the default 0.215.
EXAMPLE = """Cause,Effect,Title,Authors,Year,M1,M2,M3
Staffing,Briefing,A first example,"Example, A.",2020,1,0.8,1
Staffing,Briefing,A second example,A. Example,2021,1,0.8,1
Checklist,Briefing,A third example,"Sample, B.",2019,1,0.6,1
"""


def upload(page, file, holds):
    page.get_by_role("link", name="Demo").click()
    page.get_by_role("link", name="Import a sheet or model").click()
    page.get_by_label("File").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#contents")).to_contain_text(holds)
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#result")).to_contain_text("Current, literature: no result")
    page.evaluate("window.notReloaded = true")


def approve_all(page, model_url):
    page.goto(model_url)
    page.get_by_role("link", name="waiting for review").click()
    if page.get_by_label("Select all overlaps").count():
        page.get_by_label("Select all overlaps").check()
        page.get_by_label("Independent: count all").check()
        page.get_by_label("Reason").fill("They report separate findings.")
        page.get_by_role("button", name="Decide the ticked overlaps").click()
    page.get_by_label("Select all that I can approve").check()
    page.get_by_role("button", name="Approve the ticked links").click()
    expect(page.get_by_text("No link waits for review")).to_be_visible()


def rerate_first_entry(page, strength):
    page.locator("#panel .entry").first.get_by_role("link", name="Edit").click()
    page.get_by_label("Strength of influence").fill(strength)
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#link-status")).to_have_text("submitted")
    page.evaluate("window.notReloaded = true")


def test_the_story_on_an_example_sheet(person):
    analyst, reviewer = person("analyst"), person("reviewer")
    file = {"name": "briefing.csv", "mimeType": "text/csv", "buffer": EXAMPLE.encode("utf-16")}
    upload(analyst, file, "3 factors, 2 links and 3 entries")
    model, number = analyst.url, analyst.locator("#target-probability")
    approve_all(reviewer, model)
    expect_figure(analyst, "#target-probability", 0.785 * 0.6 * 0.7)
    assert analyst.evaluate("window.notReloaded")

    number.click()
    analyst.locator("#conditional-table").get_by_role("link", name="Staffing").click()
    rerate_first_entry(analyst, "0.4")
    expect_figure(analyst, "#target-probability", 0.785 * 0.6 * 0.7)
    approve_all(reviewer, model)
    expect_figure(analyst, "#target-probability", 0.785 * 0.7 * 0.7)
    expect(analyst.locator("#link-status")).to_have_text("approved")
    assert analyst.evaluate("window.notReloaded")
    analyst.locator("#panel .entry").first.get_by_role("link", name="A first example").click()
    expect(analyst.get_by_role("heading", level=1)).to_contain_text("A first example")
    expect(analyst.get_by_role("link", name="Staffing → Briefing")).to_be_visible()


def test_the_story_on_the_papers_training_sheet(person):
    expected = json.loads(shared("training/expected.json").read_text())
    analyst, reviewer = person("analyst"), person("reviewer")
    upload(analyst, shared("training/sheet.csv"), "21 factors, 26 links and 80 entries")
    expect(analyst.locator("#diagram a.factor")).to_have_count(21)
    expect(analyst.locator("#diagram a.link.submitted")).to_have_count(26)
    expect(analyst.locator("#counts")).to_have_text("21 factors, 26 links, 80 entries")

    model, number = analyst.url, analyst.locator("#target-probability")
    approve_all(reviewer, model)
    expect_figure(analyst, "#target-probability", 0.0455779)
    ranked = sorted(expected["importance"], key=lambda name: -expected["importance"][name]["fussell_vesely"])
    expect(analyst.locator("#ranking tbody th")).to_have_text(ranked)
    assert analyst.evaluate("window.notReloaded")

    number.click()
    analyst.locator("#panel").get_by_role("link", name="Edit").click()
    analyst.get_by_label("Leak").fill("0.505")
    analyst.get_by_role("button", name="Save").click()
    expect_figure(analyst, "#target-probability", 0.0287402)
    good = analyst.locator("#conditional-table tbody td:nth-child(3)").all_inner_texts()
    assert sorted(good, reverse=True) == ["0.981", "0.927", "0.871", "0.505"]  # Table 6

    # Instructor Performance has no ancestor in common with the target's other cause, so the target scales with it.
    analyst.locator("#conditional-table").get_by_role("link", name="Instructor Performance").click()
    entry = analyst.locator("#panel .entry").first
    old = float(entry.locator("dd b").nth(1).inner_text())
    rerate_first_entry(analyst, "unlikely")
    expect_figure(analyst, "#target-probability", 0.0287402)
    strength = 0.74 + (0.215 - old) / 3  # its three entries have equal weights
    expect(analyst.locator("#link-strength")).to_have_text(f"{strength:.6g}")
    approve_all(reviewer, model)
    instructor_good = 1 - expected["marginal_poor"]["Instructor Performance"]
    scale = (1 - instructor_good * strength) / (1 - instructor_good * 0.74)
    expect_figure(analyst, "#target-probability", expected["poor_with_target_leak_0.505"] * scale)
    expect(analyst.locator("#result")).to_contain_text(
        re.compile("26 of 26 links approved.*Checked against pgmpy", re.S)
    )
    assert analyst.evaluate("window.notReloaded")

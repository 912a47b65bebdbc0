"""One analyst at the keyboard and in the diagram."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.figures import expect_figure


def test_evidence_is_entered_from_the_keyboard_alone(person):
    page = person("analyst")
    page.goto("/models/1/entries/new/")
    keys = page.keyboard
    save = page.get_by_role("button", name="Save", exact=True)
    place = save.bounding_box()

    def type_with_tabs(text):
        first, *rest = text.split("\t")
        keys.type(first)
        for part in rest:
            keys.press("Tab")
            keys.type(part)

    def pick(text, option):
        keys.type(text)
        expect(page.get_by_role("option").first).to_contain_text(option)
        keys.press("ArrowDown")
        keys.press("Tab")

    type_with_tabs("Simulator time\t")
    pick("instructor perf", "Instructor Performance")
    page.evaluate("() => { const later = setTimeout; window.setTimeout = (run, ms) => later(run, ms || 30); }")
    pick("A brand-new example", "New reference")  # the next keys now come before any timer, as on a busy computer
    expect(page.get_by_label("Title", exact=True)).to_be_focused()
    type_with_tabs("\tExample, A.\t2020\t\tAn example statement.\t12\tv l\tWhy\t0.66-0.9\t\tlik\t")
    expect(page.locator("#strength-after")).to_have_text("0.78")
    expect(page.locator("#preview")).to_contain_text("new factor Simulator time")
    assert save.bounding_box()["y"] + page.evaluate("scrollY") == pytest.approx(place["y"], abs=1)
    keys.press("Control+Enter")
    expect(page.get_by_text("Saved: Example 2020 on Simulator time → Instructor Performance")).to_be_visible()
    expect(page.get_by_label("Cause")).to_be_focused()

    type_with_tabs("simulator time\tInstructor Performance\t\tAnother from the same source.\t\t1\t\t0.2\t\t1\t")
    expect(page.locator("#strength-after")).to_be_visible()
    page.get_by_label("Count once").check()
    expect(page.locator("#strength-after")).to_have_text("0.2")
    save.click()
    expect(page.locator("#panel .entry").first).to_contain_text(re.compile(r"p\. 12.*very likely.*not counted", re.S))
    page.get_by_role("button", name="Submit for review").click()
    expect(page.locator("#link-status")).to_have_text("submitted")


def test_the_diagram_pans_zooms_and_selects(person):
    page = person("analyst")
    page.goto("/models/1/")
    node = page.locator("#diagram a.factor", has_text="Program Design")
    before = node.bounding_box()
    page.get_by_role("button", name="Zoom in").click()
    zoomed = node.bounding_box()
    assert zoomed["width"] > 1.3 * before["width"]
    page.mouse.move(zoomed["x"] + 10, zoomed["y"] + 10)
    page.mouse.down()
    page.mouse.move(zoomed["x"] + 110, zoomed["y"] + 10, steps=3)
    page.mouse.up()
    assert 90 < node.bounding_box()["x"] - zoomed["x"] < 110
    assert "factor=" not in page.url
    node.click()
    expect(page.locator("#panel h2").first).to_have_text("Program Design")
    page.go_back()
    expect(page.locator("#panel h2").first).to_have_text("What matters most")


def test_what_if_and_the_uncertainty_from_the_slow_worker(person):
    page = person("analyst")
    page.goto("/models/1/what-if/")
    for factor, setting in (("Training Procedure", "Fix good"), ("Instructor Performance", "Fix poor")):
        page.locator("#diagram a.factor", has_text=factor).click()
        expect(page.locator("#panel .card h3")).to_have_text(factor)
        page.get_by_role("link", name=setting).click()
    weights = (0.945, 0.945, 0.78)  # the credibility of the example link's three sources
    strength = sum(weight * value for weight, value in zip(weights, (0.78, 0.945, 0.78), strict=True)) / sum(weights)
    expect_figure(page, "#scenario-probability", 0.785 * (1 - strength))
    page.get_by_label("Name").fill("Good plans, poor teaching")
    page.get_by_role("button", name="Save as a scenario").click()
    expect(page.locator("tr.target td").last).to_have_text(f"{0.785 * (1 - strength):.2g}")
    page.get_by_role("link", name="Uncertainty").click()
    expect(page.get_by_role("img", name="Distribution of the target")).to_be_visible()
    expect(page.locator("#sensitivity tbody tr").first).to_contain_text("Training Implementation")

"""A leak and a keyword move the demo's risk, and a page left open says which did what."""

from playwright.sync_api import expect

from tests.browser.test_accessibility import findings
from tests.browser.test_risk import demo


def edit(page, factor, reason, **changes):
    """Returns the values that the factor had."""
    address = f"/api/v1/factors/{factor}/"
    before = page.request.get(address).json()
    token = page.locator("[name=csrfmiddlewaretoken]").first.get_attribute("value")
    body = {"version": before["version"], "reason": reason, **changes}
    assert page.request.patch(address, data=body, headers={"X-CSRFToken": token}).ok
    return {name: before[name] for name in changes}


def test_the_page_says_why_the_risk_moved(person):
    watcher, analyst = demo(person("admin"), "Risk"), person("analyst")
    expect(watcher.locator("#result.current")).to_contain_text("Core damage frequency")
    start = watcher.request.get("/api/v1/risk/1/").json()["result"]["id"]
    watcher.goto(f"/projects/1/risk/changes/?before=risk-result:{start}")
    expect(watcher.get_by_text("Nothing has changed")).to_be_visible()

    factors = analyst.request.get("/api/v1/factors/?model=1").json()["results"]
    target = next(factor for factor in factors if factor["name"] == "Training Implementation")
    before = edit(analyst, target["id"], "From the audit.", leak=0.99)
    before |= edit(analyst, target["id"], "The plant's own word.", keywords=[*target["keywords"], "instructor"])
    rows = watcher.locator("tr.change")
    expect(rows).to_have_count(2)
    leak = rows.filter(has_text="From the audit.")
    expect(leak).to_contain_text("analyst")
    watcher.locator(".waterfall a").filter(has_text="leak").click()
    expect(leak.get_by_role("cell", name="0.99", exact=True)).to_be_visible()
    assert findings(watcher) == []

    demo(watcher, "Risk", "See why")
    expect(rows.first).to_contain_text("Training Implementation")
    watcher.get_by_role("link", name="Over time").click()
    expect(watcher.locator(".timeline")).to_be_visible()
    assert findings(watcher) == []

    edit(analyst, target["id"], "Put back.", **before)
    watcher.goto(f"/projects/1/risk/changes/?before=risk-result:{start}")
    expect(watcher.get_by_text("Nothing has changed")).to_be_visible()

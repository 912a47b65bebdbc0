"""Four changes move the demo's core damage frequency, and three of them reach a new figure of record."""

import pytest
from playwright.sync_api import expect

from tests import servers
from tests.browser.test_risk import demo, rerate

EXPORT = "id,date,type,text,cause code\n" + "".join(
    f"N{number},2026-01-15,Initial,Training implementation was weak,\n" for number in range(12)
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A demo of its own, since an adoption cannot be put back."""
    with servers.serving(tmp_path_factory.mktemp("record"), "--demo") as server:
        yield server


def edit_factor(analyst, name, field, value, reason):
    demo(analyst).locator("#models").get_by_role("link").first.click()
    analyst.get_by_role("link", name="Factors", exact=True).click()
    analyst.get_by_role("row").filter(has_text=name).first.get_by_role("link", name="Edit").click()
    analyst.get_by_label(field, exact=True).fill(value)
    analyst.get_by_label("Reason for the change").fill(reason)
    analyst.get_by_role("button", name="Save", exact=True).click()
    expect(analyst.locator("#unaccepted")).to_contain_text("that no reviewer has accepted")


def value(locator):
    return float(locator.get_attribute("value"))


def test_from_one_figure_of_record_to_the_next(person):
    reviewer, analyst, admin = demo(person("reviewer")), person("analyst"), person("admin")
    of_record, current = (reviewer.locator(f"#record .{card} .value data") for card in ("of-record", "current"))
    expect(reviewer.locator("#record .of-record")).to_contain_text("Example record 1")
    expect(reviewer.locator("#record h2")).to_have_text("Core damage frequency")
    first = value(of_record)
    assert value(current) == first

    edit_factor(analyst, "Training Implementation", "Leak", "0.99", "It felt too low.")
    edit_factor(analyst, "Instructor Performance", "Keywords", "instructor performance", "The other is vague.")
    demo(admin, "Site records", "CAP 2025 (synthetic)")
    admin.get_by_label("File of records").set_input_files(
        {"name": "january.csv", "mimeType": "text/csv", "buffer": EXPORT.encode()}
    )
    admin.get_by_role("button", name="Upload and preview").click()
    admin.get_by_role("button", name="Import").click()
    expect(admin.locator("#new")).to_have_text("12")
    demo(analyst, "Risk", "What to fix").get_by_role("link", name="Training Implementation").click()
    link = analyst.get_by_role("link", name="Link", exact=True).first.get_attribute("href")
    rerate(analyst, person("reviewer"), link, "unlikely")

    changes = reviewer.locator("#record tr.change")
    expect(changes).to_have_count(4)
    expect(reviewer.locator("#record .current")).to_contain_text("3 inputs that no reviewer has accepted")
    leak = changes.filter(has_text="leak")
    expect(leak).to_contain_text("analyst")
    expect(leak).to_contain_text("It felt too low.")
    effects = [value(each) for each in changes.locator("td.number > data").all()]
    assert len(effects) == 4 and value(of_record) == first
    assert first + sum(effects) == pytest.approx(value(current), rel=1e-9)

    queue = demo(person("reviewer"), "Review")
    expect(queue.locator("#inputs li").filter(has_text="leak").locator(".effect")).to_contain_text("Core damage")
    on_the_home_page = changes.locator("td.number > data").all_inner_texts()
    assert set(queue.locator("#inputs .effect a data").all_inner_texts()) < set(on_the_home_page)
    queue.get_by_role("link", name="Waiting for me").click()
    expect(queue.locator("#waiting .effect data").first).to_be_visible()

    reviewer.get_by_role("button", name="Accept Instructor Performance: keywords").click()
    reviewer.get_by_role("button", name="Accept january.csv").click()
    reviewer.get_by_role("button", name="Send back Training Implementation: leak").click()
    expect(changes).to_have_count(3)
    second = value(current)
    reviewer.get_by_role("link", name="Adopt the current figure as the record").click()
    reviewer.get_by_label("Name").fill("Record 2")
    reviewer.get_by_role("button", name="Release").click()

    expect(reviewer.locator("#report h2").first).to_have_text("What changed since the last figure of record")
    expect(reviewer.locator("#report table").first.locator("tbody tr")).to_have_count(5)
    expect(reviewer.locator("#report")).to_contain_text("This is the figure of record.")
    demo(reviewer)
    assert value(of_record) == value(current) == second != first

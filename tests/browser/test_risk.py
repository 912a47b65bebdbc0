"""The whole chain: approved evidence and a new export each move the core damage frequency on a page left open."""

from playwright.sync_api import expect

EXPORT = "CR No,Created,Description\n" + "".join(
    f"{number},2026-01-15,Training implementation was weak\n" for number in range(1, 13)
)


def demo(page, *links):
    page.goto("/")
    for name in ("Demo", *links):
        page.get_by_role("link", name=name, exact=True).first.click()
    return page


def rerate(analyst, reviewer, link, strength):
    """Returns the rating that the link's first entry had."""
    analyst.goto(link)
    analyst.locator(".entry").first.get_by_role("link", name="Edit").click()
    before = analyst.get_by_label("Strength of influence").input_value()
    analyst.get_by_label("Strength of influence").fill(strength)
    analyst.get_by_role("button", name="Save", exact=True).click()
    expect(analyst.locator("#link-status")).to_have_text("submitted")
    reviewer.goto(link)
    reviewer.get_by_role("button", name="Approve", exact=True).click()
    return before


def test_evidence_and_records_move_the_core_damage_frequency(person):
    watcher, analyst, reviewer = demo(person("admin"), "Risk"), person("analyst"), person("reviewer")
    figure = watcher.locator("#result.current #risk-figure")
    expect(watcher.locator("#result.current")).to_contain_text("Core damage frequency")
    watcher.evaluate("window.notReloaded = true")
    watcher.get_by_role("button", name="Full values").click()
    first = figure.inner_text()

    demo(analyst, "Risk", "What to fix")
    expect(analyst.locator("#factor-ranking tbody th").first).to_have_text("Training Implementation")
    analyst.get_by_role("link", name="Training Implementation").click()
    expect(analyst.get_by_role("link", name="records that mention it")).to_be_visible()
    expect(analyst.locator("blockquote").first).to_contain_text("Training Procedure")
    link = analyst.get_by_role("link", name="Link", exact=True).first.get_attribute("href")

    rating = rerate(analyst, reviewer, link, "unlikely")
    expect(figure).not_to_have_text(first)
    assert float(figure.inner_text()) > 1.02 * float(first)
    rerate(analyst, reviewer, link, rating)
    expect(figure).to_have_text(first)

    admin = demo(person("admin"), "Site records")
    admin.get_by_label("Name").fill("Training findings")
    admin.get_by_role("button", name="Add the source").click()
    admin.get_by_label("File of records").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": EXPORT.encode()}
    )
    admin.get_by_role("button", name="Upload and preview").click()
    admin.get_by_role("button", name="Import").click()
    expect(figure).not_to_have_text(first)
    assert float(figure.inner_text()) > 1.2 * float(first)
    assert watcher.evaluate("window.notReloaded")

    admin.get_by_role("link", name="Withdraw…").click()
    admin.get_by_role("button", name="Withdraw").click()
    expect(figure).to_have_text(first)

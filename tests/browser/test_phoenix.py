"""An analyst quantifies a new event by SPAR-H and by Phoenix."""

from playwright.sync_api import expect


def test_a_worksheet_and_a_crew_response_tree(person):
    page = person("analyst")
    page.locator("main a[href^='/projects/']").first.click()
    page.get_by_role("link", name="Human failures").first.click()
    page.goto(f"{page.url}new/")
    page.get_by_label("Name").fill("Example: isolate the leak")
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="Quantify by SPAR-H").click()
    page.get_by_label("Diagnosis", exact=True).check()
    for psf, level in [("Procedures", "incomplete"), ("Ergonomics and interface", "poor"), ("Stress", "high")]:
        page.get_by_label(psf, exact=True).select_option(level)
    expect(page.locator("#hep-preview")).to_contain_text("0.80")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#details")).to_contain_text("Adjusted, since 3 PSFs are negative")

    page.get_by_role("link", name="Quantify by Phoenix").click()
    page.get_by_label("Branch point 1, input 1: failure mode").select_option("I2")
    page.get_by_role("button", name="Add a branch point").click()
    second = page.get_by_role("group", name="Branch point 2")
    expect(second.get_by_label("What the crew must do")).to_be_focused()
    second.get_by_label("What the crew must do").fill("Recover")
    second.get_by_label("input 1: failure mode").select_option("D1")
    page.get_by_role("group", name="Branch point 1").get_by_label("If the crew fails").select_option("2")
    expect(page.locator("#hep-preview")).to_contain_text("3.3E-6")  # 2.31E-3 times 1.42E-3
    expect(page.locator("#drawing")).to_contain_text("2. Recover")
    page.get_by_label("Procedures", exact=True).select_option("built-in")
    expect(page.locator("#found-procedures")).to_have_text("unassessed")
    page.get_by_role("radiogroup", name="1. Is the crew without").get_by_label("Yes").check()
    expect(page.locator("#found-procedures")).to_contain_text("Yes to question 1")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#details")).to_contain_text("1 minimal cut set")

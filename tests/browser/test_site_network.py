"""An analyst reads the demo's site-updated network."""

import re

from playwright.sync_api import expect


def test_the_site_updated_result_is_followed_down_to_its_counts(person):
    page = person("analyst")
    page.goto("/models/1/")
    expect(page.locator("#figure-name")).to_contain_text("Current, literature. The risk uses Current, site-updated")
    page.get_by_label("Which result").get_by_role("link", name="Current, site-updated").click()
    expect(page.locator("#figure-name")).to_contain_text("The risk uses this one.")
    expect(page.locator("#result")).to_contain_text("Synthetic records")
    page.get_by_role("link", name="Uncertainty", exact=True).click()
    page.locator("#sensitivity th", has_text="Records of").first.get_by_role("link").click()
    expect(page.locator("#site-rows")).to_contain_text("% records")
    page.locator("#site-rows").get_by_role("link").first.click()
    page.wait_for_url("**/site/table/?factor=*")


def test_full_values_are_asked_for_from_the_keyboard_and_last_until_put_away(person):
    page = person("analyst")
    page.goto("/models/1/")
    number, button = page.locator("#target-probability"), page.get_by_role("button", name="Full values")
    short, full = re.compile(r"^0\.0\d{2,3}$"), re.compile(r"^0\.0\d{10,}$")
    expect(number).to_have_text(short)
    page.get_by_label("Project", exact=True).get_by_role("link").last.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(button).to_have_attribute("aria-pressed", "true")
    expect(number).to_have_text(full)
    number.click()  # The panel comes without a new page.
    expect(page.locator("#panel dd").nth(1)).to_have_text(full)
    page.get_by_role("link", name="Results", exact=True).click()
    page.wait_for_url("**/results/")
    expect(number).to_have_text(full)
    button.press("Space")
    expect(number).to_have_text(short)

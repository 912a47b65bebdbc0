"""A factor's name stays inside its box, as the browser draws it."""

from playwright.sync_api import expect

from tests.browser.making import make, own_project

NAMES = ("MANAGEMENT COMMITMENT TO MAINTENANCE WORK", "W" * 60, "Teamwork/communication among women and men")
RIGHT_EDGES = "texts => texts.map((text) => text.getBBox().x + text.getBBox().width)"


def test_long_names_stay_in_their_boxes(person):
    page = person("admin")
    model = make(page, "models", project=own_project(page), name="Long names")
    for name in NAMES:
        make(page, "factors", model=model, name=name)
    page.goto(f"/models/{model}/")
    expect(page.locator("#diagram .name")).to_have_count(2 * len(NAMES))
    box_width = float(page.locator("#diagram .box").first.get_attribute("width"))
    assert max(page.locator("#diagram .factor text").evaluate_all(RIGHT_EDGES)) <= box_width

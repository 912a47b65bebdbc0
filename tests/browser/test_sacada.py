"""From a simulator file to a task's HEP, in a browser."""

from playwright.sync_api import expect

DATA = b"Load,Odd,UNSAT#,Opportunity#\n0: NULL 1: Light 2: Heavy,,,\n2,1,5,20\n2,0,3,50\n1,0,2,900\n"


def test_load_data_and_quantify_a_task(person):
    page = person("analyst")
    page.locator("main a[href^='/projects/']").first.click()
    page.get_by_role("navigation", name="Project").get_by_role("link", name="Human failures").click()
    events = page.url
    page.get_by_role("link", name="SACADA data").click()
    page.get_by_label("File", exact=True).set_input_files(
        {"name": "drills.csv", "mimeType": "text/csv", "buffer": DATA}
    )
    page.get_by_label("Cognitive function").select_option("manipulation")
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.locator("#combination-table")).to_contain_text("8 of 70")

    page.goto(events + "new/")
    page.get_by_label("Name", exact=True).fill("Valve drill")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Quantify by SACADA").click()
    page.get_by_label("What the crew does").fill("Open the valve")
    page.get_by_label("Simulator data").select_option(label="Manipulation · drills.csv (version 1)")
    with page.expect_navigation():
        page.get_by_role("button", name="List its factors").press("Enter")
    page.get_by_role("combobox", name="Load", exact=True).select_option("2")
    page.get_by_role("combobox", name="Odd", exact=True).select_option("1")
    page.get_by_role("button", name="Copy subtask 1").click()
    second = page.get_by_role("region", name="Subtask 2")
    second.get_by_label("What the crew does").fill("Close it again")
    second.get_by_label("What the crew does").press("Enter")
    # Each is (0.7986 + 5) / (7.986 + 20), from the default prior.
    expect(page.get_by_role("heading", name="The task: HEP 0.37 ")).to_be_visible()
    page.locator("#matches").get_by_role("link", name="5 of 20").first.click()
    expect(page.get_by_text("5 of 20 trials, in 1 context")).to_be_visible()

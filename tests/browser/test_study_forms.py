"""The worksheet and the form of a tie save what they show."""

from playwright.sync_api import expect

from tests.browser.making import make, own_project, read, send


def test_switching_to_an_action_keeps_the_actions_levels(person):
    page = person("admin")
    hfe = make(page, "hfes", project=own_project(page), name="Isolate the leak")
    page.goto(f"/hfes/{hfe}/sparh/")
    page.get_by_label("Diagnosis and action").check()
    of_task = page.get_by_label("Available time", exact=True)
    of_action = page.get_by_label("Available time, for the action", exact=True)
    of_task.select_option("expansive")
    of_action.select_option("barely adequate")
    page.get_by_label("Action", exact=True).check()
    expect(of_task).to_be_hidden()
    expect(of_action).to_be_visible()
    expect(page.get_by_label("Stress", exact=True)).to_be_visible()
    expect(page.get_by_label("Stress, for the action", exact=True)).to_be_hidden()
    expect(page.locator("#hep-preview")).to_have_text("HEP of what is shown: 0.01")  # 1E-3 times 10
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    assert read(page, "hfes", hfe)["sparh"]["psfs"] == {"available_time": "barely adequate"}


def test_a_tie_whose_factor_was_removed_says_so_and_takes_no_other(person):
    page = person("admin")
    project = own_project(page)
    model = make(page, "models", project=project, name="Briefings")
    other, factor = (make(page, "factors", model=model, name=name) for name in ("Briefing", "Staffing"))
    hfe = make(page, "hfes", project=project, name="Isolate the leak", sparh={"task": "action"})
    tied = {"method": "spar-h", "input": "training", "lower": 0.1, "upper": 0.3, "rationale": "An example."}
    tie = make(page, "factor-ties", hfe=hfe, factor=factor, **tied)
    send(page, "DELETE", f"factors/{factor}/?version=1")
    page.goto(f"/factor-ties/{tie}/edit/")
    expect(page.get_by_role("alert").first).to_contain_text("The factor “Staffing” of this tie was removed")
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    assert read(page, "factor-ties", tie)["factor"] == factor
    page.get_by_label("Factor", exact=True).select_option(label="Briefing")
    expect(page.get_by_text("of this tie was removed")).to_have_count(0)
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    assert read(page, "factor-ties", tie)["factor"] == other

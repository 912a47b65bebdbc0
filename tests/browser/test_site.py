"""From an export to a site-updated model, in a project of its own: records count for every model of theirs."""

from playwright.sync_api import expect

from tests.browser.figures import expect_figure

# Of 20 reports, 5 say "short-staffed" (3 of them also speak of a briefing), and 1 speaks of a briefing alone.
TEXTS = ["Short-staffed, so no briefing."] * 3 + ["We were short staffed."] * 2 + ["Briefings were late."]
TEXTS += ["A valve leaked."] * 14
EXPORT = "CR Number;Date;Description\n" + "".join(
    f"CR-{number};2025-{number % 6 + 1:02}-20;{text}\n" for number, text in enumerate(TEXTS)
)


def post(page, path, **body):
    token = page.locator("[name=csrfmiddlewaretoken]").first.get_attribute("value")
    answer = page.request.post(f"/api/v1/{path}/", data=body, headers={"X-CSRFToken": token})
    assert answer.ok, answer.text()
    return answer.json() if answer.body() else None


def approved_model(admin, reviewer):
    """Staffing is poor with 0.3. Briefing is poor with 0.8 if it is, and else with 0.16."""
    project = post(admin, "projects", name="Site story")["id"]
    member = post(admin, "members", project=project, username="reviewer", role="reviewer")["id"]
    post(admin, "narrative-grants", member=member)
    model = post(admin, "models", project=project, name="Briefings")["id"]
    cause = post(admin, "factors", model=model, name="Staffing", prior=0.7)["id"]
    effect = post(admin, "factors", model=model, name="Briefing", leak=0.2, keywords=["briefing"])["id"]
    link = post(admin, "links", cause=cause, effect=effect)["id"]
    reference = post(admin, "references", project=project, title="An example")["id"]
    post(admin, "entries", link=link, reference=reference, credibility=1, strength=0.8, confidence=1)
    for page, step in ((admin, "submit"), (reviewer, "approve")):
        version = page.request.get(f"/api/v1/links/{link}/").json()["version"]
        post(page, f"links/{step}", links=[{"link": link, "version": version}])
    return project, model, cause


def test_an_upload_and_keywords_update_the_model(person):
    admin, reviewer = person("admin"), person("reviewer")
    project, model, staffing = approved_model(admin, reviewer)
    reviewer.goto(f"/models/{model}/site/")
    expect(reviewer.locator("#result")).to_contain_text("no site records yet")

    admin.goto(f"/projects/{project}/sources/")
    admin.get_by_label("Name").fill("Condition reports")
    admin.get_by_role("button", name="Add the source").click()
    admin.get_by_label("File of records").set_input_files(
        {"name": "cap.csv", "mimeType": "text/csv", "buffer": EXPORT.encode()}
    )
    admin.get_by_role("button", name="Upload and preview").click()
    admin.get_by_role("button", name="Import", exact=True).click()
    expect(reviewer.locator("#cautions")).to_contain_text("Not searched")
    expect_figure(reviewer, "#updated-probability", 0.352)  # still the literature's

    admin.goto(f"/factors/{staffing}/keywords/")
    admin.locator("#keywords").get_by_label("Keywords").fill("short staffed")
    admin.get_by_role("button", name="Save and search").click()
    # Staffing is poor with (3 + 5)/30, and the rows become (8 + 3)/15 and (1.6 + 1)/25.
    expect(reviewer.locator("#updated-probability")).to_have_text("0.27")

    reviewer.get_by_role("link", name="Site settings").click()
    reviewer.get_by_label("Lower bound").fill("0.1")
    reviewer.get_by_label("Upper bound").fill("0.5")
    reviewer.get_by_role("button", name="Save").click()
    expect(reviewer.locator("#integration-chart")).to_be_visible()

    reviewer.get_by_role("link", name="Tables").click()
    row = reviewer.locator("#site-rows tr", has_text="Staffing")
    expect(row).to_contain_text("records 33.3%, literature 66.7%")
    row.get_by_role("link", name="3", exact=True).click()
    expect(reviewer.locator("main mark", has_text="briefing")).to_have_count(3)

"""Leaving a form, coming back to it and signing in again never lose or mix up what was typed."""

from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.browser.making import make, own_project, read, send


@pytest.fixture
def story(person):
    """The admin, in a project of their own with one entry. `questions` lists what the browser has asked them."""
    page = person("admin")
    project = own_project(page)
    model = make(page, "models", project=project, name="Briefings")
    cause, effect = (make(page, "factors", model=model, name=name) for name in ("Staffing", "Briefing"))
    link = make(page, "links", cause=cause, effect=effect)
    source = make(page, "references", project=project, title="An example source", authors=["Example, A."], year=2020)
    entry = make(page, "entries", link=link, reference=source, credibility=1, strength=0.8, confidence=1)
    told = SimpleNamespace(page=page, project=project, model=model, cause=cause, link=link, entry=entry)
    told.questions, told.leaves = [], True

    def answer(dialog):
        told.questions.append(dialog.type)
        dialog.accept() if told.leaves else dialog.dismiss()

    page.on("dialog", answer)
    return told


def type_in(page, label, text):
    """A browser asks before leaving only if the person has clicked or pressed a key."""
    page.get_by_label(label).click()
    page.get_by_label(label).fill(text)


def away_and_back(page):
    page.get_by_role("link", name="References", exact=True).click()
    page.wait_for_url("**/references/")
    page.go_back()


def save(page, name="Save"):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def sign_in(tab, site, username):
    tab.goto("/login/")
    tab.get_by_label("Username").fill(username)
    tab.get_by_label("Password").fill(site.passwords[username.lower()])
    save(tab, "Sign in")


def sign_out_elsewhere(page):
    tab = page.context.new_page()
    tab.goto("/")
    save(tab, "Sign out")
    return tab


def test_back_brings_the_rating_and_the_memo_and_the_version_seen(story):
    page = story.page
    page.goto(f"/entries/{story.entry}/edit/")
    type_in(page, "Strength of influence", "0.25")
    type_in(page, "Memo on strength", "Weaker than we thought")
    page.get_by_role("link", name="References", exact=True).click()
    page.wait_for_url("**/references/")
    send(page, "PATCH", f"entries/{story.entry}/", version=1, page="42")
    page.go_back()
    expect(page.locator("#draft-restored")).to_be_visible()
    save(page)
    expect(page.get_by_role("alert").first).to_contain_text("changed the entry")
    away_and_back(page)  # a refused form is unsaved too, and Back must not post it again
    save(page)
    stored = read(page, "entries", story.entry)
    assert (stored["strength"], stored["strength_memo"], stored["page"]) == (0.25, "Weaker than we thought", "42")
    assert story.questions == ["beforeunload"] * 2


def test_back_brings_all_of_a_new_entry_and_does_not_invite_a_second(story):
    page = story.page
    page.goto(f"/models/{story.model}/entries/new/")
    page.get_by_label("Cause", exact=True).fill("Rest")
    page.get_by_label("Effect", exact=True).fill("Staffing")
    page.get_by_role("combobox", name="Reference").fill("example")
    page.get_by_role("option", name="An example source").click()
    for label, rating in (("Source credibility", "0.9"), ("Strength of influence", "0.3"), ("Your confidence", "0.7")):
        page.get_by_label(label).fill(rating)
    away_and_back(page)
    expect(page.locator("#strength-after")).to_be_visible()
    save(page)
    expect(page.locator(".flash")).to_contain_text("Saved")
    expect(page.locator("#panel")).to_contain_text("Rest → Staffing")
    expect(page.locator("#panel .entry")).to_contain_text("Example")

    page.go_back()
    expect(page.get_by_label("Cause", exact=True)).to_have_value("")
    page.get_by_role("button", name="get back what you typed").click()
    expect(page.get_by_label("Your confidence")).to_have_value("0.7")
    page.get_by_role("button", name="Start again").click()
    expect(page.get_by_label("Your confidence")).to_have_value("")
    assert story.questions == ["beforeunload"]


def test_only_unsaved_work_is_asked_about(story):
    page = story.page
    page.goto(f"/models/{story.model}/links/")
    page.get_by_label("Select all drafts").check()
    away_and_back(page)
    page.goto(f"/factors/{story.cause}/keywords/")
    type_in(page, "Synonyms", "crew size")
    type_in(page, "Synonyms", "")
    away_and_back(page)
    assert story.questions == []

    type_in(page, "Synonyms", "crew size")
    story.leaves = False
    with page.expect_event("dialog"):
        page.get_by_role("link", name="References", exact=True).click(no_wait_after=True)
    save(page, "Save and search")
    assert (read(page, "factors", story.cause)["synonyms"], story.questions) == (["crew size"], ["beforeunload"])
    expect(page.locator(".notice.draft:visible")).to_have_count(0)


def test_a_comment_in_the_diagrams_panel_is_guarded_too(story):
    page = story.page
    page.goto(f"/models/{story.model}/?link={story.link}")
    page.locator("#comment-text").fill("Half a thought")
    page.locator(f"#factor-{story.cause}").click()
    expect(page.locator("#comment-text")).to_have_count(0)
    page.go_back()
    expect(page.locator("#comment-text")).to_have_value("Half a thought")
    assert story.questions == ["confirm"]
    save(page, "Add the comment")
    expect(page.locator("#comments")).to_contain_text("Half a thought")
    expect(page.locator(".notice.draft:visible")).to_have_count(0)


def test_a_phoenix_tree_comes_back_with_its_branch_points(story):
    page = story.page
    hfe = make(page, "hfes", project=story.project, name="Isolate the leak")
    page.goto(f"/hfes/{hfe}/phoenix/")
    page.get_by_label("Branch point 1, input 1: failure mode").select_option("I2")
    page.get_by_role("button", name="Add a branch point").click()
    page.get_by_label("Branch point 2, input 1: failure mode").select_option("D1")
    page.get_by_role("group", name="Branch point 1").get_by_label("If the crew fails").select_option("2")
    away_and_back(page)
    page.get_by_role("group", name="Branch point 2").get_by_role("button", name="Add a mode").click()
    page.get_by_label("Branch point 2, input 2: failure mode").select_option("A1")
    save(page)
    tree = read(page, "hfes", hfe)["phoenix"]["tree"]
    assert [(point["fails"]["or"], point["on_failure"]) for point in tree] == [(["I2"], 2), (["D1", "A1"], "failure")]
    assert story.questions == ["beforeunload"]


def test_sacada_subtasks_come_back_although_their_page_answered_a_post(story):
    page = story.page
    page.goto("/hfes/1/sacada/")
    count = page.get_by_label("What the crew does").count()
    save(page, "Add a subtask")
    page.get_by_label("What the crew does").last.fill("One more step")
    away_and_back(page)
    expect(page.get_by_label("What the crew does")).to_have_count(count + 1)
    expect(page.get_by_label("What the crew does").last).to_have_value("One more step")
    assert story.questions == ["beforeunload"]


@pytest.fixture
def own_session(story, site):
    """The story in a session that it may end, with a rating typed and not saved."""
    story.page.context.clear_cookies()
    sign_in(story.page, site, "Admin")
    story.page.goto(f"/entries/{story.entry}/edit/")
    type_in(story.page, "Strength of influence", "0.25")
    return story


def test_signing_in_again_as_the_notice_says_lets_the_form_be_saved(own_session, site):
    page = own_session.page
    tab = sign_out_elsewhere(page)
    expect(page.locator("#offline")).to_contain_text("Sign in again in another tab")
    sign_in(tab, site, "admin")
    type_in(page, "Strength of influence", "0.35")
    expect(page.locator("#strength-after")).to_contain_text("0.35")
    save(page)
    assert read(page, "entries", own_session.entry)["strength"] == 0.35


def test_saving_while_signed_out_keeps_the_form_until_it_can_be_sent(own_session, site):
    page = own_session.page
    type_in(page, "Memo on strength", 'Two "lines"\n<b>of text</b>')
    tab = sign_out_elsewhere(page)
    save(page)
    expect(page.get_by_role("heading", name="Not saved yet")).to_be_visible()
    sign_in(tab, site, "admin")
    save(page, "Send it again")
    stored = read(page, "entries", own_session.entry)
    assert (stored["strength"], stored["strength_memo"]) == (0.25, 'Two "lines"\n<b>of text</b>')


def test_work_is_neither_saved_nor_shown_in_another_persons_name(own_session, site):
    page = own_session.page
    sign_in(sign_out_elsewhere(page), site, "analyst")
    save(page)
    expect(page.get_by_role("alert")).to_contain_text("you are now signed in as analyst")
    assert read(page, "entries", own_session.entry)["strength"] == 0.8
    page.goto("/")
    page.goto(f"/entries/{own_session.entry}/edit/")
    type_in(page, "Memo on strength", "The analyst's words")
    sign_in(sign_out_elsewhere(page), site, "admin")
    page.reload()
    expect(page.get_by_label("Memo on strength")).to_have_value("")


def test_a_password_is_never_kept(story):
    page = story.page
    page.goto("/account/password/")
    type_in(page, "Old password", "an example passphrase")
    page.reload()
    assert "passphrase" not in page.evaluate("JSON.stringify([history.state, sessionStorage, localStorage])")
    assert story.questions == []


def test_a_removed_member_is_told_so(story, person):
    analyst = person("analyst")
    analyst.goto(f"/models/{story.model}/")
    members = send(story.page, "GET", f"members/?project={story.project}")["results"]
    member = next(each for each in members if each["username"] == "analyst")
    send(story.page, "DELETE", f"members/{member['id']}/?version={member['version']}")
    expect(analyst.locator("#offline")).to_contain_text("You are no longer a member of this project.")

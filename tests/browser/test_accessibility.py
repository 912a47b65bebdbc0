"""axe, and the width of a phone, on one page of every kind that links in the demo lead to."""

import html
import re
from collections import deque
from urllib.parse import parse_qsl, urlsplit

from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve
from playwright.sync_api import expect

from tests import servers

# The demo's own objects come first, since their pages are the fullest.
STARTS = ("/projects/1/", "/models/1/", "/hfes/1/", "/", "/api/v1/docs/")
# A link to each of these routes must be found, or the walk has stopped short.
MAIN = {"reports", "project-release", "risk", "risk-factors", "risk-trace", "ties", "model-records"}
MAIN |= {"hfe", "hfe-sparh", "hfe-phoenix", "hfe-sacada", "projects", "project", "references", "sources", "members"}
MAIN |= {"model", "model-results", "model-uncertainty", "what-if", "model-site", "new-entry", "review-queue"}
# With these in its query, a route shows another kind of page.
VARIANTS = {"link", "factor", "view"}
PHONE = {"width": 375, "height": 667}
LINKS = re.compile(r'<a [^>]*?href="(/[^"]*)"')


def findings(page):
    ours = {"exclude": ["#swagger-ui"]}  # Swagger UI draws that part of the API's page
    answer = Axe().run(page, ours, options={"resultTypes": ["violations"]}).response
    return [
        f"{urlsplit(page.url).path}: {rule['id']}: {node['html'][:150]} {node['failureSummary']}"
        for rule in answer["violations"]
        if rule["impact"] in ("serious", "critical")
        for node in rule["nodes"][:3]
    ]


def overflow(page):
    """A finding if the page has to be scrolled sideways on a phone."""
    usual = page.viewport_size
    page.set_viewport_size(PHONE)
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size(usual)
    return [f"{urlsplit(page.url).path}: {width} pixels wide on a phone"] if width > PHONE["width"] else []


def kind_of(address):
    parts = urlsplit(address)
    name = resolve(parts.path).view_name
    name = "remove" if name.startswith("remove-") else name  # these all show one form
    return name, frozenset(VARIANTS.intersection(dict(parse_qsl(parts.query))) if name == "model" else ())


def release(page):
    """Release the demo once its results are there. Returns the address at which its report will be."""
    token = page.locator("[name=csrfmiddlewaretoken]").first.get_attribute("value")

    def made():
        page.wait_for_timeout(1000)
        state = page.request.get("/api/v1/project-releases/contents/?project=1").json()["state"]
        body = {"project": 1, "name": "Example release", "state": state}
        answer = page.request.post("/api/v1/project-releases/", data=body, headers={"X-CSRFToken": token})
        return answer.ok and answer.json()["id"]

    return f"/project-releases/{servers.wait_for(made, 300)}/"


def test_the_sign_in_page(visitor):
    page = visitor()
    assert findings(page) == []
    page.get_by_label("Username").fill("nobody")
    page.get_by_label("Password").fill("wrong")
    with page.expect_navigation():
        page.get_by_role("button", name="Sign in").click()
    assert findings(page) == []


def test_every_kind_of_page(person):
    report = release(person("reviewer"))
    page = person("admin")
    waiting, seen, checked, found = deque(STARTS), set(), set(), []
    while waiting:
        address = waiting.popleft()
        if (kind := kind_of(address)) in seen:
            continue
        seen.add(kind)
        answer = page.request.get(address)
        if "attachment" in answer.headers.get("content-disposition", "") or not answer.headers[
            "content-type"
        ].startswith("text/html"):
            continue
        waiting += [html.unescape(link) for link in LINKS.findall(answer.text())]
        page.goto(address)
        checked.add(kind)
        assert "No longer offered" not in answer.text(), address
        found += findings(page) + overflow(page)
    page.goto(report)
    expect(page.get_by_role("heading", name="Bibliography")).to_be_visible()
    found += findings(page) + overflow(page)
    print(f"{len(checked)} pages:", *sorted(name for name, _ in checked))
    assert not found, "\n".join(found)
    assert {name for name, _ in checked} >= MAIN

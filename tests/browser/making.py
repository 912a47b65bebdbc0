"""Lets a story make its own objects through the API, as the person who is signed in on its page."""

from uuid import uuid4


def send(page, method, path, /, **body):
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "dtbase_csrf")
    answer = page.request.fetch(f"/api/v1/{path}", method=method, data=body or None, headers={"X-CSRFToken": token})
    assert answer.ok, answer.text()
    return answer.json() if answer.body() else None


def make(page, kind, /, **body):
    return send(page, "POST", f"{kind}/", **body)["id"]


def read(page, kind, pk):
    return send(page, "GET", f"{kind}/{pk}/")


def own_project(page):
    """A new project, so that the demo's figures stay as they are. `page` is the admin's."""
    project = make(page, "projects", name=f"Example {uuid4().hex[:6]}")
    for name in ("analyst", "reviewer"):
        make(page, "members", project=project, username=name, role=name)
    return project

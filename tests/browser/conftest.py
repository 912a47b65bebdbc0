"""Browser tests run against a real `dtbase serve --demo`: embedded Postgres, Celery workers and Chromium."""

import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import servers

PATIENCE_MS = 120_000  # only keeps a broken test from hanging
expect.set_options(timeout=PATIENCE_MS)


_running, _sites, _cookies = ExitStack(), [], {}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One server for all stories, so a story makes its own objects or puts back what others rely on."""
    if not _sites:
        _sites.append(_running.enter_context(servers.serving(tmp_path_factory.mktemp("site"), "--demo")))
    return _sites[0]


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(item, nextitem):
    """Stop it after the last story: its idle workers would slow all later tests."""
    if nextitem is None or nextitem.path.parent != item.path.parent:
        _sites.clear()
        _running.close()


@pytest.fixture(scope="module")
def chromium():
    """For one module only: while Playwright runs, Django refuses database access from the same thread."""
    names = (os.environ.get("DTBASE_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visitor(site, chromium):
    """`visitor()` is the sign-in page, in a browser of its own.

    The test fails if a page has a script error, meets a server error, or asks for anything from elsewhere.
    """
    contexts, faults = [], []

    def arrived(cookies=()):
        context = chromium.new_context(base_url=site.url, viewport={"width": 1366, "height": 768})
        context.set_default_timeout(PATIENCE_MS)
        context.add_cookies(cookies)
        contexts.append(context)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("response", lambda response: response.status >= 500 and faults.append(response.url))
        page.on("request", lambda sent: sent.url.startswith((f"{site.url}/", "data:")) or faults.append(sent.url))
        page.goto("/")
        return page

    yield arrived
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def person(site, visitor):
    """`person("analyst")` is a visitor's page on which that demo account has signed in."""

    def signed_in(username):
        page = visitor(_cookies.get((site.url, username), []))
        if page.url != f"{site.url}/":
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(site.passwords[username])
            page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_role("heading", name="Your projects")).to_be_visible()
        _cookies[site.url, username] = page.context.cookies()
        return page

    return signed_in

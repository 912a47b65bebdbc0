"""An import that waits behind other work says so, without a reload, and goes on by itself."""

from contextlib import closing
from pathlib import Path

import psycopg2
from playwright.sync_api import expect

from tests.servers import query, wait_for

# The padding makes the file large enough for the worker of long jobs.
LARGE_FILE = "TY  - JOUR\nTI  - An example that waited\nAU  - Example A.\nER  - \n" + "\n" * 300_000


def test_an_import_says_why_it_waits(site, person):
    folder = Path(site.process.args[site.process.args.index("--data") + 1])
    database = (folder / "database-url").read_text()
    page = person("analyst")
    wait_for(lambda: not query(database, "SELECT 1 FROM core_job WHERE state IN ('queued', 'running')"), 600)
    with closing(psycopg2.connect(database)) as holder:
        holder.cursor().execute("LOCK evidence_duplicategroup IN SHARE MODE")
        query(
            database,
            "INSERT INTO core_job (project_id, topic, kind, key, state, attempts, progress, error, created_at)"
            " VALUES (1, 0, 'find-duplicates', 1, 'queued', 0, 0, '', now())",
        )
        wait_for(lambda: query(database, "SELECT 1 FROM core_job WHERE state = 'running'"))
        page.goto("/projects/1/references/imports/")
        file = {"name": "large.ris", "mimeType": "text/plain", "buffer": LARGE_FILE.encode()}
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_role("button", name="Import").click()
        expect(page.get_by_text("the server is busy with a search for duplicates of this project")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    assert query(database, "SELECT 1 FROM evidence_reference WHERE title = 'An example that waited'")

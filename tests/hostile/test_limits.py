"""Input past a stated limit is refused with a message that names it, within caps on memory and processor time."""

import json
import re
import subprocess
import sys
import zipfile

import pytest
from django.core.files.base import ContentFile

from dtbase.core.models import Upload
from dtbase.server import ServerError
from dtbase.server.backup import restore_backup
from evidence.services.imports import start_import
from sitedata.services.records import create_source
from tests import servers
from tests.hostile import samples
from tests.hostile.oversized import CASES
from tests.sitedata.exporting import draft_upload


@pytest.fixture(scope="module")
def capped():
    """`capped(name)` is the outcome of that case."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on address space")
    command = [sys.executable, "-m", "tests.hostile.oversized"]
    env = servers.environment({"OPENBLAS_NUM_THREADS": "1"})  # each thread reserves address space
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=servers.ROOT, env=env, **pipes) as process:

        def outcome(name):
            print(name, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield outcome


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused(capped, name):
    outcome = capped(name)
    assert "fault" not in outcome, outcome["fault"]
    print(f"{name}: {outcome['seconds']} s, {outcome['megabytes']} MB: {outcome['refusal'][:200]!r}")
    assert re.search(CASES[name][2], outcome["refusal"])
    assert len(outcome["refusal"]) < 50_000


def test_the_model_import_does_not_open_files_that_wait_for_another_reader(cast, pages):
    """An export may have 4 GB, and narratives that its uploader may not read."""
    source = create_source(actor=cast.admin, project=cast.project, name="Example")
    export = draft_upload(cast, source, samples.SHEET).file_id
    references = start_import(actor=cast.admin, project=cast.project, file=ContentFile(samples.RIS, "a.ris")).upload_id
    client = pages(cast.admin)
    for pk in (export, references):
        address = f"/model-imports/{pk}/"
        assert [client.get(address).status_code, client.post(address, {"name": "x"}).status_code] == [404, 404]
    assert Upload.objects.count() == 2
    sent = {"file": ContentFile(samples.SHEET, "sheet.csv")}
    assert "Staffing" in client.post(f"/projects/{cast.project.pk}/models/import/", sent, follow=True).text


def test_a_backups_manifest_is_read_within_bounds(db, tmp_path):
    deep, packed, large = (tmp_path / name for name in ("deep.zip", "packed.zip", "large.zip"))
    later = json.dumps({"format": "dtbase-backup", "version": 99})  # once read, this gets another message
    for path, text, method in (
        (deep, "[" * 100_000, zipfile.ZIP_DEFLATED),
        (packed, later, zipfile.ZIP_BZIP2),
        (large, later.ljust(11 * 1024 * 1024), zipfile.ZIP_DEFLATED),
    ):
        with zipfile.ZipFile(path, "w", method) as archive:
            archive.writestr("manifest.json", text)
        with pytest.raises(ServerError, match="is damaged"):
            restore_backup(path)

"""Backups, the way from the embedded database to a server, and the stored data of every release."""

import json
import sys
import zipfile
from functools import partial

import pytest
import requests

from causalmodels.engine.point import quantify
from causalmodels.exchange.files import read_model
from dtbase import __version__
from hra.calculations import PLANT, RANKING
from tests import servers

RELEASES = sorted(path for path in (servers.ROOT / "tests" / "fixtures").glob("[0-9]*"))
LATEST = RELEASES[-1] / "backup.zip"
BEFORE_ACCEPTANCE = ("0.1.0", "0.2.0", "0.3.0")
PDF = b"%PDF-1.4\n% An example attachment.\n" + bytes(range(256))
# Leaves the folder as the old version left it, which `dtbase restore` would go on to upgrade.
AS_IT_WAS = """
import hashlib, sys, django
from pathlib import Path
django.setup()
from django.db import connection
from dtbase.server.backup import restore_backup
from dtbase.server.reaching import database_of
with database_of(Path(sys.argv[2]), create=True):
    restore_backup(Path(sys.argv[1]))
    connection.cursor().execute("UPDATE core_token SET digest = %s WHERE id = 2", [hashlib.sha256(b"t").hexdigest()])
"""
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def expected(release):
    return json.loads((release / "expected.json").read_text())


def content(url):
    """Every row of every table, every id counter, and the triggers, read without the backup's own code."""
    tables = servers.query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    rows = {name: sorted(servers.query(url, f"SELECT to_jsonb(t)::text FROM {name} t")) for (name,) in tables}
    rows["django_migrations"] = sorted(servers.query(url, "SELECT app, name FROM django_migrations"))
    counters = "SELECT sequencename, last_value FROM pg_sequences WHERE sequencename NOT LIKE 'django_migrations%'"
    triggers = "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal"
    return rows, sorted(servers.query(url, counters)), sorted(servers.query(url, triggers))


@each_release
def test_a_model_file_of_each_release_gives_its_probability(release):
    spec = read_model((release / "model.json").read_bytes(), "model.json").spec
    assert quantify(spec.official()).target.probability == pytest.approx(expected(release)["probability"], rel=1e-12)


@each_release
def test_a_data_folder_of_each_release_is_backed_up_upgraded_and_whole(release, tmp_path):
    env = {"DJANGO_SETTINGS_MODULE": "dtbase.settings", "PYTHONPATH": str(servers.ROOT)}
    made = servers.dtbase(release / "backup.zip", tmp_path, command=[sys.executable, "-c", AS_IT_WAS], env=env)
    assert made.returncode == 0, made.stderr
    with servers.serving(tmp_path) as server, requests.Session() as reviewer:
        reviewer.headers["Authorization"] = "Bearer t"

        def get(path):
            return reviewer.get(f"{server.url}/api/v1/{path}")

        was = expected(release)
        assert {kind: get(f"{kind}/").json()["count"] for kind in was["counts"]} == was["counts"]
        assert get(f"references/{was['reference_with_pdf']}/pdf/").content == PDF
        found = get("models/1/result/").json()
        assert found["result"]["target"]["probability"] == was["probability"]
        assert found["analysis"]
        assert reviewer.post(f"{server.url}/api/v1/releases/1/recompute/").status_code == 202
        [again] = servers.wait_for(lambda: get("releases/1/").json()["recomputations"])
        assert (again["differing"], again["compared"] > 100) == ([], True)
        if "risk" in was:
            risk = servers.wait_for(partial(corrected_risk, get))
            assert risk["data"]["figures"][0]["value"] == was["risk"]  # no correction concerns the demo's
            corrected_since = get("project-releases/1/").json()["corrections"]
            assert (PLANT.corrections[0] in corrected_since) == (release.name in BEFORE_ACCEPTANCE)
            (tmp_path / "release.zip").write_bytes(get("project-releases/1/export/").content)
            verdict = json.loads(servers.dtbase("verify", tmp_path / "release.zip", "--json").stdout)
            assert (verdict["matches"], verdict["digest"]) == (True, was["release_digest"])
            check_rankings(get, verdict, first_rule=release.name == "0.2.0")
        if release.name in BEFORE_ACCEPTANCE:
            check_existing_values_are_accepted_in_one_step(get, reviewer, server)
        running = servers.dtbase("backup", tmp_path / "running.zip", "--data", tmp_path)
        assert running.returncode == 0, running.stderr

    def migrations(backup):
        return json.loads(zipfile.ZipFile(backup).read("manifest.json"))["migrations"]

    before = migrations(release / "backup.zip")
    upgraded = before != migrations(tmp_path / "running.zip")
    assert [migrations(each) for each in tmp_path.glob("backups/before-*.zip")] == [before] * upgraded


def check_existing_values_are_accepted_in_one_step(get, reviewer, server):
    assert get("models/1/result/").json()["result"]["unaccepted"]["count"] > 0
    accepted = reviewer.post(f"{server.url}/api/v1/input-changes/accept-existing/", json={"project": 1})
    assert accepted.ok, accepted.text
    assert get("models/1/result/").json()["result"]["unaccepted"]["count"] == 0
    assert get("input-changes/?project=1&state=waiting").json()["count"] == 0


def corrected_risk(get):
    """The risk, once it has been computed again by itself: the plant's calculation has been corrected since."""
    risk = get("risk/1/").json()
    return risk["state"] == "current" and risk["result"]["software"] == __version__ and risk["result"]


def check_rankings(get, verdict, first_rule):
    """The release keeps its ranking, and says if that is by the first rule. The standing result has today's."""
    [table] = [each for each in get("project-releases/1/tables/").json() if each["title"].startswith("PSFs")]
    assert (
        (min(row[1] for row in table["rows"]) < 0) == (RANKING.corrections[0] in verdict["corrections"]) == first_rule
    )
    result = get("risk/1/").json()["result"]["id"]
    ranking = servers.wait_for(lambda: get(f"risk-results/{result}/importance/").json()["data"])
    assert min(row["removed"] for row in ranking["figures"][0]["inputs"]) == 0


def test_everything_arrives_on_the_way_from_the_embedded_database_to_a_server(tmp_path):
    embedded, backup = tmp_path / "embedded", tmp_path / "moving.zip"
    assert servers.dtbase("restore", LATEST, "--data", embedded).returncode == 0
    assert servers.dtbase("backup", backup, "--data", embedded).returncode == 0
    assert backup.stat().st_mode & 0o077 == 0
    assert "exists already" in servers.dtbase("backup", backup, "--data", embedded).stderr

    with servers.postgres(tmp_path / "server") as url, servers.postgres(embedded) as source:
        server = {"DATABASE_URL": url}
        refusal = servers.dtbase("restore", damaged(backup, tmp_path / "damaged.zip"), env=server)
        assert "damaged" in refusal.stderr and "Traceback" not in refusal.stderr
        assert servers.query(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == [(0,)]

        assert servers.dtbase("restore", backup, env=server).returncode == 0
        arrived = content(url)
        assert arrived == content(source)
        assert arrived[0]["evidence_attachmentpart"] and ("core_change_no_update_or_delete",) in arrived[2]

        assert "in use" in servers.dtbase("restore", LATEST, env=server).stderr
        assert content(url) == arrived

        servers.query(url, "INSERT INTO django_migrations (app, name, applied) VALUES ('core', '9999_later', now())")
        assert "later DT-BASE" in servers.dtbase("prepare", env=server | {"DTBASE_SECRET_KEY": "k" * 50}).stderr


def damaged(backup, copy):
    """With the last line of a late table gone, so that most of the restore has been done when it shows."""
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            lines = source.read(name).splitlines(keepends=True)
            target.writestr(name, b"".join(lines[:-1] if name == "evidence_attachmentpart.copy" else lines))
    return copy


def test_a_folder_without_a_database_is_not_backed_up_as_empty(tmp_path):
    refusal = servers.dtbase("backup", tmp_path / "backup.zip", "--data", tmp_path / "mistyped")
    assert "holds no database" in refusal.stderr
    assert list(tmp_path.iterdir()) == []

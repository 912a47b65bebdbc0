"""`dtbase verify` on the release that version 0.2.0 made, whole and with values taken out or put in."""

import io
import json
import zipfile
import zlib
from functools import cache

import pytest
from django.core.management import CommandError, call_command

from hra.calculations import PLANT, RANKING
from hra.reporting import recomputing
from hra.reporting.blocks import Table, Text
from hra.reporting.bundle import write_bundle
from hra.reporting.report import report
from tests import servers


@cache
def stored():
    """The release's text and its files, read from the backup's tables."""
    with zipfile.ZipFile(servers.ROOT / "tests/fixtures/0.2.0/backup.zip") as backup:
        tables = json.loads(backup.read("manifest.json"))["tables"]

        def rows(table):
            lines = backup.read(f"{table}.copy").decode().replace("\\\\", "\\").splitlines()
            return [dict(zip(tables[table]["columns"], line.split("\t"), strict=True)) for line in lines]

        files = {f"file:{row['id']}": bytes.fromhex(row["content"][2:]) for row in rows("hra_datafile")}
        for row in rows("hra_plantfile"):
            files[f"plant-file:{row['id']}"] = zlib.decompress(bytes.fromhex(row["packed"][2:]))
        return rows("hra_releasereport")[0]["document"], files.__getitem__


@pytest.fixture
def document(monkeypatch):
    """Its slow analyses are taken as released; the test of stored data computes them."""
    analyses = {model["id"]: model["analysis"] for model in json.loads(stored()[0])["models"]}
    monkeypatch.setattr(recomputing, "_analysis", lambda model: analyses[model["id"]])
    return json.loads(stored()[0])


def verify(document, path, out):
    path.write_bytes(write_bundle(json.dumps(document), document["files"], stored()[1]))
    call_command("verify", path, stdout=out, stderr=io.StringIO())


def differing(document):
    return sorted(place for check in recomputing.verify(document, stored()[1]) for place in check.differing)


def test_a_release_by_the_first_rule_matches_and_says_that_the_rule_was_corrected(document, tmp_path):
    verify(document, tmp_path / "release.zip", out := io.StringIO())
    assert "Every number matches" in out.getvalue() and "has since been corrected" in out.getvalue()
    blocks = report(document, "digest")
    [at] = [at for at, each in enumerate(blocks) if isinstance(each, Text) and each.text == RANKING.corrections[0]]
    assert blocks[at].caution and isinstance(blocks[at + 1], Table) and blocks[at + 1].title.startswith("PSFs")
    assert PLANT.corrections[0] in out.getvalue()
    assert Text(PLANT.corrections[0], True) in blocks[:5]


@pytest.mark.parametrize("stated", [{"plant": 99}, {"plant": 0}, {"plant": "1"}, {"unheard-of": 1}, ["plant"]])
def test_a_release_by_a_version_that_is_unknown_here_is_refused(document, tmp_path, stated):
    document["calculations"] = stated
    with pytest.raises(CommandError, match=r"Upgrade it|must be an object"):
        verify(document, tmp_path / "release.zip", io.StringIO())


def test_the_report_names_a_factor_whose_amount_is_noise_or_points_backwards(document):
    """The release has −3.7E-12 ± 9.5E-10 removed for Training Sequence, and an achievement worth of 0.64."""
    tables = (each for each in report(document, "digest") if isinstance(each, Table))
    note = next(each.note for each in tables if each.title.startswith("Organizational factors"))
    assert "of zero for “Conditions and Standards”, “Training Sequence”." in note
    assert "than at the best for “Training Sequence”." in note


def test_values_that_are_missing_or_extra_are_named(document):
    literature, site = document["models"]
    del literature["result"]["target"]["probability"], literature["analysis"], site["site"]["update"]["target"]["site"]
    del document["hfes"][0]["studies"][0]["outcome"]["p95"], document["risk"]["result"]["figures"][0]["independent"]
    document["risk"]["ranking"]["figures"][0]["inputs"].pop()
    document["risk"]["result"]["heps"][0]["notes"] = [0.5]
    site["result"]["marginals"]["Shift notes"] = {"poor": 0.5}
    document["risk"]["result"]["notes"].append("Only words.")
    assert differing(document) == [
        "analysis is missing from the release",
        "outcome p95 is missing from the release",
        "ranking figures[0] inputs: 1 entry is missing from the release",
        "result figures[0] independent is missing from the release",
        "result heps[0] notes is extra in the release",
        "result marginals Shift notes is extra in the release",
        "result target probability is missing from the release",
        "update target site is missing from the release",
    ]


def test_a_section_that_is_taken_out_whole_fails_the_command(document, tmp_path):
    document["risk"] = document["models"][1]["site"] = None
    with pytest.raises(CommandError, match="missing"):
        verify(document, tmp_path / "release.zip", out := io.StringIO())
    assert "site is missing from the release" in out.getvalue() and "plant-file:1 is extra" in out.getvalue()
    assert "Every number matches" not in out.getvalue()

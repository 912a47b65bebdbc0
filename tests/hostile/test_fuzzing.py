"""Every reader on seeded mutations of a valid file. It may refuse one; what it takes must give sound numbers."""

import io
import json
import math
import random
import signal
import traceback
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest
from django.db import transaction

from causalmodels.engine.point import quantify
from causalmodels.exchange.files import WRITTEN_FORMATS, read_model, write_model
from causalmodels.spec import FactorSpec
from dtbase.core.decoding import decode
from dtbase.core.documents import parse_json
from dtbase.core.problems import InputError
from dtbase.core.tables import TableLimits, read_table
from dtbase.server import ServerError, backup
from evidence.citations import read_references, write_bibtex, write_ris
from hra.logic.compiled import compile_plant
from hra.logic.reading import read_plant
from hra.methods import method_named
from hra.phoenix.parameters import read_parameters
from hra.phoenix.questionnaires import read_questionnaire
from hra.reporting.bundle import read_bundle
from hra.reporting.recomputing import verify
from hra.sacada.reading import read_data
from sitedata.exports import Entry, Layout, RowReader, open_export
from sitedata.mining import Miner
from sitedata.mining.rules import cautions
from tests.causalmodels.exchange.test_more_networks import DSC, XMLBIF
from tests.dtbase.core.workbooks import zipped
from tests.evidence.test_citation_formats import CSL, ENDNOTE_XML, WEB_OF_SCIENCE
from tests.hostile import samples
from tests.hostile.effort import TIMES
from tests.hostile.mutating import mutated
from tests.hra.logic import saphire
from tests.hra.logic.test_mef_rules import WITH_EVERYTHING as RULES

PATIENCE = 30  # seconds of processor time for one small file, past which it is a hang
ROUNDING = 1e-12
EVENTS = [("events.csv", saphire.EVENTS.encode())]


def probabilities(*values):
    for each in values:
        assert np.all((np.asarray(each) >= 0) & (np.asarray(each) <= 1 + ROUNDING)), f"{each} is no probability"


def storable(value):
    """Postgres takes no NaN in JSON, and no NUL or half a surrogate pair in text."""
    text = json.dumps(value, allow_nan=False, ensure_ascii=False, default=str)
    text.encode()
    assert "\\u0000" not in text.replace("\\\\", "")


def references(data):
    reading = read_references(data)
    storable(asdict(reading))
    for write in (write_ris, write_bibtex):
        "".join(write([each.record for each in reading.references]))


def table(data):
    found = read_table(data, TableLimits(10**6, 1000))
    for row in found.rows:
        assert len(row.cells) == len(found.header.cells)
        storable(row.cells)


def model(data):
    spec = read_model(data, "example").spec
    storable(json.loads(write_model(spec, "json").data))
    result = quantify(spec.official())
    storable(asdict(result))
    probabilities(result.target.probability, *(list(each.values()) for each in result.marginals.values()))
    for format in WRITTEN_FORMATS:
        with suppress(InputError):
            write_model(spec, format)


def export(data):
    layout = Layout("id", "date", ("text",), "type", ("code",))
    opened = open_export(data, layout)
    opened.columns.suggest(layout)
    reader = RowReader(opened, layout)
    for row in opened.table.rows:
        found = reader.read(row)
        storable(found and asdict(found))
        assert not isinstance(found, Entry) or (found.key and found.date.year >= 1900)


def dates(data):
    export(b"id\tdate\ttype\ttext\tcode\n" + b"".join(b"1\t%s\tCR\ta\t\n" % line for line in data.splitlines()))


def keywords(data):
    *phrases, text = decode(data).text.split("\n")
    cautions(phrases[:3], phrases[3:])
    for exact in (False, True):
        miner = Miner([FactorSpec("A", keywords=tuple(phrases[:3]), exclusions=tuple(phrases[3:]))], exact=exact)
        matches = miner.matches(text)
        assert all(0 <= each.start < each.end <= len(text) for each in matches)
        assert miner.mentions(text) == {each.factor for each in matches if not each.excluded}


def study(name, data, **replaced):
    def files(reference):
        if reference not in samples.FILES:
            raise InputError("There is no such file.")
        return (samples.FILES | replaced)[reference]

    document, method = parse_json(decode(data).text), method_named(name)
    if not isinstance(document, dict):
        raise InputError("A study is one JSON object.")
    storable(method.describe(document))
    method.files(document)
    outcome = method.quantify(document, files)
    storable(asdict(outcome))
    method.report(outcome)
    probabilities(outcome.hep, [each for each in (outcome.p05, outcome.p50, outcome.p95) if each is not None])
    for key, tied in list(method.inputs(document).items())[:1]:
        hep = method.conditional(document, files, {key: tied.levels[-1]})
        probabilities(hep.mean, hep.quantile(np.array([0.001, 0.5, 0.999])))


def trials(data):
    found = read_data(data)
    assert np.all((found.failures >= 0) & (found.failures <= found.trials))
    study("sacada", as_json(samples.SACADA_STUDY), trials=data)


def parameters(data):
    for mode in read_parameters(data).modes.values():
        probabilities(mode.leak, mode.strengths, mode.degraded)


def questionnaire(data):
    found = read_questionnaire(data)
    storable(asdict(found))
    assert read_questionnaire(found.as_file()) == found


def plant(data, name="example.xml", beside=(), cutoff=None):
    compiled = compile_plant(read_plant([(name, data), *beside]), cutoff=cutoff)
    storable(
        [compiled.warnings, list(compiled.figures), list(compiled.point.events), [*compiled.model.labels.values()]]
    )
    for values in (compiled.point, compiled.draw(20, 0)):
        probabilities(*values.events.values())
        for figure in compiled.figures.values():
            value = figure.value(values)
            assert np.all(np.isfinite(value) & (np.asarray(value) >= 0))
            if figure.kind == "gate":
                probabilities(value)
    for figure in compiled.figures.values():
        assert all(math.isfinite(each.value) for each in figure.top_cut_sets(compiled.point, 3))


def flat_file(ending):
    """The reader, and the valid file with this ending among the others."""
    files = dict(saphire.rich_flat_files())
    name = f"DEMO.{ending}"
    valid = files.pop(name)
    return partial(plant, name=name, beside=list(files.items()), cutoff=1e-9), valid


def release(data):
    bundle = read_bundle(io.BytesIO(data))
    assert verify(bundle.document, bundle.files)


def as_json(document):
    return json.dumps(document).encode()


# The reader, its valid file or what makes it, and the number of cases. Each workbook starts a process.
READERS = {
    "RIS": (references, samples.RIS, 300),
    "BibTeX": (references, samples.BIBTEX, 200),
    "PubMed": (references, samples.PUBMED, 300),
    "EndNote": (references, samples.ENDNOTE, 300),
    "EndNote XML": (references, ENDNOTE_XML.encode(), 200),
    "CSL-JSON": (references, CSL.encode(), 200),
    "Web of Science": (references, WEB_OF_SCIENCE.encode(), 200),
    "CSV": (table, samples.EXPORT, 300),
    "XLSX": (table, partial(samples.workbook, samples.SACADA), 8),
    "ODS": (table, samples.open_document, 8),
    "model file": (model, partial(samples.model, "json"), 300),
    "evidence sheet": (model, samples.SHEET, 150),
    "BIF": (model, partial(samples.model, "bif"), 200),
    "NET": (model, partial(samples.model, "net"), 200),
    "XDSL": (model, partial(samples.model, "xdsl"), 200),
    "XMLBIF": (model, XMLBIF.encode(), 200),
    "DSC": (model, DSC.encode(), 200),
    "site export": (export, samples.EXPORT, 300),
    "dates": (dates, samples.DATES, 300),
    "keywords": (keywords, samples.KEYWORDS, 200),
    "SACADA data": (trials, samples.SACADA, 100),
    "Phoenix parameters": (parameters, samples.PARAMETERS, 300),
    "Phoenix parameters as JSON": (parameters, samples.PARAMETERS_JSON, 300),
    "Phoenix questionnaire": (questionnaire, samples.QUESTIONNAIRE, 300),
    "SPAR-H study": (partial(study, "spar-h"), as_json(samples.SPARH), 200),
    "Phoenix tree": (partial(study, "phoenix"), as_json(samples.PHOENIX), 200),
    "Phoenix cut sets": (partial(study, "phoenix"), as_json(samples.CUT_SETS), 200),
    "SACADA study": (partial(study, "sacada"), as_json(samples.SACADA_STUDY), 200),
    "MEF": (plant, samples.plant, 300),
    "MEF with rules": (partial(plant, beside=RULES[1:], cutoff=1e-9), RULES[0][1], 100),
    "SAPHSOLVE": (partial(plant, name="example", cutoff=1e-9), saphire.as_file(saphire.saphsolve())[1], 200),
    **{f"MAR-D {ending}": (*flat_file(ending), 60) for ending in ("BEI", "BER", "CSI", "FTL", "SQA", "SQL")},
    "MAR-D zipped": (partial(plant, name="example"), zipped(dict(saphire.rich_flat_files())), 60),
    "cut sets, a row each": (partial(plant, name="example", beside=EVENTS), saphire.ROW_A_SET.encode(), 100),
    "cut sets, a row an event": (partial(plant, name="example"), saphire.ROW_AN_EVENT.encode(), 100),
    "cut sets with titles": (partial(plant, name="example"), saphire.TITLED.encode(), 100),
    "release": (release, samples.release, 40),
}


@contextmanager
def patience():
    def give_up(*_):
        pytest.fail("It hangs.")  # not an Exception, so that no reader can catch it

    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def fuzz(read, valid, count, folder, refusal=InputError):
    """Fails with one case of each kind of fault, and leaves its file in `folder`."""
    read(valid)
    faults, refused = {}, 0
    for number in range(count):
        data = mutated(valid, random.Random(number))
        try:
            with patience():
                read(data)
        except refusal as error:
            refused += 1
            assert str(error).encode(), number
        except (Exception, pytest.fail.Exception) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (kind := (type(error), place.filename, place.lineno)) not in faults:
                (folder / str(number)).write_bytes(data)
                faults[kind] = f"{folder / str(number)}\n{traceback.format_exc(-4, chain=False)[-1500:]}"
    print(f"{count} cases, {refused} refused")
    assert not faults, "\n".join(faults.values())


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_refused_or_gives_sound_numbers(name, tmp_path):
    read, valid, count = READERS[name]
    fuzz(read, valid() if callable(valid) else valid, count * TIMES, tmp_path)


def test_a_backup_with_a_damaged_manifest_is_refused_or_restored(db, tmp_path, monkeypatch):
    """Building the tables takes seconds, so the test's own empty ones stand in for them."""
    path = tmp_path / "backup.zip"
    backup.write_backup(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    monkeypatch.setattr(backup, "_clear", lambda: None)
    monkeypatch.setattr(backup, "_migrate_to", lambda applied: None)

    def restore(data):
        path.write_bytes(data)
        with transaction.atomic():
            assert backup.restore_backup(path) >= 0
            transaction.set_rollback(True)

    fuzz(restore, zipped(parts), 15 * TIMES, tmp_path, ServerError)

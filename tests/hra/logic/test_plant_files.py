"""Finding the kind of a plant model's files, unpacking them, and writing HEPs for each kind."""

import gzip
import io
import zipfile

import pytest

from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.reading import read_plant
from hra.logic.values import point_values
from hra.logic.writing import Redefinition, write_definitions, write_model
from tests.hra.logic.mef import events, files, gate, tree
from tests.hra.logic.saphire import ROW_AN_EVENT, as_file, flat_files, saphsolve

KINDS = {
    "mef": files(tree(gate("top", "or", "a b")), tree(events(a=0.1, b=0.2), name="data")),
    "saphsolve": [as_file(saphsolve())],
    "mard": flat_files(),
    "cut-sets": [("list.csv", ROW_AN_EVENT.encode())],
}


def archive(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as writer:
        for name, content in members:
            writer.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_the_kind_is_found_in_any_packing(kind):
    loose = read_plant(KINDS[kind])
    clutter = [("model/", b""), ("__MACOSX/._a", b"\0\5"), ("model/.DS_Store", b"\0"), ("README.md", b"# Ours")]
    gzipped = [(f"model/{name}.gz", gzip.compress(content)) for name, content in KINDS[kind]]
    zipped = read_plant([("download", archive(gzipped + clutter))])
    assert loose.format == kind and loose.gates == zipped.gates == read_plant(gzipped).gates
    assert zipped.warnings[-1].endswith("were not read: “download/README.md”.")


@pytest.mark.parametrize("kind", ["mef", "saphsolve", "cut-sets"])
def test_the_name_and_the_encoding_do_not_matter(kind):
    renamed = [(f"{name}.BEI", content.decode().encode("utf-16")) for name, content in KINDS[kind]]
    assert read_plant(renamed).gates == read_plant(KINDS[kind]).gates


def locked():
    content = bytearray(archive(KINDS["saphsolve"]))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


def understated():
    """An archive whose directory says that its member is small."""
    content = bytearray(archive([("a.xml", b" " * 5_000_000)]))
    at = content.index(b"PK\x01\x02") + 24
    content[at : at + 4] = (100).to_bytes(4, "little")
    return bytes(content)


FAULTS = {
    "“part1.xml” is Open-PSA MEF, and “TRIP.JSInp” is SAPHSOLVE input": lambda: KINDS["mef"] + KINDS["saphsolve"],
    "MAR-D.*“list.csv” is a table": lambda: KINDS["mard"] + KINDS["cut-sets"],
    "a.zip/TRIP.JSInp: This file is there twice": lambda: [*KINDS["saphsolve"], ("a.zip", archive(KINDS["saphsolve"]))],
    "b: The file is empty": lambda: [*KINDS["saphsolve"], ("b", b"\n")],
    "a.zip: The archive or workbook is damaged": lambda: [("a.zip", archive(KINDS["mard"])[:-200])],
    "b.zip: The archive or workbook is damaged": lambda: [("b.zip", understated())],
    "holds no file": lambda: [("a.zip", archive([]))],
    "no model among the files": lambda: [("a.zip", archive([("report.pdf", b"%PDF-1.4")]))],
    "password": lambda: [("a.zip", locked())],
    "with Deflate": lambda: [("a.zip", archive(KINDS["mef"], zipfile.ZIP_BZIP2))],
    "a.zip/b.zip: This is a zip archive": lambda: [("a.zip", archive([("b.zip", archive(KINDS["mef"]))]))],
    "limit of 100 files": lambda: [("a.zip", archive((f"{number}.xml", b"<a/>") for number in range(101)))],
    "This is a PDF document": lambda: [("model", b"%PDF-1.4\n\0\1")],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message):
    with pytest.raises(InputError, match=message):
        read_plant(FAULTS[message]())


def test_the_limit_holds_for_all_that_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "SAPHSOLVE_BYTES", 1 << 20)
    large = b" " * 600_000
    for members in ([("a", large), ("b", large)], [("a", gzip.compress(large)), ("b", gzip.compress(large))]):
        with pytest.raises(InputError, match="limit of 1 MB"):
            read_plant([("all.zip", archive(members))])


def test_only_mef_is_written_whole():
    written = write_model([("model.zip", archive(KINDS["mef"]))], {"a": Redefinition(0.5)})
    assert point_values(read_plant([("new", written)])).events == {"a": 0.5, "b": 0.2}
    for kind in ("saphsolve", "mard", "cut-sets"):
        with pytest.raises(InputError, match=r"only if it is Open-PSA MEF.*CSV"):
            write_model(KINDS[kind], {"TANK": Redefinition(0.5)})


def test_definitions_get_names_that_mef_allows():
    names = ["1-XHE--A", "OP A", "OP_A", "OP-1.2", "%T-"]
    written = write_definitions({name: Redefinition(0.1) for name in names})
    model = read_plant([("new", written), *files(tree(gate("top", "or", "OP_A")))])
    assert [model.attributes.get(("event", name), {"path": name})["path"] for name in model.basic_events] == names

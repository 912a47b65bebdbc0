"""The Word file as LibreOffice lays it out: the demo's report, then blocks that are awkward to fit on pages."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from matplotlib.image import imread

from hra.reporting.blocks import Heading, Picture, Signatures, Table, Text
from hra.reporting.report import report
from hra.reporting.word import as_word
from tests.hra.released import stored_release

_MISSING = [name for name in ("soffice", "pdftotext", "pdftoppm", "pdfimages") if not shutil.which(name)]
pytestmark = [pytest.mark.slow, pytest.mark.skipif(_MISSING, reason=f"Not installed: {', '.join(_MISSING)}")]

DIGEST = "0123456789abcdef" * 4
MARGIN = 15  # millimetres that must stay blank. The text's margin is 18, and a table's border stands out by 2


def awkward():
    yield Text("W" * 400)
    yield Table("Long", ("Repeated heading", "Value"), [[f"Long row {n}", n] for n in range(120)], number=101)
    yield Table("Wide", [f"Column {n}" for n in range(9)], [["W" * 200, *[-1.5e-12] * 8]], number=102)
    yield Table("Tall", ("Statement", "Rating"), [["word " * 4000 + "Its last words", 1]], number=103)
    for n in range(40):  # sections of many lengths, so that some begin or end at the foot of a page
        yield Heading(f"Section {n}")
        rows = [[f"Row {n}.{row}"] for row in range(1 + n * 7 % 12)]
        yield Table(f"Short {n}", ("Short heading",), rows, f"Remark {n}.", number=200 + n)


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout


@pytest.fixture(scope="module")
def laid_out(tmp_path_factory):
    """`pages` holds the lines of each page, without its footer."""
    folder, blocks = tmp_path_factory.mktemp("word"), [*report(stored_release("0.3.0"), DIGEST), *awkward()]
    (folder / "report.docx").write_bytes(as_word("An example", DIGEST, blocks))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, folder / "report.docx")
    pdf, pages = folder / "report.pdf", []
    for number, page in enumerate(run("pdftotext", "-layout", pdf, "-").split("\f")[:-1], 1):
        *lines, footer = (" ".join(line.split()) for line in page.splitlines() if line.strip())
        assert footer == f"Release {DIGEST[:16]} · page {number}"
        pages.append(lines)
    return SimpleNamespace(folder=folder, pdf=pdf, blocks=blocks, pages=pages)


def pages_with(laid_out, start):
    return [number for number, lines in enumerate(laid_out.pages, 1) if any(line.startswith(start) for line in lines)]


def test_nothing_stands_in_the_margins_and_no_page_is_empty(laid_out):
    run("pdftoppm", "-r", "25.4", "-gray", "-png", laid_out.pdf, laid_out.folder / "page")  # a pixel is a millimetre
    pictures = sorted(laid_out.folder.glob("page-*.png"))
    assert len(pictures) == len(laid_out.pages) > 20 and all(laid_out.pages)
    for picture in pictures:
        page = imread(picture)
        assert page.shape[:2] == pytest.approx((210, 297), abs=1)
        for margin in (page[:MARGIN], page[:, :MARGIN], page[:, -MARGIN:], page[-7:]):  # the footer is at the foot
            assert margin.min() == 1, picture.name


def test_each_diagram_is_on_the_page_of_its_caption(laid_out):
    listed = [line.split() for line in run("pdfimages", "-list", laid_out.pdf).splitlines()[2:]]
    pages = [int(row[0]) for row in listed if row[2] == "image"]
    assert pages == pages_with(laid_out, "Causes are on the left.")
    assert len(pages) == sum(isinstance(block, Picture) for block in laid_out.blocks) == 2


def test_no_heading_caption_or_remark_is_stranded(laid_out):
    headings = {block.text for block in laid_out.blocks if isinstance(block, Heading)}
    for lines in laid_out.pages:
        assert lines[-1] not in headings | {"Short heading"} and not re.match(r"Table \d+\. ", lines[-1])
        assert not lines[0].startswith("Remark")


def test_a_table_repeats_its_header_on_every_page(laid_out):
    pages = pages_with(laid_out, "Long row")
    assert len(pages) > 2 and pages == pages_with(laid_out, "Repeated heading")
    assert pages_with(laid_out, "Row ") == pages_with(laid_out, "Short heading")


def test_the_signatures_are_on_one_page_with_the_digest_that_they_sign(laid_out):
    [block] = [each for each in laid_out.blocks if isinstance(each, Signatures)]
    [page] = pages_with(laid_out, "The signatures are for")
    assert set(block.roles) <= set(laid_out.pages[page - 1])


def test_a_row_that_is_taller_than_a_page_is_not_cut_off(laid_out):
    assert "Its last words" in " ".join(line for lines in laid_out.pages for line in lines)

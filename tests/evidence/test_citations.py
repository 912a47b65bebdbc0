import json
from dataclasses import replace

import bibtexparser
import pytest
import rispy
from hypothesis import given, settings
from hypothesis import strategies as st

from dtbase.core.problems import InputError
from evidence.citations import UNTITLED, find_doi, read_references, write_bibtex, write_ris
from evidence.names import parse_author
from evidence.records import ReferenceRecord
from tests.shared import shared

FIRST = """TY  - JOUR
TI  - Briefings in Zürich – an example
AU  - Example, Ann
AU  - Sample B.
PY  - 2016/12//
JO  - Examples
VL  - 3
IS  - 2
SP  - 10
EP  - 19
DO  - https://doi.org/10.1000/x1
KW  - briefing
KW  - staffing
AD  - Example University
AB  - First part.
ER  -
"""
SECOND = "TY  - RPRT\nT1  - A second example\nA1  - Health and Safety Executive\nY1  - 1999\nY2  - 2024/01/02\nER  - \n"
RIS = f"{FIRST}\n{SECOND}"
ARTICLE = ReferenceRecord(
    "Briefings in Zürich – an example",
    ("Example, Ann", "Sample B."),
    2016,
    "Journal article",
    "Examples",
    volume="3",
    issue="2",
    pages="10-19",
    doi="10.1000/x1",
    abstract="First part.",
    keywords=("briefing", "staffing"),
    institutions=("Example University",),
)
REPORT = ReferenceRecord("A second example", ("Health and Safety Executive",), 1999, "Report")
BIBTEX = r"""% An example
@string{ex = "Exam"}
@Article{one,
  Title = "{B}riefings in Z{\"u}rich -- an \emph{example}",
  author = {Example, Ann and
            Sample B. and others},
  % a remark
  year = 2016, journal = ex # {ples}, volume = 3, number = {2}, pages = {10--19},
  doi = {10.1000/x1}, keywords = {briefing; staffing}, affiliation = {Example University}, abstract = {First part.}
}
@techreport(one, title = {A second example}, author = {{Health and Safety Executive}}, date = {1999-05}, date = {1})
"""
ENDNOTE = """%0 Journal Article
%T Briefings in Zürich –
an example
%A Example, Ann
%A Sample B.
%D 2016
%J Examples
%V 3
%N 2
%P 10-19
%R doi:10.1000/x1
%K briefing
staffing
%+ Example University
%X First part.

%0 Report
%T A second example
%A Health and Safety Executive
%D 1999
"""
PUBMED = """PMID- 1
VI  - 3
IP  - 2
DP  - 2016 Dec
TI  - Briefings in Zürich –
      an example
PG  - 10-19
LID - S0000 [pii]
LID - 10.1000/x1 [doi]
AB  - First
      part.
FAU - Example, Ann
AU  - Example A
AD  - Example University
AU  - Sample B.
TA  - Ex
JT  - Examples
OT  - *briefing
MH  - staffing
"""


def read(text):
    return read_references(text if isinstance(text, bytes) else text.encode())


def records(text):
    return [found.record for found in read(text).references]


def one(*lines):
    (record,) = records("\n".join(["TY  - JOUR", *lines, "ER  - "]))
    return record


@pytest.mark.parametrize(
    "saved",
    [
        RIS,
        f"\ufeff{FIRST}\ufeff{SECOND}",
        RIS.encode("utf-16"),
        RIS.encode("utf-16-be"),
        RIS.encode("cp1252"),
        RIS.replace("\n", "\r"),
        RIS.replace("\n", "\r\n"),
        RIS.replace("\n", "\n\n"),
        RIS.replace("  - ", " - "),
        RIS.replace("  - ", "\t- "),
        RIS.replace("  - ", "  -  "),
        RIS.replace("\n", " \n  "),
        RIS.replace("TY  -", "ty  -").replace("AU  -", "au  -"),
        RIS.replace("ER  -", ""),
        FIRST.replace("ER  -\n", "") + SECOND,
        FIRST.replace("ER  -\n", "\nRecord #2 of 2\nProvider: Example\n\n") + SECOND,
        f"Provider: Example\n\n1.\n{FIRST}\n2.\n{SECOND}",
        FIRST.rstrip() + " " + SECOND,
        RIS.replace("AU  - Example", "A1  - Example"),
        RIS.replace("AU  - Sample B.", "AU  - Sample B.\nA1  - Example, Ann\nA1  - Sample B."),
        RIS.replace("AU  - Sample B.", "AU  - Sample B.\nAU  - Example, Ann\nAU  - Sample B."),
        RIS.replace("AU  - Sample B.", "Sample B."),
        RIS.replace("briefing\nKW  - ", "briefing\n"),
        RIS.replace("briefing\nKW  - ", "briefing; "),
        RIS.replace("– an", "–\n   an"),
        RIS.replace("JO  -", "T2  - \nJF  -").replace("AB  -", "N2  -"),
        RIS.replace("PY  - 2016/12//", "DA  - SEP 22\nPY  - 2016\nPY  - 2015/02/15/received"),
        RIS.replace("DO  - https://doi.org/", "L3  - "),
        RIS.replace("x1", "x1     LK  - https://example.org/10.1000/other"),
        "AN  - 7\n" + RIS,
        BIBTEX,
        ENDNOTE,
        FIRST + "\n" + ENDNOTE.split("\n\n")[1],
    ],
    ids=range(33),
)
def test_the_same_references_however_they_were_saved(saved):
    assert records(saved) == [ARTICLE, REPORT]
    assert read(saved).skipped == ()
    assert all("guess" in warning for warning in read(saved).warnings)


@pytest.mark.parametrize("dropped", [("TY",), ("TY", "ER")])
def test_records_without_their_delimiters(dropped):
    text = "\n".join(line for line in RIS.replace("T1", "TI").split("\n") if not line.startswith(dropped))
    assert records(text) == [replace(ARTICLE, type=""), replace(REPORT, type="")]


def test_pubmed():
    assert read(PUBMED).format == "PubMed"
    assert records(PUBMED) == [replace(ARTICLE, url="https://pubmed.ncbi.nlm.nih.gov/1/")]


def test_an_access_date_is_no_year_and_a_link_is_no_doi():
    record = one("TI  - Example", "Y2  - 2024/01/02", "UR  - https://example.org/doi/10.1000/list/full")
    assert (record.year, record.doi) == (None, "")


def test_prose_that_looks_like_a_tag():
    record = one("AB  - Cases were", "ER - positive or", "US - based.", "TI  - Example")
    assert (record.title, record.abstract) == ("Example", "Cases were\nER - positive or\nUS - based.")


def test_two_authors_of_one_name_are_kept():
    assert len(one("TI  - Example", "AU  - Example, Y.", "AU  - Sample, B.", "AU  - Example, Y.").authors) == 3


@pytest.mark.parametrize(
    ("text", "doi"),
    [
        ("http://dx.doi.org/10.1000%2Fx1?via=list", "10.1000/x1"),
        ("DOI: 10.1000/x1.", "10.1000/x1"),
        ("(doi:10.1000/S1(03)6-6)", "10.1000/S1(03)6-6"),
        ("10.1000/x1https://example.org", "10.1000/x1"),
        ("10.1000/(SICI)1:3<175::AID>3.0.CO;2-#", "10.1000/(SICI)1:3<175::AID>3.0.CO;2-#"),
        ("not available", ""),
    ],
)
def test_find_doi(text, doi):
    assert find_doi(text) == doi


def test_a_bad_record_is_reported_and_the_rest_are_read():
    reading = read(f"{FIRST}TY  - JOUR\nPY  - 2020\nER  -\nSomething else\n{SECOND}TY  - JOUR\nDO  - 10.1000/y")
    assert [(found.line, found.record.title) for found in reading.references][1:] == [
        (21, REPORT.title),
        (27, UNTITLED),
    ]
    assert [(record.line, "no title" in record.reason) for record in reading.skipped] == [(17, True)]
    assert [warning[:16] for warning in reading.warnings] == ["Line 20: Text ou", "Line 27: No titl"]


def test_bad_bibtex_entries_are_reported():
    reading = read(
        "@book{a, title = {Open \\\n\n@book{b, title = {Whole}}\nbook{c,\n title = {No at}}\n@book{d, title={D}}"
    )
    assert [(found.line, found.record.title) for found in reading.references] == [(3, "Whole"), (6, "D")]
    assert [record.line for record in reading.skipped] == [1, 4]


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"50% of R\&D costs $5 or $6", "50% of R&D costs $5 or $6"),
        (r"$\alpha$-risk in Mart{\'\i}n and \c{C}a\u{g} {\o}st", "α-risk in Martín and Çağ øst"),
        (r"{\em Nested {deep}} \frac and \Users", r"Nested deep \frac and \Users"),
        ("{" * 5000 + "Deep" + "}" * 5000, "Deep"),
    ],
    ids=range(4),
)
def test_latex(latex, text):
    assert records(f"@misc{{a, title = {{{latex}}}}}")[0].title == text


def test_a_bibtex_entry_inherits_from_its_crossref():
    paper, _ = records("@inproceedings{a, title={A}, crossref={B}}\n@proceedings{b, title={Meeting}, year=2001}")
    assert (paper.container, paper.year) == ("Meeting", 2001)


def test_values_past_a_limit_are_cut_and_reported():
    reading = read(f"TY  - JOUR\nTI  - {'t' * 2001}\nKW  - {'k' * 201}\nPY  - 9999\nDO  - none\nER  -")
    record = reading.references[0].record
    assert (len(record.title), len(record.keywords[0]), record.year, record.doi) == (2000, 200, None, "")
    assert len(reading.warnings) == 4


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n", "PDF"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'<?xml version="1.0"?><PubmedArticleSet><PubmedArticle>', "PubMed XML"),
        (b'[{"title": "x"}]', "not CSL-JSON"),
        (b"Authors,Title,Year\nExample,An example,2020\n", "table"),
        (b"RT Journal Article\nA1 Example, A.\n", "RefWorks"),
        (b"Example, A. (2020). An example.\n", "plain text"),
        (b"@comment{nothing}", "no references"),
        (b"TY  - JOUR\n" * 200_001, "200,000 records"),
    ],
    ids=range(10),
)
def test_other_files_are_named(data, named):
    with pytest.raises(InputError, match=named):
        read(data)


def test_the_outside_exports():
    for name, expected in json.loads(shared("references/expected.json").read_text("utf-8")).items():
        reading = read(shared(f"references/{name}").read_bytes())
        first = reading.references[0].record
        assert (len(reading.references), reading.skipped) == (expected["record_count"], ()), name
        assert expected["first_record"] == {
            "title": first.title,
            "year": first.year,
            "first_author_family": parse_author(first.authors[0]).family,
            "doi": first.doi or None,
        }


def test_other_readers_take_what_is_written():
    (entry,) = rispy.loads("".join(write_ris([ARTICLE])))
    assert (entry["type_of_reference"], entry["title"], entry["end_page"]) == ("JOUR", ARTICLE.title, "19")
    library = bibtexparser.parse_string("".join(write_bibtex([ARTICLE, ARTICLE, REPORT])))
    assert [entry.key for entry in library.entries] == ["example2016", "example2016-2", "healthandsafetyexecutive1999"]
    assert library.entries[0]["author"] == "Example, Ann and Sample, B."


AWKWARD = [*"{}\\%$&#_~^\"',;-`@é<", "word", " and ", "ER  - ", "TY  - JOUR", "@book{x,", "\\input{x}", "%0 Book"]
line = st.lists(st.sampled_from(AWKWARD), max_size=6).map(lambda parts: " ".join(f"x{''.join(parts)}".split()))
lines = st.lists(line, max_size=3, unique=True).map(tuple)
works = st.builds(
    ReferenceRecord,
    title=line,
    authors=st.sampled_from([(), ("Example Dynamics,", "Ann Example"), ("Food and Drug Administration", "O'Ex, A.")]),
    year=st.none() | st.integers(1000, 2999),
    type=st.sampled_from(["", "Report", "Journal", "Thesis", "Government document", "Patent", "Plant {memo}"]),
    container=line,
    publisher=line,
    volume=line,
    issue=line,
    pages=line | st.sampled_from(["", "7-7", "S1-S9"]),
    doi=st.sampled_from(["", "10.1000/a_b#c%d"]),
    url=st.sampled_from(["", "https://example.org/a_b?c=%20&d#e~"]),
    abstract=st.lists(line | st.sampled_from(["ER -", "TY - JOUR", "@book{x, title={y}}"]), max_size=3).map("\n".join),
    keywords=lines,
    institutions=lines,
    tags=lines,
)


@pytest.mark.parametrize("write", [write_ris, write_bibtex])
@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(works, min_size=1, max_size=2))
def test_round_trip(write, written):
    assert records("".join(write(written))) == written


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from([RIS, BIBTEX, ENDNOTE, PUBMED]), st.integers(0, 400), st.integers(0, 30), st.text(max_size=4))
def test_damage_is_reported_and_never_crashes(text, start, length, noise):
    try:
        reading = read((text[:start] + noise + text[start + length :]).encode())
    except InputError as error:
        assert error.problems
    else:
        assert reading.references or reading.skipped


def test_an_accent_typed_apart_is_the_same_letter():
    (found,) = read_references("TY  - JOUR\nTI  - Cafe\u0301\nER  - \n".encode()).references
    assert found.record.title == "Caf\u00e9"

"""EndNote XML, CSL-JSON and Web of Science text; markup, entities and addresses in every format."""

import gzip
import json
from dataclasses import replace

import pytest

from dtbase.core.problems import InputError
from evidence.citations import write_bibtex, write_ris
from evidence.models import Reference
from evidence.records import ReferenceRecord
from tests.evidence.library import upload, url
from tests.evidence.test_citations import ARTICLE, BIBTEX, FIRST, REPORT, RIS, one, read, records

ENDNOTE_XML = """<?xml version="1.0" encoding="UTF-8" ?><xml><records>
<record><database name="a.enl">a.enl</database><ref-type name="Journal Article">17</ref-type>
<contributors><authors><author><style face="normal">Example, Ann</style></author><author>Sample B.</author></authors>
<secondary-authors><author>Editor, E.</author></secondary-authors></contributors>
<auth-address><style>Example University&#xD;</style></auth-address>
<titles><title><style>Briefings in Z&uuml;rich – an </style><style face="italic">example</style></title>
<secondary-title>Examples</secondary-title></titles><pages>10-19</pages><volume>3</volume><number>2</number>
<keywords><keyword>briefing</keyword><keyword>staffing</keyword></keywords>
<dates><year>2016</year><pub-dates><date>Dec 2015</date></pub-dates></dates><abstract>First\x0b part.</abstract>
<urls><pdf-urls><url>internal-pdf://1/a.pdf</url></pdf-urls></urls>
<electronic-resource-num>DOI 10.1000/x1</electronic-resource-num></record>
<record><ref-type name="Report">27</ref-type><titles><title>A second example</title></titles>
<contributors><authors><author>Health and Safety Executive</author></authors></contributors>
<dates><year>1999</year></dates></record>
</records></xml>
"""
ITEMS = [
    {
        "id": 1,
        "type": "article-journal",
        "title": 'Briefings in <span class="nocase">Zürich</span> – an <i>example</i>',
        "author": [
            {"family": "Example", "given": "Ann", "affiliation": [{"name": "Example University"}]},
            "Sample B.",
        ],
        "issued": {"date-parts": [["2016", 12]]},
        "accessed": {"date-parts": [[2024]]},
        "container-title": ["Examples"],
        "volume": 3,
        "issue": "2",
        "page": "10-19",
        "DOI": "10.1000/x1",
        "abstract": "<jats:p>First part.</jats:p>",
        "keyword": "briefing, staffing",
    },
    {
        "type": "report",
        "title": "A second example",
        "author": [{"literal": "Health and Safety Executive"}],
        "issued": {"raw": "May 1999"},
    },
]
CSL = json.dumps(ITEMS, indent=1)
WEB_OF_SCIENCE = """FN Clarivate Analytics Web of Science
VR 1.0
PT J
AU Example, A
   Sample, B
AF Example, Ann
   Sample B.
TI Briefings in Zürich –
   an example
SO Examples
DT Article; Proceedings Paper
DE briefing
ID staffing
AB First part.
C1 [Example, Ann; Sample B.] Example University.
CR Other A, 1990, J EX, V1, P1, DOI 10.1000/other
   More B, 1991, J EX, V2, P2
PD DEC
PY 2016
VL 3
IS 2
BP 10
EP 19
DI 10.1000/x1
DA 2024-01-02
ER

EF
"""


@pytest.mark.parametrize(
    ("text", "format", "expected", "lines"),
    [
        (ENDNOTE_XML, "EndNote XML", [ARTICLE, REPORT], [2, 12]),
        (ENDNOTE_XML * 2, "EndNote XML", [ARTICLE, REPORT] * 2, [2, 12, 17, 27]),
        (CSL, "CSL-JSON", [ARTICLE, REPORT], [2, CSL.split("\n").index(" {", 2) + 1]),
        (json.dumps({"items": ITEMS}), "CSL-JSON", [ARTICLE, REPORT], [1, 1]),
        (json.dumps(ITEMS[1]), "CSL-JSON", [REPORT], [1]),
        (WEB_OF_SCIENCE, "Web of Science", [ARTICLE], [3]),
        (WEB_OF_SCIENCE.partition("1.0\n")[2], "Web of Science", [ARTICLE], [1]),
        (f"{WEB_OF_SCIENCE.rstrip()}\ufeff{WEB_OF_SCIENCE}", "Web of Science", [ARTICLE] * 2, [3, 30]),
        (WEB_OF_SCIENCE + FIRST, "Web of Science and RIS", [ARTICLE] * 2, [3, 29]),
        (FIRST + WEB_OF_SCIENCE, "RIS and Web of Science", [ARTICLE] * 2, [1, 19]),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))])
def test_each_format_is_found_by_its_content(text, format, expected, lines, save):
    reading = read(save(text))
    assert (reading.format, reading.skipped, reading.warnings) == (format, (), ())
    assert [(found.line, found.record) for found in reading.references] == list(zip(lines, expected, strict=True))


def test_a_broken_xml_record_is_reported_and_loses_no_other():
    reading = read(ENDNOTE_XML.replace("</volume>", "") + "Other text\n<record><titles>")
    assert [found.record for found in reading.references] == [REPORT]
    assert [(each.line, each.reason[:27]) for each in reading.skipped] == [
        (2, "The record is not valid XML"),
        (17, "The record has no </record>"),
    ]
    assert reading.warnings == ("Line 16: Text outside any record was ignored.",)


def test_names_and_odd_items_in_csl():
    people = [{"family": "Berg", "non-dropping-particle": "van den", "given": "A.", "suffix": "Jr."}]
    people += [{"literal": "Example Dynamics"}]
    reading = read(json.dumps([{"title": "A", "editor": people, "issued": {"date-parts": []}, "DOI": None}, 7]))
    assert reading.references[0].record == ReferenceRecord("A", ("van den Berg, A., Jr.", "Example Dynamics,"))
    assert len(reading.skipped) == 1
    with pytest.raises(InputError, match="not valid JSON"):
        read(CSL[:-5])


@pytest.mark.parametrize(
    "text",
    [
        "TY  - JOUR\nTI  - R&amp;D in <i>crews</i> of &lt; 5\nAU  - Ex, Ren&eacute;e; Sam, Zo&#235;\n"
        "KW  - caf&eacute;; R&D; x\nUR  - https://example.org/?a=1&amp;b=2&copy=3\nER  -",
        r"@article{a, title={R\&amp;D in {\textless}i{\textgreater}crews{\textless}/i{\textgreater} of &lt; 5},"
        r"author={Ex, Ren&eacute;e and Sam, Zo\&\#235;}, keywords={caf&eacute;; R&D; x},"
        "url={https://example.org/?a=1&amp;b=2&copy=3}}",
        "%0 Journal Article\n%T R&amp;D in <scp>crews</scp> of < 5\n%A Ex, Ren&eacute;e\n%A Sam, Zoe&#x308;\n"
        "%K caf&eacute;, R&D, x\n%U https://example.org/?a=1&b=2&copy=3",
    ],
    ids=["RIS", "BibTeX", "EndNote"],
)
def test_entities_and_markup_are_read_as_a_browser_shows_them(text):
    expected = ReferenceRecord("R&D in crews of < 5", ("Ex, Renée", "Sam, Zoë"), type="Journal article")
    assert records(text) == [
        replace(expected, keywords=("café", "R&D", "x"), url="https://example.org/?a=1&b=2&copy=3")
    ]


def test_what_only_looks_like_markup_stays():
    record = one("TI  - p<a and b>c, <name withheld>, 10<sup>-3</sup> CO<inf>2</inf>", "AB  - <p>One</p><p>Two</p>")
    assert (record.title, record.abstract) == ("p<a and b>c, <name withheld>, 10⁻³ CO2", "One\nTwo")


@pytest.mark.parametrize("write", [write_ris, write_bibtex])
def test_markup_that_a_person_typed_survives_an_export(write):
    typed = ReferenceRecord("The <b> tag &amp; others", keywords=("<i>",), abstract="A <p> b\nC & d")
    assert records("".join(write([typed]))) == [typed]


@pytest.mark.parametrize(
    ("value", "first"),
    [
        ("https://example.org/a; https://example.org/b", "https://example.org/a"),
        ("https://example.org/a;https://example.org/b", "https://example.org/a"),
        ("https://example.org/a https://example.org/b", "https://example.org/a"),
        ("<Go to ISI>://WOS:1\nhttps://example.org/a", "https://example.org/a"),
        ("https://example.org/a;id=2,3", "https://example.org/a;id=2,3"),
        ("https://example.org/2020/https://example.org/a", "https://example.org/2020/https://example.org/a"),
    ],
)
def test_the_first_of_several_addresses_is_kept(value, first):
    assert one("TI  - A", f"UR  - {value}").url == first


def test_a_second_address_can_give_the_doi():
    assert one("TI  - A", "UR  - https://example.org/a; https://doi.org/10.1000/x").doi == "10.1000/x"


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"5 \textmu{m}, $\mu{m}$, \upmu{m}, 20\textdegree{C}, 3\textpm{1}", "5 µm, μm, μm, 20°C, 3±1"),
        (r"Stra\ss{e}, \AA{ngstr\"om}, \textalpha{}, O\textquotesingle{Ex}", "Straße, Ångström, α, O'Ex"),
        (r"$\frac{1}{2}$, $\sqrt{2}$, 10\textsuperscript{3}, 2\textsuperscript{nd}", "1/2, √2, 10³, 2nd"),
        (r"\emph{a} \cite{b} \today{c} \href{https://example.org}{d} \unknown{e}", "a b c d e"),
    ],
    ids=range(4),
)
def test_a_character_before_braces_is_kept(latex, text):
    assert records(f"@misc{{a, title = {{{latex}}}}}")[0].title == text


@pytest.mark.parametrize("text", [ENDNOTE_XML, CSL, WEB_OF_SCIENCE, RIS, BIBTEX], ids=range(5))
def test_the_page_imports_each_format_gzipped(text, cast, pages, work):
    pages(cast.analyst).post(url("reference-imports", cast.project), {"file": upload(gzip.compress(text.encode()))})
    work()
    assert Reference.objects.get(doi="10.1000/x1").title == ARTICLE.title

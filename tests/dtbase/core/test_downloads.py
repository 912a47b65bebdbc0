"""What a table's download holds. The expected values are those that were put in."""

import csv
import io
import re
from pathlib import Path

import lxml.html
import pytest
from django.conf import settings
from django.template import Context, Template
from python_calamine import CalamineWorkbook

from causalmodels.views import presenting
from dtbase.core.downloads import mode
from dtbase.core.downloads.finding import tables_in
from dtbase.core.downloads.reading import read_table
from evidence.services.aliases import create_alias
from hra.demo.plants import add_example
from hra.services.plants import update_plant


def links(answer):
    return lxml.html.fromstring(answer.content).xpath("//p[@class='table-downloads']/a/@href")


def csv_rows(answer):
    return list(csv.reader(io.StringIO(answer.content.decode("utf-8-sig"))))


def sheet(answer, name="Table"):
    return CalamineWorkbook.from_filelike(io.BytesIO(answer.content)).get_sheet_by_name(name).to_python()


def cell_read(source, **values):
    with mode.for_download():
        html = Template(f"<table><thead><tr><th>A</th></tr></thead><tr>{source}</tr></table>").render(Context(values))
    table = read_table(html, tables_in(html)[0])
    return dict(zip(table.headings, table.rows[0], strict=True))


THIRD, SPREAD = 1 / 3, {"p05": 1e-7 / 3, "p95": 2 / 3}
ENDS = {"A, from": 1e-7 / 3, "A, to": 2 / 3}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("<td>{% figure x %}</td>", {"A": THIRD}),
        ('<td class="number">{{ x|num }}</td>', {"A": THIRD}),
        ('<td class="number">{{ x|floatformat:2 }}</td>', {"A": THIRD}),
        ('<td class="number">{{ x|percent }}</td>', {"A": pytest.approx(THIRD, rel=1e-15)}),
        ('<td class="number">{% percent_change x %}</td>', {"A": pytest.approx(THIRD, rel=1e-15)}),
        ('<td class="number">{{ 1234567|floatformat:"0g" }} of 2</td>', {"A": 1234567, "A, of": 2}),
        ('<td class="number">12,345,678,901,234,567,891</td>', {"A": "12345678901234567891"}),
        ("<td>{% interval spread %}</td>", ENDS),
        ("<td>{% figure x spread %} <small>{% interval spread %}</small></td>", {"A": THIRD, **ENDS}),
        ('<td class="number">{{ x|num }}<br><small>± 0.5</small></td>', {"A": THIRD, "A, ±": 0.5}),
        ('<td class="number">undefined</td>', {"A": "undefined"}),
        ('<th><a href="/">007</a> <small>1E5</small></th>', {"A": "007", "A, note": "1E5"}),
        ("<td>{{ text|truncatechars:3 }}</td>", {"A": "<table> & more"}),
        ("<td><div>B</div><div>C</div><button>Edit</button></td>", {"A": "B; C"}),
    ],
)
def test_a_cell_gives_its_full_values(source, expected):
    assert cell_read(source, x=THIRD, spread=SPREAD, text="<table> & more") == expected


def test_a_download_neither_takes_nor_leaves_a_shared_rendering():
    template, values = Template("{% shared 1 %}{{ x|num }}{% endshared %}"), Context({"x": THIRD})
    for _ in range(2):
        with mode.for_download():
            assert template.render(values) == repr(THIRD)
        assert template.render(values) == "0.333"


@pytest.fixture
def aliases(cast):
    names = ["=1+1", "007", *(f"Name {number}" for number in range(58))]
    for name in names:
        create_alias(actor=cast.analyst, project=cast.project, name=name, same_as="Somebody, A.")
    return f"/projects/{cast.project.pk}/aliases/", names


def test_a_paged_table_downloads_whole_and_text_stays_text(cast, pages, aliases):
    (address, names), client = aliases, pages(cast.viewer)
    as_csv, as_excel = links(client.get(f"{address}?page=2"))
    rows = sheet(client.get(as_excel))
    assert rows[0] == ["Name", "Is the same as", "About this table"]
    assert sorted(row[0] for row in rows[1:]) == sorted(names)
    assert sorted(row[0] for row in csv_rows(client.get(as_csv))[1:]) == sorted(["'=1+1", *names[1:]])
    assert pages(cast.outsider).get(as_csv).status_code == 404


def test_refusals_name_their_cause(cast, pages, aliases, monkeypatch):
    client = pages(cast.viewer)
    link = links(client.get(aliases[0]))[0]
    monkeypatch.setattr(mode, "MOST_ROWS", 59)
    for address, cause in [
        (link, "more than the 59 rows"),
        (link.replace(".csv", ".pdf"), "as .csv or .xlsx"),
        (f"/projects/{cast.project.pk}/members/?download_table=gone.csv", "no longer has that table"),
    ]:
        answer = client.get(address)
        assert answer.status_code == 400 and cause in answer.text


def test_a_download_keeps_the_search_and_carries_the_marks_of_its_page(cast, pages, work):
    plant = add_example(actor=cast.analyst, project=cast.project)
    work("compile-plant")
    plant.refresh_from_db()
    update_plant(plant, actor=cast.analyst, version=plant.version, mission_time=48)
    client = pages(cast.viewer)
    as_csv, as_excel = links(client.get(f"/plants/{plant.pk}/figures/?q=LOFW"))
    stored = plant.result.figures.filter(key__contains="LOFW").values_list("value", flat=True)
    heading, *rows = csv_rows(client.get(as_csv))
    column = next(index for index, name in enumerate(heading) if "xact" in name)
    assert sorted(float(row[column]) for row in rows) == sorted(stored)
    for said in (rows[0][-1], str(sheet(client.get(as_excel), "About"))):
        assert "Not yet accepted" in said and "out of date" in said and "made up" in said


def test_no_table_is_paged_or_cut_short_behind_the_back_of_its_download():
    sliced, own_paging, opted_out = [], [], set()
    for path in Path(settings.BASE_DIR, "templates").rglob("*.html"):
        text = path.read_text()
        if re.search(r"{% for [^%]*\|slice:[^%]*%}\s*({%[^%]*%}\s*)*<tr", text):
            sliced.append(path.name)
        if "data-no-download" in text:
            opted_out.add(path.name)
    for app in ("dtbase", "evidence", "causalmodels", "sitedata", "hra"):
        for path in Path(settings.BASE_DIR, app).rglob("*.py"):
            if "Paginator(" in path.read_text():
                own_paging.append(str(path.relative_to(settings.BASE_DIR)))
    assert not sliced and opted_out == {"report.html"}
    assert sorted(own_paging) == ["dtbase/core/acceptance/views.py", "dtbase/core/pages.py"]  # the first pages no table


def test_a_factors_table_downloads_past_the_rows_on_screen(cast, pages, work, draft, monkeypatch):
    monkeypatch.setattr(presenting, "TABLE_ROWS", 1)
    monkeypatch.setattr(presenting, "_ROWS_AT_ONCE", 1)
    work("quantify")
    factor, client = draft.model.factor_set.get(name="Briefing"), pages(cast.viewer)
    page = client.get(f"/models/{draft.model.pk}/?view=preview&factor={factor.pk}&row=1")
    _, *rows = sheet(client.get(links(page)[1]))
    assert len({tuple(row[:-3]) for row in rows}) == len(rows) == 2 ** len(rows[0][:-3]) > 1
    assert [row[-3] + row[-2] for row in rows] == pytest.approx([1] * len(rows), rel=1e-12)

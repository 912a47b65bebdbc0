"""Pages and lists make as many queries for 10,000 entries as for a handful."""

import re

from django.db import connection
from django.test.utils import CaptureQueriesContext

from causalmodels.services.entries import update_entry
from causalmodels.services.importing import import_model
from causalmodels.services.links import create_link
from causalmodels.spec import Evidence, FactorSpec, LinkSpec, ModelSpec
from causalmodels.views import presenting
from dtbase.core import projects
from evidence.ratings import parse_rating
from evidence.records import EntryRecord, ReferenceRecord
from tests.building import approve, change


def chain(links, entries):
    ratings = [parse_rating("likely")] * 3
    evidence = Evidence(tuple(EntryRecord(str(n), str(n), *ratings) for n in range(entries)))
    return ModelSpec(
        name="Chain",
        factors=tuple(FactorSpec(f"Factor {n}") for n in range(links + 1)),
        links=tuple(LinkSpec(f"Factor {n}", f"Factor {n + 1}", evidence) for n in range(links)),
        references={str(n): ReferenceRecord(f"Example {n}", ("Example, A.",), 2000) for n in range(entries)},
    )


def test_the_number_of_queries_does_not_grow(cast, pages, work):
    counts = []
    for size in ((2, 2), (200, 50)):
        project = projects.create_project(actor=cast.admin, name=str(size))
        model = import_model(chain(*size), actor=cast.admin, project=project, origin="A test.").model
        work("quantify")
        link = model.link_set.first()
        reference = link.entry_set.first().reference_id
        addresses = [f"/projects/{project.pk}/{page}" for page in ("", "review/", "activity/", "references/")]
        addresses += [f"/models/{model.pk}/{page}?view=preview" for page in ("", "links/", "factors/", "results/")]
        addresses += [f"/links/{link.pk}/", f"/references/{reference}/citations/", "/waiting/"]
        addresses += [f"/history/causalmodels.link/{link.pk}/"]
        addresses += [f"/api/v1/{kind}/?model={model.pk}" for kind in ("entries", "links", "factors", "changes")]
        client, made = pages(cast.admin), []
        for address in addresses:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200
            made.append(len(queries))
        counts.append(made)
    assert dict(zip(addresses, counts[1], strict=True)) == dict(zip(addresses, counts[0], strict=True))
    home, review, *others = counts[1]  # the first two also hold the figure of record and each input's effect
    assert max(home, review) <= 40 and max(others) <= 25


def test_long_result_tables_are_cut_short_until_all_rows_are_asked_for(cast, pages, work, monkeypatch):
    monkeypatch.setattr(presenting, "RANKED_ROWS", 2)
    monkeypatch.setattr(presenting, "LISTED_ROWS", 3)
    model = import_model(chain(4, 1), actor=cast.admin, project=cast.project, origin="A test.").model
    work("quantify")
    address = f"/models/{model.pk}/results/?view=preview"
    short, whole = (pages(cast.viewer).get(address + query).text for query in ("", "&rows=all"))
    assert re.findall(r"The first (\d) of (\d)", short) == [("2", "4"), ("3", "5"), ("3", "4")]
    assert [page.count('<th scope="row">') for page in (short, whole)] == [2 + 3 + 3, 4 + 5 + 4]
    assert "Show all" not in whole


def test_a_kept_diagram_follows_names_and_statuses_before_any_new_result(cast, pages, work):
    model = import_model(chain(1, 1), actor=cast.admin, project=cast.project, origin="A test.").model
    work("quantify")
    client, address = pages(cast.viewer), f"/models/{model.pk}/?view=preview"
    assert 'aria-label="Factor 0 → Factor 1, submitted"' in client.get(address).text
    model.link_set.update(status="returned")
    assert 'aria-label="Factor 0 → Factor 1, returned"' in client.get(address).text
    model.factor_set.filter(name="Factor 0").update(name='"A" <b>')
    page = client.get(address).text
    assert 'aria-label="&quot;A&quot; &lt;b&gt; → Factor 1, returned"' in page
    assert "<b>" not in page


def test_a_kept_diagram_follows_each_new_result_and_link(cast, built, pages, work):
    def captions():
        page = pages(cast.viewer).get(built.model.get_absolute_url()).text
        return re.findall(r'<text (?:x="\d+" y="\d+"|class="caption"[^>]*)>([^<]*)', page), page.count('class="link ')

    assert captions() == (["0.8", "0.6", "poor: 0.3", "poor: 0.5", "poor: 0.25"], 2 + 4)  # four are the legend's
    change(update_entry, built.entry, cast.analyst, strength=0.5)
    approve(cast, built.link)
    create_link(actor=cast.analyst, cause=built.staffing, effect=built.checklist)
    work("quantify")
    assert captions() == (["0.5", "0.6", "poor: 0.3", "poor: 0.5", "poor: 0.36"], 3 + 4)  # 0.8 · 0.65 · 0.7

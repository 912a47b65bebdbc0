"""Every route and method against every kind of person, from the URL table, so that a new route cannot be missed.

The objects are built once, and each request is undone. tests/access/least_roles/ says who may do what.
"""

import csv
import io
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import lxml.html
import pytest
from django.urls import resolve

from dtbase.core.models import Membership
from sitedata.models.records import NarrativeGrant
from tests.access import pages, table
from tests.access.bodies import Write, operation
from tests.access.table import METHODS, address
from tests.access.world import FOREIGN, MARKUP, MISSING, ROLES, SECRET, THEIRS, built_world, objects_of, undone

ROUTES, RULES = table.routes(), table.rules()
ROUTE_OF = {view: route for route, view in ROUTES.items()}
WRITES = [(route, method) for route in RULES for method in RULES[route] if method != "get" and "/api/" in route]
REFUSALS = (401, 403, 404, 405)
REVIEWERS_BUTTONS = {"approve", "return", "settle", "approve_ticked", "return_ticked"}
ID_FIELDS = (
    "(project|model|factor|link|entry|entries|reference|result|release|source|record|hfe|into|target|data"
    "|accept|send_back)s?$"
)
NO_IDS = {"page", "page_size", "q", "by", "view", "next", "sort", "format", "limit", "offset", "row", "version"}


@pytest.fixture(scope="module")
def shared_world(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), built_world() as world, django_db_blocker.block():
        yield world


@pytest.fixture
def ids(cast, work):
    """For the tests of other modules that need one of everything, in the project of `cast`."""
    objects = objects_of(cast, MARKUP)
    work()
    return {kind: obj.pk for kind, obj in objects.items() if hasattr(obj, "pk")}


@pytest.fixture
def world(shared_world, db):
    return shared_world


@pytest.fixture(scope="module")
def opened(shared_world, django_db_blocker):
    """{address: (route, the answer to a GET, the parameters that it looked for)}, for an admin or else the owner."""
    found, ours = {}, shared_world.ours
    extra = [("/links/{}/", f"/links/{ours[kind].pk}/") for kind in ("draft", "submitted", "ready")]
    extra += [("/record-uploads/{}/columns/", f"/record-uploads/{ours['secret-draft'].pk}/columns/")]
    model, factor, link = (ours[kind].pk for kind in ("models", "factors", "links"))
    for route, query in (
        *(("/models/{}/", query) for query in (f"link={link}", f"factor={factor}", "view=preview", "view=site")),
        ("/models/{}/what-if/", f"factor={factor}&fix={factor}:<i>"),
        ("/models/{}/entries/new/", f"link={link}"),
    ):
        extra.append((route, f"{route.format(model)}?{query}"))
    with django_db_blocker.unblock():
        for route, path in [*((route, address(route, ours)) for route in RULES if "get" in RULES[route]), *extra]:
            with pages.noting_parameters() as names:
                found[path] = route, shared_world.ask(most(RULES[route]["get"]), "get", path), names
    return found


def allowed(rule):
    if rule.least in ROLES:
        return (rule.least,) if rule.own else ROLES[ROLES.index(rule.least) :]
    return ("outsider",) if rule.least == "server" else ROLES


def most(rule):
    return allowed(rule)[-1]


def send(world, who, route, method, path=None, **options):
    path = path or address(route, world.ours)
    if (route, method) in WRITES:
        return Write(route, method).send(world, who, path, **options)
    return world.ask(who, method, path)


def test_the_table_names_every_route_and_every_method_of_the_api():
    assert set(RULES) == set(ROUTES)
    for route, view in ROUTES.items():
        if hasattr(view, "actions"):
            assert set(RULES[route]) == set(view.actions) & set(view.cls.http_method_names) & set(METHODS), route
    assert all(operation(*write) for write in WRITES)


def test_anonymous_gets_nothing_but_the_public_routes(world):
    for route, rules in RULES.items():
        if not all(rule.least == "anyone" for rule in rules.values()):
            for method in (each for each in METHODS if each not in rules or rules[each].least != "anyone"):
                answer = world.ask("anonymous", method, address(route, world.ours))
                assert answer.status_code == 401 or answer.url.startswith("/login/"), (method, route)
                assert not answer.changed, (method, route)


def test_to_an_outsider_the_project_is_like_one_that_never_was(world):
    """The outsider is a server admin, which gives no way into a project."""
    wrong = []
    for route, rules in RULES.items():
        if "{}" in route and not route.startswith("/accounts/"):
            for method in METHODS:
                real = send(world, "outsider", route, method)
                if real.status_code != 405 or method in rules:
                    missing = send(world, "outsider", route, method, route.format(MISSING))
                    if real.changed or real.status_code != 404 or pages.comparable(real) != pages.comparable(missing):
                        wrong.append((method, route, real.status_code))
        elif "get" in rules and rules["get"].least == "user":
            query = f"?project={world.ours['projects'].pk}&model={world.ours['models'].pk}"
            answers = (world.ask("outsider", "get", route + each) for each in ("", query))
            wrong += [route for answer in answers if re.search(rb"alert\((?!1)", answer.body)]
    assert not wrong, "\n".join(map(str, wrong))


@pytest.mark.parametrize("who", ROLES)
def test_a_role_is_refused_just_where_the_table_says(world, opened, who):
    wrong = []
    for route, rules in RULES.items():
        for method in METHODS:
            rule, path = rules.get(method), address(route, world.ours)
            shows_only = not rule and method == "post" and "/api/" not in route
            if (rule and rule.least == "anyone") or (shows_only and who != "admin"):
                continue
            known = method == "get" and rule and who == most(rule)
            answer = opened[path][1] if known else send(world, who, route, method)
            status = answer.status_code
            if not rule:  # a page that only shows may take a POST for a GET
                right = status == 405 or shows_only or status == 403
            elif who in allowed(rule):
                right = status not in REFUSALS or (method == "post" and "/api/" not in route and status == 404)
            elif rule.own:
                right = status in (403, 404) or "/api/" not in route
            else:  # an empty form may be sent back before the role is asked: the next test fills it in
                right = status == 403 or (method == "post" and "/api/" not in route and "get" in rules)
            may_change = rule and method != "get" and who in allowed(rule)
            if not right or status >= 500 or (answer.changed and not may_change):
                wrong.append((method, route, status, answer.changed))
    assert not wrong, "\n".join(map(str, wrong))


def forms(opened):
    """Each form of the pages, once for each button: (address, fields, rule)."""
    found = {}
    for path, (_, answer, _) in opened.items():
        for target, fields in pages.submissions(answer, path):
            route, button = ROUTE_OF[resolve(urlsplit(target).path).func], fields.get("do", [""])[0]
            assert "post" in RULES[route], f"{path} has a form for {route}"
            rule = table.Rule("reviewer") if button in REVIEWERS_BUTTONS else RULES[route]["post"]
            found.setdefault((route, re.split(r"[:\d]", button)[0], *sorted(fields)[:3]), (target, fields, rule))
    return [each for each in found.values() if each[2].least in ROLES]


def test_a_form_that_a_role_may_send_is_refused_below_it(world, opened):
    wrong, effective = [], 0
    for target, fields, rule in forms(opened):
        own = world.ask(rule.least, "post", target, pages.with_files(fields))
        effective += bool(own.changed)
        if own.status_code in REFUSALS or own.status_code >= 500:
            wrong.append((rule.least, target, own.status_code))
        for who in ROLES[: ROLES.index(rule.least)]:
            answer = world.ask(who, "post", target, pages.with_files(fields))
            # The form that copies a release offers only the projects in which one is an analyst.
            refusals = (403, 404) if rule.own else (400,) if target.endswith("/copy/") else (403,)
            if answer.changed or (own.changed and answer.status_code not in refusals):
                wrong.append((who, target, answer.status_code, answer.changed))
    assert not wrong, "\n".join(map(str, wrong))
    assert effective >= 40  # or the forms were filled in too badly to prove anything


def test_ids_of_another_project_in_a_body(world):
    """To a member of one project they are like ids that nothing has. A member of both cannot mix the two."""
    never_valid = ("/api/v1/models/", "post")  # a new model has no factor to be its target
    wrong = []
    for route, method in WRITES:
        places, rule = Write(route, method).places, RULES[route][method]
        if not places:
            continue
        own = send(world, most(rule), route, method)
        if own.status_code >= 300 and (route, method) != never_valid:
            wrong.append((method, route, "fails with its own ids", own.body))
        for swap, kind in enumerate(places):
            pk = world.theirs[kind].pk
            real, missing = (send(world, most(rule), route, method, swap=swap, pk=each) for each in (pk, MISSING))
            if real.changed or pages.comparable(real, pk, MISSING) != pages.comparable(missing, pk, MISSING):
                wrong.append((method, route, kind, real.body, missing.body))
            if len(places) > 1 or "{}" in route:
                mixed = send(world, "both", route, method, swap=swap, pk=pk)
                if mixed.changed or mixed.status_code not in (400, 403, 404):
                    wrong.append((method, route, kind, "mixed", mixed.status_code))
    assert not wrong, "\n".join(map(str, wrong))


def test_ids_of_another_project_in_a_form(world, opened):
    wrong, tried = [], 0
    for target, fields, rule in forms(opened):
        for name, values in fields.items():
            if not (re.search(ID_FIELDS, name) and re.fullmatch(r"(file:)?\d+(:.*)?", str(values[0]))):
                continue
            tried += 1
            theirs = fields | {name: [re.sub(r"\d+", str(FOREIGN), values[0], count=1)]}
            answer = world.ask(most(rule) if rule.own else "both", "post", target, pages.with_files(theirs))
            if answer.status_code >= 500 or answer.changed:
                wrong.append((target, name, answer.status_code, answer.changed))
    assert not wrong and tried >= 10, (wrong, tried)


def test_ids_of_another_project_in_a_query(world, opened):
    """Every parameter that a view looks for, or that the schema names, with an id that theirs has in every table."""
    wrong, tried = [], set()
    for path, (route, _, names) in opened.items():
        rule, given = RULES[route]["get"], dict(parse_qsl(urlsplit(path).query))
        declared = {each["name"] for each in operation(route, "get").get("parameters", ()) if each["in"] == "query"}
        for name in sorted((names | declared) - NO_IDS):
            if (route, name) in tried or rule.least in ("anyone", "server"):
                continue
            tried.add((route, name))
            who = "both" if "{}" in route and not rule.own else most(rule)
            real, missing = (
                world.ask(who, "get", f"{urlsplit(path).path}?{urlencode(given | {name: pk})}")
                for pk in (FOREIGN, MISSING)
            )
            same = pages.comparable(real, FOREIGN, MISSING) == pages.comparable(missing, FOREIGN, MISSING)
            if real.status_code >= 500 or not (same or (who == "both" and real.status_code >= 400)):
                wrong.append((route, name, real.status_code, THEIRS.lower() in pages.contents(real)))
    assert not wrong and len(tried) > 150, (wrong, len(tried))


def test_no_narrative_reaches_a_member_without_the_permission(world):
    """On every route, and behind every kind of link that someone with the permission is shown."""
    ours, requests = world.ours, {}
    for upload in ("secret-upload", "secret-draft"):
        secret = {"sources": "secret-source", "records": "secret-record", "record-uploads": upload}
        objects = ours | {kind: ours[name] for kind, name in secret.items()} | {"mined-source": ours["secret-source"]}
        for route, rules in RULES.items():
            query = f"?source={objects['sources'].pk}" * bool(re.search("keyword|sample|accuracy|codes|records", route))
            for method in (each for each, rule in rules.items() if rule.least != "anyone"):
                for each in {"", query}:
                    requests.setdefault((route, method, address(route, objects) + each), objects)
    telling, followed = {}, set()
    for (route, method, path), objects in list(requests.items()):
        if re.search("record|source|mention|keyword|sample|accuracy|codes|site|decisions", route):
            answer = send(world, "admin", route, method, path, objects=objects)
            if SECRET[:-2] in pages.contents(answer):
                telling[route] = path
            for link in pages.links(answer, path):
                parts = urlsplit(link)
                kind = (ROUTE_OF[resolve(parts.path).func], *sorted(dict(parse_qsl(parts.query))))
                if parts.query and kind not in followed and "get" in RULES[kind[0]]:
                    followed.add(kind)
                    requests[kind[0], "get", link] = objects
    assert len(telling) >= 12, telling
    wrong = []
    with undone():
        NarrativeGrant.objects.filter(member__in=Membership.objects.filter(user__username="admin")).update(removed=True)
        for (route, method, path), objects in requests.items():
            answer = (
                send(world, "admin", route, method, path, objects=objects)
                if path
                else world.ask("admin", "get", objects)
            )
            needed = path and RULES[route][method].narratives
            if SECRET[:-2] in pages.contents(answer) or (needed and (answer.changed or answer.status_code < 400)):
                wrong.append((method, path, answer.status_code))
    assert not wrong, "\n".join(map(str, wrong))


def test_every_page_opens_and_shows_markup_as_text(opened):
    for path, (route, answer, _) in opened.items():
        assert answer.status_code in (200, 302, 400) or route.startswith("/sso/"), path
        if answer.get("Content-Type", "").startswith("text/html"):
            assert not re.search(b'<script>alert|<i>|href="javascript', answer.body), path


@pytest.mark.parametrize("junk", ["%00", "-1", "9" * 30, "²", "[]"])
def test_junk_in_a_query_is_no_server_error(world, opened, junk):
    for path, (route, _, names) in opened.items():
        if names and "?" not in path and route != "/api/v1/schema/":
            query = "&".join(f"{name}={junk}" for name in names)
            assert world.ask(most(RULES[route]["get"]), "get", f"{path}?{query}").status_code < 500, path


def test_every_table_of_every_page_downloads_with_all_its_rows_and_figures(world, opened):
    """The tables are counted apart from the code that finds them. A release's report has files of its own."""
    wrong, tried = [], set()
    for path, (route, answer, _) in opened.items():
        if answer.status_code != 200 or "/api/" in route or not answer.get("Content-Type", "").startswith("text/html"):
            continue
        page = lxml.html.fromstring(answer.body or b"<p></p>")
        for shown in page.xpath("//table[not(ancestor::table)][not(@data-no-download)]"):
            if shown.xpath(".//select | .//textarea | .//input[not(@type) or @type='text' or @type='number']"):
                continue  # an editor
            links = shown.xpath("following-sibling::*[1][@class='table-downloads']/a/@href")
            if len(links) != 2:
                wrong.append((path, "has no links"))
                continue
            tried.add(links[0].rpartition("=")[2])
            file = world.ask(most(RULES[route]["get"]), "get", links[0])
            rows = list(csv.reader(io.StringIO(file.body.decode("utf-8-sig"))))
            if file.status_code != 200 or file.changed or len(rows) <= len(shown.xpath("./tbody/tr")):
                wrong.append((links[0], file.status_code, len(rows)))
            elif lost := [each for each in shown.xpath("./tbody//data/@value") if each not in file.body.decode()]:
                wrong.append((links[0], "lost", lost))
            elif "{}" in route and world.ask("outsider", "get", links[0]).status_code != 404:
                wrong.append((links[0], "reaches an outsider"))
    assert not wrong and len(tried) > 40, (wrong, len(tried))

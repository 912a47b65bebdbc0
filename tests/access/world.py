"""Two projects with one of everything, and requests that leave no trace."""

import re
from contextlib import contextmanager
from http.cookies import SimpleCookie
from importlib import import_module
from types import SimpleNamespace

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client

from causalmodels.models import Review
from causalmodels.selectors.results import outlook
from causalmodels.services import comments, double_ratings, releases, scenarios
from causalmodels.services.causal_models import create_model, update_model
from causalmodels.services.entries import update_entry
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.links import create_link
from causalmodels.services.reviews import submit_links
from dtbase.core import accounts, history, jobs, projects, uploads
from dtbase.core.models import Job, Membership, Role, User
from evidence.models import DuplicateGroup
from evidence.services import aliases, attachments, duplicates, imports
from evidence.services.references import update_reference
from hra.models.risk import RiskResult
from hra.selectors.risk import tieable_events
from sitedata.selectors.records import counted_records, may_read
from sitedata.services.decisions import decide
from sitedata.services.records import create_source
from tests.building import approve, approved_briefing_model, change, entry, fresh, reference, seen
from tests.sitedata.exporting import HEADINGS, allow, draft_upload, table
from tests.sitedata.searching import upload

# Each module of tests/routes adds objects for its routes, and may use those of the ones before it.
PARTS = ("records", "matches", "results", "hfes", "sparh", "phoenix", "sacada", "plants", "risk", "reports")
PARTS += ("changes", "record", "acceptance")
ROLES = ("viewer", "analyst", "reviewer", "admin")
MARKUP = '<script>alert("x")</script>'
THEIRS = "Quillfeather"  # in every name of the other project
SECRET = "xanthoceras"  # in narratives only
FOREIGN = 7_000_001  # the first row of the other project has this id, in every table
MISSING = 9_000_001
PDF = b"%PDF-1.4\n%%EOF\n"
SHEET = b"Cause,Effect,Title,Authors,Year,M1,M2,M3\n<script>,B,T,X,2020,1,1,1\n"

_WRITE = re.compile(r'\b(?:INSERT INTO|(?<!DO )(?<!FOR )(?<!KEY )UPDATE|DELETE FROM) "?(\w+)')
_SLOW = ("analyse", "rank-risk")
_NO_CONTENT = {"django_session", "core_presence"}


class World:
    """`ours` and `theirs` hold an object for each kind of route. Every member may read narratives.

    The `outsider` is a server admin, and admin of the other project. `both` is admin of the two.
    """

    def __init__(self):
        self.cast = _cast("", "admin")
        self.ours = objects_of(self.cast, MARKUP)
        work(*_SLOW)
        User.objects.filter(username="admin").update(is_superuser=False)
        both = User.objects.create(username="both")
        for sequence in _sequences():
            _set_sequence(sequence, FOREIGN - 1)
        other = _cast("their-", "outsider")
        self.theirs = objects_of(other, THEIRS)
        for cast in (self.cast, other):
            projects.add_member(actor=cast.admin, project=cast.project, username="both", role=Role.ADMIN)
            allow(cast, both)
        connection.run_on_commit.clear()  # these never run, and each rollback would go through them all
        self._client, self._cookies = Client(), {"anonymous": ""}
        for user in User.objects.filter(username__in=[*ROLES, "outsider", "both"]):
            self._client.cookies = SimpleCookie()
            self._client.force_login(user)
            self._cookies[user.username] = self._client.cookies.output(header="", sep=";")

    def ask(self, who, method, address, *data, **options):
        """The answer, with its `body` and the tables that it `changed`. The changes are then undone."""
        written, marks = [], {}

        def watch(execute, sql, *rest):
            if sql.startswith("SAVEPOINT"):
                marks[sql.split()[-1]] = len(written)
            elif sql.startswith("ROLLBACK TO"):
                del written[marks[sql.split()[-1]] :]
            written.extend(_WRITE.findall(sql))
            return execute(sql, *rest)

        self._client.cookies = SimpleCookie(self._cookies[who])
        with undone(), connection.execute_wrapper(watch):
            answer = getattr(self._client, method)(address, *data, **options)
            answer.body = answer.getvalue()
        answer.changed = set(written) - _NO_CONTENT
        return answer


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def built_world():
    counters = _sequences()  # a rollback does not put these back
    try:
        with undone():
            yield World()
    finally:
        for sequence, value in counters.items():
            _set_sequence(sequence, value or 1)


def work(*kinds):
    """As the fixture of that name, except that the slow analyses run only when they are named."""
    queued = Job.objects.filter(state="queued").order_by("pk")
    queued = queued.filter(kind__in=kinds) if kinds else queued.exclude(kind__in=_SLOW)
    while job := queued.first():
        jobs.run(job.pk)


def _sequences():
    with connection.cursor() as cursor:
        cursor.execute("SELECT sequencename, last_value FROM pg_sequences")
        return dict(cursor.fetchall())


def _set_sequence(name, value):
    with connection.cursor() as cursor:
        cursor.execute("SELECT setval(%s, %s)", [name, value])


def _cast(prefix, admin_name):
    admin = User.objects.create(username=admin_name, is_superuser=True)
    project = projects.create_project(actor=admin, name=f"{prefix}plant")
    people = {role: User.objects.create(username=prefix + role) for role in ROLES[:-1]}
    for role, person in people.items():
        projects.add_member(actor=admin, project=project, username=person.username, role=Role(role))
    return SimpleNamespace(**people, admin=admin, project=project)


def objects_of(cast, name):
    """They are called `name` wherever a person can name them."""
    built = approved_briefing_model(cast)
    actor, model, project = cast.analyst, built.model, cast.project
    change(projects.update_project, project, cast.admin, name=name, description=name)
    change(update_model, model, actor, name=name, description=name)
    change(update_factor, built.target, actor, name=name, definition=name, states=[name, "<i>"], leak="likely")
    change(update_reference, built.sources[0], actor, title=name, authors=[name], url="javascript:alert(1)")
    change(attachments.attach_pdf, built.sources[0], actor, file=SimpleUploadedFile("<b>.pdf", PDF))
    change(update_entry, built.entry, actor, statement=name, page=name, strength_memo=name)
    approve(cast, built.link)
    twins = [reference(cast, "Twin, T.") for _ in range(2)]
    ris = SimpleUploadedFile("<b>.ris", f"TY  - JOUR\nTI  - {name}\nER  - \n".encode())
    run = imports.start_import(actor=actor, project=project, file=ris)
    alias = aliases.create_alias(actor=actor, project=project, name=name, same_as="Other")
    work()
    result = outlook(model, "official").numbers.result
    ratings = {"credibility": 1, "strength": 1, "confidence": 1}
    objects = {
        "projects": project,
        "members": Membership.objects.get(user=cast.analyst),
        "changes": history.of(built.target).last(),
        "history": built.target,
        "jobs": Job.objects.filter(project=project).first(),
        "models": model,
        "factors": built.target,
        "links": built.link,
        "entries": built.entry,
        "reviews": Review.objects.filter(project=project).first(),
        "results": result,
        "references": built.sources[0],
        "reference-imports": run,
        "duplicates": DuplicateGroup.objects.get(project=project),
        "not-duplicates": duplicates.create_distinction(
            actor=actor, project=project, references=[twins[0].pk, built.sources[1].pk]
        ),
        "aliases": alias,
        "comments": comments.create_comment(actor=actor, link=built.link, entry=built.entry, text=name),
        "scenarios": scenarios.create_scenario(actor=actor, model=model, name=name),
        "releases": releases.create_release(actor=cast.reviewer, model=model, result=result, name=name),
        "double-ratings": double_ratings.start_double_rating(
            actor=actor, link=built.link, reference=built.sources[0], statement=name, **ratings
        ),
        "model-imports": uploads.keep_upload(actor=actor, project=project, file=SimpleUploadedFile("<b>.csv", SHEET)),
        "tokens": accounts.create_token(actor=cast.viewer, name=name)[0],
        "accounts": cast.viewer,
        # No route starts with these: they are for bodies.
        "cause": built.staffing,
        "other-cause": built.checklist,
        "twin": twins[0],
        "other-twin": twins[1],
    }
    objects |= _unfinished(cast, objects, name)
    for part in PARTS:
        objects |= import_module(f"tests.routes.{part}").objects(cast, built, work, name, objects)
        if part == "matches":
            objects |= _confidential(cast, objects, name)
    for role in ROLES:
        if not may_read(getattr(cast, role), project.pk):
            allow(cast, getattr(cast, role))
    work()
    objects |= {
        "tied-hfe": objects["factor-ties"].hfe,
        "mined-source": objects["code-maps"].source,
        "mined-record": objects["match-decisions"].record,
        "risk-results": RiskResult.objects.filter(project=project).latest("pk"),
        "results": outlook(fresh(model), "official").numbers.result,
    }
    tied = objects["event-ties"].event
    event = next(each.name for each in tieable_events(project.pk) if each.name != tied)
    return {kind: fresh(obj) for kind, obj in objects.items()} | {"free-event": event}


def _confidential(cast, objects, name):
    """A source with the secret word in its texts, codes and rejected rows, and in a file that is not imported yet."""
    rows = [(n, "2024-01-05", "Initial", f"{'alert ' * (n % 2)}{SECRET} {SECRET * (n % 2)}", SECRET) for n in range(12)]
    rows += [(12, SECRET, "Initial", SECRET, SECRET), (0, "2024-01-06", "Initial", f"{SECRET} again", SECRET)]
    source = create_source(actor=cast.admin, project=cast.project, name=f"{name} in confidence")
    imported = upload(cast, work, source, rows)
    waiting = draft_upload(cast, source, table(*rows, headings=(*HEADINGS, "code")))
    record = counted_records(source).get(key="1")
    decide(actor=cast.admin, factor=objects["factors"], record=record, mentioned=False)
    return {"secret-source": source, "secret-upload": imported, "secret-draft": waiting, "secret-record": record}


def _unfinished(cast, objects, name):
    """What a write needs to succeed on: a link to submit, one to approve, a member to give the permission to."""
    by = {"actor": cast.analyst}
    model, empty = (create_model(**by, project=cast.project, name=f"{name} {n}") for n in range(2))
    effect, *causes = (create_factor(**by, model=model, name=f"{name} {n}") for n in range(4))
    draft, submitted, ready = (create_link(**by, cause=cause, effect=effect) for cause in causes)
    for link in (draft, ready):
        entry(cast.analyst, link, objects["references"], 0.5)
    overlaps = [entry(cast.analyst, submitted, objects[twin], 0.5) for twin in ("twin", "other-twin")]
    submit_links(**by, links=seen(submitted, ready))
    newcomer = User.objects.create(username=f"new-{cast.admin}")
    member, _ = projects.add_member(actor=cast.admin, project=cast.project, username=newcomer.username, role="viewer")
    return {
        **{"draft": draft, "submitted": submitted, "overlap": overlaps[0], "other-overlap": overlaps[1]},
        **{"ready": ready, "empty-model": empty, "newcomer": member},
    }

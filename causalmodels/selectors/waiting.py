"""What needs somebody's attention."""

from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from causalmodels.models import DoubleRating, Entry, Link
from causalmodels.selectors.links import live_links
from dtbase.core.models import Change, Role, User
from dtbase.core.models.activity import NOT_IMPORTED
from dtbase.core.workflow import for_review_by, in_projects, to_finish_by

# Edits that change the official result, or what it says it rests on, with no link's approval.
ASSUMPTIONS = {
    "causalmodels.factor": ("name", "prior", "leak", "table", "states"),
    "causalmodels.causalmodel": ("target", "aggregation", "example", "removed"),
    "evidence.reference": ("title", "authors", "year", "doi", "institutions", "merged_into"),
}


def links_to_review(user: User) -> QuerySet[Link]:
    return live_links().filter(for_review_by(user))


def links_to_finish(user: User) -> QuerySet[Link]:
    """Returned links and drafts that `user` has worked on."""
    return live_links().filter(to_finish_by(user)).order_by("-status", "pk")


def open_double_ratings() -> QuerySet[Any]:
    """Those that are not settled; `rated` counts the opinions on each."""
    unsettled = DoubleRating.objects.filter(removed=False, entry=None, link__removed=False, link__model__removed=False)
    related = unsettled.select_related("reference", "author", "link__cause", "link__effect", "link__model")
    return related.alias(rated=Count("opinions")).order_by("pk")


def statements_to_rate(user: User) -> QuerySet[DoubleRating]:
    return open_double_ratings().filter(in_projects(user, Role.ANALYST), rated=1).exclude(author=user)


def statements_to_settle(user: User) -> QuerySet[DoubleRating]:
    own = Q(opinions__rater=user) & Q(project__allow_self_approval=False)
    return open_double_ratings().filter(in_projects(user, Role.REVIEWER), rated=2).exclude(own)


def assumption_changes(project_id: int) -> QuerySet[Change]:
    """The edits in ASSUMPTIONS, of references only to cited ones; and new factors that came with a prior or leak."""
    changed = Q(kind="causalmodels.factor", before__isnull=True) & ~Q(after__prior=None, after__leak=None)
    for kind, names in ASSUMPTIONS.items():
        for name in names:
            changed |= Q(kind=kind, before__isnull=False) & ~Q(**{f"before__{name}": F(f"after__{name}")})
    citing = Entry.objects.filter(project_id=project_id)
    cited = Exists(citing.filter(reference=OuterRef("object_id")))
    cited_as_duplicate = Exists(citing.filter(reference__merged_into=OuterRef("object_id")))
    of_reference = Q(kind="evidence.reference")
    shown = (of_reference & (cited | cited_as_duplicate)) | (~of_reference & Q(quiet=False))
    return Change.objects.filter(NOT_IMPORTED, changed, shown, project_id=project_id).select_related("actor")

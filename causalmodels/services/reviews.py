"""Submitting, approving and returning links. Each takes many links, with the version seen, and does all or none."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from causalmodels.exchange.modelfile import evidence_to_document
from causalmodels.models import CausalModel, Link, Review
from causalmodels.selectors.links import Dossier, dossiers
from causalmodels.selectors.specs import stored_evidence
from causalmodels.services.inputs import inputs_changed, open_models
from dtbase.core.models import Role, User
from dtbase.core.workflow import Case, Workflow

Seen = Sequence[tuple[Link, int]]


class _LinkReview(Workflow):
    noun = "link"

    def open(self, subjects: Sequence[Link], actor: User, role: Role) -> None:
        open_models((link.model_id for link in subjects), actor, role)

    def cases(self, subjects: Sequence[Link]) -> list[Case]:
        return [Case(each.link, partial(_evidence, each), each.problem, obstacle(each)) for each in dossiers(subjects)]

    def record(self, subject: Link, **decision: Any) -> Review:
        return Review.objects.create(link=subject, link_version=subject.version, **decision)

    def decided(self, subjects: Sequence[Link]) -> None:
        for model in CausalModel.objects.filter(pk__in={link.model_id for link in subjects}).order_by("pk"):
            inputs_changed(model, only_links=True)


def submit_links(*, actor: User, links: Seen, comment: str = "") -> list[Link]:
    return _LinkReview().submit(links, actor, comment)


def approve_links(*, actor: User, links: Seen, comment: str = "") -> list[Link]:
    """From now on the official result uses this evidence; or, where removal was asked for, does without the link."""
    return _LinkReview().approve(links, actor, comment)


def return_links(*, actor: User, links: Seen, comment: str = "") -> list[Link]:
    """Send links back to their analysts. A request to remove a link ends with this."""
    return _LinkReview().send_back(links, actor, comment)


ACTIONS = {"submit": submit_links, "approve": approve_links, "return": return_links}


def obstacle(opened: Dossier) -> str:
    """What keeps anyone from approving the link."""
    if opened.link.retiring:
        return ""
    return opened.problem or ("Its overlapping sources need a decision first." if opened.undecided else "")


def _evidence(opened: Dossier) -> Any:
    return evidence_to_document(stored_evidence(opened.link, opened.entries))

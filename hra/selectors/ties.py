"""Ties, and what each of them points at now."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from django.db.models import Q, QuerySet
from numpy.typing import NDArray

from causalmodels.models import CausalModel, Factor, Kind, Release
from causalmodels.selectors.results import Numbers, inputs_of, outlook
from dtbase.core.problems import InputError
from hra.methods import LABELS
from hra.models.hfes import Hfe
from hra.models.risk import Basis, EventTie, FactorTie
from sitedata.models.records import RecordUpload

Tie = TypeVar("Tie", FactorTie, EventTie)


def factor_ties(project_id: int) -> QuerySet[FactorTie]:
    rows = FactorTie.objects.filter(project_id=project_id, removed=False)
    return rows.select_related("approval", "hfe", "factor__model", "release").defer("factor__table")


def event_ties(project_id: int) -> QuerySet[EventTie]:
    return EventTie.objects.filter(project_id=project_id, removed=False).select_related("approval", "hfe")


def pointing_at(field: str, ids: Sequence[int]) -> Q:
    """Finds the ties that name one of these in `field`, either as approved or in a change that waits."""
    return Q(**{f"{field}__in": ids}) | Q(**{f"approval__evidence__{field}__in": ids})


def as_approved(tie: Tie) -> Tie:
    """The tie as it counts. While a change waits, its row holds the change, so this is a copy: never save it."""
    if tie.approval is None or tie.approval.evidence == tie.evidence:
        return tie
    approved = copy.copy(tie)
    for name in tie.reviewed_fields:
        setattr(approved, f"{name}_id" if tie._meta.get_field(name).is_relation else name, tie.approval.evidence[name])
    return approved


@dataclass(frozen=True)
class TieRow:
    """A line in a list of ties. `proposed` marks a change that waits, beside the tie as it was approved."""

    tie: FactorTie | EventTie
    proposed: bool = False


def tie_rows(project_id: int, hfe_ids: Sequence[int]) -> dict[int, list[TieRow]]:
    """For each of these HFEs, the ties that count for it, and those that would once they are approved."""
    found: dict[int, list[TieRow]] = {pk: [] for pk in hfe_ids}
    rows = [
        *_rows_of(factor_ties(project_id).filter(hfe__in=hfe_ids)),
        *_rows_of(event_ties(project_id).filter(pointing_at("hfe", hfe_ids))),
    ]
    for row in rows:
        if row.tie.hfe_id in found:
            found[row.tie.hfe_id].append(row)
    return found


def _rows_of(ties: Iterable[Tie]) -> list[TieRow]:
    rows = []
    for tie in ties:
        approved = as_approved(tie)
        rows.append(TieRow(approved))
        if {**approved.evidence, "rationale": tie.rationale} != tie.evidence:  # a list does not show the reason
            rows.append(TieRow(tie, proposed=True))
    return rows


def tied_hfes(project_id: int) -> set[int]:
    """The ids of the HFEs that a tie names, as approved or in a change that waits."""
    ids = set(factor_ties(project_id).values_list("hfe", flat=True))
    for drafted, approved in event_ties(project_id).values_list("hfe", "approval__evidence__hfe"):
        ids |= {drafted, approved or drafted}
    return ids


@dataclass(frozen=True)
class Source:
    """A causal model on one basis. Without `numbers`, `problem` says why. `state` is as in an `Outlook`."""

    model: CausalModel
    basis: str
    release: Release | None
    numbers: Numbers | None
    state: str = "current"
    problem: str = ""

    @property
    def id(self) -> str:
        return source_id(self.model.pk, self.basis, self.release.pk if self.release else None)

    def __str__(self) -> str:
        return f"“{self.model}” ({basis_label(self.basis, self.release)})"

    def name_of(self, factor: Factor) -> str:
        """What the factor is called in the result; an InputError if it is not there."""
        if self.numbers is None:
            raise InputError(self.problem)
        if name := self.numbers.name_of(factor.pk):
            return name
        raise InputError(f"The factor “{factor}” {'was removed from' if factor.removed else 'is not part of'} {self}.")

    def measure(self, factor: Factor) -> NDArray[np.float64]:
        name = self.name_of(factor)
        assert self.numbers
        return _measure(self.numbers.result.pk, self.numbers.result.digest, self.model.pk, name)


@lru_cache(maxsize=32)
def _measure(result_id: int, digest: str, model_id: int, name: str) -> NDArray[np.float64]:
    from hra.joint.measures import measure  # not at start-up

    return measure(inputs_of(result_id, digest), str(model_id), name)


def source_id(model_id: int, basis: str, release_id: int | None) -> str:
    return f"{model_id}-{basis}" + (f"-{release_id}" if basis == Basis.RELEASE else "")


def basis_label(basis: str, release: Release | None) -> str:
    return f"release {release}" if basis == Basis.RELEASE else str(Basis(basis).label)


def source_of(model: CausalModel, basis: str, release: Release | None = None) -> Source:
    if model.removed:
        return Source(model, basis, release, None, problem=f"The model “{model}” was removed.")
    if release:
        return Source(model, basis, release, Numbers(release.result))
    found = outlook(model, Kind.SITE if basis == Basis.SITE else Kind.OFFICIAL)
    if found.numbers:
        return Source(model, basis, None, found.numbers, found.state)
    state = "behind" if basis == Basis.SITE and importing(model.project_id) else found.state
    cause = found.problem or ("No site records count for it yet." if basis == Basis.SITE else "")
    lacking = "site-updated result" if basis == Basis.SITE else "result from approved links"
    return Source(model, basis, None, None, state, f"The model “{model}” has no {lacking}. {cause}".strip())


def importing(project_id: int) -> bool:
    return RecordUpload.objects.filter(project_id=project_id, job__state__in=["queued", "running"]).exists()


def factor_tie_in_words(evidence: Mapping[str, Any]) -> list[tuple[str, str]]:
    factor = Factor.objects.select_related("model").get(pk=evidence["factor"])
    release = Release.objects.filter(pk=evidence["release"]).first()
    words = [("Factor", str(factor)), ("Model", f"{factor.model}, {basis_label(evidence['basis'], release)}")]
    if evidence["levels"]:
        words += [(f"{side.capitalize()} threshold", f"{evidence[side]:.12g}") for side in ("lower", "upper")]
        words.append(("Levels", ", ".join(evidence["levels"])))
    return [*words, ("Reason", evidence["rationale"])]


def event_tie_in_words(evidence: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        ("Human failure event", str(Hfe.objects.get(pk=evidence["hfe"]))),
        ("Method", LABELS[evidence["method"]]),
        ("Reason", evidence["rationale"]),
    ]

"""An HFE's studies, approved and current, with what they come to."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from dtbase.core.documents import digest_of
from hra.calculations import HEP
from hra.methods import LABELS, PACKAGES, HepSummary, Outcome, method_named
from hra.models.hfes import DataFile, Hfe, HfeResult
from hra.study_words import file_line, with_file_names


@dataclass(frozen=True)
class Assessment:
    """One study. Its `result` is None until the worker has been there, also after a correction of the methods."""

    method: str
    study: dict[str, Any]
    result: HfeResult | None
    approved: bool  # this very study is the one that counts

    @property
    def label(self) -> str:
        return LABELS[self.method]

    @property
    def package(self) -> str:
        return PACKAGES[self.method]

    @property
    def summary(self) -> HepSummary | None:
        return self.result.summary if self.result else None


def live_hfes() -> QuerySet[Hfe]:
    return Hfe.objects.filter(removed=False).select_related("approval")


def studies_in(evidence: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By method."""
    return {method: evidence[field] for method, field in PACKAGES.items() if evidence.get(field) is not None}


def approved_studies(hfe: Hfe) -> dict[str, dict[str, Any]]:
    """Those that count in official results, by method."""
    return studies_in(hfe.approval.evidence) if hfe.approval and not hfe.removed else {}


def assessments(hfes: Iterable[Hfe], *, approved: bool = False) -> dict[int, list[Assessment]]:
    """By HFE id: its current studies, or its approved ones. One query, whatever their number."""
    wanted = {hfe: approved_studies(hfe) if approved else studies_in(hfe.evidence) for hfe in hfes}
    digests = {(hfe.pk, name): digest_of(study) for hfe, studies in wanted.items() for name, study in studies.items()}
    stored = HfeResult.objects.filter(hfe__in=wanted, digest__in=digests.values(), calculations=HEP.versions)
    stored = stored.defer("study", "details_text")
    results = {(result.hfe_id, result.digest): result for result in stored.order_by("pk")}  # the newest software's
    return {
        hfe.pk: [
            Assessment(
                name, study, results.get((hfe.pk, digests[hfe.pk, name])), approved_studies(hfe).get(name) == study
            )
            for name, study in studies.items()
        ]
        for hfe, studies in wanted.items()
    }


def outcome_of(result: HfeResult) -> Outcome | None:
    if result.summary is None:
        return None
    summary, details = result.summary, json.loads(result.details_text)
    return Outcome(summary["hep"], summary["p05"], summary["p50"], summary["p95"], tuple(summary["cautions"]), details)


def in_words(evidence: Mapping[str, Any]) -> list[tuple[str, str]]:
    """All that an approval of an HFE covers."""
    words = [("Description", evidence["description"]), ("Example", "yes" if evidence["example"] else "no")]
    for name, study in studies_in(evidence).items():
        words += [(f"{LABELS[name]}: {label}", text) for label, text in with_file_names(study_in_words(study))]
    return words


def study_in_words(study: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Of a stored study, with the name and digest of each file. Show it to people `with_file_names`."""
    method = method_named(study["method"])
    files = DataFile.objects.filter(pk__in=[each.removeprefix("file:") for each in method.files(study)])
    if hasattr(method, "describe_by_name"):
        words = method.describe_by_name(study, {file.reference: file.details for file in files})
    else:
        words = method.describe(study)
    return [*words, *(file_line(file.reference, str(file), file.digest) for file in files)]

"""All of a project that is approved, with its results, as the document of a release. Call it in a `snapshot`."""

import json
from typing import Any

from causalmodels.computing import SEED
from causalmodels.engine.analysis import DEFAULT_SAMPLES
from causalmodels.models import Kind, Review
from dtbase.core import names, review
from dtbase.core.models import Decision
from hra.methods import method_named
from hra.models.risk import Basis, EventTie, FactorTie
from hra.reporting.ties import event_tie_name, factor_tie_name
from hra.reporting.versions import todays_versions
from hra.selectors.files import file_named
from hra.selectors.hfes import Assessment, study_in_words
from hra.selectors.releasing import Contents
from hra.selectors.risk import Report
from hra.selectors.ties import Source, source_id
from sitedata.models.results import SiteResult
from sitedata.selectors.site_inputs import site_inputs

Json = dict[str, Any]


def frozen(contents: Contents) -> Json:
    """What the worker has not computed yet is None, for `hra.reporting.recomputing.complete` to fill in."""
    project, risk = contents.project, contents.risk
    models = [_model(source, site) for source, site in contents.models]
    studies = [each.study for _, found in contents.hfes for each in found]
    references = [reference for study in studies for reference in method_named(study["method"]).files(study)]
    return {
        "project": {"name": project.name, "description": project.description},
        "examples": contents.examples,
        "left_out": contents.left_out,
        "calculations": todays_versions(),
        "models": models,
        "hfes": [
            {
                "id": str(hfe.pk),
                "name": hfe.name,
                "description": hfe.approval and hfe.approval.evidence["description"],
                "approval": _approval(hfe.approval),
                "studies": [_study(each) for each in found],
            }
            for hfe, found in contents.hfes
        ],
        "ties": [_tie(tie) for tie in contents.ties],
        "risk": risk and _risk(risk),
        "files": {
            **{reference: file_named(project.pk, reference).digest for reference in references},
            **(risk.result.inputs["files"] if risk else {}),
        },
    }


def _approval(decision: Decision | None) -> Json | None:
    if decision is None:
        return None
    said = {"comment": decision.comment, "own_evidence": decision.own_evidence}
    return {"reviewer": decision.reviewer.username, "time": decision.time.isoformat(), **said}


def _tie(tie: EventTie | FactorTie) -> Json:
    """It is named by the fields that cannot change, since the others may have since the approval."""
    approved = {"words": review.approved_words(tie), "approval": _approval(tie.approval)}
    if isinstance(tie, EventTie):
        return {"name": event_tie_name(tie.event), **approved}
    return {"id": str(tie.pk), "name": factor_tie_name(tie.input_label, tie.hfe.name, tie.method), **approved}


def _model(source: Source, site: SiteResult | None) -> Json:
    numbers = source.numbers
    assert numbers
    result, analysis, links = numbers.result, numbers.analysis, numbers.result.trace["links"]
    reviews = Review.objects.select_related("reviewer").defer("evidence").in_bulk([link["review"] for link in links])
    return {
        "id": source.id,
        "title": str(source),
        "basis": names.SITE_UPDATED if result.kind == Kind.SITE else names.LITERATURE,
        "description": source.model.description,
        "warnings": numbers.warnings,
        "cross_check": (result.cross_check or {}).get("note", ""),
        "approvals": [
            {"cause": link["cause"], "effect": link["effect"], "approval": _approval(reviews.get(link["review"]))}
            for link in links
        ],
        "inputs": result.inputs,
        "digest": result.digest,
        "calculations": result.calculations,
        "result": result.data,
        "samples": analysis.samples if analysis else DEFAULT_SAMPLES,
        "seed": analysis.seed if analysis else SEED,
        "analysis": analysis.data if analysis else None,
        "site": site and _site(source, site),
    }


def _site(source: Source, site: SiteResult) -> Json:
    """The counts are read again here; that they give the stored result is checked with everything else."""
    inputs = site_inputs(source.model)
    searched = source.model.factor_set.filter(removed=False, name__in=inputs.searched).defer("table")
    return {
        "literature": source_id(source.model.pk, Basis.LITERATURE, None),
        "options": site.options,
        "ids": inputs.trace["factors"],
        "searched": sorted(inputs.searched),
        "keywords": {
            each.name: "; ".join([*each.keywords, *each.synonyms, *(f"not “{text}”" for text in each.exclusions)])
            for each in searched
        },
        "sources": [
            {**each.trace, "counts": sorted((sorted(names), count) for names, count in each.counts.records.items())}
            for each in inputs.sources
        ],
        "update": {"factors": site.factors, "tables": site.tables, "target": site.target["update"]},
    }


def _study(assessment: Assessment) -> Json:
    result = assessment.result
    outcome = {**result.summary, "details": json.loads(result.details_text)} if result and result.summary else None
    return {"study": assessment.study, "words": study_in_words(assessment.study), "outcome": outcome}


def _risk(report: Report) -> Json:
    inputs = report.result.inputs
    plant_files = inputs["plant"]["files"] if inputs["plant"] else []
    plant = report.plant.plant if report.plant else None
    return {
        "cautions": report.cautions,
        "plant_version": plant and {"number": plant.number, "description": plant.description},
        "plant_files": [[file["name"], inputs["files"][file["file"]]] for file in plant_files],
        "inputs": inputs,
        "result": report.result.data,
        "ranking": report.ranking.data if report.ranking else None,
    }

"""Which versions of the calculations made a release, and what has been corrected since."""

from typing import Any

from causalmodels.calculations import NETWORK
from dtbase.core.calculations import checked_versions
from dtbase.core.problems import InputError
from hra.calculations import HEP, PLANT, RANKING, RISK
from hra.joint.rules import corrections, rule_of
from sitedata.calculations import SITE_UPDATE

Json = dict[str, Any]

CALCULATIONS = list(dict.fromkeys([*SITE_UPDATE.parts, *RANKING.parts]))


def todays_versions() -> dict[str, int]:
    """What a new release states as its "calculations"."""
    return {calculation.name: calculation.version for calculation in CALCULATIONS}


def versions_of(document: Json, model: Json | None = None) -> dict[str, int]:
    """Give the versions that made the release, or one of its models, which a tie may have held at an older one."""
    if model and "calculations" in model:
        return checked_versions(model["calculations"], CALCULATIONS)
    versions = checked_versions(document.get("calculations", {}), CALCULATIONS)
    ranking = (document["risk"] or {}).get("ranking")
    if ranking and "figures" in ranking:
        versions[RANKING.name] = rule_of(ranking)
    versions.setdefault(RANKING.name, RANKING.version)
    return checked_versions(versions, CALCULATIONS)


def corrected(document: Json) -> list[str]:
    """Say what has been corrected since in the calculations that this release holds results of."""
    try:
        return list(dict.fromkeys(_corrected(document)))
    except (InputError, LookupError, TypeError, AttributeError):
        return []  # the release is damaged, which `verify` reports


def _corrected(document: Json) -> list[str]:
    texts = []
    for model in document["models"]:
        calculation = SITE_UPDATE if model["site"] else NETWORK
        texts += calculation.corrected_since(versions_of(document, model))
    versions, risk = versions_of(document), document["risk"]
    if document["hfes"]:
        texts += HEP.corrected_since(versions)
    if risk:
        if not risk["inputs"]["plant"]:
            versions[PLANT.name] = PLANT.version
        texts += RISK.corrected_since(versions)
        if risk["ranking"]:
            texts += corrections(risk["ranking"])
    return texts

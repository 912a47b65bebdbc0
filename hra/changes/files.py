"""Explains the difference between two `dtbase-risk` documents, or two exported releases."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from dtbase.core.problems import InputError, quoted
from hra.calculations import RISK
from hra.changes.calculation import explain_model, explain_risk
from hra.changes.explanation import Explanation
from hra.changes.sides import Json, ModelSide, RiskSide, Site
from hra.joint.risk import calculate
from hra.methods import Files
from hra.reporting.versions import versions_of


def document_side(document: Json, files: Files) -> RiskSide:
    """A `dtbase-risk` document with its result, for `calculation.explain_risk`. It must give a figure."""
    result = calculate(document, files)
    if not result["figures"]:
        raise InputError(result["problem"] or "It has no plant model, so there is no risk figure to compare.")
    return RiskSide(document, files, result, calculations=RISK.versions)


def release_side(release: Json, files: Files) -> RiskSide:
    """The risk of a release's document, for `calculation.explain_risk`."""
    with _whole():
        if not has_risk(release):
            raise InputError("The release has no risk figure.")
        risk = release["risk"]
        tied = {model["id"]: model["model"] for model in risk["inputs"]["models"]}
        models = {}
        for model in release["models"]:
            if tied.get(model["id"]) == model["inputs"]:
                models[model["id"]] = _model_side(release, model)
        return RiskSide(risk["inputs"], files, risk["result"], models, calculations=versions_of(release))


def has_risk(release: Json) -> bool:
    with _whole():
        return bool(release["risk"] and release["risk"]["result"]["figures"])


def explain_releases(
    old: Json, old_files: Files, new: Json, new_files: Files, *, figure: str = "", model: str = ""
) -> Explanation:
    """Why the risk measure differs between two releases' documents; without one, why a causal model's target does.

    `model` chooses a model by its id in the releases, such as "3-site". `figure` chooses a figure by its key.
    """
    with _whole():
        if not model and (figure or (has_risk(old) and has_risk(new))):
            return explain_risk(release_side(old, old_files), release_side(new, new_files), figure)
        before, after = ({each["id"]: each for each in release["models"]} for release in (old, new))
        shared = [key for key in after if key in before]
        if not shared:
            raise InputError("The two releases have neither a risk figure nor a causal model in common.")
        choices = ", ".join(f"{key} for {after[key]['title']}" for key in shared)
        if model and model not in shared:
            raise InputError(f"The releases do not both have the model {quoted(model)}. They have: {choices}.")
        key = model or next((each for each in shared if after[each]["site"]), shared[0])
        targets = before[key]["result"]["target"], after[key]["result"]["target"]
        explanation = explain_model(_model_side(old, before[key]), _model_side(new, after[key]), targets)
        note = f"This is the target of {after[key]['title']}."
        if not model and len(shared) > 1:
            note += f" The releases have these models in common: {choices}."
        return replace(explanation, notes=(note, *explanation.notes))


def _model_side(release: Json, model: Json) -> ModelSide:
    versions = versions_of(release, model)
    if site := model["site"]:
        return ModelSide(model["inputs"], Site(site["sources"], site["options"]), site["ids"], calculations=versions)
    return ModelSide(model["inputs"], calculations=versions)


@contextmanager
def _whole() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        raise InputError(f"This is not a whole release, as a server exports it ({error!r}).", "release.json") from None

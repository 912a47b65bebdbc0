"""What the pages of a causal model say about the risk: which of the model's results it uses."""

from typing import Any

from django.template import Context

from hra.selectors.bases import RiskUse, UsedResult, risk_use


def figure_part(context: Context) -> dict[str, Any] | None:
    """For a page that shows the `kind` of result of `model`, or a `release` of it. With neither, it shows several."""
    if (use := _use(context)) is None:
        return None
    used = [(each, _is_shown(each, context)) for each in use.results if each.model_id == context["model"].pk]
    return {"used": used, "reaches_plant": use.reaches_plant}


def ranking_part(context: Context) -> dict[str, Any] | None:
    """It is left out unless the risk ranks this model's factors too."""
    part = figure_part(context)
    return part if part and part["used"] and part["reaches_plant"] else None


def _use(context: Context) -> RiskUse | None:
    """It is read once for a page, which may have a part for each of many models."""
    request = context["request"]
    if not hasattr(request, "risk_use"):
        request.risk_use = risk_use(context["model"].project_id)
    use: RiskUse | None = request.risk_use
    return use


def _is_shown(used: UsedResult, context: Context) -> bool:
    if release := context.get("release"):
        return bool(used.release == release)
    return used.release is None and used.kind == context.get("kind")

"""What the worker does to explain the difference between two results. The job is safe to repeat."""

from collections.abc import Callable
from dataclasses import replace

from causalmodels.models import Kind, Result
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from dtbase.core.results import Subject
from hra.calculations import PLANT
from hra.changes._acts import with_acts
from hra.changes._recounting import recount
from hra.changes.calculation import explain_model, explain_risk
from hra.changes.explanation import Explanation
from hra.changes.models import StoredExplanation
from hra.changes.result_kinds import EXPLANATION_RESULT, waiting
from hra.changes.selectors import Comparable, comparable_results, results_in
from hra.changes.sides import ModelSide, RiskSide, Site
from hra.logic.compiled import CompiledPlant
from hra.models.plants import PlantResult
from hra.models.risk import RiskResult
from hra.selectors.plants import compiled
from hra.selectors.risk_inputs import risk_files
from sitedata.models.results import SiteSettings

_BACKWARDS = "The second result is the older one, so each change is shown undone."


class _NoLongerWanted(Exception):
    pass


def explain_next(job: Job) -> None:
    """Work out the project's explanation that was asked for last. Others follow in jobs of their own."""
    asked = waiting(job.key).order_by("-asked_at").first()
    if asked is None:
        return
    row = StoredExplanation.objects.filter(pk=asked.pk)

    def pause() -> None:
        if not row.exists():
            raise _NoLongerWanted

    try:
        row.update(data=explain_results(*results_in(asked), figure=asked.figure, pause=pause).to_json())
    except _NoLongerWanted:
        pass
    except InputError as error:
        row.update(problem=str(error))
    except Exception:
        row.update(problem=f"An internal error stopped job {job.pk}; the server's log has it.")
        raise
    finally:
        if waiting(job.key).exists():
            EXPLANATION_RESULT.enqueue(Subject(job.key, job.key))


def explain_results(
    before: Comparable, after: Comparable, *, figure: str = "", pause: Callable[[], None] = lambda: None
) -> Explanation:
    """Explain at once, which can take minutes: call it in a job of the slow queue."""
    old, new = comparable_results(before, after)
    if isinstance(old, RiskResult) and isinstance(new, RiskResult):
        sides = _risk_side(old), _risk_side(new)
        explanation = explain_risk(*sides, figure, recounter=recount, plant=_stored_plant(new), pause=pause)
    else:
        assert isinstance(old, Result) and isinstance(new, Result)
        targets = old.data["target"], new.data["target"]
        explanation = explain_model(_model_side(old), _model_side(new), targets, recounter=recount, pause=pause)
    start, end = sorted([old.created_at, new.created_at])
    changes = tuple(with_acts(change, new.project_id, start, end) for change in explanation.changes)
    notes = (_BACKWARDS, *explanation.notes) if new.created_at < old.created_at else explanation.notes
    return replace(explanation, changes=changes, notes=notes)


def _stored_plant(result: RiskResult) -> CompiledPlant | None:
    """Its solution with all events that it keeps, unless it is from before a correction."""
    if not result.trace["plant"]:
        return None
    plant = PlantResult.objects.get(pk=result.trace["plant"]["result"])
    return None if PLANT.corrected_since(plant.calculations) else compiled(plant)


def _risk_side(result: RiskResult) -> RiskSide:
    models = {}
    for model in result.inputs["models"]:
        used = result.trace["models"][model["id"]]["result"]
        assert used  # a model without a result is not among the inputs
        models[model["id"]] = _model_side(Result.objects.get(pk=used))
    return RiskSide(
        result.inputs, risk_files(result.project_id), result.data, models, result.trace, result.calculations
    )


def _model_side(result: Result) -> ModelSide:
    trace = result.trace
    site = None
    if result.kind == Kind.SITE and "sources" in trace:
        site = Site(trace["sources"], {"start": trace["period"]["start"], "end": trace["period"]["end"]})
    return ModelSide(
        document=result.inputs,
        site=site,
        factor_ids=trace["factors"],
        link_ids={(link["cause"], link["effect"]): link["link"] for link in trace["links"]},
        model_id=result.model_id,
        settings_id=SiteSettings.objects.filter(model=result.model_id).values_list("pk", flat=True).first(),
        calculations=result.calculations,
        computed_at=result.created_at,
    )

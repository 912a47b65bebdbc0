"""Pages that upload a plant model, give an overview of a version, and change its settings."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from causalmodels.charts import bars
from dtbase.core import access, pages
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request
from hra.forms.plants import DetailsForm, EndStateForm, MeasureForm, UploadForm
from hra.logic.model import MISSION_TIME
from hra.models.plants import Plant, PlantFigure, PlantResult
from hra.selectors import plant_figures, plants
from hra.services.plants import cancel_solving, set_end_state, solve_again, update_plant, upload_plant

_BASE = {"base": "hra/plants/base.html"}


def find_plant(request: Request, pk: int, role: Role = Role.VIEWER) -> tuple[Plant, dict[str, Any]]:
    """The version `pk`, as it is after the page's pulse was read, and what all its pages show."""
    found = access.find(Plant.objects.select_related("project"), request.user, pk, role)
    frame = pages.frame(request, found.project)
    plant = Plant.objects.select_related("result", "added_by").get(pk=pk)
    return plant, {**frame, "plant": plant, "current": plants.current_plant(plant.project_id)}


def project_plant(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    frame, current = pages.frame(request, project), plants.current_plant(pk)
    return _overview(request, current or plants.versions(pk).first(), {**frame, "current": current})


def version(request: Request, pk: int) -> HttpResponse:
    return _overview(request, *find_plant(request, pk))


def _overview(request: Request, plant: Plant | None, context: dict[str, Any]) -> HttpResponse:
    project_id = context["project"].pk
    every = Plant.objects.filter(project_id=project_id).select_related("added_by")
    context |= {"plant": plant, "page": pages.paginate(request, every, 10)}
    if plant:
        context |= {"progress": plants.progress_of(plant), "files": plant.files.defer("packed")}
        newest = plants.versions(project_id).first()
        if newest and plant == context["current"] and newest != plant:
            context |= {"newer": newest, "newer_progress": plants.progress_of(newest)}
    if plant and plant.result:
        context |= _figures(plant, plant.result)
    return render(request, "hra/plants/overview.html", context)


def _figures(plant: Plant, result: PlantResult) -> dict[str, Any]:
    """End states come largest first, after any that have no figure."""
    figures = {each.name: each for each in result.figures.filter(kind="end-state").order_by("-value", "name")}
    placed = {name for listed in result.end_states.values() for name in listed}
    reached = list(dict.fromkeys(result.figures.filter(kind="sequence").values_list("name", flat=True)))
    if not placed <= set(reached):  # one links to another tree, and takes the sequences there with it
        placed = set(reached).difference(plants.model_of(result).outside(result.end_states.values()))
    names = [*sorted(result.end_states.keys() - figures.keys()), *figures]
    measure = plants.measure_of(plant)
    context: dict[str, Any] = {
        "measure": measure,
        "end_states": [(name, figures.get(name), result.end_states[name]) for name in names],
        "has_sequences": bool(reached),
        "unplaced": [name for name in reached if name not in placed],
    }
    main = measure.figure if measure else next(iter(figures.values())) if len(figures) == 1 else None
    if main:
        context |= {"main": main, "caution": plant_figures.caution_of(main)}
    if main and main.kind == "end-state":
        return context | contributions(main)
    if not reached:
        return context | {"gates": result.figures.filter(kind="gate").order_by("-value", "pk")}
    return context | {"starts": _starts(result)}


def _starts(result: PlantResult) -> list[dict[str, Any]]:
    model, factors, rows = plants.model_of(result), plants.values_of(result).factors, []
    for name, initiator in model.initiators.items():
        rows.append(
            {
                "name": name,
                "label": model.label(name, "initiating-event"),
                "tree": initiator.event_tree,
                "frequency": None if initiator.frequency is None else float(factors[initiator.frequency]),
                "sequences": len({path.sequence for path in initiator.paths}),
            }
        )
    return rows


def contributions(end_state: PlantFigure) -> dict[str, Any]:
    """What "hra/plants/_initiators.html" needs."""
    return {"whole": end_state, "initiators": bars(plant_figures.initiators_of(end_state), "value")}


def upload(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    current = plants.current_plant(pk)
    initial: dict[str, Any] = {"mission_time": MISSION_TIME}
    if current:
        initial = {"mission_time": current.mission_time, "histograms": current.histograms, "cutoff": current.cutoff}
    form = UploadForm(*pages.posted(request), initial=initial)
    intro = "It is read as it is, and never edited here."
    if current:
        intro += (
            f" Version {current.number} stays in use until the new one has been read without fault. Its end states,"
            " risk measure and ties pass to the new one."
        )
    context = {
        "title": "Upload a plant model",
        "intro": intro,
        "button": "Upload",
        "cancel": reverse("plant", args=[pk]),
    }
    context |= {**pages.frame(request, project), **_BASE}
    return pages.form_page(request, form, partial(upload_plant, project=project), context, message="")


def details(request: Request, pk: int) -> HttpResponse:
    plant, context = find_plant(request, pk, Role.ANALYST)
    context |= {"title": f"Edit version {plant.number}", "removal": reverse("remove-plant", args=[pk])}
    return _form_page(request, DetailsForm(*pages.posted(request), instance=plant), update_plant, context)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, cancel_solving)


@require_POST
def solve(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, solve_again)


def _act(request: Request, pk: int, service: Any) -> HttpResponse:
    plant = access.find(Plant, request.user, pk, Role.ANALYST)
    try:
        service(plant, actor=request.user)
    except ValidationError as error:
        messages.warning(request, error.messages[0])
    return redirect(plant)


def measure(request: Request, pk: int) -> HttpResponse:
    plant, context = find_plant(request, pk, Role.ANALYST)
    if not plant.result:
        return redirect(plant)
    context["title"] = "Choose the risk measure"
    context["intro"] = "The risk pages show this figure, and rank events and factors by it."
    initial = {"measure": request.GET["key"]} if "key" in request.GET else {}
    return _form_page(
        request, MeasureForm(*pages.posted(request), instance=plant, initial=initial), update_plant, context
    )


def end_state(request: Request, pk: int) -> HttpResponse:
    plant, context = find_plant(request, pk, Role.ANALYST)
    if not plant.result:
        return redirect(plant)
    model = plants.model_of(plant.result)
    states = {**model.end_states, **plant.end_states}
    old = request.GET.get("name", "")
    old = old if states.get(old) else ""
    initial = {"name": old, "sequences": list(states.get(old, ()))}
    form = EndStateForm(*pages.posted(request), instance=plant, plant_model=model, initial=initial)
    context["title"] = f"Edit the end state “{old}”" if old else "Add an end state"
    return _form_page(request, form, partial(set_end_state, old_name=old), context)


def remove(request: Request, pk: int) -> HttpResponse:
    plant, context = find_plant(request, pk, Role.ANALYST)
    context["title"] = f"Remove version {plant.number} of the plant model?"
    context["intro"] = "The newest version left is then used. This one keeps its files, and can be restored."
    return pages.removal_page(
        request, plant, update_plant, context | _BASE, then=reverse("plant", args=[plant.project_id])
    )


def file(request: Request, pk: int) -> HttpResponse:
    plant = access.find(Plant, request.user, pk)
    found = plant.files.filter(pk=pages.whole_number(request, "id")).first()
    return pages.download(found.read(), found.name) if found else redirect(plant)


def _form_page(request: Request, form: Any, service: Any, context: dict[str, Any]) -> HttpResponse:
    plant = context["plant"]
    context |= {"cancel": plant.get_absolute_url(), **_BASE}
    return pages.form_page(request, form, partial(service, plant), context)

"""What the pages about the contents of a plant model share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from dtbase.core.pages import Request
from hra.models.plants import Plant, PlantResult
from hra.views.plants import find_plant

Context = dict[str, Any]


class Missing(Exception):
    """A link names something that this version does not have, as one from an earlier version may."""


def plant_page(view: Callable[[Request, Plant, PlantResult], tuple[str, Context]]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def show(request: Request, pk: int) -> HttpResponse:
        plant, context = find_plant(request, pk)
        if not plant.result:
            return redirect(plant)
        try:
            template, own = view(request, plant, plant.result)
        except Missing as missing:
            messages.warning(request, f"Version {plant.number} of the plant model has no such {missing}.")
            return redirect(plant)
        return render(request, f"hra/plants/{template}.html", context | own)

    return show


def choice(request: Request, name: str, label: str, options: dict[str, str]) -> Context:
    """A list to choose from, for "hra/plants/_search.html"."""
    chosen = request.GET.get(name, "")
    return {"name": name, "label": label, "options": options, "chosen": chosen if chosen in options else ""}

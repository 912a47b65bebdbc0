"""Pages that show what is in a plant model: its trees and basic events."""

from dtbase.core import pages
from dtbase.core.pages import Request
from hra.logic import outline
from hra.logic.expressions import parameters_in
from hra.logic.model import UNITS, PlantModel
from hra.models.plants import Plant, PlantResult
from hra.selectors import plants
from hra.selectors.plant_ties import tied_or_not, ties_in
from hra.views._plant_pages import Context, Missing, choice, plant_page
from hra.views.plant_figures import figure, figures

__all__ = ["Context", "event", "event_tree", "events", "figure", "figures", "gate", "trees"]  # as in release 0.3.0

_LISTED = 50


@plant_page
def trees(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    model = plants.model_of(result)
    marked = outline.above(model, ties_in(result))
    words = request.GET.get("q", "").casefold().split()
    rows = [("Event tree", name, "", model.label(name, "event-tree")) for name in model.event_trees]
    rows += [("Top gate", name, tree, model.label(name)) for tree, tops in model.fault_trees.items() for name in tops]
    if words:
        tops = {name for kind, name, *_ in rows if kind == "Top gate"}
        rows += [("Gate", name, "", outline.event_label(model, name)) for name in model.gates if name not in tops]
        rows = [row for row in rows if all(word in " ".join(row).casefold() for word in words)]
    return "trees", {"page": pages.paginate(request, rows), "marked": marked}


@plant_page
def gate(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    model, ties, name = plants.model_of(result), ties_in(result), request.GET.get("name", "")
    try:
        box = outline.fault_tree(
            model, plants.values_of(result).events, outline.above(model, ties), name, *_place(request)
        )
    except LookupError:
        raise Missing("gate") from None
    if request.htmx and "start" in request.GET:
        return "_inputs", {"box": box, "ties": ties}
    top = result.figures.filter(key=f"gate:{name}").first()
    return "gate", {"box": box, "ties": ties, "name": name, "figure": top, **_users(model, name)}


@plant_page
def event_tree(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    model, name = plants.model_of(result), request.GET.get("name", "")
    try:
        limb = outline.event_tree(model, outline.above(model, ties_in(result)), name, *_place(request))
    except LookupError:
        raise Missing("event tree") from None
    ends: dict[str, Context] = {}
    waiting = [limb]
    for each in waiting:
        waiting += each.paths
        if each.sequence:
            states = [state for state, listed in result.end_states.items() if each.sequence in listed]
            ends[each.sequence] = {"label": model.label(each.sequence, "sequence"), "states": states, "figures": []}
    for found in result.figures.filter(kind="sequence", name__in=ends):
        ends[found.name]["figures"].append(found)
    context = {"limb": limb, "name": name, "ends": ends}
    if request.htmx and "start" in request.GET:
        return "_paths", context
    factors = plants.values_of(result).factors
    starts = [
        (
            event,
            model.label(event, "initiating-event"),
            None if it.frequency is None else factors[it.frequency],
            it.basis,
        )
        for event, it in model.initiators.items()
        if it.event_tree == name
    ]
    return "event_tree", context | {
        "label": model.label(name, "event-tree"),
        "columns": model.event_trees[name].functional_events.items(),
        "initiators": [(*start[:3], UNITS[start[3]]) for start in starts],
    }


@plant_page
def events(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    ties = ties_in(result)
    tied = choice(request, "tied", "Tie", {"": "Any", "yes": "Tied", "no": "Not tied"})
    found = plants.events_like(result, request.GET.get("q", ""))
    rows = [event for event in tied_or_not(found, ties, tied["chosen"]) if not event.variant_of]
    rows.sort(key=lambda event: event.name not in ties)
    context = {"ties": ties, "choice": tied, "variants": plants.model_of(result).variants}
    return "events", context | {"page": pages.paginate(request, rows)}


@plant_page
def event(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    model, name = plants.model_of(result), request.GET.get("name", "")
    if name in model.gates:
        return gate.__wrapped__(request, plant, result)  # type: ignore[attr-defined]
    if name not in model.basic_events and name not in model.houses:
        raise Missing("event")
    context = {"name": name, "label": outline.event_label(model, name), **_users(model, name)}
    context["attributes"] = model.attributes.get(("event", name), {}).items()
    if name in model.houses:
        return "event", context | {"house": str(model.houses[name]).lower()}
    expression, group = model.basic_events[name]
    known = plants.basic_events(result)
    used = list(dict.fromkeys(parameters_in(expression)))
    for each in used:
        if len(used) < _LISTED:
            used += [inner for inner in dict.fromkeys(parameters_in(model.parameters[each])) if inner not in used]
    return "event", context | {
        "probability": plants.values_of(result).events[name],
        "expression": outline.expression_in_words(expression),
        "parameters": [
            (each, model.label(each, "parameter"), outline.expression_in_words(model.parameters[each])) for each in used
        ],
        "group": group,
        "tied_as": known[name].variant_of or name,
        "variants": [known[each] for each in model.variants.get(known[name].variant_of or name, ())],
        "tie": ties_in(result).get(name),
    }


def _place(request: Request) -> tuple[str, int]:
    return request.GET.get("at", ""), pages.whole_number(request, "start")


def _users(model: PlantModel, name: str) -> Context:
    users = model.users.get(name, [])
    return {"users": users[:_LISTED], "more_users": max(0, len(users) - _LISTED)}

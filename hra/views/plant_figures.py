"""Pages that show a plant model's figures: what contributes to each, its convergence and its cut sets."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q
from django.template.loader import render_to_string

from causalmodels.charts import bars
from dtbase.core import jobs, pages
from dtbase.core.pages import Request
from hra.logic import outline
from hra.logic.convergence import decades
from hra.models.plants import Plant, PlantCutSets, PlantFigure, PlantResult
from hra.plant_charts import convergence_chart
from hra.selectors import plant_figures, plants
from hra.selectors.plant_ties import ties_in
from hra.views._plant_pages import Context, Missing, choice, plant_page
from hra.views.plants import contributions

_SEQUENCES = 15
_KINDS = {"": "Any", "end-state": "End states", "sequence": "Sequences", "gate": "Top gates"}


@plant_page
def figures(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    kind = choice(request, "kind", "Kind", _KINDS)
    rows = plants.figures_like(result, request.GET.get("q", ""), kind["chosen"], largest_first=True)
    rows = rows.select_related("cut_sets").defer("cut_sets__top", "by_initiator")
    return "figures", {"page": pages.paginate(request, rows), "choice": kind}


@plant_page
def figure(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    found = _figure(result, request.GET.get("key", ""))
    cut_sets = PlantCutSets.objects.filter(figure=found).first()
    job = None if cut_sets else jobs.latest("find-cut-sets", result.pk)
    context = {
        "figure": found,
        "cut_sets": cut_sets,
        "failure": job.error if job else "",
        "rows": _described(found, cut_sets.top if cut_sets else ()),
        "tree": plants.model_of(result).initiators[found.initiator].event_tree if found.initiator else "",
        "caution": plant_figures.caution_of(found),
        "decades": decades(found.convergence),
        "chart": convergence_chart(found.convergence, found.exact_beside),
    }
    if found.kind == "end-state":
        context |= contributions(found) | _sequences(request, found)
    return "figure", context


def _sequences(request: Request, end_state: PlantFigure) -> Context:
    """Every page of them has the scale of the largest."""
    rows = plant_figures.sequences_of(end_state, request.GET.get("initiator", ""))
    page = pages.paginate(request, rows, _SEQUENCES)
    drawn = []
    for each in (*rows[:1], *page):
        drawn.append({"figure": each, "value": each.value, "share": plant_figures.share_of(each.value, end_state)})
    return {"parts": page, "sequences": bars(drawn, "value")[1:]}


@plant_page
def cut_sets(request: Request, plant: Plant, result: PlantResult) -> tuple[str, Context]:
    """Without a key, those of the risk measure, or else of the first figure."""
    if key := request.GET.get("key"):
        found = _figure(result, key)
    else:
        first = result.figures.filter(key=plant.measure).first() or result.figures.first()
        found = _figure(result, first.key if first else "")
    events = request.GET.getlist("event")[:20]
    search = plant_figures.CutSetSearch(found, request.GET.get("q", ""), events, request.GET.get("initiator", ""))
    page = pages.paginate(request, search)
    choices = result.figures.filter(Q(kind="end-state") | Q(pk=found.pk))
    count, total = search.found
    return "cut_sets", {
        "figure": found,
        "choices": choices.defer("convergence", "by_initiator"),
        "initiators": sorted(each["initiator"] for each in plant_figures.initiators_of(found)),
        "events": events,
        "search": search,
        "listed": PlantCutSets.objects.filter(figure=found).defer("top").first(),
        "count": count,
        "total": total,
        "page": page,
        "rows": _described(found, page, page.start_index()),
    }


def _figure(result: PlantResult, key: str) -> PlantFigure:
    if found := result.figures.filter(key=key).first():
        return found
    raise Missing("figure")


def _described(figure: PlantFigure, cut_sets: Iterable[Any], first_rank: int = 1) -> list[Context]:
    """As "hra/plants/_cut_sets.html" takes them. Each event is rendered once, however many sets hold it."""
    model, ties, plant = plants.model_of(figure.result), ties_in(figure.result), figure.result.plant
    known: dict[str, str] = {}

    def described(names: Iterable[str]) -> list[str]:
        for name in names:
            if name not in known:
                about = {"label": outline.event_label(model, name), "tie": ties.get(name), "url": plant.event_url(name)}
                known[name] = render_to_string("hra/plants/_event_in_set.html", {"name": name, **about})
        return [known[name] for name in names]

    rows = []
    for rank, each in enumerate(cut_sets, first_rank):
        events = {"events": described(each["events"]), "complemented": described(each.get("complemented", ()))}
        rows.append({**each, **events, "rank": rank, "share": plant_figures.share_of(each["value"], figure)})
    return rows

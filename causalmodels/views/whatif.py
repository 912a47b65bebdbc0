"""What-if on the diagram, and scenarios side by side. The question is in the address: `observe=ID:STATE&fix=…`."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from causalmodels.forms.exchange import ScenarioForm
from causalmodels.models import Factor, Kind, Scenario
from causalmodels.selectors.intervals import interval_of
from causalmodels.selectors.results import Numbers
from causalmodels.selectors.whatif import ask
from causalmodels.services import scenarios
from causalmodels.views._drawing import model_diagram, render_with_diagram
from causalmodels.views.common import find_model, model_frame, named_factors
from causalmodels.views.workspace import result_context
from dtbase.core import access
from dtbase.core.models import Role
from dtbase.core.numbers import Rounded, rounded, same
from dtbase.core.pages import Request, onward, posted, removal_page, whole_number
from dtbase.core.problems import InputError

MOST_COMPARED = 8
_MODES = {"observe": "observed", "fix": "fixed"}
Question = Mapping[str, Mapping[str, str]]  # by mode, then by factor id


def what_if(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    question = {mode: dict(text.partition(":")[::2] for text in request.GET.getlist(mode)) for mode in _MODES}
    form = ScenarioForm(*posted(request))
    if saved := form.attempt(scenarios.create_scenario, actor=request.user, model=model, **question):
        view = "?view=site" if request.GET.get("view") == Kind.SITE else ""
        return onward(request, reverse("scenarios", args=[pk]) + view, f"“{saved}” is saved.")
    context = result_context(request, model)
    factors = named_factors(model)
    by_id = {str(factor.pk): factor for factor in factors}
    selected = by_id.get(str(whole_number(request, "factor")))
    numbers, kind = context["numbers"], context["kind"]
    outcome = _outcome(numbers, question) if numbers else {}
    context |= {
        **outcome,
        "form": form,
        "factor": selected,
        "query": _query(question, kind),
        "choices": _choices(selected, question, kind) if selected else [],
        "settings": [
            (by_id.get(key, "A removed factor"), _MODES[mode], state, _query(_with(question, key), kind))
            for mode in _MODES
            for key, state in question[mode].items()
        ],
        "moves": _moves(numbers, factors, outcome["marginals"]) if "marginals" in outcome else [],
    }
    if request.htmx.target == "panel":
        return render(request, "causalmodels/_whatif_panel.html", context)
    marks = {by_id[key].pk: _MODES[mode] for mode in _MODES for key in question[mode] if key in by_id}
    marks = {numbers.target["id"]: "target", **marks} if numbers else marks
    shown = None if "problem" in outcome else numbers
    context["diagram"] = model_diagram(model, kind, shown, marks, outcome.get("marginals"), context["query"])
    return render_with_diagram(request, "causalmodels/whatif.html", context, status=form.status)


def compare(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = result_context(request, model)
    saved = list(model.scenario_set.filter(removed=False))
    ticked = request.GET.getlist("scenario")
    chosen = [each for each in saved if not ticked or str(each.pk) in ticked][-MOST_COMPARED:]
    factors = named_factors(model)
    names = {str(factor.pk): factor.name for factor in factors}
    context |= {"saved": saved, "chosen": chosen, "most": MOST_COMPARED}
    if numbers := context["numbers"]:
        columns = [_column(scenario, numbers, names, context["kind"]) for scenario in chosen]
        factors.sort(key=lambda factor: (factor.pk != numbers.target["id"], factor.name.casefold()))
        rows = [(factor, _side_by_side(factor, numbers, columns)) for factor in factors]
        context |= {"columns": columns, "rows": rows}
    return render(request, "causalmodels/scenarios.html", context)


def remove_scenario(request: Request, pk: int) -> HttpResponse:
    scenario = access.find(Scenario, request.user, pk, Role.ANALYST)
    context, then = model_frame(request, scenario.model), reverse("scenarios", args=[scenario.model_id])
    return removal_page(request, scenario, scenarios.update_scenario, context, then=then)


def _outcome(numbers: Numbers, question: Question) -> dict[str, Any]:
    try:
        answer = ask(numbers.result, question["observe"], question["fix"])
    except InputError as error:
        return {"problem": str(error)}
    base = numbers.target["probability"]
    return {
        "answer": answer,
        "ratio": answer.target.probability / base if base else None,
        "marginals": {numbers.ids[name]: marginal for name, marginal in answer.marginals.items()},
    }


def _column(scenario: Scenario, numbers: Numbers, names: Mapping[str, str], kind: str) -> dict[str, Any]:
    question = {"observe": scenario.observe, "fix": scenario.fix}
    words = [
        f"{names.get(key, 'A removed factor')} {_MODES[mode]} {state}"
        for mode in _MODES
        for key, state in question[mode].items()
    ]
    return {"scenario": scenario, "words": words, "query": _query(question, kind), **_outcome(numbers, question)}


def _side_by_side(factor: Factor, numbers: Numbers, columns: list[dict[str, Any]]) -> list[Rounded | None]:
    """The probability of the factor's worst state as modelled, then in each scenario that has one."""
    worst = factor.states[-1]
    own = numbers.marginals.get(factor.pk, {}).get(worst)
    if own is None:
        return [None] * (len(columns) + 1)
    values = [column.get("marginals", {}).get(factor.pk, {}).get(worst) for column in columns]
    moved = [value for value in values if value is not None and not same(value, own)]
    nearest = min(moved, key=lambda value: abs(value - own), default=None)
    modelled = rounded(own, interval_of(numbers, factor.pk), beside=nearest)
    row: list[Rounded | None] = [modelled]
    for value in values:
        if value is None:
            row.append(None)
        else:
            row.append(modelled if same(value, own) else rounded(value, beside=own))
    return row


def _moves(numbers: Numbers, factors: list[Factor], marginals: Mapping[int, Mapping[str, float]]) -> list[Any]:
    """Each factor's states, before and after, for the factors that moved; the largest move first."""
    moves = []
    for factor in (factor for factor in factors if factor.pk in marginals):
        before, after = numbers.marginals[factor.pk], marginals[factor.pk]
        spread, states = interval_of(numbers, factor.pk), []
        for state, now in after.items():
            states.append((state, rounded(before[state], spread, beside=now), rounded(now, beside=before[state])))
        if not all(same(was, now) for _, was, now in states):
            moves.append((factor, states[1:]))
    return sorted(moves, key=lambda move: -max(abs(now - was) for _, was, now in move[1]))


def _choices(factor: Factor, question: Question, kind: str) -> list[tuple[str, list[tuple[str, str]]]]:
    key = str(factor.pk)
    return [
        (state, [(mode, f"{_query(_with(question, key, mode, state), kind)}&factor={key}") for mode in _MODES])
        for state in factor.states
    ]


def _with(question: Question, key: str, mode: str = "", state: str = "") -> Question:
    """`question` with the factor `key` set anew, or with no `mode` not set at all."""
    rest = {name: {other: value for other, value in each.items() if other != key} for name, each in question.items()}
    return {name: {**each, key: state} if name == mode else each for name, each in rest.items()}


def _query(question: Question, kind: str) -> str:
    pairs = [(mode, f"{key}:{state}") for mode in _MODES for key, state in question[mode].items()]
    return urlencode([("view", kind), *pairs])

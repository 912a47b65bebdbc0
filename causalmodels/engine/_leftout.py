"""The target's probability without each reference in turn. Each such model is one sample of the same plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from causalmodels.engine._chances import distribution
from causalmodels.engine._importance import SMALLEST, difference
from causalmodels.engine._links import Link, resolve_link, rows_from
from causalmodels.engine._network import Array, Factor, Network
from causalmodels.engine._passes import state_or_not, target_distribution
from causalmodels.engine._pieces import part_starts
from causalmodels.engine._question import Question
from causalmodels.engine.reports import LeftOut
from causalmodels.spec import Evidence, FactorSpec, Rows
from dtbase.core.problems import InputError
from evidence.records import Aggregation

_ENTRY_BUDGET = 5_000_000  # entries to aggregate again, over all references


class _Without(NamedTuple):
    """New rows by (cause, effect), where the cause "" stands for the leak; None if the model has no answer."""

    rows: dict[tuple[str, str], Rows] | None
    lost: tuple[tuple[str, str], ...]


def leave_out(whole: Network, question: Question) -> tuple[tuple[LeftOut, ...], int]:
    """The references with the largest change first, and how many there are in all: the budget may not reach each."""
    whole = whole.literature
    citing = _citing(whole)
    chosen = _affordable(citing, question.affordable())
    factors = {factor.spec.name: factor for factor in whole.factors}
    starts = _starts(question.network.literature)
    results: list[LeftOut] = []
    for first in range(0, len(chosen), question.chunk):
        question.checkpoint()
        keys = chosen[first : first + question.chunk]
        cases = [_without(key, citing[key], factors, whole.aggregation) for key in keys]
        chances = _chances(question, starts, cases)
        changes = difference(chances[:, :-1], chances[:, -1:]).tolist()
        before = float(chances[0, -1])
        for key, case, after, change in zip(keys, cases, chances[0].tolist(), changes, strict=False):
            relative = change / before + 0.0 if before >= SMALLEST else None
            row = LeftOut(key, after, relative, case.lost)
            results.append(replace(row, probability=None, change=None) if case.rows is None else row)
    results.sort(key=lambda row: (row.change is None, -float(f"{abs(row.change or 0):.9e}"), row.reference))
    return tuple(results), len(citing)


def _citing(network: Network) -> dict[str, list[Link]]:
    citing: dict[str, list[Link]] = {}
    for link in (link for factor in network.factors for link in factor.links):
        for key in dict.fromkeys(entry.reference for entries in link.groups.values() for entry in entries):
            citing.setdefault(key, []).append(link)
    return citing


def _affordable(citing: dict[str, list[Link]], most: int) -> list[str]:
    """First the references that make up the largest part of some links' evidence."""
    keys = sorted(citing, key=lambda key: -sum(1 / link.strength.references for link in citing[key]))[:most]
    costs = [
        sum(len(link.spec.evidence.entries) * (1 + len(link.spec.evidence.overlaps) // 8) for link in citing[key])
        for key in keys
    ]
    return keys[: np.searchsorted(np.cumsum(costs), _ENTRY_BUDGET, side="right")]


def _without(key: str, links: list[Link], factors: dict[str, Factor], aggregation: Aggregation) -> _Without:
    """A link without evidence stops counting, and a factor that loses all its links falls back on its prior."""
    rows: dict[tuple[str, str], Rows] = {}
    lost: dict[str, list[str]] = {}
    answerable = True
    for link in links:
        cause, effect, evidence = factors[link.spec.cause].spec, factors[link.spec.effect].spec, link.spec.evidence
        others = tuple([entry for entry in evidence.entries if entry.reference != key])
        rest = Evidence(others, evidence.overlaps, evidence.parameters)
        try:
            if counted := rest.counted:
                new = rows_from(counted, cause, effect, aggregation)
            else:
                new = resolve_link(replace(link.spec, evidence=rest), cause, effect, aggregation).rows
            rows[cause.name, effect.name] = new or _idle(cause, effect)
            if not new:
                lost.setdefault(effect.name, []).append(cause.name)
                if len(lost[effect.name]) == len(factors[effect.name].links):
                    rows["", effect.name] = (distribution(effect, "prior"),)
        except InputError:
            answerable = False
    return _Without(rows if answerable else None, tuple((cause, to) for to, causes in lost.items() for cause in causes))


def _idle(cause: FactorSpec, effect: FactorSpec) -> Rows:
    return ((0.0,) * (len(effect.states) - 1) + (1.0,),) * len(cause.states)


def _starts(network: Network) -> dict[tuple[str, str], int]:
    return {
        (cause, factor.spec.name): start
        for factor, starts in zip(network.factors, part_starts(network.structure), strict=True)
        for cause, start in zip(("", *factor.causes), starts, strict=False)
    }


def _chances(question: Question, starts: dict[tuple[str, str], int], cases: list[_Without]) -> Array:
    """P and 1 - P, with a column per case and a last one for the model as it is."""
    values = np.repeat(question.network.literature.values, len(cases) + 1, axis=1)
    for column, case in enumerate(cases):
        for part, rows in (case.rows or {}).items():
            if part in starts:
                values[starts[part] : starts[part] + len(rows) * len(rows[0]), column] = np.ravel(rows)
    states = target_distribution(question.plan, question.network.with_records(values))
    return np.minimum(np.einsum("ys,sz->yz", state_or_not(len(states), question.state), states), 1)

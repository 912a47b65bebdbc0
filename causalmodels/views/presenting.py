"""A result's numbers, arranged for the result pages and for a release."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from causalmodels import charts
from causalmodels.engine.point import factor_table
from causalmodels.engine.reports import MEASURES, TablePage
from causalmodels.engine.site import updated_rows
from causalmodels.models import Factor, Kind
from causalmodels.selectors.intervals import interval_of
from causalmodels.selectors.results import Numbers, job_error
from causalmodels.spec import ModelSpec
from dtbase.core.downloads.mode import downloading, rows_shown

TABLE_ROWS = 64
_ROWS_AT_ONCE = 1000
SITE_ROWS = 8
RANKED_ROWS = 50
LISTED_ROWS = 100
MEASURE_NAMES = {
    "fussell_vesely": "Fussell-Vesely",
    "fussell_vesely_if_fixed": "Fussell-Vesely if fixed",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
    "birnbaum": "Birnbaum",
}


def analysis_of(numbers: Numbers) -> dict[str, Any]:
    """`analysis` is the data, once there is any; `analysis_problem` says why there will be none."""
    if numbers.analysis:
        return {"analysis": numbers.analysis.data, "analysis_problem": numbers.analysis.problem}
    return {"analysis": None, "analysis_problem": job_error("analyse", numbers.result.model_id)}


def ranking(numbers: Numbers, measure: str = MEASURES[0], most: int | None = None) -> list[charts.Bar]:
    """The factors by `measure`, each with all measures as `cells`, and intervals once the analysis is there."""
    rows: list[Mapping[str, Any]] = list(numbers.importance)  # `measure` is known only now
    rows.sort(key=lambda row: (row[measure] is None, -(row[measure] or 0)))
    shown = rows if most is None else rows[: most + 1]  # one more, with which the last may share its rank
    return charts.bars(_measured(numbers, shown, measure), measure)[:most]


def _measured(numbers: Numbers, importance: Sequence[Mapping[str, Any]], measure: str) -> list[dict[str, Any]]:
    data = numbers.analysis and numbers.analysis.data
    spreads = {each["factor"]: each for each in data["importance"]} if data and data["uncertainty"]["varied"] else {}
    rows = []
    for row in importance:
        spread = spreads.get(row["factor"])
        intervals = spread["intervals"] if spread else {}
        interval = intervals.get(measure)
        rows.append(
            {
                **row,
                "cells": [(row[name], intervals.get(name)) for name in MEASURES],
                "low": interval["p05"] if interval else None,
                "high": interval["p95"] if interval else None,
                "first": spread["ranks_first"].get(measure) if spread else None,
            }
        )
    return rows


def importance_of(numbers: Numbers, measure: str | None, *, whole: bool = True) -> dict[str, Any]:
    """The ranking is made only if a template has not kept its rows. Unless `whole`, long tables are cut short."""
    whole = whole or downloading()
    measure = measure if measure in MEASURES else MEASURES[0]
    return {
        "ranking": partial(ranking, numbers, measure, None if whole else RANKED_ROWS),
        "measure": measure,
        "measure_name": MEASURE_NAMES[measure],
        "measures": MEASURE_NAMES,
        "most_ranked": None if whole else RANKED_ROWS,
        "most_listed": None if whole else LISTED_ROWS,
    }


def uncertainty_of(numbers: Numbers) -> dict[str, Any]:
    """The histogram, and the rows of "which evidence matters" with the ids that they link to."""
    data = numbers.analysis and numbers.analysis.data
    if not data:
        return {}
    links = {(link["cause"], link["effect"]): pk for pk, link in numbers.links.items()}
    sensitivity = [
        {
            **row,
            "link": links.get((row["cause"], row["factor"])),
            "id": numbers.ids[row["factor"]],
            "low": max(row["total"] - row["total_error"], 0),
            "high": row["total"] + row["total_error"],
        }
        for row in data["sensitivity"]
    ]
    references = numbers.spec.references
    left_out = [{**row, "work": references[row["reference"]]} for row in data["left_out"]]
    return {
        "histogram": charts.histogram(data["uncertainty"]),
        "sensitivity": charts.bars(sensitivity, "total"),
        "left_out": charts.bars(left_out, "change"),
    }


def factor_numbers(numbers: Numbers, factor: Factor, offset: int = 0) -> dict[str, Any]:
    """The factor's marginal, importance and a page of its table; nothing if the result does not have it yet."""
    name = numbers.name_of(factor.pk)
    if name is None:
        return {}
    spec = numbers.outline.around(name)
    table = _whole_table(spec, name) if downloading() else factor_table(spec, name, offset, TABLE_ROWS)
    links = {link["cause"]: pk for pk, link in numbers.links.items() if link["effect"] == name}
    own = _measured(numbers, [row for row in numbers.importance if row["id"] == factor.pk], MEASURES[0])
    importance = own[0]["cells"] if own else []
    return {
        "marginal": [(state, numbers.marginals[factor.pk][state]) for state in table.states],
        "spread": interval_of(numbers, factor.pk),
        "table": table,
        "table_causes": [(cause, links[cause]) for cause in table.causes],
        "offsets": {
            "first": offset + 1,
            "last": offset + len(table.rows),
            "previous": max(offset - TABLE_ROWS, 0) if offset else None,
            "next": offset + TABLE_ROWS if offset + TABLE_ROWS < table.total_rows else None,
        },
        "importance": list(zip(MEASURE_NAMES.values(), importance, strict=False)),
        "default": next((each for each in numbers.defaults if each["id"] == factor.pk), None),
        **(_site_rows(numbers, name) if numbers.result.kind == Kind.SITE else {}),
    }


def _whole_table(spec: ModelSpec, name: str) -> TablePage:
    first = factor_table(spec, name, 0, _ROWS_AT_ONCE)
    rows = list(first.rows)
    while len(rows) < min(first.total_rows, rows_shown(TABLE_ROWS)):
        rows += factor_table(spec, name, len(rows), _ROWS_AT_ONCE).rows
    return replace(first, rows=tuple(rows))


def _site_rows(numbers: Numbers, name: str) -> dict[str, Any]:
    """The rows with the most records."""
    spec = numbers.outline.around(name)
    rows = sorted((row for row in updated_rows(spec, name) if row.entries), key=lambda row: -row.entries)
    return {"site_rows": rows[: rows_shown(SITE_ROWS)], "more_site_rows": max(len(rows) - SITE_ROWS, 0)}

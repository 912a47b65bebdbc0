"""The report's sections on a causal model: results, assumptions, site records, and the evidence."""

from collections.abc import Iterator, Mapping
from typing import Any

from causalmodels.diagram import Arrow, Box, draw
from causalmodels.documents import Importance, ResultData, Target, TracedSource, Uncertainty
from causalmodels.engine.reports import MEASURES
from causalmodels.spec import Chances, FactorSpec, ModelSpec
from dtbase.core import names
from dtbase.core.numbers import format_figure, format_number
from dtbase.core.wording import cited_page, counted
from evidence.records import ReferenceRecord
from hra.reporting.blocks import (
    Block,
    Heading,
    Picture,
    Table,
    Text,
    approval_words,
    cautions,
    figure_cell,
    marked,
    spread_cells,
)
from hra.reporting.ties import models_in_main_figure
from sitedata.updating.documents import SiteFactor

Json = dict[str, Any]

_MEASURES = ("Fussell-Vesely", "Fussell-Vesely if fixed", "Achievement worth", "Reduction worth", "Birnbaum")
_RANKED = 30
_DRAWN = 150  # factors; more would be too small to read
_SETTINGS = {
    "start": "First day",
    "end": "Last day",
    "aggregation": "How sources combine",
    "prior_weight": "Worth of the literature, in records",
    "lower_bound": "Lower bound (none: from the uncertainty run)",
    "upper_bound": "Upper bound",
    "literature_bias": "Bias of the literature",
    "site_bias": "Bias of the site",
    "demands": "Demands in the period",
    "under_reporting": "Under-reporting factor",
}
_TABLES = {
    "updated": "Updated",
    "not_searched": "The literature's: it has no keywords",
    "cause_not_searched": "The literature's: a cause has no keywords",
    "no_records": "The literature's: no records count",
}
_ACCEPTED = "A change to them counts at once, and waits for a reviewer's acceptance."
_INCOMPLETE = "The result is incomplete."  # how that one of a model's warnings starts


def title_of(model: Json) -> str:
    """Its name and its basis. The stored title has them as “Name” (from the literature), or (release First)."""
    title: str = model["title"]
    if model["id"].endswith("-literature"):
        return f"{title.removesuffix(' (from the literature)')} ({names.LITERATURE})"
    if model["id"].endswith("-site"):
        return f"{title.removesuffix(' (site-updated)')} ({names.SITE_UPDATED})"
    return f"{title.removesuffix(')')}, {model['basis']})" if "basis" in model else title


def omissions(model: Json) -> list[str]:
    """The warning that names the links which the result lacks, if there is one."""
    return [text for text in model["warnings"] if text.startswith(_INCOMPLETE)]


def headline(model: Json) -> list[Any]:
    """What it is, the point value, then the mean and percentiles."""
    target: Target = model["result"]["target"]
    spread = _spread(model)
    name = marked(f"P({target['state']} {target['name']}), {model['title']}", bool(omissions(model)))
    return [name, figure_cell(target["probability"], spread), *spread_cells(spread, ("mean", "p05", "p95"))]


def results(model: Json, spec: ModelSpec, document: Json) -> Iterator[Block]:
    result: ResultData = model["result"]
    analysis = model["analysis"]  # an AnalysisData, or else only a "problem"
    yield Heading(f"Causal model {model['title']}")
    if model["description"]:
        yield Text(model["description"])
    if document["risk"]:
        yield Text(_use_by_risk(model, document))
    yield from cautions([*model["warnings"], analysis.get("problem", "")])
    yield from map(Text, analysis.get("notes", ()))
    yield Text(f"{model['cross_check']} Inputs: SHA-256 {model['digest']}.".strip())
    yield _diagram(model, spec)
    if spread := _spread(model):
        keys = ("mean", "p05", "p50", "p95")
        yield Table(
            f"Uncertainty of the target, {model['title']}",
            ("", "Mean", "5th percentile", "Median", "95th percentile"),
            [
                ["Value", *spread_cells(spread, keys)],
                ["Sampling error", *(figure_cell(spread["errors"][key]) for key in keys)],
            ],
            f"{spread['samples']:,} samples, seed {spread['seed']}; a range is given for "
            f"{counted(spread['varied'], 'input')}. "
            "The interval does not cover errors in the model's structure.",
        )
    intervals = {row["factor"]: row["intervals"] for row in analysis.get("importance", ())}
    yield Table(
        f"Ranking of the factors, {model['title']}",
        ("Factor", _MEASURES[0], "its 5th percentile", "its 95th percentile", *_MEASURES[1:]),
        [_ranked_row(row, intervals.get(row["factor"], {})) for row in result["importance"]],
        "Ranked by Fussell-Vesely for this model's target, so the order can differ on another basis and for the risk. "
        "Fussell-Vesely observes a factor at its best; “if fixed” sets it there, which is what an improvement buys.",
        _RANKED,
    )
    states = []
    for factor in spec.factors:
        for state in factor.states[1:]:
            probability = result["marginals"][factor.name][state]
            states.append([factor.name, state, figure_cell(probability, _interval(model, factor.name))])
    yield Table(
        f"Probability of each state, {model['title']}",
        ("Factor", "State", "Probability"),
        states,
        "A factor's best state has the rest.",
    )
    yield from _site(model, document) if model["site"] else _assumptions(model, spec)


def _spread(model: Json) -> Uncertainty | None:
    spread: Uncertainty | None = model["analysis"].get("uncertainty")
    return spread


def _interval(model: Json, factor: str) -> Uncertainty | None:
    """Of all the factors' probabilities, only the target's has an interval."""
    return _spread(model) if factor == model["result"]["target"]["name"] else None


def _use_by_risk(model: Json, document: Json) -> str:
    """Says which result of this model the risk uses. An id begins with the model's own, as in "7-site"."""
    used = models_in_main_figure(document["risk"])
    if model["id"] in used:
        return "The risk uses this result."
    if any(each["id"] == model["id"] for each in document["risk"]["inputs"]["models"]):
        return "This result is tied to HEPs, but no main risk figure rests on it."
    sentences = []
    for other in document["models"]:
        if other["id"] in used and other["id"].split("-")[0] == model["id"].split("-")[0]:
            target = other["result"]["target"]
            value = format_figure(target["probability"], _spread(other))
            sentences.append(f"It uses {other['title']}, where P({target['state']} {target['name']}) = {value}.")
    return " ".join(["The risk does not use this result.", *sentences])


def _ranked_row(row: Importance, intervals: Json) -> list[Any]:
    values: Mapping[str, Any] = row
    first, *others = (figure_cell(values[measure], intervals.get(measure)) for measure in MEASURES)
    return [row["factor"], first, *spread_cells(intervals.get(MEASURES[0]), ("p05", "p95")), *others]


def evidence(model: Json, spec: ModelSpec, cited: Mapping[ReferenceRecord, int]) -> Iterator[Block]:
    yield Heading(f"Evidence and approvals, {model['title']}")
    approvals = {(each["cause"], each["effect"]): each["approval"] for each in model["approvals"]}
    strengths = {(each["cause"], each["effect"]): each["strength"] for each in model["result"]["links"]}
    links, entries, overlaps = [], [], []
    for link in spec.links:
        ends, name = (link.cause, link.effect), f"{link.cause} → {link.effect}"
        counted = {entry.key for entry in link.evidence.counted}
        links.append([name, strengths.get(ends), len(counted), approval_words(approvals.get(ends))])
        sources = {entry.key: f"[{cited[spec.references[entry.reference]]}]" for entry in link.evidence.entries}
        for entry in link.evidence.entries:
            said = [entry.statement, *(f"{label}: {text}" for label, text in _remarks(entry, counted) if text)]
            ratings = map(str, (entry.credibility, entry.strength, entry.confidence))
            source = sources[entry.key] + (f", {cited_page(entry.page)}" if entry.page else "")
            entries.append([name, source, "\n".join(filter(None, said)), *ratings])
        for each in link.evidence.overlaps:
            decision = "Counted once" if each.decision == "once" else "Independent"
            named = ", ".join(sources[key] for key in each.entries if key in sources)
            overlaps.append([name, named, decision, each.reason, each.decided_by])
    yield Table(f"Links, {model['title']}", ("Link", "Strength", "Entries counted", "Approved by"), links)
    columns = ("Link", "Source", "Statement", "Credibility (M1)", "Strength (M2)", "Confidence (M3)")
    yield Table(f"Evidence, {model['title']}", columns, entries, "Sources are numbered as in the bibliography.")
    yield Table(f"Overlapping sources, {model['title']}", ("Link", "Sources", "Decision", "Reason", "By"), overlaps)


def _remarks(entry: Any, counted: set[str]) -> list[tuple[str, str]]:
    return [
        ("Cause's state", entry.cause_state),
        ("Effect's state", entry.effect_state),
        ("On credibility", entry.credibility_memo),
        ("On strength", entry.strength_memo),
        ("On confidence", entry.confidence_memo),
        ("Not counted", "" if entry.key in counted else "it overlaps with another source."),
    ]


def _diagram(model: Json, spec: ModelSpec) -> Block:
    result: ResultData = model["result"]
    if len(spec.factors) > _DRAWN:
        return Text(f"The diagram is left out: its {len(spec.factors):,} factors would not be legible on a page.")
    places = {factor.name: place for place, factor in enumerate(spec.factors)}
    boxes = []
    for factor in spec.factors:
        worst = result["marginals"][factor.name][factor.states[-1]]
        mark = "target" if factor.name == result["target"]["name"] else ""
        caption = f"{factor.states[-1][:9]} {format_figure(worst, _interval(model, factor.name))}"
        boxes.append(Box(places[factor.name], factor.name, caption, worst, mark))
    strengths = {(each["cause"], each["effect"]): each["strength"] for each in result["links"]}
    arrows = []
    for place, link in enumerate(spec.links):
        strength = strengths.get((link.cause, link.effect))
        caption = "" if strength is None else format_number(strength)
        arrows.append(Arrow(place, places[link.cause], places[link.effect], "approved", caption, ""))
    caption = (
        "Causes are on the left. A box gives the probability of its worst state, "
        "and an arrow the strength that the literature gives it."
    )
    return Picture(caption, draw(boxes, arrows))


def _assumptions(model: Json, spec: ModelSpec) -> Iterator[Block]:
    defaults = {each["factor"]: each["value"] for each in model["result"]["defaults"]}
    effects = {link.effect for link in spec.links}

    def row(factor: FactorSpec) -> list[str]:
        if factor.table:
            return [factor.name, "Fixed table", "in the exported release", "Given"]
        parameter, given = ("Leak", factor.leak) if factor.name in effects else ("Prior", factor.prior)
        if given is None:
            return [factor.name, parameter, format_number(defaults.get(factor.name)), "DEFAULT"]
        return [factor.name, parameter, _chances(given), "Given"]

    yield Table(
        f"Assumptions and defaults, {model['title']}",
        ("Factor", "Parameter", "Chance of the best state", "Origin"),
        [row(factor) for factor in spec.factors],
        f"Defaults: {len(defaults):,} of {len(spec.factors):,}. A change to a prior, a leak or a table counts at once, "
        "and waits for a reviewer's acceptance. Evidence is aggregated by the "
        f"{spec.aggregation} mean, and causes act independently (noisy-MAX).",
    )


def _chances(given: Chances) -> str:
    return "; ".join(f"{state}: {each}" for state, each in given.items()) if isinstance(given, Mapping) else str(given)


def _site(model: Json, document: Json) -> Iterator[Block]:
    site, title = model["site"], model["title"]
    literature = next(each for each in document["models"] if each["id"] == site["literature"])
    yield Table(
        f"Site records, {title}",
        ("Source", "Records counted", "Weight", "SHA-256 of its records"),
        [[_source_name(each), each["records"], float(each["weight"]), each["digest"]] for each in site["sources"]],
        "The release holds counts and these digests, and no narrative.",
    )
    yield Table(
        f"Site settings, {title}",
        ("Setting", "Value"),
        [[label, _setting(key, site["options"][key])] for key, label in _SETTINGS.items()],
        f"{_ACCEPTED} Priors and leaks are those of the model from the literature.",
    )
    if target := site["update"]["target"]:
        rows: list[list[Any]] = []
        for key, interval in (("literature", _spread(literature)), ("site", None)):
            estimate = target[key]
            rows.append([key.capitalize(), figure_cell(estimate["value"], interval), None, None, estimate["sigma"]])
        integrated = target["integrated"]
        rows.append(["Integrated (median)", *spread_cells(integrated, ("p50", "p05", "p95")), integrated["spread"]])
        columns = ("Estimate", "Value", "5th percentile", "95th percentile", "σ of its logarithm")
        yield Table(f"Update of the target alone, {title}", columns, rows, "By Pence et al. 2019, Eq. 14 to 19.")
    factors: list[SiteFactor] = site["update"]["factors"]
    yield Table(
        f"Mentions, {title}",
        ("Factor", "Searched for", "Records that mention it", "Literature", "Records alone", "Site-updated", "Table"),
        [
            [
                each["name"],
                site["keywords"].get(each["name"], ""),
                sum(count["poor"] for count in each["counts"]) if each["counts"] else None,
                figure_cell(each["literature"], _interval(literature, each["name"])),
                figure_cell(each["site"]),
                figure_cell(each["updated"], _interval(model, each["name"])),
                _TABLES[each["status"]],
            ]
            for each in factors
        ],
        "Probabilities of the worst state. "
        "Keywords and decisions on single matches count at once, and wait for a reviewer's acceptance.",
    )


def _source_name(source: TracedSource) -> str:
    name = source["name"]
    return f"{name} (synthetic records)" if source["synthetic"] else name


def _setting(key: str, value: str | float | None) -> str:
    if value is None or value == "":
        return "none"
    if key == "aggregation":
        return f"By the {value} mean"
    return value if isinstance(value, str) else f"{value:,.12g}"

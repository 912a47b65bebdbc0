"""The report's sections on human failure events and plant risk."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dtbase.core.wording import counted
from hra.joint.documents import RankedFactor, RankedFigure, RiskData, RiskFigure, TiedHep, solution_of
from hra.joint.rules import corrections
from hra.joint.solutions import with_exact
from hra.logic.model import HISTOGRAM_READINGS
from hra.logic.truncation.figure import cutoff_text
from hra.methods import LABELS
from hra.reporting.blocks import (
    Block,
    Heading,
    Table,
    Text,
    approval_words,
    cautions,
    figure_cell,
    marked,
    spread_cells,
)
from hra.reporting.ties import models_in_main_figure, waiting_ties
from hra.study_words import by_name, file_names, with_file_names

Json = dict[str, Any]

_LISTED = 30
_NAMED = 5  # factors in a note
_SPREAD = ("p05", "p50", "p95")
_PERCENTILES = ("5th percentile", "Median", "95th percentile")


def headline(figure: RiskFigure, lacks_ties: bool) -> list[Any]:
    name, spread = marked(_named(figure), lacks_ties), figure["uncertainty"]
    return [name, figure_cell(figure["value"], spread), *spread_cells(spread, ("mean", "p05", "p95"))]


def incomplete(why: str) -> str:
    return f"Incomplete. {why} Until then it does not count."


def risk(document: Json) -> Iterator[Block]:
    section = document["risk"]
    result: RiskData = section["result"]
    ranking = section["ranking"] or {}  # a Ranking, or else only a "problem"
    yield Heading("Plant risk")
    yield from cautions(map(incomplete, waiting_ties(document)))
    yield from cautions([result["problem"], *section["cautions"], *result["notes"]])
    yield from cautions([ranking.get("problem", ""), *ranking.get("notes", ()), *ranking.get("cautions", ())])
    if used := [model["title"] for model in document["models"] if model["id"] in models_in_main_figure(section)]:
        yield Text(f"The risk uses these results of the causal models: {'; '.join(used)}.")
    options = section["inputs"]["options"]
    yield Table(
        "Risk figures",
        (
            "Figure",
            "Value",
            "Its sampling error",
            *_PERCENTILES,
            "If HFEs were independent",
            "Plant's own, without ties",
        ),
        [_figure_row(each) for each in result["figures"]],
        "The value is averaged over the ratings and the shared states, with the plant's own parameters at their point "
        f"values. The percentiles also sample those parameters and the HEPs ({options['samples']:,} samples unless "
        f"noted, seed {options['seed']}).",
        _LISTED,
    )
    both = [each for each in with_exact(result["figures"], ranking.get("exact", {})) if each.get("exact") is not None]
    yield Table(
        "Exact values beside those by cut sets",
        ("Figure", "By cut sets", "Exact"),
        [[_named(x), *(figure_cell(value, x["uncertainty"]) for value in (x["value"], x["exact"]))] for x in both],
        "Cut sets give the minimal cut set upper bound, and leave out the chance of successes. For a figure that is "
        "not here, no exact value was found.",
        _LISTED,
    )
    if section["inputs"]["plant"]:
        yield from _plant(section)
    if ranked := next(iter(ranking.get("figures", ())), None):
        yield from _rankings(ranked, _named(result["figures"][0]), corrections(section["ranking"]))
    yield from cautions(f"{each['name']}: {each['problem']}" for each in result["heps"] if each["problem"])
    yield Table(
        "HEPs with their ties applied",
        ("Event", "Method", "Mean HEP", *_PERCENTILES, "Without ties", "Stands for the basic events"),
        [_hep_row(each, section["inputs"]["event_ties"]) for each in result["heps"] if not each["problem"]],
    )


def _plant(section: Json) -> Iterator[Block]:
    """All that the figures depend on beside the ties: the files, and the settings that the files cannot state."""
    plant, version = section["inputs"]["plant"], "Not recorded in this release; the digests of its files identify it"
    if recorded := section.get("plant_version"):
        version = ": ".join(filter(None, [str(recorded["number"]), recorded["description"]]))
    measure = "None is chosen, so the first figure is the main one"
    if chosen := plant["measure"]:
        kind, _, name = chosen["key"].partition(":")
        measure = f"{chosen['name']} ({chosen['unit']}): the {kind.replace('-', ' ')} “{name}”"
    reading = HISTOGRAM_READINGS.get(plant.get("histograms", ""), f"{HISTOGRAM_READINGS['weights']} (none was chosen)")
    settings = [
        ["Version of the plant model", version],
        ["Mission time", counted(f"{plant['mission_time']:,.12g}", "hour")],
        ["Risk measure", measure],
        ["Cutoff", cutoff_text(plant["cutoff"]) if plant.get("cutoff") else "None"],
        ["Second number of a histogram's bin, if the files have any", reading],
    ]
    yield Table("Plant model's version and settings", ("Setting", "Value"), settings)
    yield Table("Plant model", ("File", "SHA-256"), section["plant_files"])
    states = [[each["name"], ", ".join(each["sequences"])] for each in plant["end_states"] if each["sequences"]]
    yield Table("End states", ("End state", "Its sequences"), states)
    warnings = section["result"].get("warnings", ())
    others = [[text] for text in warnings if f"Plant model: {text}" not in section["cautions"]]
    yield Table("Further warnings about the plant model", ("Warning",), others, most=_LISTED)


def _figure_row(figure: RiskFigure) -> list[Any]:
    spread = figure["uncertainty"]
    return [
        _named(figure),
        figure_cell(figure["value"], spread),
        figure_cell(figure["error"]),
        *spread_cells(spread, _SPREAD),
        figure_cell(figure["independent"], spread),
        figure_cell(figure["plant_value"]),
    ]


def _hep_row(hep: TiedHep, event_ties: list[Json]) -> list[Any]:
    spread = hep["uncertainty"]
    events = [tie["event"] for tie in event_ties if (tie["hfe"], tie["method"]) == (hep["hfe"], hep["method"])]
    untied = figure_cell(hep["untied"], None if hep["ties"] else spread)
    figures = [figure_cell(hep["hep"], spread), *spread_cells(spread, _SPREAD), untied]
    return [hep["name"], LABELS[hep["method"]], *figures, ", ".join(events) or "None"]


def hfes(listed: list[Json]) -> Iterator[Block]:
    yield Heading("Human failure events")
    yield Table(
        "HEPs as the analysts judged the context",
        ("Event", "Method", "Mean HEP", *_PERCENTILES),
        [
            [hfe["name"], LABELS[each["study"]["method"]], *spread_cells(each["outcome"], ("hep", *_SPREAD))]
            for hfe in listed
            for each in hfe["studies"]
        ],
    )
    for hfe in listed:
        yield Heading(hfe["name"], 2)
        if hfe["description"]:
            yield Text(hfe["description"])
        yield Text(f"Approved by {approval_words(hfe['approval'])}")
        for each in hfe["studies"]:
            label, outcome = LABELS[each["study"]["method"]], each["outcome"]
            said = [outcome.get("problem"), *outcome.get("cautions", ())]
            said = [by_name(text, file_names(each["words"])) for text in said if text]
            yield from cautions(text if text.startswith(label) else f"{label}: {text}" for text in said)
            remarks = [("On reading the data", text) for text in outcome.get("details", {}).get("warnings", ())]
            words = with_file_names([*each["words"], *remarks])
            yield Table(f"{label} study of {hfe['name']}", ("Input", "As approved"), words)


def _rankings(ranked: RankedFigure, figure: str, corrected: list[str]) -> Iterator[Block]:
    keys = ("removed", "fussell_vesely", "risk_achievement_worth", "birnbaum")
    rankings: list[tuple[str, str, Sequence[Mapping[str, Any]], list[str], list[str]]] = [
        ("Organizational factors", "Factor", ranked["factors"], [], list(_about(ranked["factors"]))),
        ("PSFs and PIFs", "PSF or PIF", ranked["inputs"], corrected, []),
        ("Human failure events", "Event", ranked["hfes"], [], []),
        ("Basic events", "Basic event", ranked["events"], [], []),
    ]
    yield from cautions([ranked.get("truncation", "")])
    for title, noun, rows, warnings, notes in rankings:
        yield from cautions(warnings)
        yield Table(
            f"{title}, ranked by the risk that each would remove",
            (noun, "Removed at its best", "Fussell-Vesely", "Achievement worth", "Birnbaum"),
            [[_ranked_name(row), *(figure_cell(row[key]) for key in keys)] for row in rows],
            " ".join([f"For {figure}. The amounts overlap, and do not add up.", *notes]),
            _LISTED,
        )
    yield from cautions([ranked["cut_set_problem"]])
    yield Table(
        "Largest minimal cut sets",
        ("Initiating event", "Basic events", "Value", "If HFEs were independent"),
        [
            [
                row["initiator"] or "",
                ", ".join([*row["events"], *(f"not {name}" for name in row.get("complemented", ()))]),
                figure_cell(row["value"], beside=row["independent"]),
                figure_cell(row["independent"], beside=row["value"]),
            ]
            for row in ranked["cut_sets"]
        ],
        f"For {figure}.",
        _LISTED,
    )


def _about(rows: list[RankedFactor]) -> Iterator[str]:
    """What the table's numbers do not show by themselves."""
    yield "A model's own ranking, further on, is for its target and not for the risk, so its order can differ."
    if unsure := [row for row in rows if abs(row["removed"]) < 2 * row["error"]]:
        yield f"The amount is within two sampling errors of zero for {_names(unsure)}."
    if backwards := [row for row in rows if row["birnbaum"] < 0]:
        yield (
            f"The figure is lower at the worst state than at the best for {_names(backwards)}. A site's few records "
            "can point that way, and so does a figure that needs something to succeed."
        )
    yield "A factor acts on a PSF through a tie's thresholds, where a small change can remove much risk or none."


def _names(rows: list[RankedFactor]) -> str:
    more = f" and {len(rows) - _NAMED:,} more" if rows[_NAMED:] else ""
    return ", ".join(f"“{row['name']}”" for row in rows[:_NAMED]) + more


def _ranked_name(row: Mapping[str, Any]) -> str:
    detail = LABELS.get(row.get("method", "")) or row.get("label")
    named = f"{row['name']} ({detail})" if detail else row["name"]
    return f"{named}; the last two are lower limits" if row.get("at_least") else named


def _named(figure: RiskFigure) -> str:
    named = f"{figure['name']} ({figure['unit']})" if figure["unit"] else figure["name"]
    return f"{named}, {solution_of(figure)}"

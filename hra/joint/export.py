"""The HEPs of a result, with their distributions, for the plant's own tool."""

from collections.abc import Mapping
from typing import Any

from dtbase.core.problems import InputError
from dtbase.core.spreadsheets import Row, csv_file
from hra.joint._case import read_case
from hra.joint.documents import RiskData, TiedHep
from hra.logic.model import Expression, Operation
from hra.logic.writing import Redefinition, as_values, lognormal, write_definitions, write_model
from hra.methods import LABELS, Files

_COLUMNS = ("Basic event", "HFE", "Method", "Mean", "5th percentile", "Median", "95th percentile", "Error factor")
_Document = Mapping[str, Any]

# How an HEP can be written in MEF. Each has exactly the HEP's mean.
DISTRIBUTIONS = ("histogram", "lognormal", "point")
_AS_WEIGHTS = (
    "The second number of each bin is its weight, as SCRAM reads it. A tool that follows the MEF specification takes"
    " it for the value, and gets a wrong HEP: give such a tool the lognormal or the point value."
)
_AS_VALUES = (
    "The second part of each bin is the value, as in the MEF specification. SCRAM takes it for the weight, and gets"
    " a wrong HEP: give it the lognormal or the point value."
)


def heps_as_csv(document: _Document, result: RiskData, cautions: tuple[str, ...] = ()) -> bytes:
    """A row for each tied basic event, then for each other HEP. The error factor is √(95th / 5th percentile)."""
    tied = _tied(document, result)
    rest = [("", hep) for hep in result["heps"] if all(hep is not each for _, each in tied)]
    rows: list[Row] = [[*_COLUMNS, "Notes"]]
    for event, hep in (*tied, *rest):
        named = (event, hep["name"], LABELS[hep["method"]])
        if hep["problem"]:
            rows.append([*named, *[None] * 5, hep["problem"]])
            continue
        p05, p50, p95 = _percentiles(hep)
        numbers = [hep["hep"], p05, p50, p95, (p95 / p05) ** 0.5 if p05 else None]
        rows.append([*named, *numbers, " ".join([*hep["cautions"], *cautions])])
    return csv_file(rows)


def heps_as_mef(
    document: _Document, result: RiskData, cautions: tuple[str, ...] = (), distribution: str = "histogram"
) -> bytes:
    """Only the definitions of the tied basic events."""
    return write_definitions(_redefinitions(document, result, cautions, distribution))


def model_as_mef(
    document: _Document,
    result: RiskData,
    files: Files,
    cautions: tuple[str, ...] = (),
    distribution: str = "histogram",
) -> bytes:
    """The whole plant model in one file, with the tied basic events redefined."""
    plant_files = read_case(document, files).plant_files()
    return write_model(plant_files, _redefinitions(document, result, cautions, distribution))


def heps_in_form(
    form: str, document: _Document, result: RiskData, files: Files, cautions: tuple[str, ...], distribution: str
) -> bytes:
    """`form` is "csv", "mef" or "model"."""
    cautions = tuple(dict.fromkeys([*cautions, *result.get("cautions", ())]))
    if form == "csv":
        return heps_as_csv(document, result, cautions)
    if form == "mef":
        return heps_as_mef(document, result, cautions, distribution)
    return model_as_mef(document, result, files, cautions, distribution)


def _tied(document: _Document, result: RiskData) -> list[tuple[str, TiedHep]]:
    heps = {(hep["hfe"], hep["method"]): hep for hep in result["heps"]}
    return [(tie["event"], heps[tie["hfe"], tie["method"]]) for tie in document.get("event_ties", ())]


def _redefinitions(
    document: _Document, result: RiskData, cautions: tuple[str, ...], distribution: str
) -> dict[str, Redefinition]:
    if distribution not in DISTRIBUTIONS:
        raise InputError(f"The distribution must be one of {', '.join(DISTRIBUTIONS)}.")
    tied = _tied(document, result)
    problems = [each["problem"] for each in document.get("unresolved", ()) if "hfe" not in each]
    if problems := problems + [hep["problem"] for _, hep in tied if hep["problem"]]:
        raise InputError(" ".join(problems))
    if not tied:
        raise InputError("No HFE is tied to a basic event yet, so there is nothing to write as MEF.")
    reading = (document.get("plant") or {}).get("histograms", "")
    redefinitions = {}
    for event, hep in tied:
        value, open_to = _value(hep, distribution, reading)
        caution = " ".join([*hep["cautions"], *cautions, open_to])
        attributes = {"hfe": hep["name"], "hra-method": LABELS[hep["method"]], "caution": caution}
        redefinitions[event] = Redefinition(value, attributes=attributes)
    return redefinitions


def _value(hep: TiedHep, distribution: str, reading: str) -> tuple[Expression, str]:
    """The HEP as an expression, and a caution about it. A histogram is written as the plant's own are read."""
    if distribution == "point" or not hep["histogram"]:
        return hep["hep"], ""
    if distribution == "lognormal":
        p05, p50, p95 = _percentiles(hep)
        if not p50:
            return hep["hep"], "Most of its draws are 0, so no lognormal fits it, and it is given as its mean."
        return lognormal(hep["hep"], (p95 / p05) ** 0.5 if p05 else p95 / p50), ""
    weighted = Operation("histogram", tuple(hep["histogram"]))
    return (as_values(weighted), _AS_VALUES) if reading == "values" else (weighted, _AS_WEIGHTS)


def _percentiles(hep: TiedHep) -> tuple[float, float, float]:
    spread = hep["uncertainty"]
    return spread["p05"], spread["p50"], spread["p95"]

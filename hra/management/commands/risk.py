"""`dtbase risk FILE ...`: the figures of a plant model, or of a whole document of risk inputs."""

import math
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from django.core.management.base import CommandError

from dtbase.core.commands import FileCommand, printable
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.compiled import CompiledPlant, Figure, compile_plant
from hra.logic.convergence import not_converged
from hra.logic.cutsets import TooLarge
from hra.logic.model import HISTOGRAM_READINGS, MISSION_TIME, UNITS, PlantModel
from hra.logic.reading import read_plant
from hra.logic.truncation.figure import cutoff_text
from hra.logic.truncation.limits import check_cutoff

if TYPE_CHECKING:
    from hra.joint.documents import RiskFigure, TiedHep

_MOST_SAMPLES = 1_000_000
_MOST_LISTED = 100_000
_FOR_A_PLANT = {"cutoff": None, "cut_sets": False, "top": 10, "mission_time": MISSION_TIME, "histograms": None}
_FOR_A_PLANT |= {"samples": 0, "seed": 0}  # the options that a document of risk inputs does not take, as they default

Results = dict[Figure, dict[str, Any]]


class Command(FileCommand):
    help = (
        "Quantify the top gates, sequences and end states of a plant model (Open-PSA MEF, SAPHIRE's files or a list of"
        " cut sets), or solve a document of risk inputs."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a plant model's files, or CHAIN.json")
        parser.add_argument("--cutoff", type=float, metavar="X", help="solve by cut sets truncated at X, such as 1E-12")
        parser.add_argument("--cut-sets", action="store_true", help="count the minimal cut sets, and list the top ones")
        parser.add_argument("--top", type=int, metavar="N", help="how many to list (default 10)")
        parser.add_argument("--mission-time", type=float, metavar="HOURS", help="default 8760")
        parser.add_argument(
            "--histograms",
            choices=HISTOGRAM_READINGS,
            help="what a bin's second number is: its weight (SCRAM), or the value (the MEF specification)",
        )
        parser.add_argument("--samples", type=int, metavar="N", help="add the uncertainty, from N draws")
        parser.add_argument("--seed", type=int, metavar="N")
        parser.set_defaults(**_FOR_A_PLANT)

    def handle(self, *args: Any, files: list[Path], **options: Any) -> None:
        for name, most in (("top", _MOST_LISTED), ("samples", _MOST_SAMPLES), ("seed", 2**63)):
            if not 0 <= options[name] <= most:
                raise CommandError(f"--{name} must be from 0 to {most:,}.")
        try:
            if options["cutoff"] is not None:
                check_cutoff(options["cutoff"])
        except InputError as error:
            raise CommandError(f"--cutoff: {error}") from None
        contents = self._read(files)
        try:
            if any(_is_chain(content) for _, content in contents):
                self._solve_chain(files, options)
                return
            plant = _solved(read_plant(contents, options["mission_time"], options["histograms"] or ""), options)
            results = {figure: self._quantify(plant, figure, options) for figure in plant.figures.values()}
        except InputError as error:
            where = "" if any(str(path) in str(error) for path in files) else f"{', '.join(map(str, files))}: "
            raise CommandError("\n".join(printable(f"{where}{each}") for each in error.problems)) from None
        for warning in plant.warnings:
            self.warn(printable(warning))
        for figure in _headlines(results):
            self._warn_unless_converged(_name(figure), results[figure])
        if options["json"]:
            self.print_json(self._document(plant, results))
        else:
            self._print(results)

    def _read(self, paths: list[Path]) -> list[tuple[str, bytes]]:
        files: list[tuple[str, bytes]] = []
        for path in paths:
            with self.blaming(path):
                files.append((str(path), self.read_bytes(path, limits.BYTES)))
                limits.check_size([len(content) for _, content in files])
        return files

    def _quantify(self, plant: CompiledPlant, figure: Figure, options: dict[str, Any]) -> dict[str, Any]:
        result = _value(plant, figure)
        if figure.solution == "cut sets":
            result["convergence"] = [step._asdict() for step in figure.convergence(plant.point)]
        if figure.kind == "end-state":
            result["initiating_events"] = {name: _value(plant, part) for name, part in figure.parts.items()}
        if options["cut_sets"]:
            try:
                result["minimal_cut_sets"] = figure.cut_set_count()
                result["top_cut_sets"] = [asdict(each) for each in figure.top_cut_sets(plant.point, options["top"])]
            except InputError as error:
                if options["cutoff"] is None:
                    message = f"{error} Leave out --cut-sets for the probabilities alone, or give a --cutoff."
                    raise InputError(message, f"The cut sets of “{figure.name}”") from None
                self.warn(printable(f"The cut sets of “{figure.name}”, which is exact, are left out. {error}"))
        if options["samples"]:
            drawn = figure.value(plant.draw(options["samples"], options["seed"], figure.events))
            if excess := figure.excess(drawn):
                self.warn(printable(excess))
            summary = [float(np.mean(drawn)), *np.quantile(drawn, [0.05, 0.5, 0.95]).tolist()]
            result["uncertainty"] = dict(zip(("mean", "p05", "p50", "p95"), summary, strict=True))
        return result

    def _document(self, plant: CompiledPlant, results: Results) -> dict[str, Any]:
        document: dict[str, Any] = {"gates": {}, "sequences": {}, "initiating_events": {}, "end_states": {}}
        reached = Counter(name for each in plant.model.initiators.values() for name in {x.sequence for x in each.paths})
        for figure, result in results.items():
            if figure.kind == "gate":
                document["gates"][figure.name] = {"probability": result.pop("value"), **result}
            elif figure.kind == "end-state":
                document["end_states"][figure.name] = {**result, "unit": UNITS[figure.basis]}
            else:
                key = figure.name if reached[figure.name] == 1 else f"{figure.initiator}/{figure.name}"
                document["sequences"][key] = figure.value(plant.point, given_initiator=True)
                factor = plant.model.initiators[figure.initiator].frequency
                frequency = None if factor is None else plant.point.factors[factor]
                new: dict[str, Any] = {"frequency": frequency, "unit": UNITS[figure.basis], "sequences": {}}
                document["initiating_events"].setdefault(figure.initiator, new)["sequences"][figure.name] = result
        if shared := [name for name, times in reached.items() if times > 1]:
            self.warn(f"Sequences that follow several initiating events, such as “{shared[0]}”, go by EVENT/SEQUENCE.")
        if solutions := {figure.solution for figure in results if figure.kind == "sequence"}:
            (document["sequences_solution"],) = solutions
        document["unsolved"] = {**plant.unsolved, **{f"end-state:{name}": why for name, why in plant.unsummed.items()}}
        return document

    def _print(self, results: Results) -> None:
        rows = []
        for figure, result in results.items():
            rows.append(_row(figure.kind.replace("-", " "), _name(figure), figure, result))
            if len(parts := result.get("initiating_events", {})) > 1:
                rows += [_row("  of which", name, figure.parts[name], part) for name, part in parts.items()]
        header = [heading for heading in _COLUMNS if any(heading in row for row in rows)]
        self.print_table(header, ([row.get(heading, "") for heading in header] for row in rows))
        headlines = _headlines(results)
        for figure, result in results.items():
            if figure in headlines and (steps := result.get("convergence")):
                self._print_convergence(_name(figure), steps)
            if top := result.get("top_cut_sets"):
                self.stdout.write(f"\nTop cut sets of {printable(_name(figure))}")
                self.print_table(["Value", "Events"], ((format_number(x["value"]), _events(x)) for x in top))

    def _warn_unless_converged(self, name: str, result: Mapping[str, Any]) -> None:
        if result.get("cutoff") and (why := not_converged(result.get("convergence", ()), result.get("exact"))):
            self.warn(printable(f"“{name}” has not converged. {why} Lower the cutoff."))

    def _print_convergence(self, name: str, steps: list[Any]) -> None:
        self.stdout.write(f"\nConvergence of {printable(name)}")
        cells = [(cutoff_text(x["cutoff"]), format_number(x["value"], 6), x["cut_sets"]) for x in steps]
        self.print_table(["Cutoff", "Value", "Cut sets"], cells)

    def _solve_chain(self, paths: list[Path], options: dict[str, Any]) -> None:
        from hra.joint.risk import with_all_exact  # slow to import, with the three methods and the network's engine

        if len(paths) > 1:
            raise InputError("A document of risk inputs names its own files, so give it alone.")
        if given := [name for name, default in _FOR_A_PLANT.items() if options[name] != default]:
            raise InputError(f"A document of risk inputs holds its own settings, not --{given[0].replace('_', '-')}.")
        result = with_all_exact(*self.read_document(paths[0], limits.BYTES))
        if result["problem"]:
            raise InputError(result["problem"])
        for hep in result["heps"]:
            for text in [hep["problem"]] if hep["problem"] else hep["cautions"]:
                self.warn(printable(f"{hep['name']} ({hep['method']}): {text}"))
        for text in (*result.get("cautions", ()), *result["notes"], *result.get("warnings", ())):
            self.warn(printable(text))
        for figure in result["figures"][:1]:
            self._warn_unless_converged(figure["name"], figure)
        if options["json"]:
            self.print_json(result)
            return
        heps = [(x["name"], x["method"], format_number(x.get("hep"), 6), *_ends(x)) for x in result["heps"]]
        self.print_table(["HFE", "Method", "HEP", "5%", "95%"], heps)
        if figures := result["figures"]:
            self.stdout.write("")
            self.print_table([*_COLUMNS[:6], "5%", "95%"], map(_chain_row, figures))
            if steps := figures[0].get("convergence"):
                self._print_convergence(figures[0]["name"], steps)


_SPREAD = {"mean": "Mean", "p05": "5%", "p50": "Median", "p95": "95%"}
_COLUMNS = ("Figure", "Name", "Value", "Unit", "Solution", "Exact", *_SPREAD.values(), "Minimal cut sets")


def _is_chain(content: bytes) -> bool:
    plain = content.replace(b"\x00", b"")  # so that it is also found in UTF-16
    return plain.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{") and b'"dtbase-risk"' in plain


def _solved(model: PlantModel, options: dict[str, Any]) -> CompiledPlant:
    """Events of probability 0 and 1 are folded. To be part of the exact cut sets, they stay if the diagrams fit."""
    if options["cut_sets"] and options["cutoff"] is None and not model.why_not_exact:
        with suppress(TooLarge):
            if not (plant := compile_plant(model)).unsolved:
                return plant
    return compile_plant(model, cutoff=options["cutoff"], tied={}, fallback=True)


def _value(plant: CompiledPlant, figure: Figure) -> dict[str, Any]:
    result: dict[str, Any] = {"value": figure.value(plant.point), "solution": figure.solution}
    if not math.isfinite(result["value"]):
        raise InputError(f"What is collected for “{figure.name}” is too large for a number.")
    if figure.solution == "cut sets":
        result |= {"cutoff": figure.cutoff, "minimal_cut_sets": figure.cut_set_count()}
        result["exact"] = figure.exact.value(plant.point) if figure.exact else None
    return result


def _headlines(results: Results) -> list[Figure]:
    """The end states, or the top gates of a model without event trees."""
    kind = "end-state" if any(figure.kind != "gate" for figure in results) else "gate"
    return [figure for figure in results if figure.kind == kind]


def _name(figure: Figure) -> str:
    return figure.key.partition(":")[2]


def _row(kind: str, name: str, figure: Figure, result: dict[str, Any]) -> dict[str, Any]:
    row = {"Figure": kind, "Name": name, "Value": format_number(result["value"], 6), "Unit": UNITS[figure.basis]}
    row["Solution"] = figure.method
    if result.get("exact") is not None:
        row["Exact"] = format_number(result["exact"], 6)
    if "minimal_cut_sets" in result:
        row["Minimal cut sets"] = result["minimal_cut_sets"]
    return row | {_SPREAD[key]: format_number(value) for key, value in result.get("uncertainty", {}).items()}


def _events(cut_set: dict[str, Any]) -> str:
    """A slash marks a complemented event, as in SAPHIRE."""
    events = [*cut_set["events"], *(f"/{name}" for name in cut_set["complemented"])] or ["(no failure needed)"]
    return ", ".join(filter(None, [cut_set["initiator"], *events]))


def _chain_row(figure: "RiskFigure") -> list[str]:
    kind, value = figure["kind"].replace("-", " "), format_number(figure["value"], 6)
    exact = "" if figure.get("exact") is None else format_number(figure["exact"], 6)
    return [kind, figure["name"], value, figure["unit"], figure.get("method", "exact"), exact, *_ends(figure)]


def _ends(row: "TiedHep | RiskFigure") -> list[str]:
    spread = row.get("uncertainty")
    return [format_number(spread["p05"]), format_number(spread["p95"])] if spread else ["", ""]

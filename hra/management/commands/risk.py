"""`dtbase risk MODEL.xml [MORE.xml ...]`: exact probabilities of a plant model in Open-PSA MEF."""

import math
from argparse import ArgumentParser
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from django.core.management.base import CommandError

from dtbase.core.commands import FileCommand, printable
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.compiled import CompiledPlant, Figure, compile_plant
from hra.logic.mef import read_mef
from hra.logic.model import HISTOGRAM_READINGS, MISSION_TIME, UNITS

_MOST_SAMPLES = 1_000_000
_MOST_LISTED = 100_000


class Command(FileCommand):
    help = "Quantify the top gates, sequences and end states of Open-PSA MEF files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("files", nargs="+", type=Path, metavar="MODEL.xml")
        parser.add_argument("--cut-sets", action="store_true", help="count the minimal cut sets, and list the top ones")
        parser.add_argument("--top", type=int, default=10, metavar="N", help="how many to list (default 10)")
        parser.add_argument("--mission-time", type=float, default=MISSION_TIME, metavar="HOURS", help="default 8760")
        parser.add_argument(
            "--histograms",
            choices=HISTOGRAM_READINGS,
            help="what a bin's second number is: its weight (SCRAM), or the value (the MEF specification)",
        )
        parser.add_argument("--samples", type=int, default=0, metavar="N", help="add the uncertainty, from N draws")
        parser.add_argument("--seed", type=int, default=0, metavar="N")

    def handle(self, *args: Any, files: list[Path], **options: Any) -> None:
        for name, most in (("top", _MOST_LISTED), ("samples", _MOST_SAMPLES), ("seed", 2**63)):
            if not 0 <= options[name] <= most:
                raise CommandError(f"--{name} must be from 0 to {most:,}.")
        try:
            plant = compile_plant(read_mef(self._read(files), options["mission_time"], options["histograms"] or ""))
            results = {figure: self._quantify(plant, figure, options) for figure in plant.figures.values()}
        except InputError as error:
            where = "" if any(str(path) in str(error) for path in files) else f"{', '.join(map(str, files))}: "
            raise CommandError("\n".join(printable(f"{where}{each}") for each in error.problems)) from None
        for warning in plant.warnings:
            self.warn(printable(warning))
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

    def _document(self, plant: CompiledPlant, results: dict[Figure, dict[str, Any]]) -> dict[str, Any]:
        document: dict[str, Any] = {"gates": {}, "sequences": {}, "initiating_events": {}, "end_states": {}}
        reached = Counter(figure.name for figure in results if figure.kind == "sequence")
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
        return document

    def _print(self, results: dict[Figure, dict[str, Any]]) -> None:
        first = next(iter(results.values()))
        header = ["Figure", "Name", "Value", "Unit"]
        header += ["Mean", "5%", "Median", "95%"] * ("uncertainty" in first)
        header += ["Minimal cut sets"] * ("minimal_cut_sets" in first)
        names = {figure: figure.key.partition(":")[2] for figure in results}
        rows = [
            [figure.kind.replace("-", " "), names[figure], format_number(result["value"], 6), UNITS[figure.basis]]
            + [format_number(value) for value in result.get("uncertainty", {}).values()]
            + ([result["minimal_cut_sets"]] if "minimal_cut_sets" in result else [])
            for figure, result in results.items()
        ]
        self.print_table(header, rows)
        for figure, result in results.items():
            if top := result.get("top_cut_sets"):
                self.stdout.write(f"\nTop cut sets of {printable(names[figure])}")
                listed = [[each["initiator"], *(each["events"] or ["(no failure needed)"])] for each in top]
                cells = (", ".join(filter(None, events)) for events in listed)
                self.print_table(["Value", "Events"], zip((format_number(x["value"]) for x in top), cells, strict=True))

    def _quantify(self, plant: CompiledPlant, figure: Figure, options: dict[str, Any]) -> dict[str, Any]:
        result: dict[str, Any] = {"value": figure.value(plant.point)}
        if not math.isfinite(result["value"]):
            raise InputError(f"What is collected for “{figure.name}” is too large for a number.")
        if options["cut_sets"]:
            try:
                result["minimal_cut_sets"] = figure.cut_set_count()
            except InputError as error:
                message = f"{error} Leave out --cut-sets for the probabilities alone."
                raise InputError(message, f"The cut sets of “{figure.name}”") from None
            result["top_cut_sets"] = [asdict(each) for each in figure.top_cut_sets(plant.point, options["top"])]
        if options["samples"]:
            drawn = figure.value(plant.draw(options["samples"], options["seed"], figure.events))
            if excess := figure.excess(drawn):
                self.warn(printable(excess))
            summary = [float(np.mean(drawn)), *np.quantile(drawn, [0.05, 0.5, 0.95]).tolist()]
            result["uncertainty"] = dict(zip(("mean", "p05", "p50", "p95"), summary, strict=True))
        return result

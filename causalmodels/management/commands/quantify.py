"""dtbase quantify: a model file's probabilities, importance and uncertainty."""

from argparse import ArgumentParser
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from causalmodels.engine.analysis import DEFAULT_SAMPLES, analyse, uncertainty
from causalmodels.engine.point import quantify
from causalmodels.engine.reports import MEASURES, Analysis, Interval, Quantification, Uncertainty, WhatIf
from causalmodels.engine.whatif import what_if
from causalmodels.exchange.files import read_model
from causalmodels.management._models import chosen, evidence_warnings, review_warnings, spelled
from causalmodels.spec import ModelSpec
from causalmodels.validation import name_key
from dtbase.core.commands import FileCommand, printable
from dtbase.core.limits import MODEL_FILE_BYTES
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError

_MEASURE_NAMES = ("Fussell-Vesely", "FV if fixed", "Achievement worth", "Reduction worth", "Birnbaum")


class Command(FileCommand):
    help = "Print a model's probabilities, link strengths and importance measures."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("model", metavar="MODEL", type=Path, help="model file, evidence sheet or network file")
        add("--target", metavar="NAME", help="by default the file's, or the only factor without effects")
        add("--state", metavar="NAME", help="the target's state; by default its last")
        add("--aggregation", choices=("arithmetic", "geometric"), help="by default the file's")
        add("--samples", metavar="N", type=int, help="add the target's distribution over the ranges of the ratings")
        add("--seed", metavar="N", type=int, default=0, help="of the samples; by default 0")
        add("--analysis", action="store_true", help="add importance intervals, Sobol indices and references left out")
        add("--observe", metavar="NAME=STATE", action="append", default=[], help="add a what-if; may be repeated")
        add("--fix", metavar="NAME=STATE", action="append", default=[], help="as --observe, cutting incoming links")
        add("--preview", action="store_true", help="count links that are not approved")
        add("--sheet", metavar="NAME", help="the sheet of a workbook to read")

    def handle(self, *args: Any, model: Path, samples: int | None, seed: int, **options: Any) -> None:
        with self.blaming(model):
            loaded = read_model(self.read_bytes(model, MODEL_FILE_BYTES), model.name, options["sheet"])
            self._warn_of([*loaded.warnings, *review_warnings(loaded.spec.links, options["preview"])])
            spec = chosen(loaded.spec, options["target"], options["preview"], options["aggregation"])
            state = options["state"] and spelled(options["state"], _states(spec, str(spec.target)))
            result = quantify(spec, state)
            observe, fix = _settings(spec, options["observe"]), _settings(spec, options["fix"])
            scenario = what_if(spec, observe, fix, state) if observe or fix else None
            analysis, spread = None, None
            if options["analysis"]:
                analysis = analyse(spec, DEFAULT_SAMPLES if samples is None else samples, seed, state)
                spread = analysis.uncertainty
            elif samples is not None:
                spread = uncertainty(spec, samples, seed, state)
            self._warn_of([*result.warnings, *evidence_warnings(spec, result)])
        if options["json"]:
            extras = {"uncertainty": spread, "analysis": analysis, "what_if": scenario}
            self.print_json(asdict(result) | {key: asdict(value) for key, value in extras.items() if value})
            return
        self._print_result(result, spread)
        if analysis:
            self._print_analysis(spec, analysis)
        if scenario:
            self._print_scenario(result, scenario)

    def _warn_of(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.warn(printable(warning))

    def _section(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        if cells := [[cell if isinstance(cell, str) else _number(cell) for cell in row] for row in rows]:
            self.stdout.write("")
            self.print_table(header, cells)

    def _print_result(self, result: Quantification, spread: Uncertainty | None) -> None:
        target = result.target
        self.stdout.write(printable(f"P({target.name} = {target.state}) = {format_number(target.probability, 6)}"))
        if spread:
            keys = ("mean", "p05", "p50", "p95")
            self._section(
                (
                    f"{spread.samples:,} samples, seed {spread.seed}",
                    "Mean",
                    "5th percentile",
                    "Median",
                    "95th percentile",
                ),
                [("Value", *(getattr(spread, key) for key in keys)), ("Sampling error", *map(spread.errors.get, keys))],
            )
        self._section(
            ("Factor", *_MEASURE_NAMES),
            ((row.factor, *(getattr(row, measure) for measure in MEASURES)) for row in result.importance),
        )
        self._section(("Factor", "State", "Probability"), _flat(result.marginals))
        self._section(
            ("Cause", "Effect", "Strength", "Entries", "References"),
            (
                (link.cause, link.effect, link.strength, str(link.entries), str(link.references))
                for link in result.links
                if link.by_state
            ),
        )

    def _print_analysis(self, spec: ModelSpec, analysis: Analysis) -> None:
        for measure, name in zip(MEASURES, _MEASURE_NAMES, strict=True):
            self._section(
                (name, "Median (90% interval)", "Share of first places"),
                ((row.factor, row.intervals[measure], row.ranks_first[measure]) for row in analysis.importance),
            )
        self._section(
            ("Sobol index of", "Total", "±", "First order", "±"),
            (
                (name, row.total, row.total_error, row.first_order, row.first_order_error)
                for row in analysis.sensitivity
                for name in [f"{row.cause} → {row.factor}" if row.cause else f"{row.factor}, {row.kind}"]
            ),
        )
        self._section(
            ("Without the reference", "Probability", "Relative change", "Links lost"),
            (
                (spec.references[row.reference].title[:70], row.probability, row.change, str(len(row.links_lost)))
                for row in analysis.left_out
            ),
        )
        for note in analysis.notes:
            self.stdout.write(f"\n{note}")

    def _print_scenario(self, result: Quantification, scenario: WhatIf) -> None:
        target, chance = scenario.target, format_number(scenario.observation_probability)
        headline = f"What if: P({target.name} = {target.state}) = {format_number(target.probability, 6)}"
        self.stdout.write(f"\n{printable(headline)}; the observations have probability {chance}")
        self._section(
            ("Factor", "State", "As it is", "What if"),
            ((name, state, value, scenario.marginals[name][state]) for name, state, value in _flat(result.marginals)),
        )


def _states(spec: ModelSpec, name: str) -> tuple[str, ...]:
    return next((factor.states for factor in spec.factors if factor.name == name), ())


def _settings(spec: ModelSpec, texts: Sequence[str]) -> dict[str, str]:
    """NAME=STATE pairs, where a name or a state may itself have an equals sign."""
    names = {name_key(factor.name): factor.name for factor in spec.factors}
    settings: dict[str, str] = {}
    for text in texts:
        splits = [(text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == "="]
        if not splits:
            raise InputError(f"“{printable(text)}” is not of the form NAME=STATE.")
        name, state = next((split for split in reversed(splits) if name_key(split[0]) in names), splits[0])
        name = names.get(name_key(name), name)
        state = spelled(state, _states(spec, name))
        if settings.setdefault(name, state) != state:
            raise InputError(f"“{printable(name)}” is given two different states.")
    return settings


def _flat(marginals: dict[str, dict[str, float]]) -> Iterator[tuple[str, str, float]]:
    return ((name, state, value) for name, states in marginals.items() for state, value in states.items())


def _number(value: Any) -> str:
    if isinstance(value, Interval):
        return f"{format_number(value.p50)} ({format_number(value.p05)} to {format_number(value.p95)})"
    return format_number(value)

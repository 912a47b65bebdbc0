"""dtbase hra: the human error probability of a study file."""

from argparse import ArgumentParser
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from dtbase.core.commands import FileCommand, printable
from dtbase.core.compression import unpacked
from dtbase.core.decoding import decode
from dtbase.core.documents import parse_json
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from hra import _reading as read
from hra.methods import DATA_BYTES, LABELS, STUDY_BYTES, method_named


class Command(FileCommand):
    help = "Print the human error probability (HEP) of a SPAR-H, Phoenix or SACADA study."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("study", metavar="STUDY.json", type=Path, help="files that it names are relative to it")

    def handle(self, *args: Any, study: Path, **options: Any) -> None:
        with self.blaming(study):
            document = parse_json(decode(unpacked(self.read_bytes(study, STUDY_BYTES), STUDY_BYTES)).text)
            if not isinstance(document, dict):
                raise InputError("A study is one JSON object, with a “method”.")
            key = next((key for key in document if read.folded(key) == "method"), "")
            if not key:
                raise InputError(f"The key “method” is missing. Give one of: {', '.join(LABELS)}.")
            name = document["method"] = read.choice(document.pop(key), LABELS, "a method", "method")
            method = method_named(name)
            outcome = method.quantify(document, cache(lambda file: self._data(study.parent, file)))
        for caution in (*outcome.details.get("warnings", ()), *outcome.cautions):
            self.warn(printable(caution))
        if options["json"]:
            summary = {key: value for key, value in asdict(outcome).items() if key != "details"}
            self.print_json({"method": name, **summary, **outcome.details, **summary})
            return
        spread = f" (90% interval {format_number(outcome.p05)} to {format_number(outcome.p95)})"
        label = LABELS[name]
        self.stdout.write(f"HEP by {label}: {format_number(outcome.hep)}{'' if outcome.p05 is None else spread}\n\n")
        for line in method.report(outcome):
            self.stdout.write(printable(line))

    def _data(self, folder: Path, name: str) -> bytes:
        try:
            return self.read_bytes(folder / name, DATA_BYTES)
        except (OSError, ValueError) as error:
            raise InputError(str(getattr(error, "strerror", None) or error), printable(name)) from None

"""`dtbase compare OLD NEW`: why the risk differs between two documents of inputs, or two exported releases."""

from argparse import ArgumentParser
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from dtbase.core.commands import FileCommand, printable
from dtbase.core.compression import unpacked
from dtbase.core.decoding import decode
from dtbase.core.documents import parse_json
from dtbase.core.limits import MEGABYTE
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from hra.changes.calculation import explain_risk
from hra.changes.explanation import Explanation
from hra.changes.files import document_side, explain_releases, release_side
from hra.changes.sides import RiskSide
from hra.methods import DATA_BYTES, Files
from hra.reporting import bundle

_DOCUMENT_BYTES = 200 * MEGABYTE


@dataclass(frozen=True)
class _Opened:
    path: Path
    document: Any
    files: Files
    is_release: bool


class Command(FileCommand):
    help = "Explain why the risk measure differs between two dtbase-risk documents, or two exported releases."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("old", metavar="OLD", type=Path, help="files that a document names are relative to it")
        parser.add_argument("new", metavar="NEW", type=Path)
        chosen = parser.add_mutually_exclusive_group()
        chosen.add_argument("--figure", default="", metavar="KEY", help="another figure, such as gate:TOP")
        chosen.add_argument("--model", default="", metavar="ID", help="the target of this model of two releases")

    def handle(self, *args: Any, old: Path, new: Path, figure: str, model: str, **options: Any) -> None:
        with ExitStack() as stack:
            before, after = self._open(old, stack), self._open(new, stack)
            try:
                explanation = self._explain(before, after, figure, model)
            except InputError as error:
                raise CommandError(printable(f"{old} and {new}: {error}")) from None
        if options["json"]:
            self.print_json(explanation.to_json())
        else:
            self._print(explanation)

    def _explain(self, before: _Opened, after: _Opened, figure: str, model: str) -> Explanation:
        if before.is_release and after.is_release:
            documents = before.document, before.files, after.document, after.files
            return explain_releases(*documents, figure=figure, model=model)
        if model:
            raise CommandError("--model needs two exported releases.")
        return explain_risk(self._side(before), self._side(after), figure)

    def _side(self, opened: _Opened) -> RiskSide:
        with self.blaming(opened.path):
            return (release_side if opened.is_release else document_side)(opened.document, opened.files)

    def _open(self, path: Path, stack: ExitStack) -> _Opened:
        with self.blaming(path):
            file = stack.enter_context(path.open("rb"))
            if file.peek(2).startswith(b"PK"):
                release = bundle.read_bundle(file)
                return _Opened(path, release.document, release.files, True)
            document = parse_json(decode(unpacked(self.read_bytes(path, _DOCUMENT_BYTES), _DOCUMENT_BYTES)).text)
            if isinstance(document, dict) and document.get("format") == bundle.FORMAT:
                raise InputError("This is one file of an exported release. Give the whole ZIP file.")
            return _Opened(path, document, cache(partial(self._named_file, path.parent)), False)

    def _named_file(self, folder: Path, name: str) -> bytes:
        try:
            return self.read_bytes(folder / name, DATA_BYTES)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(str(getattr(error, "strerror", None) or error), printable(name)) from None

    def _print(self, explanation: Explanation) -> None:
        before, after = format_number(explanation.before, 4), format_number(explanation.after, 4)
        self.stdout.write(printable(f"{explanation.figure} ({explanation.unit}): from {before} to {after}"))
        if explanation.solution:
            self.stdout.write(printable(f"The plant model's solution: {explanation.solution}."))
        if not explanation.changes:
            self.stdout.write("The inputs are the same.")
            return
        rows = []
        for change in explanation.changes:
            error = f" ± {format_number(change.error, 1)}" if change.error else ""
            rows.append([_signed(change.effect) + error, change.what])
        self.stdout.write("")
        self.print_table(["Effect", "Change"], [*rows, [_signed(explanation.difference), "All together"]])
        for note in explanation.notes:
            self.stdout.write("\n" + printable(note))


def _signed(value: float) -> str:
    return f"+{format_number(value)}" if value > 0 else format_number(value)

"""`dtbase references FILE`"""

from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dtbase.core.commands import FileCommand
from dtbase.core.limits import REFERENCE_FILE_BYTES
from dtbase.core.problems import InputError, Problem
from evidence.citations import Found, Reading, read_references
from evidence.duplicates import find_duplicates
from evidence.names import parse_author, short_citation


class Command(FileCommand):
    help = "List the references in an RIS, BibTeX, CSL-JSON, PubMed, EndNote or Web of Science file, with duplicates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        with self.blaming(options["file"]):
            reading = read_references(self.read_bytes(options["file"], REFERENCE_FILE_BYTES))
            if not reading.references:
                raise InputError(Problem(record.reason, f"line {record.line}") for record in reading.skipped[:20])
        for warning in reading.warnings:
            self.warn(warning)
        for record in reading.skipped:
            self.warn(f"Line {record.line}: Skipped. {record.reason}")
        duplicates = find_duplicates([found.record for found in reading.references])
        if options["json"]:
            self.print_json(
                {
                    "format": reading.format,
                    "references": [_as_json(found) for found in reading.references],
                    "duplicates": duplicates,
                    "skipped": [asdict(record) for record in reading.skipped],
                }
            )
        else:
            self._print(reading, duplicates)

    def _print(self, reading: Reading, duplicates: tuple[tuple[int, ...], ...]) -> None:
        first = {position: reading.references[group[0]].line for group in duplicates for position in group[1:]}
        self.print_table(
            ("Line", "Citation", "Title", "Duplicate of line"),
            (
                (found.line, short_citation(r.authors, r.year)[:40], _shortened(r.title), first.get(position, ""))
                for position, found in enumerate(reading.references)
                for r in [found.record]
            ),
        )
        self.stdout.write(
            f"\n{reading.format}: {len(reading.references):,} read, {len(reading.skipped):,} skipped, "
            f"{len(first):,} likely to be duplicates."
        )


def _shortened(title: str) -> str:
    return title if len(title) <= 70 else f"{title[:69]}…"


def _as_json(found: Found) -> dict[str, Any]:
    authors = [{"family": name.family, "given": name.given} for name in map(parse_author, found.record.authors)]
    return {**vars(found.record), "authors": authors, "doi": found.record.doi or None, "line": found.line}

"""dtbase verify: compute an exported release again, without a server."""

from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from dtbase import __version__
from dtbase.core.commands import FileCommand, printable
from hra.reporting.bundle import read_bundle
from hra.reporting.recomputing import corrected, verify

_LISTED = 10


class Command(FileCommand):
    help = (
        "Compute every number of an exported release again from its inputs. Exits with 1 if any differs or is missing."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("release", metavar="RELEASE.zip", type=Path)

    def handle(self, *args: Any, release: Path, **options: Any) -> None:
        with self.blaming(release), release.open("rb") as file:
            bundle = read_bundle(file)
            checks = verify(bundle.document, bundle.files)
        compared, differing = sum(each.compared for each in checks), sum(len(each.differing) for each in checks)
        if (software := bundle.document.get("software")) != __version__:
            self.warn(f"It was released by DT-BASE {printable(software)}, and this is {__version__}.")
        if reworded := sum(each.reworded for each in checks):
            self.warn(f"{reworded:,} remarks or cautions are not as this version words them.")
        corrections = corrected(bundle.document)
        if options["json"]:
            summary = {"matches": not differing, "digest": bundle.digest, "compared": compared}
            self.print_json({**summary, "corrections": corrections, "checks": [asdict(each) for each in checks]})
        else:
            rows = ([each.part, f"{each.compared:,}", f"{len(each.differing):,}"] for each in checks)
            self.print_table(["Part", "Values", "Differ"], rows)
            for each in checks:
                for place in each.differing[:_LISTED]:
                    self.stdout.write(printable(f"Differs: {each.part}: {place}"))
            self.stdout.write(f"\nSHA-256, to compare with the signed report: {bundle.digest}")
            if not differing:
                self.stdout.write(f"Every number matches: {compared:,} values, each within 1E-9 of its size.")
            for correction in corrections:
                self.stdout.write(f"Checked by the calculation that made it, not by today's. {correction}")
        if differing:
            raise CommandError(f"{release}: {differing:,} of the values are missing or do not follow from its inputs.")

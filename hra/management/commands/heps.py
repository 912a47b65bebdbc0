"""`dtbase heps RELEASE.zip`: the tied HEPs as a file for the plant's own tool, without a server."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any, BinaryIO

from dtbase.core.commands import FileCommand
from dtbase.core.problems import InputError
from hra.joint.export import DISTRIBUTIONS, heps_in_form
from hra.joint.risk import calculate
from hra.reporting.bundle import MEMBER_BYTES, read_bundle
from hra.reporting.versions import corrected


class Command(FileCommand):
    help = "Write the tied HEPs of an exported release, or of a document of risk inputs, as CSV or Open-PSA MEF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", type=Path, metavar="RELEASE.zip|INPUTS.json")
        parser.add_argument(
            "--form",
            choices=("csv", "mef", "model"),
            default="mef",
            help="a table, the tied basic events (default), or the whole plant model with them",
        )
        parser.add_argument(
            "--distribution",
            choices=DISTRIBUTIONS,
            default="lognormal",
            help="of each HEP in MEF (default lognormal); tools differ in how they read a histogram",
        )
        parser.add_argument("--output", "-o", type=Path, metavar="FILE", help="by default it is printed")

    def handle(self, *args: Any, source: Path, form: str, distribution: str, output: Path | None, **_: Any) -> None:
        with self.blaming(source), source.open("rb") as file:
            if file.read(2) == b"PK":
                content = self._of_release(file, form, distribution)
            else:
                content = self._of_inputs(source, form, distribution)
        if output:
            with self.blaming(output):
                output.write_bytes(content)
        else:
            self.stdout.write(content.decode(), ending="")

    def _of_release(self, file: BinaryIO, form: str, distribution: str) -> bytes:
        """The HEPs are those that were released, and are not computed again."""
        bundle = read_bundle(file)
        if not (risk := bundle.document.get("risk")):
            raise InputError("This release holds no tied HEP.")
        for correction in corrected(bundle.document):
            self.warn(correction)
        try:
            cautions = (*risk["cautions"], f"From the DT-BASE release with the SHA-256 digest {bundle.digest}.")
            return heps_in_form(form, risk["inputs"], risk["result"], bundle.files, cautions, distribution)
        except InputError:
            raise
        except (LookupError, TypeError, AttributeError, ValueError):
            raise InputError("This is not a whole release. `dtbase verify` says what is wrong with it.") from None

    def _of_inputs(self, path: Path, form: str, distribution: str) -> bytes:
        document, files = self.read_document(path, MEMBER_BYTES)
        return heps_in_form(form, document, calculate(document, files), files, (), distribution)

"""dtbase convert: writes a model in another format."""

import secrets
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from causalmodels.exchange.files import WRITTEN_FORMATS, read_model, write_model
from dtbase.core.commands import FileCommand, printable
from dtbase.core.limits import MODEL_FILE_BYTES
from dtbase.core.problems import InputError

_EXTENSIONS = ", ".join(f".{format}" for format in WRITTEN_FORMATS)


class Command(FileCommand):
    help = "Write a model in the format that the extension of OUT names."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("model", metavar="MODEL", type=Path, help="model file, evidence sheet or network file")
        parser.add_argument("out", metavar="OUT", type=Path, help=f"the file to write: {_EXTENSIONS}")
        parser.add_argument("--plain-tables", action="store_true", help="write XDSL without noisy-MAX nodes")
        parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook to read")

    def handle(self, *args: Any, model: Path, out: Path, **options: Any) -> None:
        with self.blaming(out):
            format = _format_of(out, model)
        with self.blaming(model):
            loaded = read_model(self.read_bytes(model, MODEL_FILE_BYTES), model.name, options["sheet"])
            written = write_model(loaded.spec, format, options["plain_tables"])
        with self.blaming(out):
            _replace(out.resolve(), written.data)
        warnings = [*loaded.warnings, *written.warnings]
        for warning in warnings:
            self.warn(printable(warning))
        if options["json"]:
            self.print_json({"file": str(out), "format": format, "warnings": warnings})
        else:
            self.stdout.write(f"Wrote {printable(out)}")


def _format_of(out: Path, model: Path) -> str:
    format = out.suffix.lower().removeprefix(".")
    if format not in WRITTEN_FORMATS:
        raise InputError(f"The name must end in one of {_EXTENSIONS}.")
    if out.exists() and model.exists() and out.samefile(model):
        raise InputError("This is the file to be read. Write to another.")
    return format


def _replace(path: Path, data: bytes) -> None:
    """The file appears whole or not at all, and one that was there keeps its permissions."""
    draft = path.with_name(f".dtbase-{secrets.token_hex(8)}")
    try:
        draft.touch(path.stat().st_mode & 0o777 if path.exists() else 0o666, exist_ok=False)
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

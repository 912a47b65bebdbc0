"""The base of management commands that read files and need no database."""

import json
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError, quoted


class FileCommand(BaseCommand):
    """Prints a table, or JSON with --json; warnings go to standard error; bad input names the file."""

    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print one JSON object")

    @contextmanager
    def blaming(self, path: Path) -> Iterator[None]:
        """Turn bad input and unreadable files into a message that names `path`."""
        try:
            yield
        except InputError as error:
            raise CommandError("\n".join(f"{path}: {problem}" for problem in error.problems)) from None
        except OSError as error:
            raise CommandError(f"{path}: {error.strerror or error}") from None

    def read_bytes(self, path: Path, limit: int) -> bytes:
        with path.open("rb") as file:
            data = file.read(limit + 1)
        if len(data) > limit:
            raise InputError(f"The file is larger than the limit of {limit // MEGABYTE} MB.")
        return data

    def read_document(self, path: Path, limit: int) -> tuple[Any, Callable[[str], bytes]]:
        """A JSON document, and a function that reads the files which it names, relative to it."""
        from dtbase.core.decoding import decode
        from dtbase.core.documents import parse_json

        def files(name: str) -> bytes:
            try:
                return self.read_bytes(path.parent / name, limit)
            except OSError as error:
                cause = error.strerror
                raise InputError(f"The file {quoted(name)}, which it names, cannot be read: {cause}.") from None

        return parse_json(decode(self.read_bytes(path, limit)).text), files

    def warn(self, message: str) -> None:
        self.stderr.write(f"Warning: {message}", style_func=str)

    def print_json(self, value: Any) -> None:
        self.stdout.write(json.dumps(value, allow_nan=False))

    def print_table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [list(header), *([printable(cell) for cell in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            self.stdout.write("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def printable(value: object) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in str(value))

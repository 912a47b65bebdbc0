"""SAPHIRE's flat files (MAR-D) as records of lines, sorted by the type of file that they are in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dtbase.core.problems import InputError
from hra.logic._files import Files, last_name, text_of

RULES = {
    "ETR": "linkage rules",
    **dict.fromkeys(("ETY", "FTY", "SQY", "FAY"), "recovery (post-processing) rules"),
    **dict.fromkeys(("ETP", "SQP", "FAP"), "partition rules"),
}
NEEDED = ("BEI", "FTL", "SQL", "SQA", "ETA", "FTA", "GTA", "BEC", "BER", "BET", "CSA", "CSI")
_READ = {*RULES, *NEEDED, "BED", "FTD", "GTD", "ETD", "SQD", "BEMT", "MARD"}
# Drawings, notes, categories, stored cut sets, and other forms of what is read. None changes the logic or a value.
_NOT_READ = {"BEA", "BECAT", "BECATW", "BECW", "BEDA", "BEG", "BEH", "BEMD", "BEMDA", "BERN", "BERW", "BEN", "CSD"}
_NOT_READ |= {"EGD", "EGI", "ESC", "ESD", "ESI", "EST", "ETG", "ETL", "ETT", "FAA", "FAD", "FAT", "FAU", "DLS", "FTC"}
_NOT_READ |= {"FTT", "HID", "MTD", "PHD", "SQC", "SQT"}
_ENDINGS = _READ | _NOT_READ
_SIGNS = re.compile(rb"\A\*\s*saphire \d|^\^EOS\s*$|^\*\s*Name\s*,|\A[^\n\r=<]{1,300}=[ \t]*[\r\n]", re.I | re.M)
# What shows the type of a file that has lost its ending. Files of rules look alike, so they cannot be known this way.
_BY_CONTENT = {
    "BEI": r"^\* *Name *, *FdT\b",
    "BED": r"^\* *Name *, *Descriptions *, *Project",
    "ETA": r"^\* *Name *, *Init Event",
    "SQA": r"^\* *Name *, *End State Name",
    "FTD": r"^\* *Name *, *Description *, *SubTree",
    "FTL": r"\A[^\n,]+,[^\n,]+=\s*^\S+ +(AND|OR|TRAN|\d+/\d+)\b",
    "SQL": r"\A[^\n,]+,[^\n,]+,[^\n,]+=[^=^]* \.\s*^\^EOS",
}


class Line(NamedTuple):
    text: str
    file: str
    number: int

    @property
    def fields(self) -> list[str]:
        """In capitals, as SAPHIRE takes names in any letter case."""
        return [each.strip() for each in self.text.upper().split(",")]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}"

    def refusal(self, message: str) -> InputError:
        return InputError(message, self.place)


@dataclass
class Record:
    """What stands before a ^EOS. `names` are those in its heading, after the project's."""

    heading: Line | None = None
    names: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    def named(self, count: int, what: str) -> list[str]:
        """The first `count` names of its heading."""
        if len(self.names) < count or not all(self.names[:count]):
            line = self.heading or self.lines[0]
            raise line.refusal(f"A record here must start with a line such as “PROJECT, {what} =”.")
        return self.names[:count]


def starts_as_flat_file(start: bytes) -> bool:
    return bool(_SIGNS.search(start))


def has_flat_ending(name: str) -> bool:
    return bool(_ending(name))


def _ending(name: str) -> str:
    """Also in "PLANT.BEI.txt"."""
    return next((part for part in reversed(last_name(name).upper().split(".")[1:]) if part in _ENDINGS), "")


class FlatFiles:
    def __init__(self, files: Files) -> None:
        self.warnings: list[str] = []
        self.names: dict[str, str] = {}  # of the first file of each type
        self._texts: dict[str, list[tuple[str, str]]] = {}
        for name, content in files:
            if (kind := _ending(name)) in _NOT_READ:
                continue
            text = text_of(name, content, self.warnings).replace("\r\n", "\n").replace("\r", "\n")
            kind = kind or _kind_by_content(name, text)
            for other, other_text in self._texts.setdefault(kind, []):
                if text == other_text:
                    raise InputError(f"This file is there twice: it is the same as “{other}”. Give it once.", name)
            self._texts[kind].append((name, text))
            self.names.setdefault(kind, name)

    def records(self, kind: str) -> Iterator[Record]:
        for name, text in self._texts.get(kind, ()):
            yield from _records(name, text, "|" if kind in RULES else "*")

    def lines(self, kind: str) -> Iterator[Line]:
        for record in self.records(kind):
            yield from record.lines

    def listed(self) -> set[str]:
        """The types of the files that the index, the .MARD file, lists."""
        return {_ending(line.text) for line in self.lines("MARD")}


def _kind_by_content(name: str, text: str) -> str:
    for kind, sign in _BY_CONTENT.items():
        if re.search(sign, text[:10_000], re.IGNORECASE | re.MULTILINE):
            return kind
    raise InputError(
        "This looks like one of SAPHIRE's flat files, but not of a type that is supported. If it was renamed, give it"
        " back its ending, such as .BEI or .FTL.",
        name,
    )


def _records(file: str, text: str, comment: str) -> Iterator[Record]:
    record = Record()
    for number, whole in enumerate(text.split("\n"), 1):
        if not (plain := whole.strip().lstrip("\ufeff")) or plain[0] in ("*", comment):
            continue
        if plain.upper() == "^EOS":
            if record.heading or record.lines:
                yield record
            record = Record()
            continue
        line = Line(plain, file, number)
        if plain == "=" and len(record.lines) == 1 and not record.heading:  # the heading's end, on a line of its own
            line = record.lines.pop()
        elif record.heading or record.lines or not (plain.endswith("=") or ("=" in plain and "," not in plain)):
            record.lines.append(line)
            continue
        record.heading, record.names = line, [name.rstrip("= ") for name in line.fields[1:]]
    if record.heading or record.lines:
        yield record

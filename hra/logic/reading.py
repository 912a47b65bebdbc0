"""Reads a plant model from files of any supported kind, which is found by their content."""

import re
from dataclasses import replace
from typing import NamedTuple

from dtbase.core.memory import without_collection
from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic._files import Files, check_settings, last_name, some, unpack
from hra.logic._flat_files import has_flat_ending, starts_as_flat_file
from hra.logic.model import FORMATS, MISSION_TIME, Format, PlantModel

__all__ = ["Files", "Identified", "identify", "read_plant"]

_PAPERS = re.compile(r"(read-?_?me|licen[cs]e|copying|notice|changelog)(\.txt)?|.*\.(md|rst|pdf|docx?|png|jpe?g)", re.I)
_MARKUP_TABLE = re.compile(rb"<table\b|<(\w+:)?Workbook\s", re.IGNORECASE)


class Identified(NamedTuple):
    """The `files` are unpacked. `left_out` names the notes and pictures that lay beside them in an archive."""

    format: Format
    files: Files
    left_out: list[str]


def read_plant(files: Files, mission_time: float = MISSION_TIME, histograms: str = "") -> PlantModel:
    """Raises InputError with the place of each problem. `mission_time` and `histograms` matter only to MEF."""
    check_settings(mission_time, histograms)
    kind, files, left_out = identify(files)
    with without_collection():  # each reader is imported only when it is needed, which lets the command start sooner
        if kind == "saphsolve":
            from hra.logic._saphsolve import read_saphsolve

            model = read_saphsolve(files)
        elif kind == "mard":
            from hra.logic._mard import read_mard

            model = read_mard(files)
        elif kind == "cut-sets":
            from hra.logic._cut_set_lists import read_cut_set_lists

            model = read_cut_set_lists(files)
        else:
            from hra.logic.mef import Reader

            model = Reader(files, histograms).model(mission_time)
    notes = [f"These files are no part of a model, and were not read: {some(left_out)}."] if left_out else []
    return replace(model, mission_time=mission_time, warnings=(*model.warnings, *notes))


def identify(files: Files) -> Identified:
    """Raises InputError for files of mixed kinds, a file that is there twice, or a damaged archive."""
    given = {name for name, _ in files}
    plain = unpack(files, limits.SAPHSOLVE_BYTES)
    left_out = [name for name, _ in plain if name not in given and _PAPERS.fullmatch(last_name(name))]
    plain = [file for file in plain if file[0] not in left_out]
    if not plain:
        raise InputError(f"There is no model among the files: {some(left_out)}.")
    kinds = [_kind(name, content) for name, content in plain]
    first: dict[Format, str] = {}
    for (name, content), kind in zip(plain, kinds, strict=True):
        if "mard" in kinds and not kind and has_flat_ending(name):
            continue  # some of SAPHIRE's files are empty, or too short to be known by their content
        if not content.strip():
            raise InputError("The file is empty.", name)
        first.setdefault(kind or "cut-sets", name)
    if len(first) > 1:
        words = FORMATS | {"cut-sets": "a table or other text"}
        found = ", and ".join(f"“{name}” is {words[kind]}" for kind, name in first.items())
        raise InputError(f"The files of one plant model must be of one kind, but {found}.")
    (only,) = first
    if only != "saphsolve":
        limits.check_size([len(content) for _, content in plain])
    if only != "mard":  # whose files for different kinds of rules are alike while they hold none
        _refuse_repeats(plain)
    return Identified(only, plain, left_out)


def _kind(name: str, content: bytes) -> Format | None:
    """None for what can only be a table, if it is anything."""
    start = content[:65_536].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    if start.startswith(b"{"):
        return "saphsolve"
    if start.startswith(b"<"):
        return None if b"<opsa-mef" not in start and _MARKUP_TABLE.search(start) else "mef"
    if starts_as_flat_file(start):
        return "mard"
    return "mef" if last_name(name).lower().endswith(".xml") else None  # so that it is told why it is not XML


def _refuse_repeats(files: Files) -> None:
    seen: dict[bytes, str] = {}
    for name, content in files:
        if content in seen:
            raise InputError(f"This file is there twice: it is the same as “{seen[content]}”. Give it once.", name)
        seen[content] = name

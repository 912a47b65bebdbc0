"""Reads a plant model from files of any supported kind. The kind is found by content, never by a file's name."""

from dtbase.core.problems import InputError
from hra.logic._files import Files, check_settings, unpack, without_collector
from hra.logic.model import FORMATS, MISSION_TIME, Format, PlantModel

__all__ = ["Files", "read_plant"]


def read_plant(files: Files, mission_time: float = MISSION_TIME, histograms: str = "") -> PlantModel:
    """Raises InputError with the place of each problem. `mission_time` and `histograms` are as for `read_mef`."""
    check_settings(mission_time, histograms)
    files = unpack(files)
    kind = _one_kind(files)
    with without_collector():
        if kind == "saphsolve":
            from hra.logic._saphsolve import read_saphsolve

            return read_saphsolve(files, mission_time)
        from hra.logic.mef import Reader

        return Reader(files, histograms).model(mission_time)


def _one_kind(files: Files) -> Format:
    first: dict[Format, str] = {}
    for name, content in files:
        first.setdefault(_kind(content), name)
    if len(first) > 1:
        found = "; ".join(f"“{name}” is {FORMATS[kind]}" for kind, name in first.items())
        raise InputError(f"The files of one plant model must be of one kind, but {found}.")
    return next(iter(first))


def _kind(content: bytes) -> Format:
    start = content[:4096].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return "saphsolve" if start.startswith(b"{") else "mef"

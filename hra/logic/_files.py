"""What every reader of a plant model starts with: its files unpacked within the limits, and its settings checked."""

import gc
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from dtbase.core.compression import unpacked
from dtbase.core.problems import InputError
from hra.logic import limits
from hra.logic.model import HISTOGRAM_READINGS

Files = Sequence[tuple[str, bytes]]  # each with its name


def check_settings(mission_time: float, histograms: str) -> None:
    if histograms and histograms not in HISTOGRAM_READINGS:
        raise InputError(f"Histograms are read as “weights” or as “values”, not as “{histograms[:40]}”.")
    if not 0 <= mission_time < math.inf:
        raise InputError("The mission time must be a number of hours, and not negative.")


@contextmanager
def without_collector() -> Iterator[None]:
    """Reading makes many objects and no cycles, and the collector would go through them again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def unpack(files: Files) -> Files:
    """The limit on their size holds for the files as they are given, and again for what is inside packed ones."""
    limits.check_size([len(content) for _, content in files])
    plain: list[tuple[str, bytes]] = []
    for name, content in files:
        try:
            plain.append((name, unpacked(content, limits.BYTES)))
        except InputError as error:
            raise InputError(str(error), name) from None
        limits.check_size([len(content) for _, content in plain])
    return plain

"""What a plant model may hold. docs/plant-files.md and docs/plant-model.md list these for users."""

from collections.abc import Sequence

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError

FILES = 100
BYTES = 50 * MEGABYTE  # of all files together
SAPHSOLVE_BYTES = 100 * MEGABYTE  # once unpacked, since each of its files repeats the fault trees
TAGS = 3_000_000  # in one file, opening and closing
NESTING = 128  # XML elements within one definition; gates may name one another to any depth
PATHS = 50_000  # through all event trees, with branches and links followed
STEPS = 2_000_000  # forks and instructions along those paths
PHASES = 256  # of all alignments, combined
LISTED_CUT_SETS = 200_000  # in all tables together
TABLE_ROWS = 2_000_000
SHEETS = 20  # of one workbook
GROUP_EVENTS = 4_095  # the events that one common-cause group stands for: every combination of 12 members
NODES = 8_000_000  # of the diagram of one top gate or initiating event, while it is built
SECONDS = 60  # of processor time for the same
KEPT_NODES = 8_000_000  # of all finished diagrams together


def check_size(sizes: Sequence[int], most: int = BYTES) -> None:
    if not 1 <= len(sizes) <= FILES:
        raise InputError(f"A plant model has from 1 to {FILES} files, not {len(sizes)}.")
    if sum(sizes) > most:
        raise InputError(f"The files are larger than the limit of {most // MEGABYTE} MB together.")

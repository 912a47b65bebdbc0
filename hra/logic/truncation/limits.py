"""What solving by cut sets may take. docs/solving.md lists these for users."""

import time
from collections.abc import Callable

from dtbase.core.problems import InputError
from hra.logic._managers import TooLarge

LOWEST_CUTOFF = 1e-100
CUT_SETS = 12_000_000  # of a whole model
HELD = 30_000_000  # cut sets of all gates together, while they are combined from the bottom up
TRIED = 5_000_000  # sets of events, where each is tried
COMPLEMENTS = 50  # complemented events in one top gate; more would multiply its cut sets past all limits
SECONDS = 120  # of processor time, for one top gate or initiating event

# Work is counted in cut sets handled, not in time, so that every machine comes to the same result.
QUICK_WORK = 3_000_000  # from the bottom up, before the decision diagram is tried
GATES_WORK = 500_000  # for all top gates of a model that also has event trees
FALLBACK_WORK = 30_000_000  # for a top gate that is too large to be exact, in search of a cutoff
FALLBACK_SHARE = 1e-5  # of its figure, below which that search need not go
FALLBACK_CUTOFF = 1e-12  # for event trees that are too large to be exact

# The exact solution is tried beside the cut sets within these.
BESIDE_NODES = 2_000_000  # of one diagram, while it is built
BESIDE_KEPT_NODES = 4_000_000
BESIDE_FAILURES = 5  # after so many that were too large, no more are tried


def check_cutoff(cutoff: float) -> float:
    if not LOWEST_CUTOFF <= cutoff <= 1:
        raise InputError(f"A cutoff must be from {LOWEST_CUTOFF:.0E} to 1, such as 1E-12, not {cutoff:g}.")
    return float(cutoff)


class TooMany(TooLarge):
    """No way of finding these cut sets could help."""

    def __init__(self) -> None:
        super().__init__(f"The model has more than the limit of {CUT_SETS:,} cut sets at this cutoff. Raise it.")


class Budget:
    """Counts work and time. `pulse` is called at every step, and may raise to cancel."""

    def __init__(self, pulse: Callable[[], None], work: float = float("inf")) -> None:
        self.pulse, self._left = pulse, work
        self._end = time.thread_time() + SECONDS

    def spend(self, work: float) -> None:
        self.pulse()
        self._left -= work
        if self._left < 0:
            raise TooLarge("The cut sets take too much work to find at this cutoff. Raise it.")
        if time.thread_time() > self._end:
            raise TooLarge(f"The cut sets were not found within the limit of {SECONDS} seconds. Raise the cutoff.")

"""The versions of each calculation, and what each version corrected. Imports no Django.

Each app lists its calculations in its `calculations.py`. To correct one, add a sentence to its `corrections`, and keep
the old way for the releases that were made by it:

    if PLANT.running < 2:
        ...  # as before the correction

Stored results of an older version are then behind and are computed again, and a release is checked inside
`by_versions`. A function that keeps its answers, as with `lru_cache`, needs `running` among its arguments.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from dtbase.core.problems import InputError

# Versions by the calculation's name, as they are stored. One that is not named is at version 1.
Versions = Mapping[str, int]

_repeated: ContextVar[Versions | None] = ContextVar("repeated_versions", default=None)


@dataclass(eq=False)
class Calculation:
    """One calculation, whose `name` is stored and so never changes.

    The first of the `corrections` says what version 2 corrected, the next what version 3 did, and so on. Each is shown
    as it is, so it names the results that it concerns. `uses` lists the calculations whose code this one runs.
    """

    name: str
    corrections: tuple[str, ...] = ()
    uses: tuple["Calculation", ...] = ()

    @property
    def version(self) -> int:
        """Today's version."""
        return 1 + len(self.corrections)

    @property
    def running(self) -> int:
        """The version to compute by: today's, unless an older result is being repeated."""
        repeated = _repeated.get()
        return self.version if repeated is None else repeated.get(self.name, 1)

    @property
    def parts(self) -> list["Calculation"]:
        """All that it uses, directly or not, and then itself."""
        found = []
        for used in self.uses:
            found += used.parts
        return list(dict.fromkeys([*found, self]))

    @property
    def versions(self) -> dict[str, int]:
        """What to store with a result that is computed today."""
        return {part.name: part.version for part in self.parts if part.version > 1}

    def corrected_since(self, stored: Versions) -> list[str]:
        """Say what has been corrected since a result was computed by the `stored` versions."""
        texts: list[str] = []
        for part in self.parts:
            texts += part.corrections[stored.get(part.name, 1) - 1 :]
        return texts


@contextmanager
def by_versions(stored: Versions) -> Iterator[None]:
    """Compute as the `stored` versions did. Only this thread is affected."""
    token = _repeated.set(stored)
    try:
        yield
    finally:
        _repeated.reset(token)


def checked_versions(stated: object, known: list[Calculation]) -> dict[str, int]:
    """Take the versions that a file states, or refuse them if they cannot be repeated here."""
    if not isinstance(stated, dict):
        raise InputError("“calculations” must be an object that holds a version for each calculation.")
    newest = {calculation.name: calculation.version for calculation in known}
    for name, version in stated.items():
        if type(version) is not int or not 1 <= version <= newest.get(name, 0):
            raise InputError("This DT-BASE does not know the version of a calculation that made this. Upgrade it.")
    return dict(stated)

"""What the three HRA methods have in common. A study is the JSON object that `dtbase hra` reads. Imports no Django."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypedDict, cast

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Study = Mapping[str, Any]
# The content of a file that a study names: by a path for the command, by "file:ID" on a server. Raises InputError.
Files = Callable[[str], bytes]

STUDY_BYTES = 5 * MEGABYTE
DATA_BYTES = 100 * MEGABYTE  # of a file that a study names

LABELS = {"spar-h": "SPAR-H", "phoenix": "Phoenix", "sacada": "SACADA"}
PACKAGES = {"spar-h": "sparh", "phoenix": "phoenix", "sacada": "sacada"}
BEST, WORST = "best", "worst"  # in place of a level: each part of a task at that end of its own levels


@dataclass(frozen=True)
class Outcome:
    """`hep` is the mean. A method that publishes no uncertainty leaves the percentiles out."""

    hep: float
    p05: float | None = None
    p50: float | None = None
    p95: float | None = None
    cautions: tuple[str, ...] = ()  # shown wherever the HEP is
    details: Mapping[str, Any] = field(default_factory=dict)  # the method's own, as JSON values


class HepSummary(TypedDict):
    """An `Outcome` without its details, as `HfeResult.summary` keeps it."""

    hep: float  # the mean
    p05: float | None  # None if the method publishes no uncertainty
    p50: float | None
    p95: float | None
    cautions: Sequence[str]


def hep_summary(outcome: Outcome) -> HepSummary:
    return {
        "hep": outcome.hep,
        "p05": outcome.p05,
        "p50": outcome.p50,
        "p95": outcome.p95,
        "cautions": outcome.cautions,
    }


@dataclass(frozen=True)
class Input:
    """A PSF or PIF that a causal factor can drive. Its `levels`, from best to worst, suit all parts of the task."""

    label: str
    levels: tuple[str, ...]


@dataclass(frozen=True)
class Hep:
    """An HEP's distribution. `quantile` maps numbers in (0, 1) to values, quickly enough for 10,000 at once."""

    mean: float
    quantile: Callable[["NDArray[np.float64]"], "NDArray[np.float64]"]


class Method(Protocol):
    """The module `method` of each package. Every function raises InputError for a bad study, naming the key.

    A module may also have `check(study, files)`: what needs the files, and is quick enough to run as a study is saved.
    It may also have `describe_by_name(study, details)`: `describe` with the names in the `details` of each file.
    """

    def describe(self, study: Study) -> list[tuple[str, str]]:
        """Check all that needs no file, and list all that the study says in words, as (unique label, text)."""

    def files(self, study: Study) -> list[str]:
        """The files that the study names."""

    def quantify(self, study: Study, files: Files) -> Outcome:
        """The same study and files always give the same outcome."""

    def inputs(self, study: Study) -> dict[str, Input]:
        """What can be tied, by its key in the study."""

    def conditional(self, study: Study, files: Files, given: Mapping[str, str]) -> Hep:
        """The HEP if the inputs in `given` are at those levels throughout, and all else is as the study says.

        A level may also be `BEST` or `WORST`, which can lie beyond the input's `levels`.
        """

    def report(self, outcome: Outcome) -> list[str]:
        """The details as lines for a terminal."""


def method_named(name: object) -> Method:
    """Imported only now, since SciPy is slow to load."""
    if not isinstance(name, str) or name not in PACKAGES:
        raise InputError(f"“method” must be one of {', '.join(PACKAGES)}, not {name!r}.")
    return cast(Method, import_module(f"hra.{PACKAGES[name]}.method"))

"""A causal model as plain values: what files are read into and what the engine takes. Imports no Django."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from evidence.ratings import Rating, parse_rating
from evidence.records import Aggregation, EntryRecord, OverlapDecision, ReferenceRecord

DEFAULT_STATES = ("good", "poor")
DEFAULT_PRIOR = parse_rating(0.5)
DEFAULT_LEAK = parse_rating("unlikely")
STATUSES = ("draft", "submitted", "approved", "returned")
SADT_ROLES = ("activity", "input", "resource", "control", "personnel")
SOTERIA_NODES = range(1, 17)
MOST_SITE_ROWS = 100_000  # of one factor
MOST_SITE_COUNT = 1e12  # of a row, or as a prior's weight

# A prior or a leak. One rating is the probability of the best state: what is left goes to the worst state (a leak),
# or evenly to the other states (a prior). A mapping gives states their own probabilities, and the worst state takes
# what is left; it may name the worst state only if all values are numbers that sum to 1, which are then used as given.
Chances = Rating | Mapping[str, Rating]
Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Table:
    """A plain conditional table: one distribution per combination of `causes`' states, the last cause fastest."""

    causes: tuple[str, ...]
    rows: Rows


@dataclass(frozen=True)
class SiteRow:
    """Of `entries` records that mention `poor_causes` and no other cause, `poor` mention the factor. Both weighted."""

    poor_causes: tuple[str, ...]
    entries: float
    poor: float

    @property
    def possible(self) -> bool:
        """Sums of weighted counts may round apart, so `poor` may pass `entries` in the last digits."""
        return 0 <= self.entries <= MOST_SITE_COUNT and 0 <= self.poor <= self.entries * (1 + 1e-12)


@dataclass(frozen=True)
class SiteCounts:
    """What a plant's records say of one factor. The literature's value of each row is worth `prior_weight` records."""

    rows: tuple[SiteRow, ...]
    prior_weight: float = 10.0


@dataclass(frozen=True)
class FactorSpec:
    """States run from best to worst. With a `table`, prior and leak are unused and links carry no strength."""

    name: str
    states: tuple[str, ...] = DEFAULT_STATES
    prior: Chances | None = None
    leak: Chances | None = None
    table: Table | None = None
    definition: str = ""
    keywords: tuple[str, ...] = ()
    level: str = ""  # causal level, such as "2.1"
    soteria: int | None = None  # node of the SoTeRiA framework
    sadt: str = ""
    label: str = ""  # a display name, where a network file has one beside the id
    position: tuple[float, float, float, float] | None = None  # left, top, right, bottom, as in XDSL
    synonyms: tuple[str, ...] = ()
    exclusions: tuple[str, ...] = ()  # phrases within which a keyword or synonym is no mention
    site: SiteCounts | None = None


@dataclass(frozen=True)
class Evidence:
    """All that gives a link its strength: rated entries, or else fixed noisy-MAX `parameters` from a network file.

    `parameters` holds one leak-free distribution over the effect's states per state of the cause, in the cause's order.
    """

    entries: tuple[EntryRecord, ...] = ()
    overlaps: tuple[OverlapDecision, ...] = ()
    parameters: Rows | None = None

    @property
    def counted(self) -> tuple[EntryRecord, ...]:
        """The entries that count: of a "count once" group, the one with the highest M1·M3, the earliest on a tie."""
        if not self.overlaps:
            return self.entries
        dropped: set[str] = set()
        for overlap in self.overlaps:
            if overlap.decision == "once":
                group = [entry for entry in self.entries if entry.key in overlap.entries]
                group.sort(key=lambda entry: -entry.credibility.point * entry.confidence.point)
                dropped.update(entry.key for entry in group[1:])
        return tuple(entry for entry in self.entries if entry.key not in dropped)


@dataclass(frozen=True)
class LinkSpec:
    """`approved` is the last approved evidence of a link whose status is no longer "approved"."""

    cause: str
    effect: str
    evidence: Evidence = Evidence()
    status: str | None = None
    approved: Evidence | None = None
    retiring: bool = False  # its removal waits for review
    reviews: tuple[Mapping[str, str], ...] = ()  # for the record: decision, reviewer, time, comment


@dataclass(frozen=True)
class ModelSpec:
    """The engine counts every link it is given: pass it `official()` or `preview()`."""

    name: str
    factors: tuple[FactorSpec, ...]
    links: tuple[LinkSpec, ...] = ()
    references: Mapping[str, ReferenceRecord] = field(default_factory=dict)
    target: str | None = None
    aggregation: Aggregation = "arithmetic"
    description: str = ""
    example: bool = False  # its ratings are model-labelled examples with placeholder sources
    extra: Mapping[str, Any] = field(default_factory=dict)  # a model file's "extra" object, kept as it is

    def official(self) -> "ModelSpec":
        """Each link with its last approved evidence. A link with no status counts."""
        counted = ((link, link.evidence if link.status in (None, "approved") else link.approved) for link in self.links)
        links = (LinkSpec(link.cause, link.effect, evidence) for link, evidence in counted if evidence is not None)
        return replace(self, links=tuple(links))

    def preview(self) -> "ModelSpec":
        """The model as it would be if all that waits were approved."""
        links = (LinkSpec(link.cause, link.effect, link.evidence) for link in self.links if not link.retiring)
        return replace(self, links=tuple(links))

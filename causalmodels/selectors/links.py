"""What a person needs in order to judge a link: its entries and their weights, its overlaps, and what changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet

from causalmodels.comparison import EntryChange, entry_changes
from causalmodels.engine.point import link_strength
from causalmodels.engine.reports import LinkStrength
from causalmodels.models import Entry, Factor, Link, Status
from causalmodels.selectors.specs import factor_spec, load_evidence
from causalmodels.spec import Evidence, LinkSpec
from dtbase.core.problems import InputError
from evidence.aggregation import weights
from evidence.models import Reference
from evidence.overlap import Flag, find_flags, undecided
from evidence.records import EntryRecord, OverlapDecision, ReferenceRecord
from evidence.selectors import alias_pairs

ENOUGH_REFERENCES = 3  # Pence et al. 2019, section 3.1, ask for three on every link


@dataclass(frozen=True)
class Row:
    """An entry as pages show it. `weight` is its share among the entries on the same states; None if not counted."""

    record: EntryRecord
    reference: Reference | ReferenceRecord
    weight: float | None

    @property
    def content(self) -> Hashable:
        """All that a page shows of it."""
        return self.record, self.weight, self.reference.title, tuple(self.reference.authors), self.reference.year


@dataclass(frozen=True)
class Overlap:
    """Entries that may count the same finding twice, and the decision on them if there is one."""

    rows: list[Row]
    flag: Flag | None
    decision: OverlapDecision | None

    @property
    def keys(self) -> str:
        return ",".join(row.record.key for row in self.rows)


def rows_of(evidence: Evidence, references: Mapping[str, Reference | ReferenceRecord]) -> list[Row]:
    groups: dict[tuple[str, str], list[EntryRecord]] = defaultdict(list)
    for record in evidence.counted:
        groups[record.cause_state, record.effect_state].append(record)
    share: dict[str, float] = {}
    for group in groups.values():
        try:
            share.update(zip((record.key for record in group), weights(group), strict=True))
        except InputError:
            share.update((record.key, 0.0) for record in group)
    return [Row(record, references[record.reference], share.get(record.key)) for record in evidence.entries]


@dataclass(frozen=True)
class Dossier:
    """One link, laid open."""

    link: Link
    entries: list[Entry]
    current: Evidence
    approved: Evidence | None
    references: Mapping[str, Reference]
    aliases: tuple[tuple[str, str], ...]

    @cached_property
    def rows(self) -> list[Row]:
        return rows_of(self.current, self.references)

    @cached_property
    def approved_rows(self) -> list[Row]:
        return rows_of(self.approved, self.references) if self.approved else []

    @cached_property
    def strength(self) -> LinkStrength | None:
        return None if self.problem else self._current_strength

    @cached_property
    def approved_strength(self) -> LinkStrength | None:
        return self._strength(self.approved) if self.approved else None

    @cached_property
    def problem(self) -> str:
        """Why the current evidence gives no strength, where it should."""
        if self.link.effect.table is None and not self.current.entries and self.current.parameters is None:
            return "The link has no evidence."
        try:
            self._current_strength  # noqa: B018 (computing it is the test)
        except InputError as error:
            return " ".join(problem.message for problem in error.problems)
        return ""

    @property
    def thin(self) -> bool:
        cited = {record.reference for record in self.current.counted}
        return 0 < len(cited) < ENOUGH_REFERENCES

    @property
    def differs_from_approved(self) -> bool:
        return self.approved is not None and self.link.status != Status.APPROVED

    @cached_property
    def changes(self) -> list[EntryChange]:
        """Since the last approval."""
        return entry_changes(self.approved, self.current, self.references, self.references) if self.approved else []

    @cached_property
    def flags(self) -> tuple[Flag, ...]:
        cited = {record.reference for record in self.current.entries}
        return find_flags(self.current.entries, {key: self.references[key].to_record() for key in cited}, self.aliases)

    @property
    def undecided_flags(self) -> tuple[Flag, ...]:
        return undecided(self.flags, self.current.overlaps)

    @cached_property
    def undecided(self) -> list[Overlap]:
        return [self._overlap(flag.entries, flag, None) for flag in self.undecided_flags]

    @property
    def has_one_open_overlap(self) -> bool:
        return len(self.undecided) == 1 and not self.decided

    @property
    def parameter_rows(self) -> list[tuple[str, tuple[float, ...]]]:
        return list(zip(self.link.cause.states, self.current.parameters or (), strict=False))

    @cached_property
    def decided(self) -> list[Overlap]:
        return [self._overlap(each.entries, self._flag_within(each), each) for each in self.current.overlaps]

    @cached_property
    def _current_strength(self) -> LinkStrength | None:
        return self._strength(self.current)

    def _flag_within(self, decision: OverlapDecision) -> Flag | None:
        return next((flag for flag in self.flags if set(flag.entries) <= set(decision.entries)), None)

    def _overlap(self, keys: Sequence[str], flag: Flag | None, decision: OverlapDecision | None) -> Overlap:
        return Overlap([row for row in self.rows if row.record.key in keys], flag, decision)

    def _strength(self, evidence: Evidence) -> LinkStrength | None:
        link = self.link
        if link.effect.table is not None or not (evidence.entries or evidence.parameters):
            return None
        spec = LinkSpec(link.cause.name, link.effect.name, evidence)
        return link_strength(spec, factor_spec(link.cause), factor_spec(link.effect), link.model.aggregation)  # type: ignore[arg-type]


def whole_links() -> QuerySet[Link]:
    """With all that `dossiers` reads of them."""
    return Link.objects.select_related("cause", "effect", "model").defer("model__listed_references")


def live_links() -> QuerySet[Link]:
    return whole_links().filter(removed=False, model__removed=False)


def live_factors() -> QuerySet[Factor]:
    return Factor.objects.filter(removed=False, model__removed=False)


def dossiers(links: Iterable[Link], *, all_approvals: bool = True) -> list[Dossier]:
    """In a fixed number of queries per project. `all_approvals` is that of `load_evidence`."""
    loaded, references = load_evidence(list(links), all_approvals=all_approvals)
    aliases = {project: alias_pairs(project) for project in {each.link.project_id for each in loaded}}
    return [
        Dossier(each.link, each.entries, each.current, each.approved, references, aliases[each.link.project_id])
        for each in loaded
    ]


def dossier(link: Link) -> Dossier:
    return dossiers([link])[0]

"""What a plant's figure is made of: its initiating events, its sequences, its cut sets, and its convergence."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from dtbase.core.downloads.mode import MOST_ROWS
from hra.logic.convergence import not_converged
from hra.models.plants import PlantCutSets, PlantFigure
from hra.selectors import plants

LISTED = MOST_ROWS  # cut sets that can be paged through, so that the list can always be downloaded

Row = dict[str, Any]


def caution_of(figure: PlantFigure) -> str:
    return not_converged(figure.convergence, figure.exact_beside)


def initiators_of(figure: PlantFigure) -> list[Row]:
    """What each initiating event adds to an end state, largest first."""
    parts = figure.by_initiator
    if parts is None and figure.kind == "end-state":  # a result from before they were stored
        from hra.plant_rows import by_initiator

        solved = plants.compiled(figure.result)
        parts = by_initiator(solved.figures[figure.key], solved)
    rows = []
    for part in parts or ():
        exact = part["value"] if part["solution"] == "exact" else part["exact_beside"]
        rows.append(
            {
                **{name: part[name] for name in ("initiator", "event_tree", "frequency", "value", "solution")},
                "exact": exact,
                "share": share_of(part["value"], figure),
                "cut_sets": part["convergence"][-1]["cut_sets"] if part["convergence"] else None,
                "not_converged": not_converged(part["convergence"], part["exact_beside"]),
            }
        )
    return rows


def sequences_of(figure: PlantFigure, initiator: str = "") -> QuerySet[PlantFigure]:
    """Those of an end state, largest first."""
    listed = figure.result.end_states.get(figure.name, ()) if figure.kind == "end-state" else ()
    rows = figure.result.figures.filter(kind="sequence", name__in=listed).order_by("-value", "pk")
    return rows.filter(initiator=initiator) if initiator else rows


def share_of(value: float, figure: PlantFigure) -> float | None:
    return value / figure.value if figure.value else None


@dataclass
class CutSetSearch:
    """The cut sets of a figure, largest first, as a list that can be paged.

    They hold all of `events`, and an event with every word of `text` in its name or label. An exact solution lists
    only its largest cut sets, so `is_whole` is false and only those are searched.
    """

    figure: PlantFigure
    text: str = ""
    events: Sequence[str] = ()
    initiator: str = ""

    @property
    def is_whole(self) -> bool:
        return self.figure.solution != "exact"

    @cached_property
    def found(self) -> tuple[int, float]:
        """How many there are, and the sum of their values."""
        count, total, _ = self._search(0, 0)
        return count, total

    def __len__(self) -> int:
        return min(self.found[0], LISTED)

    def __getitem__(self, part: slice) -> list[Row]:
        start, stop, _ = part.indices(len(self))
        return self._search(start, stop - start)[2]

    @cached_property
    def _any_of(self) -> set[str] | None:
        if not self.text.strip():
            return None
        return {event.name for event in plants.events_like(self.figure.result, self.text)}

    def _search(self, start: int, most: int) -> tuple[int, float, list[Row]]:
        if not self.is_whole:
            stored = PlantCutSets.objects.filter(figure=self.figure).values_list("top", flat=True).first()
            rows = list(filter(self._matches, stored or ()))
            return len(rows), sum(row["value"] for row in rows), rows[start : start + most]
        own = plants.compiled(self.figure.result, tied=())
        solved: Any = own.figures[self.figure.key]
        if self.initiator and self.initiator != self.figure.initiator:
            if self.figure.kind != "end-state" or self.initiator not in solved.parts:
                return 0, 0.0, []
            solved = solved.parts[self.initiator]
        found = solved.search(own.point, events=self.events, any_of=self._any_of, start=start, most=most)
        return found.matches, found.total, [asdict(each) for each in found.cut_sets]

    def _matches(self, row: Row) -> bool:
        held = set(row["events"])
        has_any = self._any_of is None or not held.isdisjoint(self._any_of)
        return has_any and held.issuperset(self.events) and self.initiator in ("", row["initiator"])

"""Kinds of which one result stands for each subject.

Two numbers say whether it is up to date. Every change to an input raises the revision that is *asked* for, and the
subject's *standing*, the row that points at its result, holds the revision that was *answered*.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import transaction
from django.db.models import F, Model, QuerySet

from dtbase import __version__
from dtbase.core.results._kinds import ResultKind, Subject, kind_named
from dtbase.core.results._status import FAILED, Status, combined


@dataclass(frozen=True)
class Revision:
    """Where a revision is kept: in `column` of the row of `table` that has the subject's id in its column `key`."""

    table: type[Model]
    column: str
    key: str = "pk"
    where: Mapping[str, Any] = field(default_factory=dict)  # tells the kinds apart, if several share the table

    def all(self) -> QuerySet[Any]:
        return self.table._default_manager.filter(**self.where)

    def row(self, key: int) -> QuerySet[Any]:
        return self.all().filter(**{self.key: key})

    def read(self, key: int) -> int:
        return self.row(key).values_list(self.column, flat=True).first() or 0

    def add_row(self, key: int) -> None:
        """Add the subject's row if it is missing. A row that is the subject itself never is."""
        if self.key != "pk":
            row = self.table(**{self.key: key}, **self.where)
            self.table._default_manager.bulk_create([row], ignore_conflicts=True)


@dataclass(eq=False, kw_only=True)
class StandingKind(ResultKind):
    """The table of `answered` also has the column `result`. A result has the columns `software` and `calculations`.

    The job reads the asked revision and its inputs in one `snapshot`, calculates, and calls `publish`.
    """

    asked: Revision
    answered: Revision
    # The status of work outside the graph that a due result waits for, by the subject's key.
    waits_for: Callable[[int], Status] = lambda key: Status()
    # For a kind that keeps its last result when the next inputs are refused: why they were, by the standing.
    refusal: Callable[[Any], str] = lambda standing: ""

    def status(self, key: int) -> Status:
        standings = self.answered.row(key).annotate(made_by=F("result__calculations"))
        standing = standings.first()
        return self._status(key, standing, standing and standing.made_by)

    def status_of(self, key: int, standing: Any) -> Status:
        """The status of the result that a page has read with `standing`, which is None if there is no such row."""
        return self._status(key, standing, self._made_by(standing))

    def is_due(self, standing: Any, asked: int) -> bool:
        """Whether its own job has yet to run, whatever the state of the results that it reads."""
        return self._is_due(getattr(standing, self.answered.column), asked, self._made_by(standing))

    def outdated(self) -> Iterator[Subject]:
        standings = self.answered.all().filter(result__isnull=False)
        older = standings.exclude(result__calculations=self.calculation.versions)
        return map(Subject._make, older.values_list(self.answered.key, "result__project_id"))

    def fall_behind(self, subject: Subject) -> None:
        self.asked.add_row(subject.key)
        self.asked.row(subject.key).update(**{self.asked.column: F(self.asked.column) + 1})

    def try_again(self, subject: Subject) -> None:
        """Queue the jobs whose failure keeps this result out of date, here or upstream."""
        standing = self.answered.row(subject.key).first()
        for each in self.inputs:
            for key in each.reads(subject.key, standing):
                kind_named(each.kind).try_again(Subject(key, subject.project_id))
        if self.status(subject.key).own_failure:
            self.enqueue(subject)

    @property
    def stamp(self) -> dict[str, Any]:
        """What a result that is computed today says of its making."""
        return {"software": __version__, "calculations": self.calculation.versions}

    def unchanged(self, key: int, **identity: Any) -> Any:
        """The standing result, if this software made it and it has these values. Publishing it stops the wave."""
        results = self.answered.table._meta.get_field("result").related_model._default_manager  # type: ignore[union-attr]
        standing = self.answered.row(key).values("result")
        return results.filter(pk__in=standing, **self.stamp, **identity).only("pk").first()

    @transaction.atomic
    def publish(
        self, subject: Subject, revision: int, *, store: Callable[[Any], None] | None = None, **outcome: Any
    ) -> bool:
        """Make `outcome` stand for `revision`, or return False if a run for a later revision has finished first.

        `outcome` holds the standing's new values: `result`, and a problem if it has a column for one. A result that is
        new is saved here, and `store` then saves what belongs to it.
        """
        self.answered.add_row(subject.key)
        row = self.answered.row(subject.key)
        standing = row.select_for_update(no_key=True).values(self.answered.column, *outcome).get()
        if standing.pop(self.answered.column) > revision:
            return False
        if result := outcome.get("result"):
            if result.pk is None:
                for name, value in self.stamp.items():
                    setattr(result, name, value)
                result.save()
                if store:
                    store(result)
            outcome["result"] = result.pk
        row.update(**{self.answered.column: revision}, **outcome)
        self.refresh_pages(subject)
        self.pass_on(subject, changed=outcome != standing)
        return True

    def _status(self, key: int, standing: Any, made_by: Any) -> Status:
        upstream = []
        for each in self.inputs:
            upstream += [kind_named(each.kind).status(read) for read in each.reads(key, standing)]
        # Read last, since a result upstream is published in the same transaction that raises it.
        asked = self.asked.read(key)
        answered = getattr(standing, self.answered.column) if standing else 0
        if standing and answered >= asked and (problem := self.refusal(standing)):
            own = Status(FAILED, problem)
        elif self._is_due(answered, asked, made_by):
            waiting = self.waits_for(key)
            own = waiting if waiting.state == FAILED else self._job_status(key)
            if waiting.progress is not None:
                own = replace(own, progress=waiting.progress)
        else:
            own = Status()
        if made_by is not None:
            own = replace(own, corrections=tuple(self.calculation.corrected_since(made_by)))
        return combined(own, upstream)

    def _is_due(self, answered: int, asked: int, made_by: Any) -> bool:
        return answered < asked or made_by not in (None, self.calculation.versions)

    def _made_by(self, standing: Any) -> Any:
        return standing.result.calculations if standing and standing.result else None

"""Kinds whose results are looked up by the digest of their inputs. Such a result is never replaced, only missing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import Model

from dtbase.core.calculations import by_versions
from dtbase.core.problems import InputError
from dtbase.core.results._kinds import Input, ResultKind, Subject
from dtbase.core.results._status import Status


@dataclass(eq=False, kw_only=True)
class DigestKind(ResultKind):
    """`table` has the columns `calculations` and `problem`. The job calls `keep` for each result that is missing."""

    table: type[Model]
    subjects: Callable[[], Iterable[Subject]]  # of all projects
    lacks: Callable[[int], bool]  # whether the subject with that key needs a result that is not stored

    def status(self, key: int) -> Status:
        return self._job_status(key) if self.lacks(key) else Status()

    def outdated(self) -> list[Subject]:
        return [subject for subject in self.subjects() if self.lacks(subject.key)]

    def fall_behind(self, subject: Subject) -> None:
        """Nothing needs recording, since new inputs have a new digest."""

    def readers(self, of: Input, subject: Subject, changed: bool) -> list[Subject]:
        """A job may have passed a result over because it was about to be replaced, and then it was not."""
        return [reader for reader in of.read_by(subject) if changed or self.lacks(reader.key)]

    def keep(
        self,
        subject: Subject,
        identity: Mapping[str, Any],
        calculate: Callable[[], Mapping[str, Any]],
        **values: Any,
    ) -> Any:
        """Store what `calculate` gives, or the problem that it raises, with `values`. The first to finish counts.

        `identity` holds the columns by which the result is found. `calculations` are today's unless it names others.
        """
        identity = {"calculations": self.calculation.versions, **identity}
        try:
            with by_versions(identity["calculations"]):
                values |= calculate()
        except InputError as error:
            values["problem"] = str(error)
        result, _ = self.table._default_manager.get_or_create(
            project_id=subject.project_id, **identity, defaults=values
        )
        self.refresh_pages(subject)
        return result

"""What every kind of result declares, and how a change travels from one kind to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from django.db import transaction
from django.dispatch import Signal

from dtbase.core import jobs, pulse
from dtbase.core.calculations import Calculation
from dtbase.core.models import Job
from dtbase.core.results._status import BEHIND, FAILED, Status

# Sent before results are queued after an upgrade, for work outside the graph that may need doing again.
catching_up = Signal()

_kinds: dict[str, "ResultKind"] = {}


class Subject(NamedTuple):
    """What a result is about, such as a model or a project. `key` is its id."""

    key: int
    project_id: int


@dataclass(frozen=True)
class Rows:
    """An input that people edit. `read_by` takes what `signal` sends, and gives the subjects that the edit concerns."""

    signal: Signal
    read_by: Callable[..., Iterable[Subject]]


@dataclass(frozen=True)
class Input:
    """An input that is another kind of result. By default, both are about the same subject."""

    kind: str
    # From a subject of that kind to the subjects of this one that read its result.
    read_by: Callable[[Subject], Iterable[Subject]] = lambda subject: [subject]
    # From a key of this kind and its standing, which may be None, to the keys of that kind that it reads.
    reads: Callable[[int, Any], Iterable[int]] = lambda key, standing: [key]


@dataclass(eq=False, kw_only=True)
class ResultKind(ABC):
    """Making one puts it in the graph, and registers its job. See `jobs.register` for `handler` and `title`."""

    name: str
    calculation: Calculation
    rows: tuple[Rows, ...] = ()
    inputs: tuple[Input, ...] = ()
    job: str
    handler: str
    queue: Literal["quick", "slow"]
    warm_up: str = ""
    title: str = ""
    slow_job: str = ""  # the job on the slow queue to which the handler passes a large subject
    own_topic: bool = False  # the subject is a topic of the project, whose pages are refreshed apart from the others

    def __post_init__(self) -> None:
        _kinds[self.name] = self
        jobs.register(self.job, self.handler, queue=self.queue, warm_up=self.warm_up, title=self.title)
        if self.slow_job:
            jobs.register(self.slow_job, self.handler, queue="slow", title=self.title)
        for rows in self.rows:
            rows.signal.connect(self._follow_rows)

    @abstractmethod
    def status(self, key: int) -> Status:
        """Say whether the subject's result is up to date."""

    @abstractmethod
    def outdated(self) -> Iterable[Subject]:
        """Find the subjects that have no result by today's version of the calculation, but should."""

    @abstractmethod
    def fall_behind(self, subject: Subject) -> None:
        """Record that the subject's inputs have changed."""

    def readers(self, of: Input, subject: Subject, changed: bool) -> Iterable[Subject]:
        """The subjects to compute, now that an input has been published. One that has not `changed` stops the wave."""
        return of.read_by(subject) if changed else []

    def inputs_changed(self, subject: Subject) -> None:
        """From this commit on the subject's result is behind, until the job that is queued here has run."""
        self.fall_behind(subject)
        self.enqueue(subject)

    def enqueue(self, subject: Subject) -> None:
        jobs.enqueue(self.job, subject.key, project_id=subject.project_id, topic=self._topic(subject))
        self.refresh_pages(subject)

    def refresh_pages(self, subject: Subject) -> None:
        pulse.beat(subject.project_id, self._topic(subject))

    def pass_on(self, subject: Subject, *, changed: bool = True) -> None:
        """Queue what reads the result that was just published."""
        due = []
        for follower in _kinds.values():
            for each in follower.inputs:
                if each.kind == self.name:
                    due += [(follower, reader) for reader in follower.readers(each, subject, changed)]
        # Rows are locked before jobs, as in every write, or two transactions could wait for each other.
        for follower, reader in due:
            follower.fall_behind(reader)
        for follower, reader in due:
            follower.enqueue(reader)

    def _job_status(self, key: int) -> Status:
        """The status of a result that is due, which depends on its latest job."""
        job = Job.objects.filter(kind__in=(self.job, self.slow_job), key=key).first()
        if job and job.state == Job.State.FAILED:
            return Status(FAILED, job.error, own_failure=True)
        return Status(
            BEHIND, progress=job.progress if job and job.state == Job.State.RUNNING and job.progress else None
        )

    def _follow_rows(self, *, signal: Signal, **sent: Any) -> None:
        for rows in self.rows:
            if rows.signal is signal:
                for subject in rows.read_by(**sent):
                    self.inputs_changed(subject)

    def _topic(self, subject: Subject) -> int:
        return subject.key if self.own_topic else 0


def kind_named(name: str) -> Any:
    return _kinds[name]


def catch_up() -> None:
    """After an upgrade, queue every result whose calculation has been corrected. What reads them then follows."""
    catching_up.send(None)
    for kind in _kinds.values():
        for subject in kind.outdated():
            with transaction.atomic():
                kind.enqueue(subject)

"""Whether a result is up to date, and why it is not."""

from dataclasses import dataclass

CURRENT = "current"
BEHIND = "behind"  # a job will follow
FAILED = "failed"  # none will, until somebody acts


@dataclass(frozen=True)
class Status:
    """The state of one result, with all that it rests on."""

    state: str = CURRENT
    problem: str = ""  # why it has failed
    own_failure: bool = False  # its own work failed, and not only that of a result upstream
    corrections: tuple[str, ...] = ()  # what an upgrade has corrected since it was computed
    progress: float | None = None  # from 0 to 1, where the work reports it

    @property
    def notice(self) -> str:
        """What a page says beside numbers that are behind."""
        if self.state != BEHIND:
            return ""
        cause = "a correction in DT-BASE" if self.corrections else "the latest change"
        return f"Updating: these numbers are from before {cause}"


def combined(own: Status, upstream: list[Status]) -> Status:
    """A result is behind or has failed from the moment that anything upstream is or has."""
    states, problems, corrections = set(), [], list[str]()
    for status in (own, *upstream):
        states.add(status.state)
        if status.problem:
            problems.append(status.problem)
        corrections += status.corrections
    state = FAILED if FAILED in states else BEHIND if BEHIND in states else CURRENT
    problem = " ".join(dict.fromkeys(problems))
    return Status(state, problem, own.state == FAILED, tuple(dict.fromkeys(corrections)), own.progress)

"""The graph of results: whether each is up to date, what to compute again, and how a result is published.

An app declares its kinds of result in its `result_kinds.py`. A declaration names the inputs, the table of the output,
the job with its queue, and the calculation with its version. There are two ways to store a kind:

- A `StandingKind` has one result that stands for each subject, such as a model's probabilities or a project's risk.
- A `DigestKind` is looked up by the digest of its inputs, as a study's HEP is, so it cannot be shown for other inputs.
"""

from dtbase.core.results._digests import DigestKind
from dtbase.core.results._kinds import Input, ResultKind, Rows, Subject, catch_up, catching_up, kind_named
from dtbase.core.results._standings import Revision, StandingKind
from dtbase.core.results._status import BEHIND, CURRENT, FAILED, Status

__all__ = [
    "BEHIND",
    "CURRENT",
    "FAILED",
    "DigestKind",
    "Input",
    "ResultKind",
    "Revision",
    "Rows",
    "StandingKind",
    "Status",
    "Subject",
    "catch_up",
    "catching_up",
    "kind_named",
]

from dtbase.core import jobs, layout
from hra.changes.selectors import JOB


def connect() -> None:
    jobs.register(JOB, "hra.changes.computing.explain_next", queue="slow")
    layout.add_to_section("risk", "changes risk-over-time explain")
    layout.add_entry("model", "model-changes", "Why it moved", order=95)

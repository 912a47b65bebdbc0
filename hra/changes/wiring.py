from dtbase.core import layout
from hra.changes import result_kinds  # noqa: F401 (importing the kinds declares them)


def connect() -> None:
    layout.add_to_section("risk", "changes risk-over-time explain")
    layout.add_entry("model", "model-changes", "Why it moved", order=95)

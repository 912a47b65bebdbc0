"""Whether a figure by cut sets has settled, judged by its value at each decade of the cutoff."""

from collections.abc import Mapping, Sequence
from typing import Any

CONVERGED = 0.05  # the share of a figure that the last decade of the cutoff may add


def decades(steps: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each step of a convergence, with the share of its value that it `added` to the step before."""
    rows, before = [], 0.0
    for step in steps:
        rows.append({**step, "added": 1 - before / step["value"] if step["value"] else None})
        before = step["value"]
    return rows


def not_converged(steps: Sequence[Mapping[str, Any]], exact: float | None) -> str:
    """Why a figure by cut sets may be too low; empty if nothing points to that."""
    if not steps or exact == 0:
        return ""
    last = decades(steps)[-1]
    if not last["value"]:
        return "No cut set reaches the cutoff."
    if last["added"] > CONVERGED:
        return f"The last decade of the cutoff added {last['added']:.0%} of it."
    if exact is not None and last["value"] < (1 - CONVERGED) * exact:
        return f"It is {1 - last['value'] / exact:.0%} below the exact value."
    return ""

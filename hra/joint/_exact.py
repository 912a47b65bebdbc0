"""The exact values beside those by cut sets. Their diagrams can be far larger, so the figure does not wait for them."""

from collections.abc import Sequence

from hra.joint._plant import own_value
from hra.joint._solving import Solver
from hra.joint._states import Mixture
from hra.logic.compiled import Figure

_OVERHEAD = 30  # a node costs as much as so many states, however few there are


def exact_values(solver: Solver, figures: Sequence[Figure], mixture: Mixture, work: int) -> dict[str, float]:
    """By key, for each of `figures` that has an exact one and fits into what is left of the `work`."""
    found, tied = {}, []
    for exact in filter(None, (figure.exact for figure in figures)):
        needed = exact.size * (_OVERHEAD + (len(mixture.weights) << len(solver.repeated)))
        if not solver.is_tied(exact):
            found[exact.key] = own_value(solver.plant, exact)
        elif needed <= work:
            work -= needed
            tied.append(exact)
    for exact, values in solver.each_solved(tied, mixture):
        found[exact.key] = float(mixture.weights @ values)
    return found

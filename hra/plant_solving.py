"""How a project's plant model is solved, by the server and by whatever repeats its figures. Imports no Django."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress

from dtbase.core.problems import InputError
from hra.logic.compiled import CompiledPlant, compile_plant
from hra.logic.model import PlantModel

HIGHEST = 1.0  # the probability at which a tied event is truncated, so that no HEP needs another solution


def solve_plant(
    model: PlantModel,
    end_states: Mapping[str, Sequence[str]] | None,
    cutoff: float | None,
    tied: Collection[str],
    expected: Collection[str] = (),
    progress: Callable[[float], None] = lambda fraction: None,
) -> CompiledPlant:
    """Good for any HEPs of the `tied` events. By cut sets it is also good for the `expected` ones, if the limits allow.

    An exact solution of MEF folds the events of probability 0 and 1 only if it is too large without that.
    """
    if cutoff is None and model.format == "mef":
        with suppress(InputError):
            if not (made := compile_plant(model, end_states, progress)).unsolved:
                return made
    elif (cutoff is not None or model.only_cut_sets) and not set(expected) <= set(tied):
        with suppress(InputError):
            made = compile_plant(model, end_states, progress, cutoff=cutoff, tied=at_their_highest({*tied, *expected}))
            if not made.unsolved:
                return made
    return compile_plant(model, end_states, progress, cutoff=cutoff, tied=at_their_highest(tied))


def at_their_highest(events: Collection[str]) -> dict[str, float]:
    return dict.fromkeys(sorted(events), HIGHEST)

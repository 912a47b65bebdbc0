"""Where a plant model's figures follow a tie otherwise than a person would expect."""

from collections.abc import Collection, Iterator

from dtbase.core.numbers import format_number
from dtbase.core.problems import quoted
from hra.joint._plant import is_by_cut_sets
from hra.joint.solutions import ONLY_A_LIST
from hra.logic.compiled import CompiledPlant
from hra.logic.formulas import names_in
from hra.logic.model import PlantModel

_NAMED = 5


def cautions_on(plant: CompiledPlant, tied: Collection[str]) -> Iterator[str]:
    model = plant.model
    if model.only_cut_sets:
        yield ONLY_A_LIST
    for event in sorted(tied):
        if len(names := model.variants_of(event)) > 1:
            values = ", ".join(map(format_number, sorted(float(plant.point.events[name]) for name in names)))
            yield (
                f"The plant model gives {quoted(event)} the values {values} under different flag sets. Its tie puts "
                "one HEP in place of them all, so the risk is too low if that HEP does not allow for the worst of "
                "those conditions."
            )
    for name, (flag, _) in model.process_flags.items():
        tree = name.removesuffix(" (event)")
        if flag == "Y" and (inside := _tied_within(model, tree, tied)):
            yield (
                f"The fault tree {quoted(tree)} has the process flag Y, so sequences use its own event and not its "
                f"logic. There they do not follow the HEP of {inside}."
            )
        elif flag == "W" and is_by_cut_sets(plant) and (inside := _tied_within(model, tree, tied)):
            yield (
                f"The fault tree {quoted(tree)} has the process flag W, so cut sets take the chance of its success "
                f"from its own event. That chance does not follow the HEP of {inside}; its failure does."
            )


def _tied_within(model: PlantModel, gate: str, tied: Collection[str]) -> str:
    """The tied events below that gate, in words."""
    below, waiting = set[str](), [gate]
    while waiting:
        if (name := waiting.pop()) in model.gates:
            new = set(names_in(model.gates[name])) - below
            below |= new
            waiting += new
    found = sorted(event for event in tied if not below.isdisjoint(model.variants_of(event)))
    return ", ".join(found[:_NAMED]) + (f" and {len(found) - _NAMED:,} more" if found[_NAMED:] else "")

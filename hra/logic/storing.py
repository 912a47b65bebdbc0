"""A compiled plant's diagrams as bytes, so that they are built once and only evaluated afterwards."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from hra.logic.compiled import CompiledPlant, Figure
from hra.logic.diagram import Diagram
from hra.logic.model import PlantModel
from hra.logic.terms import Fraction, Term


def dump(plant: CompiledPlant) -> bytes:
    numbers: dict[Diagram, int] = {}

    def listed(terms: tuple[Term, ...]) -> list[Any]:
        rows = []
        for term in terms:
            number = numbers.setdefault(term.diagram, len(numbers))
            rows.append((number, term.initiator, term.factors, term.frequency, term.coherent, term.choices))
        return rows

    figures = [
        ((each.kind, each.name, each.basis, each.initiator), listed(each.terms), listed(each.unjoined))
        for each in plant.figures.values()
    ]
    index = {
        "diagrams": [(each.events, len(each.nodes), each.root) for each in numbers],
        "figures": figures,
        "unsummed": plant.unsummed,
    }
    nodes = np.concatenate([np.empty((0, 3), np.int32), *(each.nodes for each in numbers)])
    file = io.BytesIO()
    np.savez_compressed(file, index=np.frombuffer(json.dumps(index).encode(), np.uint8), nodes=nodes)
    return file.getvalue()


def load(model: PlantModel, content: bytes) -> CompiledPlant:
    """`model` must be read from the files that `content` was compiled from."""
    with np.load(io.BytesIO(content)) as arrays:
        index, nodes = json.loads(arrays["index"].tobytes()), arrays["nodes"]
    diagrams, start = [], 0
    for events, size, root in index["diagrams"]:
        diagrams.append(Diagram(tuple(events), nodes[start : start + size], root))
        start += size
    figures = []
    for (kind, name, basis, initiator), rows, *later in index["figures"]:  # version 1 of the calculation stored no more
        terms = tuple(_term(diagrams, *row) for row in rows)
        unjoined = tuple(_term(diagrams, *row) for row in later[0]) if later else ()
        figures.append(Figure(kind, name, basis, terms, initiator, unjoined))
    return CompiledPlant(model, {figure.key: figure for figure in figures}, index["unsummed"])


def _term(
    diagrams: list[Diagram],
    number: int,
    initiator: str,
    factors: list[int],
    frequency: int | None,
    coherent: bool,
    choices: Sequence[Any] = (),
) -> Term:
    read = []
    for choice in choices:
        read.append(tuple(Fraction(event, tuple(indices)) for event, indices in choice))
    return Term(diagrams[number], initiator, tuple(factors), frequency, coherent, tuple(read))

"""A compiled plant's diagrams and cut sets as bytes, so that they are found once and only evaluated afterwards."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hra.logic.compiled import CompiledPlant
from hra.logic.diagram import Diagram
from hra.logic.figures import Figure
from hra.logic.model import PlantModel
from hra.logic.modular import Chain, ModularDiagram, Module
from hra.logic.terms import Fraction, Term
from hra.logic.truncation.figure import CutSetFigure, Kept
from hra.logic.truncation.table import Table


def dump(plant: CompiledPlant) -> bytes:
    diagrams: dict[Diagram, int] = {}
    kept: dict[Kept, int] = {}

    def listed(terms: tuple[Term, ...]) -> list[Any]:
        rows = []
        for term in terms:
            number = diagrams.setdefault(term.diagram, len(diagrams))
            rows.append((number, term.initiator, term.factors, term.frequency, term.coherent, term.choices))
        return rows

    def written(figure: Figure) -> list[Any]:
        row = [
            (figure.kind, figure.name, figure.basis, figure.initiator),
            listed(figure.terms),
            listed(figure.unjoined),
        ]
        if not isinstance(figure, CutSetFigure):
            return row
        numbers = [kept.setdefault(each, len(kept)) for each in figure.kept]
        return [*row, (figure.cutoff, numbers, figure.beside and written(figure.beside))]

    figures = [written(each) for each in plant.figures.values()]
    rows, nodes = _diagram_rows(list(diagrams))
    index = {
        "figures": figures,
        "diagrams": rows,
        "unsummed": plant.unsummed,
        "solving": [plant.unsolved, plant.tied, plant.folded, plant.notes],
        "names": next(iter(kept)).names if kept else (),
        "kept": [(len(x.table), len(x.table.literals), x.initiator, x.sequence, x.factors, x.frequency) for x in kept],
    }
    table = Table.joining([each.table for each in kept])
    arrays: dict[str, NDArray[Any]] = {
        "index": np.frombuffer(json.dumps(index).encode(), np.uint8),
        "nodes": nodes,
        "literals": table.literals,
        "lengths": table.lengths,
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:  # NumPy's own takes the level 6
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)
    return file.getvalue()


def load(model: PlantModel, content: bytes) -> CompiledPlant:
    """`model` must be read from the files that `content` was compiled from. Earlier versions stored less."""
    with np.load(io.BytesIO(content)) as arrays:
        index, nodes = json.loads(arrays["index"].tobytes()), arrays["nodes"]
        kept = _kept(index, Table(arrays["literals"], arrays["lengths"])) if index.get("kept") else []
    diagrams = _diagrams(index["diagrams"], nodes)

    def read(head: list[Any], rows: list[Any], unjoined: Sequence[Any] = (), truncated: Any = None) -> Figure:
        kind, name, basis, initiator = head
        if truncated:
            cutoff, numbers, beside = truncated
            own = tuple(kept[number] for number in numbers)
            return CutSetFigure(kind, name, basis, (), initiator, (), cutoff, own, read(*beside) if beside else None)
        terms = tuple(_term(diagrams, *row) for row in rows)
        return Figure(kind, name, basis, terms, initiator, tuple(_term(diagrams, *row) for row in unjoined))

    figures = [read(*each) for each in index["figures"]]
    return CompiledPlant(model, {each.key: each for each in figures}, index["unsummed"], *index.get("solving", ()))


def _diagram_rows(diagrams: list[Diagram]) -> tuple[list[Any], NDArray[np.int32]]:
    """A row for each, and then one for each module. Expanding the modules would multiply the nodes."""
    numbers: dict[Module, int] = {each: number for number, each in enumerate(diagrams)}
    uses = {}
    for each in diagrams:
        if isinstance(each, ModularDiagram):
            uses[each] = {name: numbers.setdefault(module, len(numbers)) for name, module in each.modules.items()}
    rows: list[Any] = []
    tables = [np.empty((0, 3), np.int32)]
    for part in numbers:
        if isinstance(part, Chain):
            rows.append((part.events, part.states, part.outcome))
            continue
        plain = part.top if isinstance(part, ModularDiagram) else part
        tables.append(plain.nodes)
        rows.append((plain.events, plain.size, plain.root, *([uses[part]] if part in uses else [])))
    return rows, np.concatenate(tables)


def _diagrams(rows: list[Any], nodes: NDArray[np.int32]) -> list[Any]:
    parts: list[Any] = []
    start = 0
    for events, size_or_states, root_or_outcome, *_ in rows:
        if isinstance(size_or_states, list):
            parts.append(Chain(tuple(events), tuple(size_or_states), root_or_outcome))
        else:
            parts.append(Diagram(tuple(events), nodes[start : start + size_or_states], root_or_outcome))
            start += size_or_states
    for number, row in enumerate(rows):
        if len(row) > 3:
            parts[number] = ModularDiagram(parts[number], {name: parts[module] for name, module in row[3].items()})
    return parts


def _kept(index: dict[str, Any], whole: Table) -> list[Kept]:
    names, kept, first, start = tuple(index["names"]), [], 0, 0
    for count, size, initiator, sequence, factors, frequency in index["kept"]:
        table = Table(whole.literals[start : start + size], whole.lengths[first : first + count])
        kept.append(Kept(names, table, initiator, sequence, tuple(factors), frequency))
        first, start = first + count, start + size
    return kept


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

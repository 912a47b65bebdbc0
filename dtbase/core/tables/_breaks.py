"""Puts together a row of delimited text that a line break outside quotation marks has cut into several."""

from collections.abc import Iterable, Iterator

from dtbase.core.tables._remarks import is_footer
from dtbase.core.tables._shapes import Shapes
from dtbase.core.tables._values import Record, RowNotes

_MOST_PIECES = 1_000
_JOINED = "Rows that are too short were taken as the rest of the row above, after a line break without quotation marks"
_DOUBTFUL = (
    "Rows that are too short, or have words in place of an id, were taken as records. "
    "If they are the rest of the row above, put its text in quotation marks"
)


class Mender:
    def __init__(self, width: int, separator: str, shapes: Shapes, notes: RowNotes) -> None:
        self._width, self._shapes, self._notes = width, shapes, notes
        self._glue = " " if separator == "\t" else f"{separator} "

    def mended(self, records: Iterable[Record]) -> Iterator[Record]:
        """Each record waits until the next one shows that no more pieces of it follow."""
        waiting: Record | None = None
        pieces: list[Record] = []
        for record in records:
            cells = record[1]
            whole = len(cells) == self._width and (0 not in self._shapes.markers or " " not in cells[0])
            if waiting and not whole and len(pieces) < _MOST_PIECES and self._may_continue(waiting, cells):
                pieces.append(record)
                continue
            if waiting and pieces:
                yield from self._settled(waiting, pieces, at_end=False)
                pieces = []
            elif waiting:
                yield waiting
            waiting = record
        if waiting:
            yield from self._settled(waiting, pieces, at_end=True)

    def _may_continue(self, start: Record, cells: list[str]) -> bool:
        """Whether a row starts as no record does, or is short enough to complete the row `start`."""
        if is_footer(cells[0]):
            return False
        if 0 in self._shapes.markers:
            return self._shapes.is_misplaced(cells[0], 0)
        return not self._shapes.fits(cells) and (len(cells) == 1 or len(start[1]) + len(cells) - 1 <= self._width)

    def _settled(self, start: Record, pieces: list[Record], at_end: bool) -> Iterator[Record]:
        if cells := pieces and self._joined(start, pieces, at_end):
            for number, _, _ in pieces:
                self._notes.add(_JOINED, number)
            yield start[0], cells, ()
            return
        yield start
        for piece in pieces:
            if sum(map(bool, piece[1])) > 1 and piece[0] == pieces[0][0] == start[0] + 1:
                self._notes.add(_DOUBTFUL, piece[0])
            yield piece

    def _joined(self, start: Record, pieces: list[Record], at_end: bool) -> list[str] | None:
        """The whole row, or None unless the pieces leave little doubt."""
        _, cells, _ = start
        if not self._shapes.markers or any(len(piece[1]) >= self._width for piece in pieces):
            return None
        if len(cells) < self._width:  # the break is in a middle column
            whole = _run_together(start, pieces)
            return whole if len(whole) == self._width and self._shapes.fits(whole) else None
        if len(cells) > self._width or not (self._shapes.ends_in_prose and cells[-1] and self._shapes.fits(cells)):
            return None
        lines = [self._glue.join(piece[1]) for piece in pieces]
        # A footer ends the file, and a heading between two groups of rows is brief. Both start with a capital.
        if not lines[0][0].islower() and (at_end or (len(lines) == 1 and len(lines[0].split()) < 4)):
            return None
        if at_end and pieces[-1][0] != start[0] + len(pieces):
            return None
        return [*cells[:-1], "\n".join([cells[-1], *lines])]


def _run_together(start: Record, pieces: list[Record]) -> list[str]:
    """The cells that the lines give if each break lies within a cell."""
    cells = list(start[1])
    for _, (first, *rest), _ in pieces:
        cells[-1] = f"{cells[-1]}\n{first}".strip()
        cells += rest
    return cells

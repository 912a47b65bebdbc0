"""Which columns to offer for a first upload, by their names and by what their first rows hold."""

import re
from collections.abc import Sequence
from datetime import date

from dtbase.core.tables import Row
from sitedata.exports._dates import spelling

_OF_A_RECORD = re.compile(r"\b(acn|cr|ar|ir|cap|record|report|event|condition|issue|incident|request|ticket)\b")
_OF_SOMETHING_ELSE = re.compile(
    r"\b(plant|site|station|unit|user|employee|badge|equipment|component|system|phone|parent|related|order|row|line|seq)"
)
_BARE_NUMBER = re.compile(r"no\.?|nr\.?|num|number|#")
_OF_THE_EVENT = re.compile(r"origin|initiat|creat|discover|event|occur|report|identif|incident|open|enter|submit")
_LATER = re.compile(r"\b(due|clos|complet|modif|updat|chang|target|export|print|approv|review|resol|last|end|run\b)")


def likely_id(columns: Sequence[tuple[str, Sequence[str]]]) -> int | None:
    """The position among `columns`, each a folded name with its cells, of the best id. None if none will do.

    A wrong id makes records overwrite each other, so no offer is better than a doubtful one.
    """
    ranks = {}
    for position, (name, cells) in enumerate(columns):
        different = len(set(cells) - {""})
        counts_rows = is_row_count(cells)
        if (different == 1 and len(cells) > 2) or 10 * different < len(cells):
            continue
        if _OF_SOMETHING_ELSE.search(name) or (counts_rows and _BARE_NUMBER.fullmatch(name)):
            continue
        ranks[position] = (not counts_rows, bool(_OF_A_RECORD.search(name)), different)
    return max(ranks, key=ranks.__getitem__, default=None)


def likely_date(columns: Sequence[tuple[str, Sequence[str]]]) -> int | None:
    """Like `likely_id`, for the day on which something happened or was reported. A due date is never offered."""
    ranks = {}
    for position, (name, cells) in enumerate(columns):
        if not _LATER.search(name):
            readable = sum(bool(spelling(cell, date.today()).days) for cell in cells)
            ranks[position] = (2 * readable > len(cells), bool(_OF_THE_EVENT.search(name)), readable)
    return max(ranks, key=ranks.__getitem__, default=None)


def is_row_count(cells: Sequence[str]) -> bool:
    """Whether the cells run 1, 2, 3 or 0, 1, 2, as they will again in next month's export."""
    numbers = [cell.removesuffix(".") for cell in cells]
    return len(cells) > 1 and any(numbers == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def cells_of(rows: Sequence[Row], position: int) -> list[str]:
    return [row.cells[position] for row in rows if not row.remark and position not in row.merged]

"""Reads a SACADA table: counts by context, or one rated row per crew."""

import hashlib
import re
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from dtbase.core import limits
from dtbase.core.problems import InputError, Problem, quoted
from dtbase.core.tables import NoHeaderError, Remark, Row, Table, TableLimits, join_merged, read_table
from hra.calculations import HEP
from hra.methods import DATA_BYTES
from hra.sacada import _cells, _columns
from hra.sacada._cells import MOST_TRIALS, fold, listed
from hra.sacada.data import Data, Factor

LIMITS = TableLimits(file_bytes=DATA_BYTES, rows=1_000_000, columns=250)
MOST_CELLS = 40_000_000
_BATCH = 2_000
_MOST_PROBLEMS = 20
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum):?", re.IGNORECASE)
_CREW = re.compile(r"crew|team|\bid\b|\brun\b", re.IGNORECASE)
_HALF_MERGED = "Only one of the two counts is merged with the row above. It was counted again, which may be too often"
_OTHER_CONTEXT = "Counts are merged over rows whose factors differ, and were put under the first row's states"

_recent: dict[tuple[str, int], Data] = {}
_recent_lock = threading.Lock()


def remembered(digest: str) -> Data | None:
    """What `read_cached` made of the content with this SHA-256, if it still knows."""
    return _recent.get((digest, HEP.running))


def read_cached(content: bytes) -> Data:
    """`read_data`, remembering the last few files."""
    key = hashlib.sha256(content).hexdigest(), HEP.running
    with _recent_lock:
        data = _recent.pop(key, None)
    data = data or read_data(content)
    with _recent_lock:
        _recent[key] = data
        while len(_recent) > 20 or sum(each.codes.size for each in _recent.values()) > MOST_CELLS:
            del _recent[next(iter(_recent))]
    return data


def read_data(content: bytes) -> Data:
    try:
        table = read_table(content, LIMITS, header_score=_columns.header_score)
    except NoHeaderError:  # the ratings may be under any heading
        table = read_table(content, LIMITS)
    sample = list(islice(table.rows, 50))
    layout = _columns.layout(table.header, [row for row in sample if not row.remark])
    reader = _Reader(table, layout, sample.pop(0) if sample and _is_legend(sample, layout) else None)
    rows = reader.records(join_merged(chain(sample, table.rows), reader.continues, table.notes))
    while batch := list(islice(rows, _BATCH)):
        reader.add(batch)
    return reader.finish()


def _is_legend(sample: Sequence[Row], layout: _columns.Layout) -> bool:
    """Whether the first row is one: it has no outcome, and names codes, or has phrases, or words above codes."""
    row, *below = sample
    if row.remark is Remark.RULE:
        return False
    outcome = [row.cells[index] for index in layout.outcome]
    if any(_cells.count(cell) is not None for cell in outcome) or (len(outcome) == 1 and _cells.rating(outcome[0])):
        return False
    cells = [row.cells[index] for index in layout.factors if row.cells[index]]
    if any(len(_cells.legend(cell)) > 1 for cell in cells):
        return True
    if len(outcome) == 1 or not cells or any(_cells.count(cell) is not None for cell in cells):
        return False
    states = {_cells.spelling(each.cells[index]) for each in below for index in layout.factors} - {""}
    return all(" " in cell for cell in cells) or (bool(states) and all(map(str.isdecimal, states)))


def _mixed(factors: Sequence[Factor]) -> Iterator[str]:
    for factor in factors:
        words = [state for state in factor.states[1:] if not state.isdecimal()]
        if 0 < len(words) < len(factor.states) - 1:
            yield f"{quoted(factor.name)} mixes codes with other values, each taken as a state: {listed(words, 5)}."


class _Reader:
    def __init__(self, table: Table, layout: _columns.Layout, legend: Row | None) -> None:
        self.table, self.layout, self.legend = table, layout, legend
        self.columns = {
            index: _columns.Column(table.header.cells[index], _cells.legend(legend.cells[index]) if legend else {})
            for index in layout.factors
        }
        self.crews = [index for index in layout.aside if _CREW.search(table.header.cells[index])]
        self.numbers: list[int] = []
        self.trials: list[int] = []
        self.failures: list[int] = []
        self.total = [0, 0]
        self.ratings: Counter[str] = Counter()
        self.functions: set[str] = set()
        self.filled_aside: set[int] = set()
        self.skipped: dict[str, list[int]] = {}
        self.problems: list[Problem] = []

    def continues(self, first: Row, row: Row) -> bool:
        """Counts that are merged over several rows were observed once, and so was a rating in one context."""
        if HEP.running < _cells.CORRECTED:
            return False
        merged = [index in row.merged for index in self.layout.outcome]
        same_context = all(row.cells[index] in ("", first.cells[index]) for index in self.layout.factors)
        if not all(merged):
            if any(merged):
                self.table.notes.add(_HALF_MERGED, row.number)
            return False
        if len(merged) == 1:
            return same_context and all(row.cells[index] in ("", first.cells[index]) for index in self.crews)
        if not same_context:
            self.table.notes.add(_OTHER_CONTEXT, row.number)
        return True

    def records(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows that count. Their outcomes are noted on the way."""
        for row in rows:
            if row.remark:
                self.skipped.setdefault(row.remark.subject, []).append(row.number)
                continue
            try:
                trials, failures = self._outcome(row)
            except InputError as error:
                self.problems += error.problems
                if len(self.problems) >= _MOST_PROBLEMS:
                    raise InputError([*self.problems, Problem("The rows below were not checked.")]) from None
                continue
            if self._is_total(row, trials, failures):
                self.skipped.setdefault(Remark.TOTAL.subject, []).append(row.number)
                continue
            if not trials:
                self.skipped.setdefault("Rows that have no trials", []).append(row.number)
            self.numbers.append(row.number)
            self.trials.append(trials)
            self.failures.append(failures)
            self.total = [self.total[0] + trials, self.total[1] + failures]
            yield row

    def _outcome(self, row: Row) -> tuple[int, int]:
        if row.overflow:
            raise InputError("This row has more cells than the header, so they may have shifted.", f"row {row.number}")
        if len(self.layout.outcome) == 1:
            if (rating := _cells.rating(row.cells[self.layout.outcome[0]])) is None:
                raise self._refusal(row, self.layout.outcome[0], "SAT+, SAT, SAT Δ or UNSAT")
            self.ratings[rating] += 1
            return 1, int(rating == "UNSAT")
        failures, trials = (self._count(row, index) for index in self.layout.outcome)
        if failures > trials:
            raise InputError(f"There are more failures ({failures:,}) than trials ({trials:,}).", f"row {row.number}")
        return trials, failures

    def _count(self, row: Row, index: int) -> int:
        if (count := _cells.count(row.cells[index])) is None:
            raise self._refusal(row, index, "a whole number from 0 up, written without separators")
        return count

    def _refusal(self, row: Row, index: int, wanted: str) -> InputError:
        found = quoted(row.cells[index]) if row.cells[index] else "an empty cell"
        place = f"row {row.number}, column {_columns.title(self.table.header, index)}"
        return InputError(f"This must be {wanted}, not {found}.", place)

    def _is_total(self, row: Row, trials: int, failures: int) -> bool:
        if len(self.layout.outcome) == 1 or ("" not in row.cells and not _TOTAL.fullmatch(row.cells[0])):
            return False
        words = [cell for index, cell in enumerate(row.cells) if cell and index not in self.layout.outcome]
        sums = [trials, failures] == self.total and len(self.numbers) > 1
        if words and all(map(_TOTAL.fullmatch, words)):
            return True
        return sums and not any(row.cells[index] for index in self.layout.factors)

    def add(self, batch: Sequence[Row]) -> None:
        if len(self.numbers) * len(self.columns) > MOST_CELLS:
            raise InputError(f"Rows times factors come to more than the limit of {MOST_CELLS:,}.")
        cells = list(zip(*(row.cells for row in batch), strict=True))
        for index, column in self.columns.items():
            column.add(cells[index], batch)
        self.filled_aside.update(index for index in self.layout.aside if any(cells[index]))
        for index in self.layout.functions:
            self.functions.update(map(fold, filter(None, set(cells[index]))))
        if len(self.functions) > 1:
            found = listed(sorted(self.functions), 5)
            raise InputError(f"The file mixes cognitive functions ({found}). Give each its own file.")

    def finish(self) -> Data:
        if self.problems:
            raise InputError(self.problems)
        if not self.total[0]:
            raise InputError("The table has no trials.")
        if self.total[0] > MOST_TRIALS:
            raise InputError(f"The table has more than the limit of {MOST_TRIALS:,} trials.")
        finished = {index: column.finish() for index, column in self.columns.items()}
        kept = [each for each in finished.values() if each]
        free_text = [index for index, each in finished.items() if each is None]
        if not kept:
            why = f"Its columns have over {limits.STATES} values, or long texts." if free_text else _columns.NEEDED
            raise InputError(f"The table has no factors. {why}")
        trials, failures = np.array(self.trials, np.int64), np.array(self.failures, np.int64)
        tried = trials > 0
        by_row = np.ascontiguousarray(np.stack([codes[tried] for _, codes in kept], axis=1))
        _, first, context = np.unique(by_row.view(f"V{len(kept)}").ravel(), return_index=True, return_inverse=True)
        order = np.argsort(first)
        return Data(
            factors=tuple(factor for factor, _ in kept),
            codes=np.ascontiguousarray(by_row[first[order]].T),
            trials=np.bincount(context, trials[tried]).astype(np.int64)[order],
            failures=np.bincount(context, failures[tried]).astype(np.int64)[order],
            rows=np.array(self.numbers, np.int64)[tried][first[order]],
            ratings=dict(sorted(self.ratings.items())),
            warnings=(*self._warnings(free_text), *_mixed([factor for factor, _ in kept])),
            example=any(fold(cell).startswith("example data") for row in self.table.above for cell in row.cells),
        )

    def _warnings(self, free_text: Sequence[int]) -> Iterator[str]:
        yield from self.table.warnings
        yield from self.table.notes
        for index, column in self.columns.items():
            if index not in free_text and (pairs := column.respellings()):
                yield f"In {quoted(column.name)}, states that differ only in punctuation are one: {', '.join(pairs)}."
        header = self.table.header
        if self.legend:
            yield f"Row {self.legend.number} was read as a legend, not as data."
        if self.filled_aside:
            names = ", ".join(_columns.title(header, index) for index in sorted(self.filled_aside))
            yield f"Columns not used, as their headings suggest that they are not factors: {names}."
        if free_text:
            names = ", ".join(_columns.title(header, index) for index in free_text)
            yield f"These columns have over {limits.STATES} values, or long texts, and were not used: {names}."
        for subject, numbers in self.skipped.items():
            shown = ", ".join(map(str, numbers[:10])) + (f" and {len(numbers) - 10:,} more" if numbers[10:] else "")
            yield f"{subject} were not counted: {shown}."

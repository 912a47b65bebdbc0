"""Evidence sheets: one row for each rated statement, in which the parent is the cause and the child the effect."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from causalmodels._texts import ENTRY_LENGTHS, some
from causalmodels.exchange._columns import RATINGS, REQUIRED, describe_unknown, find_columns, header_score
from causalmodels.exchange._sheet_parts import Cells, Factors, References
from causalmodels.graph import find_cycle
from causalmodels.spec import Evidence, FactorSpec, LinkSpec, ModelSpec
from causalmodels.validation import MOST_PROBLEMS, name_key, raise_problems
from dtbase.core import limits
from dtbase.core.problems import InputError, Problem, quoted
from dtbase.core.tables import NoHeaderError, Row, Table, TableLimits, join_merged, near_key, read_table
from evidence.ratings import WORDS, Rating, parse_rating
from evidence.records import EntryRecord

SHEET_COLUMNS = (
    *("Link ID", "Child ID", "Child Name", "Child Keywords", "Parent ID", "Parent Name", "Parent Keywords"),
    *("Title", "Authors", "Year", "Type", "Publisher", "DOI", "Statement", "Page"),
    *("M1", "M1 Memo", "M2", "M2 Memo", "M3", "M3 Memo"),
)
_TEXTS = {
    "Link ID": "label",
    "Statement": "statement",
    "Page": "page",
    **{f"{column} Memo": f"{name}_memo" for column, name in RATINGS.items()},
}
_SPREAD = ("Statement", "Page", "Memo", "Keywords", "Authors")  # may go on below an entry's first row
_LIMITS = TableLimits(limits.MODEL_FILE_BYTES, limits.ENTRIES, columns=256, unpacked_bytes=300 * limits.MEGABYTE)
_MIDPOINTS = {rating.point: rating for rating in map(parse_rating, WORDS)}


def read_sheet(data: bytes, name: str, warnings: list[str], sheet: str | None = None) -> ModelSpec:
    """The model in a CSV file or workbook. InputError lists the problems of all rows; remarks go to `warnings`."""
    try:
        table = read_table(data, _LIMITS, header_score=header_score, sheet=sheet)
    except NoHeaderError as error:
        raise NoHeaderError(f"{error} An evidence sheet needs {', '.join(REQUIRED)}.") from None
    reader = _SheetReader(table)
    spec = reader.read(name)
    warnings += [*table.warnings, *reader.warnings()]
    return spec


def as_words(spec: ModelSpec) -> ModelSpec:
    """Entries' numbers that are exactly a word's midpoint become that word: same point values, but with a range."""

    def word(rating: Rating) -> Rating:
        return _MIDPOINTS.get(rating.low, rating) if rating.low == rating.high else rating

    def worded(evidence: Evidence) -> Evidence:
        entries = (
            replace(e, credibility=word(e.credibility), strength=word(e.strength), confidence=word(e.confidence))
            for e in evidence.entries
        )
        return replace(evidence, entries=tuple(entries))

    links = (
        replace(link, evidence=worded(link.evidence), approved=link.approved and worded(link.approved))
        for link in spec.links
    )
    return replace(spec, links=tuple(links))


class _SheetReader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._columns = find_columns(table.header)
        self._known = set(self._columns.values())
        self._texts = {index for column, index in self._columns.items() if column.endswith(_SPREAD)}
        self._problems: list[Problem] = []
        self._factors, self._references = Factors(), References()
        self._ratings: dict[str, Rating] = {}
        self._links: dict[tuple[str, str], list[tuple[Cells, EntryRecord]]] = {}
        self._unread: set[int] = set()
        self._skipped = [row.number for row in table.above]

    def read(self, name: str) -> ModelSpec:
        try:
            for row in join_merged(self._table.rows, self._continues, self._table.notes, self._texts):
                self._add(row)
                if len(self._problems) > MOST_PROBLEMS:
                    break
        except InputError as error:
            self._problems += error.problems
        factors = self._factors.specs()
        links = tuple(self._link(factors[cause], factors[effect]) for cause, effect in self._links)
        if cycle := find_cycle(self._links):
            rows = [self._links[pair][0][0].row.number for pair in pairwise(cycle)]
            self._problems.append(Problem(f"The links form a cycle: {' → '.join(cycle)}.", f"rows {some(rows)}"))
        raise_problems(self._problems)
        if not links:
            raise InputError("The sheet has a header but no rows of evidence.")
        return ModelSpec(name, tuple(factors.values()), links, self._references.records)

    def _continues(self, first: Row, row: Row) -> bool:
        """Ratings that are merged over several rows of one link and one work were given once."""
        rated_once = all(self._columns[column] in row.merged for column in RATINGS)
        return rated_once and all(row.cells[index] in ("", first.cells[index]) for index in self._known - self._texts)

    def _add(self, row: Row) -> None:
        cells = Cells(row, self._table.header, self._columns, self._problems)
        if row.overflow:
            message = (
                f"The row has more cells than the header, the last being {quoted(row.overflow[-1])}. "
                "Put quotation marks around a cell that holds the separator."
            )
            self._problems.append(Problem(message, f"row {row.number}"))
        elif self._is_remark(cells):
            self._skipped.append(row.number)
        elif errors := self._known.intersection(row.errors):
            for column in (column for column, index in self._columns.items() if index in errors):
                cells.fail(column, f"The cell shows the spreadsheet error {cells.raw(column)}.")
        else:
            self._unread.update(index for index, cell in enumerate(row.cells) if cell and index not in self._known)
            self._add_entry(cells)

    def _is_remark(self, cells: Cells) -> bool:
        """What the table reader takes for one, or a note outside the known columns or in an optional first one."""
        if cells.row.remark:
            return True
        filled = {index for index in self._known if cells.row.cells[index]}
        return filled <= {min(self._known)} and not any(map(cells.raw, REQUIRED))

    def _add_entry(self, cells: Cells) -> None:
        cause, effect = self._factors.add(cells, "Parent"), self._factors.add(cells, "Child")
        reference = self._references.add(cells)
        credibility, strength, confidence = (cells.rating(column, self._ratings) for column in RATINGS)
        texts = {name: cells.text(column, ENTRY_LENGTHS[name]) for column, name in _TEXTS.items()}
        if cause and cause == effect:
            cells.fail("Parent Name", f"{quoted(cause)} cannot be its own cause.")
        elif cause and effect:
            rows = self._links.setdefault((cause, effect), [])
            rows.append((cells, EntryRecord(str(len(rows) + 1), reference, credibility, strength, confidence, **texts)))

    def _link(self, cause: FactorSpec, effect: FactorSpec) -> LinkSpec:
        entries = []
        for cells, entry in self._links[cause.name, effect.name]:
            states = _state(cells, "Parent", cause), _state(cells, "Child", effect)
            entries.append(replace(entry, cause_state=states[0], effect_state=states[1]) if any(states) else entry)
        return LinkSpec(cause.name, effect.name, Evidence(tuple(entries)))

    def warnings(self) -> Iterator[str]:
        if self._skipped:
            rows = some(self._skipped)
            yield f"Rows that hold only a title, a note, totals or the header again were not read: {rows}."
        yield from self._table.notes
        if self._unread:
            columns = [describe_unknown(self._table.header, index) for index in sorted(self._unread)]
            yield f"These columns are not part of an evidence sheet and were not read: {some(columns, 20)}."
        yield from self._factors.warnings()
        yield from self._references.warnings()
        if repeats := [repeat for rows in self._links.values() for repeat in _repeats(rows)]:
            yield f"Some rows repeat an earlier row, and each of them counts: {some(repeats)}."


def _state(cells: Cells, side: str, factor: FactorSpec) -> str:
    if not (text := cells.line(f"{side} State", limits.NAME)):
        return ""
    alike = [state for state in factor.states if near_key(state) == near_key(text)]
    state = next((state for state in alike if name_key(state) == name_key(text)), alike[0] if alike else "")
    if not state:
        cells.fail(
            f"{side} State",
            f"{quoted(factor.name)} has no state {quoted(text)}, only {some(factor.states)}. "
            f"Give its states from best to worst in a column “{side} State List”.",
        )
    elif state == factor.states[-1]:
        cells.fail(f"{side} State", f"{quoted(state)} is the worst state. An entry speaks of the better ones.")
    return state


def _repeats(rows: list[tuple[Cells, EntryRecord]]) -> Iterator[str]:
    first: dict[object, int] = {}
    for cells, entry in rows if len(rows) > 1 else ():
        content = replace(entry, key="", label=""), cells.raw("Parent State"), cells.raw("Child State")
        if (earlier := first.setdefault(content, cells.row.number)) != cells.row.number:
            yield f"{cells.row.number} (as {earlier})"

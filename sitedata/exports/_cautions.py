"""Signs that a column was chosen for the wrong purpose. No message quotes a cell."""

from collections.abc import Sequence

from sitedata.exports._columns import Layout, fold
from sitedata.exports._rows import Entry
from sitedata.exports._suggesting import is_row_count

_FEW_TYPES = 10
_WORDS_OF_A_NAME = 4
_OPEN_TO_ALL = "Every member of the project sees {}, also those who may not read narratives."


def changed_columns(before: Layout, now: Layout) -> list[str]:
    """How this choice of columns differs from the source's last, where that changes what counts."""
    if not before.id:
        return []
    found = []
    if now.id and fold(before.id) != fold(now.id):
        found.append(
            f"Ids are taken from “{now.id}”, and last time from “{before.id}”. "
            "If they differ, a record counts twice or overwrites an unrelated one."
        )
    if now.date and fold(before.date) != fold(now.date):
        found.append(f"Dates are taken from “{now.date}”, and last time from “{before.date}”.")
    if now.text and set(before.text) != set(now.text):
        found.append("The text is taken from other columns than last time, which can change how often keywords occur.")
    return found


def doubtful_columns(layout: Layout, entries: Sequence[Entry]) -> list[str]:
    """What the first records of a file say against its id and its entry type."""
    found = []
    labels, types = [entry.label for entry in entries], [entry.entry_type for entry in entries]
    ids = len({entry.key for entry in entries})
    if 2 * len({(entry.key, entry.entry_type) for entry in entries}) < len(entries):
        found.append(
            f"“{layout.id}” has only {ids:,} different id{'s' * (ids > 1)} in {len(entries):,} rows, "
            "and each id counts once. Is it the column that tells records apart?"
        )
    if len(labels) > 2 and is_row_count(labels) and fold(layout.id) != "id":  # a database's own ids start at 1 too
        found.append(
            f"“{layout.id}” only numbers the rows. If the next export starts again at 1, its rows will overwrite these."
        )
    if _is_wordy(labels):
        found.append(f"“{layout.id}” seems to hold text, not ids. {_OPEN_TO_ALL.format('ids')}")
    different = len(set(types) - {""})
    if (
        _is_wordy(types)
        or (different > _FEW_TYPES and 2 * different > len(types))
        or "title" in fold(layout.entry_type)
    ):
        found.append(
            f"“{layout.entry_type}” seems to hold titles or other free text, not a few types. "
            f"{_OPEN_TO_ALL.format('entry types')} If it is confidential, choose it as text to search instead."
        )
    return found


def _is_wordy(cells: Sequence[str]) -> bool:
    different = set(cells) - {""}
    return 2 * sum(len(cell.split()) >= _WORDS_OF_A_NAME for cell in different) > len(different)

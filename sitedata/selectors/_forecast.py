"""What an import of some rows would do to a source, by the rules that `sitedata.importing` applies in SQL."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sitedata.exports import SUPERSEDED, Entry, Rejected
from sitedata.models.records import Current, Source


@dataclass
class Forecast:
    """`rows` = `new` + `changed` + `unchanged` + `repeated` + `rejected`, as in an upload's report."""

    rows: int = 0
    ids: int = 0
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    repeated: int = 0
    rejected: int = 0
    redated: int = 0  # of the changed records, those whose date and text would both be other ones


def with_superseded(outcomes: Sequence[Entry | Rejected]) -> list[Entry | Rejected]:
    """Of the rows with one id and entry type the last stands, and those that differ from it are rejected."""
    last = {_identity(each): each for each in outcomes if isinstance(each, Entry)}
    settled: list[Entry | Rejected] = []
    for each in outcomes:
        differs = isinstance(each, Entry) and each.fingerprint != last[_identity(each)].fingerprint
        settled.append(Rejected(each.row, SUPERSEDED) if differs else each)
    return settled


def forecast(source: Source, outcomes: Sequence[Entry | Rejected]) -> Forecast:
    """`outcomes` have been through `with_superseded`."""
    by_key: dict[str, list[Entry]] = defaultdict(list)
    for each in outcomes:
        if isinstance(each, Entry):
            by_key[each.key].append(each)
    found = Forecast(len(outcomes), len(by_key), rejected=sum(isinstance(each, Rejected) for each in outcomes))
    held = Current.objects.filter(source=source, key__in=list(by_key))
    for key, fingerprint, day, text in held.values_list("key", "record__fingerprint", "record__date", "record__text"):
        if any(entry.fingerprint == fingerprint.hex for entry in by_key[key]):
            found.unchanged += 1
        else:
            found.changed += 1
            found.redated += all(entry.date != day and entry.text != text for entry in by_key[key])
    found.new = found.ids - found.changed - found.unchanged
    found.repeated = found.rows - found.ids - found.rejected
    return found


def _identity(entry: Entry) -> tuple[str, str]:
    return entry.key, entry.entry_type

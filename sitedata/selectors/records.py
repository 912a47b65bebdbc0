"""Which records count, and who may read them."""

import hashlib
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet, Sum

from dtbase.core import access
from dtbase.core.models import Role
from sitedata.exports import record_key
from sitedata.models.records import Current, Listing, NarrativeGrant, Record, RecordUpload, Source, Total


@dataclass
class Summary:
    """`records` are counted, from the month `first` to the month `last`."""

    records: int = 0
    left_out: int = 0
    first: date | None = None
    last: date | None = None


def sources_of(project_id: int) -> QuerySet[Source]:
    return Source.objects.filter(project_id=project_id, removed=False)


def counted_records(source: Source) -> QuerySet[Record]:
    """The latest version of each id, unless its entry type is left out. A removed source has none."""
    if source.removed:
        return Record.objects.none()
    return Record.objects.filter(source=source, current__source=source).exclude(entry_type__in=source.left_out)


def listed_records(
    source: Source, *, left_out: bool = False, month: date | None = None, entry_type: str | None = None, id: str = ""
) -> tuple[QuerySet[Record], int]:
    """The counted records, or those left out, that meet the conditions; and their number, from the totals."""
    wanted = Q(entry_type__in=source.left_out) if left_out else ~Q(entry_type__in=source.left_out)
    wanted &= Q(source=source) & (Q() if entry_type is None else Q(entry_type=entry_type))
    records, totals = Record.objects.filter(wanted, current__source=source), Total.objects.filter(wanted)
    if month:
        first, last = month.replace(day=1), month.replace(day=monthrange(month.year, month.month)[1])
        records, totals = records.filter(date__range=(first, last)), totals.filter(month=first)
    if source.removed:
        return records.none(), 0
    if id:
        records = records.filter(key=record_key(id))
        return records, records.count()
    return records, totals.aggregate(count=Sum("records", default=0))["count"]


def summaries(sources: Sequence[Source]) -> dict[int, Summary]:
    """By the id of each source, in one query."""
    found = {source.pk: Summary() for source in sources}
    left_out = {source.pk: source.left_out for source in sources}
    totals = Total.objects.filter(source__in=sources, source__removed=False).values_list("source_id", "entry_type")
    for pk, entry_type, count, first, last in totals.annotate(Sum("records"), Min("month"), Max("month")):
        summary = found[pk]
        if entry_type in left_out[pk]:
            summary.left_out += count
        else:
            summary.records += count
            summary.first, summary.last = min(first, summary.first or first), max(last, summary.last or last)
    return found


def record_count(source: Source) -> int:
    """The number of `counted_records`, without going through them."""
    return _counted_totals(source).aggregate(count=Sum("records"))["count"] or 0


def source_digest(source: Source) -> str:
    """SHA-256 that names the content of the counted records, whatever files, order or server they came by."""
    sums = _counted_totals(source).aggregate(count=Sum("records"), first=Sum("high"), second=Sum("low"))
    return hashlib.sha256(" ".join(str(int(sums[name] or 0)) for name in sorted(sums)).encode()).hexdigest()


def months(source: Source) -> list[tuple[date, int, int]]:
    """Each month that has records, with the numbers counted and left out."""
    omitted = Q(entry_type__in=source.left_out)
    rows = source.totals.values("month").annotate(every=Sum("records"), out=Sum("records", filter=omitted, default=0))
    return [(row["month"], row["every"] - row["out"], row["out"]) for row in rows.order_by("month")]


def entry_types(source: Source) -> dict[str, int]:
    """The number of current records of each entry type, left out or not. A removed source has none."""
    if source.removed:
        return {}
    return dict(source.totals.values_list("entry_type").annotate(count=Sum("records")).order_by("-count", "entry_type"))


def counted_uploads(source: Source) -> QuerySet[RecordUpload]:
    """Imported and not withdrawn; the latest first."""
    return source.uploads.filter(withdrawn=False).exclude(finished_at=None)


def standing(record: Record) -> str:
    """Whether a version is counted, left out, replaced by another, or withdrawn with all others of its id."""
    current = Current.objects.filter(source_id=record.source_id, key=record.key).first()
    if current is None or record.source.removed:
        return "withdrawn"
    if current.pk != record.pk:
        return "replaced"
    return "left out" if record.entry_type in record.source.left_out else "counted"


def is_held() -> Q:
    """The condition on a record that an upload which counts holds it.

    Withdrawing takes back a file that may have had a confidential column as its entry type. So the entry type of any
    other record needs the narrative permission.
    """
    listings = Listing.objects.filter(record=OuterRef("pk"), upload__withdrawn=False, upload__source__removed=False)
    return Q(Exists(listings))


def is_erased(record: Record) -> bool:
    return not Listing.objects.filter(record=record, upload__erased=False).exists()


def readable_projects(user: Any) -> QuerySet[NarrativeGrant, Any]:
    """The ids of the projects whose narratives a signed-in `user` may read."""
    return NarrativeGrant.objects.filter(removed=False, member__removed=False, member__user=user).values("project_id")


def code_columns(source: Source) -> list[str]:
    """The keys that `Record.codes` can have in this source."""
    mappings = counted_uploads(source).values_list("mapping", flat=True)
    return sorted({name for mapping in mappings for name in mapping["codes"]})


def may_read(user: Any, project_id: int) -> bool:
    """Whether `user` may see narratives, or anything that quotes them."""
    return bool(user.is_authenticated) and readable_projects(user).filter(project_id=project_id).exists()


def require_reading(user: Any, project_id: int) -> None:
    if not may_read(user, project_id):
        access.require(user, project_id, Role.VIEWER)  # to an outsider there is nothing here
        raise PermissionDenied(
            "Narratives are confidential. An admin of the project can let you read them, under Site records."
        )


def _counted_totals(source: Source) -> QuerySet[Total]:
    return Total.objects.none() if source.removed else source.totals.exclude(entry_type__in=source.left_out)

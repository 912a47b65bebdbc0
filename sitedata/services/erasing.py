"""Erases the confidential text of a withdrawn upload for good. It is the only change that stored records allow."""

from django.core.exceptions import ValidationError
from django.db import transaction

from dtbase.core import access, writes
from dtbase.core.models import Role, User
from sitedata.models.records import RecordUpload, Source
from sitedata.services import _counting

_FIND = """
    CREATE TEMPORARY TABLE erased AS
    SELECT record_id FROM sitedata_listing WHERE upload_id = %(upload)s
    EXCEPT
    SELECT l.record_id FROM sitedata_listing l JOIN sitedata_recordupload u ON u.id = l.upload_id
    WHERE u.source_id = %(source)s AND u.id <> %(upload)s AND NOT u.erased
"""
# The tables' triggers let an update through only under this setting. The new fingerprint tells nothing of the text,
# and lets a later upload of the same text store it anew.
_ERASE = """
    ANALYZE erased;
    SET LOCAL dtbase.erasing = on;
    UPDATE sitedata_record r SET text = '', codes = '{}', entry_type = '', fingerprint = gen_random_uuid(),
        key = CASE WHEN %(ids)s THEN 'erased ' || r.id ELSE r.key END,
        label = CASE WHEN %(ids)s THEN '(erased)' ELSE r.label END
    FROM erased e WHERE r.id = e.record_id AND r.source_id = %(source)s;
    UPDATE sitedata_listing l SET entry_type = '', key = CASE WHEN %(ids)s THEN 'erased ' || l.record_id ELSE l.key END
    FROM erased e WHERE l.record_id = e.record_id;
    UPDATE sitedata_rejection SET cells = '[]' WHERE upload_id = %(upload)s;
    SET LOCAL dtbase.erasing = off;
    DROP TABLE erased
"""
_TYPES = """
    SELECT DISTINCT l.entry_type FROM sitedata_listing l JOIN sitedata_recordupload u ON u.id = l.upload_id
    WHERE u.source_id = %(source)s
"""


@transaction.atomic
def erase_upload(
    upload: RecordUpload, *, actor: User, version: int, reason: str = "", ids: bool = False
) -> RecordUpload:
    """Erase the text, cause codes and entry types that only this upload holds, and the cells of its rejected rows.

    With `ids`, the records' ids go too. No count moves, since a withdrawn upload's records do not count.
    """
    access.require(actor, upload.project_id, Role.ADMIN)
    _counting.take_turn(upload.source)
    source = writes.lock(upload.source)
    upload = writes.lock(upload, version)
    if not upload.withdrawn:
        raise ValidationError("Only a withdrawn upload can be erased. Withdraw it first.")
    if not reason.strip():
        raise ValidationError({"reason": "Say why, without quoting the text. The history keeps this for good."})
    values = {"source": source.pk, "upload": upload.pk, "ids": ids}
    with _counting.bulk_cursor() as cursor:
        cursor.execute(_TYPES, values)
        types_before = {name for (name,) in cursor.fetchall()}
        cursor.execute("SELECT count(*) FROM sitedata_listing WHERE upload_id = %(upload)s", values)
        (listed,) = cursor.fetchone()
        cursor.execute(_FIND, values)
        erased = cursor.rowcount
        cursor.execute(_ERASE, values)
        cursor.execute(_TYPES, values)
        gone = types_before - {name for (name,) in cursor.fetchall()}
    _forget_types(source, gone)
    outcome = f"The text{' and ids' * ids} of {erased:,} of its {listed:,} records and of its rejected rows was erased."
    if erased < listed:
        outcome += " Other uploads hold the rest unchanged, and their text goes when the last of those is erased."
    changes = {"erased": True, "warnings": [*upload.warnings, outcome]}
    return writes.update(upload, changes, actor=actor, version=version, action="erased", reason=f"{reason} ({outcome})")


def _forget_types(source: Source, gone: set[str]) -> None:
    """The source remembers each entry type that it has met. One that an admin chose to leave out is a setting."""
    spellings = [name for name in source.spellings if name not in gone or name in source.left_out]
    Source.objects.filter(pk=source.pk).update(spellings=spellings)

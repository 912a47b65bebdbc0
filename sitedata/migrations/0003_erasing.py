from django.db import migrations, models

from dtbase.core.database import keep_rows

_NOT_ERASING = "current_setting('dtbase.erasing', true) IS DISTINCT FROM 'on'"


def _allow_erasing(table: str) -> list[migrations.RunSQL]:
    """Rows still cannot be deleted, and only `sitedata.services.erasing` updates them."""
    earlier = keep_rows(table)
    assert earlier.reverse_sql
    return [
        migrations.RunSQL(earlier.reverse_sql, earlier.sql),
        keep_rows(table, "DELETE"),
        keep_rows(table, "UPDATE", _NOT_ERASING),
    ]


class Migration(migrations.Migration):
    dependencies = [("sitedata", "0002_calculation_versions")]

    operations = [
        migrations.AddField(model_name="recordupload", name="erased", field=models.BooleanField(default=False)),
        *_allow_erasing("sitedata_record"),
        *_allow_erasing("sitedata_listing"),
        *_allow_erasing("sitedata_rejection"),
    ]

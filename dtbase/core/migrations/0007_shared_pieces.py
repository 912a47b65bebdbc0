import django.db.models.deletion
from django.db import migrations, models

from dtbase.core.database import keep_rows


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0006_job_deadlines"),
    ]

    operations = [
        migrations.CreateModel(
            name="Piece",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(max_length=64)),
                ("items", models.JSONField()),
                (
                    "project",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.project"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["project", "fingerprint"], name="piece_by_fingerprint")],
            },
        ),
        keep_rows("core_piece"),
    ]

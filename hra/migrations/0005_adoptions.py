import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import dtbase.core.fields
from dtbase.core.database import keep_rows


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0005_acceptance"),
        ("hra", "0004_calculation_versions"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Adoption",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField(default=1)),
                ("removed", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "comment",
                    dtbase.core.fields.LongText(
                        blank=True,
                        max_length=20000,
                        validators=[django.core.validators.MaxLengthValidator(20000)],
                        verbose_name="note",
                    ),
                ),
                (
                    "adopted_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.project"),
                ),
                (
                    "release",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="adoption", to="hra.projectrelease"
                    ),
                ),
            ],
            options={
                "verbose_name": "figure of record",
                "verbose_name_plural": "figures of record",
                "ordering": ["-pk"],
            },
        ),
        keep_rows("hra_adoption"),
    ]

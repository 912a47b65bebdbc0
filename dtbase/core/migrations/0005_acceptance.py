import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import dtbase.core.fields
from dtbase.core.database import keep_rows


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_large_models"),
    ]

    operations = [
        migrations.CreateModel(
            name="UnlistedProject",
            fields=[
                (
                    "project",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="core.project",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="InputChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("input", models.CharField(help_text="The kind of input, such as “leak”.", max_length=50)),
                ("kind", models.CharField(help_text="The kind of object that holds it.", max_length=50)),
                ("object_id", models.BigIntegerField()),
                ("what", models.TextField()),
                ("group", models.TextField(blank=True, help_text="Changes that are decided together have the same.")),
                ("group_title", models.TextField(blank=True)),
                (
                    "reach",
                    models.CharField(
                        help_text="The first results that read it: literature, site or plant.", max_length=20
                    ),
                ),
                (
                    "topics",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="The models that read it. Empty for all.",
                        size=None,
                    ),
                ),
                ("old", models.JSONField(help_text="The value that was last accepted, by field.")),
                ("new", models.JSONField()),
                ("old_text", models.TextField()),
                ("new_text", models.TextField()),
                (
                    "existing",
                    models.BooleanField(
                        default=False, help_text="`old` is from before an upgrade, and was never accepted."
                    ),
                ),
                (
                    "contributors",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("accepted", "Accepted"),
                            ("sent back", "Sent Back"),
                            ("replaced", "Replaced"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("ended_at", models.DateTimeField(null=True)),
                (
                    "comment",
                    dtbase.core.fields.LongText(
                        blank=True, max_length=20000, validators=[django.core.validators.MaxLengthValidator(20000)]
                    ),
                ),
                (
                    "actor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.project"),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sent_back_in",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.inputchange"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "indexes": [models.Index(fields=["project", "state"], name="input_changes_by_state")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "waiting")),
                        fields=("input", "object_id"),
                        name="one_waiting_value",
                    )
                ],
            },
        ),
        keep_rows("core_inputchange", "DELETE"),
        keep_rows("core_inputchange", "UPDATE", when="OLD.state IN ('accepted', 'sent back')"),
        migrations.RunSQL("INSERT INTO core_unlistedproject SELECT id FROM core_project", migrations.RunSQL.noop),
    ]

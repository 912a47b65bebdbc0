from django.db import migrations, models

# A trigger refuses to update a ranking, so the column is filled by rewriting it.
_RULE_TO_VERSION = """
ALTER TABLE hra_riskranking ALTER COLUMN calculations TYPE jsonb
USING CASE WHEN rule > 1 THEN jsonb_build_object('ranking', rule) ELSE calculations END
"""


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_large_models"),
        ("hra", "0003_explanations"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="hferesult",
            name="one_hfe_result",
        ),
        migrations.RemoveConstraint(
            model_name="plantresult",
            name="one_plant_result",
        ),
        migrations.RemoveConstraint(
            model_name="riskranking",
            name="one_risk_ranking",
        ),
        migrations.AddField(
            model_name="hferesult",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="plantresult",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="riskranking",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="riskresult",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.RunSQL(_RULE_TO_VERSION),
        migrations.RemoveField(
            model_name="riskranking",
            name="rule",
        ),
        migrations.AddConstraint(
            model_name="hferesult",
            constraint=models.UniqueConstraint(
                fields=("hfe", "digest", "software", "calculations"), name="one_hfe_result"
            ),
        ),
        migrations.AddConstraint(
            model_name="plantresult",
            constraint=models.UniqueConstraint(fields=("plant", "digest", "calculations"), name="one_plant_result"),
        ),
        migrations.AddConstraint(
            model_name="riskranking",
            constraint=models.UniqueConstraint(
                fields=("project", "digest", "software", "calculations"), name="one_risk_ranking"
            ),
        ),
    ]

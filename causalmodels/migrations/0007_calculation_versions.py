from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("causalmodels", "0006_names_of_results"),
        ("core", "0004_indexes_for_large_models"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="analysis",
            name="one_analysis",
        ),
        migrations.AddField(
            model_name="analysis",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="result",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddConstraint(
            model_name="analysis",
            constraint=models.UniqueConstraint(
                fields=("model", "digest", "software", "calculations"), name="one_analysis"
            ),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("causalmodels", "0005_indexes_for_large_models"),
    ]

    operations = [
        migrations.AlterField(
            model_name="result",
            name="kind",
            field=models.CharField(
                choices=[
                    ("official", "Current, literature"),
                    ("preview", "Preview, literature"),
                    ("site", "Current, site-updated"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="standing",
            name="kind",
            field=models.CharField(
                choices=[
                    ("official", "Current, literature"),
                    ("preview", "Preview, literature"),
                    ("site", "Current, site-updated"),
                ],
                max_length=10,
            ),
        ),
    ]

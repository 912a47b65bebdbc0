from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sitedata", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="siteresult",
            name="calculations",
            field=models.JSONField(blank=True, default=dict),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("core", "0005_acceptance")]

    operations = [
        migrations.AddField(model_name="job", name="due_at", field=models.DateTimeField(null=True)),
        migrations.AddField(model_name="job", name="sends", field=models.PositiveIntegerField(db_default=0)),
    ]

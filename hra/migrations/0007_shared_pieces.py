from django.db import migrations

import dtbase.core.models.pieces


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0007_shared_pieces"),
        ("hra", "0006_reading_of_histograms"),
    ]

    operations = [
        migrations.AlterField(
            model_name="riskresult",
            name="inputs",
            field=dtbase.core.models.pieces.SharingJSONField(
                help_text="The document that `hra.joint` takes, with its options and seed.",
                lists=("models.*.model.references", "models.*.model.factors", "models.*.model.links"),
            ),
        ),
    ]

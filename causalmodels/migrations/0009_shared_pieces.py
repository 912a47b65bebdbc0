from django.db import migrations

import dtbase.core.models.pieces


class Migration(migrations.Migration):
    dependencies = [
        ("causalmodels", "0008_site_revision_stands_alone"),
        ("core", "0007_shared_pieces"),
    ]

    operations = [
        migrations.AlterField(
            model_name="result",
            name="data",
            field=dtbase.core.models.pieces.SharingJSONField(lists=("links",)),
        ),
        migrations.AlterField(
            model_name="result",
            name="inputs",
            field=dtbase.core.models.pieces.SharingJSONField(
                help_text="The model file that was quantified.", lists=("references", "factors", "links")
            ),
        ),
    ]

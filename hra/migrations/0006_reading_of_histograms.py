from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("hra", "0005_adoptions"),
    ]

    operations = [
        migrations.AddField(
            model_name="plant",
            name="histograms",
            field=models.CharField(
                blank=True,
                choices=[
                    ("", "Not chosen: the weight, with a warning"),
                    ("weights", "The bin's weight, as in SCRAM"),
                    ("values", "The value that is drawn, as in the MEF specification"),
                ],
                default="",
                help_text="What the second number of a histogram's bin is. It matters only if the files have any.",
                max_length=10,
                verbose_name="reading of histograms",
            ),
        ),
        migrations.AddField(
            model_name="plantresult",
            name="histograms",
            field=models.CharField(blank=True, default="", max_length=10),
        ),
    ]

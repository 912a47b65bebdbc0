from typing import Any

from django.db import migrations, models


def rank_again(apps: Any, schema_editor: Any) -> None:
    """Queue a ranking of each project's standing result. The sweep sends the jobs."""
    standings = apps.get_model("hra", "RiskStanding").objects.exclude(result=None)
    for project in standings.values_list("project_id", flat=True):
        apps.get_model("core", "Job").objects.get_or_create(
            kind="rank-risk", key=project, state="queued", defaults={"project_id": project}
        )


class Migration(migrations.Migration):
    dependencies = [("hra", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="riskranking",
            name="rule",
            field=models.PositiveSmallIntegerField(default=1),
            preserve_default=False,
        ),
        migrations.RemoveConstraint(model_name="riskranking", name="one_risk_ranking"),
        migrations.AddConstraint(
            model_name="riskranking",
            constraint=models.UniqueConstraint(
                fields=("project", "digest", "software", "rule"), name="one_risk_ranking"
            ),
        ),
        migrations.RunPython(rank_again, migrations.RunPython.noop),
    ]

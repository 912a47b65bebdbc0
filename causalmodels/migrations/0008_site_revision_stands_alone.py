from django.db import migrations

# A site standing used to answer the sum of the model's two revisions. Now it answers `site_revision` alone.
_ADD_REVISION = """
UPDATE causalmodels_causalmodel SET site_revision = site_revision + revision
WHERE site_revision > 0 OR id IN (SELECT model_id FROM causalmodels_standing WHERE kind = 'site')
"""


class Migration(migrations.Migration):
    dependencies = [("causalmodels", "0007_calculation_versions")]

    operations = [migrations.RunSQL(_ADD_REVISION)]

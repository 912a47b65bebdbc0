def connect() -> None:
    from causalmodels.signals import demo_created
    from dtbase.core import history
    from sitedata import demo, result_kinds  # noqa: F401 (importing the kinds declares them)
    from sitedata.models.results import SiteSettings
    from sitedata.services import results

    history.restorable(SiteSettings, results.update_settings, results.EDITABLE)
    demo_created.connect(demo.add_records)

from typing import Any


def connect() -> None:
    from causalmodels.signals import demo_created
    from dtbase.core import history, jobs
    from sitedata.models.records import RecordUpload, Source
    from sitedata.services import records

    jobs.register("import-records", "sitedata.importing.import_upload", queue="quick", title="an import of records")
    jobs.register("import-many-records", "sitedata.importing.import_upload", queue="slow", title="an import of records")
    history.restorable(Source, records.update_source, records.EDITABLE)
    history.restorable(RecordUpload, records.update_upload, ("withdrawn",))
    demo_created.connect(_let_demo_read)


def _let_demo_read(model: Any, people: Any, **_: Any) -> None:
    from sitedata.services.records import grant_reading

    for member in model.project.memberships.all():
        grant_reading(actor=people["admin"], member=member, reason="The demo's records are synthetic.")

from django.apps import AppConfig


class EvidenceConfig(AppConfig):
    name = "evidence"

    def ready(self) -> None:
        from dtbase.core import history, jobs
        from evidence import navigation
        from evidence.models import Alias, Distinction, Reference
        from evidence.services import aliases, duplicates, references

        jobs.register(
            "import-references", "evidence.working.import_references", queue="slow", title="an import of references"
        )
        jobs.register(
            "import-few-references",
            "evidence.working.import_references",
            queue="quick",
            title="an import of references",
        )
        jobs.register(
            "find-duplicates", "evidence.working.suggest_duplicates", queue="slow", title="a search for duplicates"
        )

        history.restorable(Reference, references.update_reference, references.EDITABLE)
        history.restorable(Alias, aliases.update_alias, Alias.tracked_fields)
        history.restorable(Distinction, duplicates.update_distinction, ("removed",))

        navigation.connect()

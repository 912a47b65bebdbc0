from django.apps import AppConfig
from django.db.backends.signals import connection_created


class CoreConfig(AppConfig):
    name = "dtbase.core"
    label = "core"

    def ready(self) -> None:
        from dtbase.core import history, layout, projects, value_limit
        from dtbase.core.acceptance import wiring as acceptance
        from dtbase.core.models import Project

        connection_created.connect(value_limit.guard)
        history.restorable(Project, projects.update_project, ("name", "description", "allow_self_approval"))
        acceptance.connect(self)

        layout.add_entry("project", "activity", "Activity", order=80, pages="history restore")
        layout.add_entry("project", "members", "People", order=90, pages="edit-member")
        layout.add_to_section("project", "edit-project")

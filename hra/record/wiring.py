from causalmodels.signals import demo_created
from dtbase.core import jobs
from dtbase.core.acceptance import marks
from dtbase.core.layout import add_part, add_to_section
from hra.changes.selectors import mark_records
from hra.models.reports import ProjectRelease
from hra.record import demo, selectors, views


def connect() -> None:
    add_to_section("reports", "adopt-release")
    add_part("project-home", "hra/record/_home.html", views.home_part, order=10)
    add_part("change-state", "hra/record/_change_state.html", views.change_state)
    add_part("input-effect", "hra/record/_effect.html", views.input_effect)
    add_part("input-effects", "hra/record/_ask.html", views.effects_to_ask_for)
    add_part("project-release", "hra/record/_release.html", views.release_part)

    mark_records(lambda project_id: [adoption.release for adoption in selectors.records(project_id)])
    marks.register(ProjectRelease, selectors.unaccepted_in)
    jobs.register(demo.JOB, "hra.record.demo.adopt_first_record", queue="slow")
    demo_created.connect(demo.accept_inputs)

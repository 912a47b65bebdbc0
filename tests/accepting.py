"""Short ways to see and accept the inputs that wait."""

from dtbase.core.acceptance import selectors, services


def listed(cast):
    """{what: (the old value in words, the new one)}"""
    return {row.what: (row.old_text, row.new_text) for row in selectors.waiting(cast.project.pk)}


def accept_all(cast):
    if ids := list(selectors.waiting(cast.project.pk).values_list("pk", flat=True)):
        services.accept(actor=cast.reviewer, project=cast.project, inputs=ids)

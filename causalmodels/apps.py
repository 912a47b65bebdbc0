from django.apps import AppConfig


class CausalModelsConfig(AppConfig):
    name = "causalmodels"

    def ready(self) -> None:
        from causalmodels import models, navigation, result_kinds  # noqa: F401 (importing the kinds declares them)
        from causalmodels.services import causal_models, comments, entries, factors, inputs, links, scenarios
        from dtbase.core import history, jobs
        from evidence import signals

        jobs.register(
            "recompute", "causalmodels.computing.recompute_release", queue="slow", title="the check of a release"
        )

        history.restorable(models.CausalModel, causal_models.update_model, causal_models.EDITABLE)
        history.restorable(models.Factor, factors.update_factor, factors.EDITABLE)
        history.restorable(models.Link, links.update_link, ("removed",))
        history.restorable(models.Entry, entries.update_entry, entries.EDITABLE)
        history.restorable(models.Comment, comments.update_comment, comments.EDITABLE)
        history.restorable(models.Scenario, scenarios.update_scenario, scenarios.EDITABLE)

        signals.references_changed.connect(inputs.follow_references)
        signals.reference_removing.connect(inputs.protect_reference)

        navigation.connect()

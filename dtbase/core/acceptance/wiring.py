from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules

from dtbase.core import history
from dtbase.core.acceptance import listing


def connect(core: AppConfig) -> None:
    autodiscover_modules("accepted_inputs")  # each app declares its own in a module of that name
    history.recorded.connect(listing.follow_history)
    post_migrate.connect(listing.list_existing_values, sender=core)

"""The Celery application. Its broker is Redis if REDIS_URL is set, and otherwise the database."""

import os
from typing import Any

from celery import Celery
from django.conf import settings

from dtbase.server.connections import CONNECT_SECONDS, verifying

QUEUES = ("quick", "slow")


def _broker() -> dict[str, Any]:
    # Without retries, publishing to a broker that is down fails at once; the sweep sends the job later.
    options: dict[str, Any] = {"max_retries": 0}
    if not settings.REDIS_URL:
        return {
            "broker_transport": "dtbase.server.broker:Transport",
            "broker_url": "database",  # only a name for the log: the transport connects to DATABASE_URL
            "broker_transport_options": options,
        }
    options |= {"socket_connect_timeout": CONNECT_SECONDS, "socket_timeout": CONNECT_SECONDS}
    return {"broker_url": verifying(settings.REDIS_URL), "broker_transport_options": options}


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dtbase.settings")

app = Celery("dtbase", include=["dtbase.core.tasks"])
app.set_default()  # `current_app` is then this one in every thread of the web server
app.add_defaults(_broker)
app.conf.update(
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_default_queue=QUEUES[0],
    task_ignore_result=True,
    task_publish_retry=False,
    worker_cancel_long_running_tasks_on_connection_loss=True,  # changes nothing here, but Celery warns if unset
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
)

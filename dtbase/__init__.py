"""DT-BASE: settings, routes, Celery and the embedded server."""

__version__ = "0.4.0"

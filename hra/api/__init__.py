from rest_framework.routers import BaseRouter

from hra.api import hfes, phoenix, plants, reports, risk, sacada, sparh
from hra.changes import api as changes
from hra.record import api as record


def register(router: BaseRouter) -> None:
    for part in (hfes, sparh, phoenix, sacada, plants, risk, reports, changes, record):
        part.register(router)
